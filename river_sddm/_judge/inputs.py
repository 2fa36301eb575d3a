"""What the judge sees of a column at a threshold. None of it depends on unit, offset or sign.

The detector and the fit both use this file, so a change here needs a new fit.
"""

from typing import NamedTuple

import numpy as np

from .._arrays.types import Floats, Ints
from .._spectral.blocks import ACTIVITY, KINDS, TINY
from .._time.pyramid import HIGH, LEVELS, LOW, MEAN, MOVE, VARIANCE, Strip
from .._tree.proposals import LOOKS, Proposals
from .memory import power_means

LEADERS = 4
"""The judge sees this many columns at a threshold: those that stand out most."""

_LEFT, _RIGHT = 32, int(LOOKS[-1])
_OFFSETS = np.arange(-_LEFT, _RIGHT)

_GROUPS = np.repeat(np.arange(19), [8, 8, 4, 4, 2] + [1] * 14)
_SHAPE = (np.eye(19) / np.bincount(_GROUPS))[_GROUPS].astype(np.float32)
"""Takes the blocks near a threshold one by one, and earlier ones in groups."""

_SPANS = np.array([4, 12, _LEFT])
_SIDES = ((np.arange(_LEFT, 0, -1)[:, None] <= _SPANS) / _SPANS).astype(np.float32)
"""Takes the means of three left sides: near, middle and far."""

_QUANTILES = [0, 8, 16, 23, 31]
_CONTEXTS = np.array([0, 2, 5, 7])
"""How many levels up the blocks lie that show what came before, at longer range."""

_PATTERN, _LAGS = 6, np.arange(_LEFT - 6, 1, -1)
"""The latest blocks of a context are sought this many blocks earlier, to see what followed."""

_EARLIER = np.arange(len(_LAGS))[:, None] + np.arange(_PATTERN)
_FOLLOWING = _PATTERN + np.arange(2)

_TURNS = 2 * np.maximum(np.arange(_LEFT + 1), 1)[:, None]
_BACK = np.arange(_LEFT)[::-1] % _TURNS
_FOLDS = -1 - np.minimum(_BACK, _TURNS - 1 - _BACK)

_TRAITS, _CONTEXT_TRAITS = np.arange(6), np.array([MEAN, LOW, HIGH, VARIANCE])


class Cases(NamedTuple):
    """`own` is (thresholds, leaders, inputs), and `shared` (thresholds, inputs).

    `columns` says which the leaders are, and `ratios` how far each of all columns stands out.
    """

    own: Floats
    shared: Floats
    columns: Ints
    ratios: Floats


def cases_of(strip: Strip, proposals: Proposals, memory: Floats) -> Cases:
    """`memory` holds the sums of a `Memory` before each threshold."""
    places, looks, contrasts, usual = proposals
    levels, n_columns = strip.levels[places], contrasts.shape[1]
    lasting = np.sqrt(memory[..., 1, 1 : 1 + len(KINDS)] / (memory[..., 1, :1] + 1e-9))
    ratios = (contrasts / (usual + lasting)).max(axis=2)
    columns = np.argsort(-ratios, axis=1, kind="stable")[:, :LEADERS]
    crowd = (ratios[..., None] > np.array([1.5, 2.5, 5])).sum(axis=1)
    known = (memory[..., 1, 0].max(axis=1), places - strip.firsts[:, levels].min(axis=0))
    shared = np.column_stack(
        [
            np.log(looks) - 1.5,
            levels / 3 - 1,
            levels == 0,
            np.full(len(places), min(np.log(n_columns) / 2 - 0.7, 1.5)),
            np.log1p(known[0]) / 3 - 1.5,
            np.minimum(known[1], _LEFT) / 16 - 1.5,
            crowd / n_columns,
            np.minimum(np.log1p(crowd), 4) / 2,
        ]
    ).astype(np.float32)

    js, each = columns.ravel(), np.arange(len(places)).repeat(columns.shape[1])
    ages = places[each] - strip.firsts[js, levels[each]]
    near, frame = _near(strip, js, places[each], looks[each], ages)
    sums = memory[each, js]
    parts = [
        *near,
        _against_memory(contrasts[each, js], usual[each, js], sums, frame.unit),
        _context(strip, js, places[each], frame),
        np.log1p(sums[:, 1, :1]) / 3 - 1.5,
        shared[each, :4],
    ]
    own = np.concatenate([part.reshape(len(js), -1) for part in parts], axis=1, dtype=np.float32)
    own *= (ages > 0)[:, None]
    return Cases(own.reshape(*columns.shape, -1), shared, columns, ratios)


class _Frame(NamedTuple):
    """A column's mean before and after a threshold, and the unit in which the judge sees it."""

    before: Floats
    after: Floats
    unit: Floats


def _gather(strip: Strip, js: Ints, traits: Ints, at: Ints) -> Floats:
    """(..., traits, blocks) for the columns `js` (...) at the places `at` (..., blocks)."""
    _, n_traits, n_places = strip.blocks.shape
    rows = (js[..., None] * n_traits + traits) * n_places
    return np.asarray(strip.blocks.take(rows[..., None] + at[..., None, :], mode="clip"))


def _folded(ages: Ints) -> Ints:
    """The offsets of the blocks before a place. Those of a young column go back and forth."""
    return np.asarray(_FOLDS.take(ages, axis=0, mode="clip"))


def _near(
    strip: Strip, js: Ints, places: Ints, looks: Ints, ages: Ints
) -> tuple[list[Floats], _Frame]:
    """Each trait's shape around the threshold, and its sizes against each other."""
    ahead = np.minimum(_OFFSETS[_LEFT:], looks[:, None] - 1)
    V = _gather(strip, js, _TRAITS, places[:, None] + np.hstack([_folded(ages), ahead]))
    origin = V[:, MEAN, _LEFT - 1].copy()
    V[:, :MOVE] -= origin[:, None, None]
    still = (V[:, MOVE, :_LEFT] == 0) @ _SIDES[:, -1:]
    weights = ((_OFFSETS[_LEFT:] < looks[:, None]) / looks[:, None]).astype(np.float32)[:, None]
    falls = np.vecdot(V[:, MEAN, _LEFT:], weights[:, 0]) < V[:, MEAN, :_LEFT] @ _SIDES[:, 1]
    # The level is made to rise, so that the low and the high of a falling one change places.
    V[falls, :MOVE] = -V[falls][:, [MEAN, HIGH, LOW]]
    rows = np.array([np.minimum(np.maximum(ages, 1), _LEFT), looks]).T << strip.levels[places, None]
    events = _events(V, weights[:, 0], rows.astype(np.float32))
    sizes = V[:, MOVE:]
    np.square(V[:, MOVE], out=V[:, MOVE])
    np.sqrt(V[:, VARIANCE], out=V[:, VARIANCE])
    np.log(sizes + (sizes @ np.full((len(_OFFSETS), 1), 5e-4, np.float32) + TINY), out=sizes)
    centres = V[..., :_LEFT] @ _SIDES[:, 1]
    V -= centres[..., None]
    left, right = V[..., :_LEFT], V[..., _LEFT:]
    means, after = left @ _SIDES, np.vecdot(right, weights)
    spreads = np.sqrt(np.maximum(np.square(left) @ _SIDES - np.square(means), 0))
    later = np.sqrt(np.maximum(np.vecdot(np.square(right), weights) - np.square(after), 0))
    units = np.sqrt(np.square(after) + np.square(spreads[..., 1]) + np.square(later))
    units[:, :MOVE] += 4e-6 * np.abs(origin)[:, None] + TINY
    units[:, MOVE:] += 0.01

    ordered = np.sort(left)[..., _QUANTILES]
    rough = np.abs(left[..., 1:] - left[..., :-1]) @ _SIDES[1:, -1]
    others = np.stack([later, rough, ordered[..., 3] - ordered[..., 1]], axis=2)
    logs = np.concatenate([np.abs(after[..., None] - means), spreads, others], axis=2)
    logs = np.minimum(np.log(logs / units[..., None] + 1e-3) / 2.5 + 0.6, 3)
    right *= weights > 0
    shapes = (np.concatenate([V @ _SHAPE, ordered], axis=2) / units[..., None]).clip(-4, 4)

    unit = units[:, MEAN, None]
    reaches = np.abs(centres[:, LOW:MOVE] - centres[:, :1])
    ratios = np.hstack([reaches / unit, units[:, LOW:MOVE] / unit, units[:, MOVE:]])
    levels = centres[:, MOVE:] - np.log(unit)
    texture = np.hstack([np.log(ratios + 1e-3), levels, levels + after[:, MOVE:]]).clip(-8, 6) / 3
    sign = np.where(falls, np.float32(-1), np.float32(1))
    before = origin + sign * centres[:, MEAN]
    frame = _Frame(before, before + sign * after[:, MEAN], sign * unit[:, 0])
    return [shapes, logs, texture, np.arcsinh(2 * after[:, MOVE:]), still, events], frame


def _events(V: Floats, weights: Floats, rows: Floats) -> Floats:
    """What independent rows would show: a change in a flag rests on the few rows that differ."""
    low, high = V[:, LOW].min(axis=1, keepdims=True), V[:, HIGH].max(axis=1, keepdims=True)
    span = high - low + TINY
    shares = (V[:, MEAN] - low) / span
    both = np.array([shares, np.square(shares) + np.square(np.sqrt(V[:, VARIANCE]) / span)])
    sides = both[..., :_LEFT] @ _SIDES[:, -1], np.vecdot(both[..., _LEFT:], weights)
    means, squares = np.stack(sides, axis=2)
    variances = np.maximum(squares - np.square(means), 0)
    gain = np.square(means[:, :1] - means[:, 1:]) / (
        (variances / rows).sum(1, keepdims=True) + 1e-6
    )
    counts = np.hstack([means * rows, (1 - means) * rows, gain])
    two_valued = variances / (np.abs(means - np.square(means)) + 1e-5)
    return np.hstack([np.log1p(np.abs(counts)) / 2 - 1, two_valued.clip(0, 1)])


def _against_memory(contrasts: Floats, usual: Floats, sums: Floats, unit: Floats) -> Floats:
    """Each view's contrast, and those that it has had lately and over the long run."""
    logs = np.concatenate([np.log(np.stack([contrasts, usual], 1) + TINY), power_means(sums)], 1)
    excess = (logs[:, :1] - logs[:, [1, -2, -1]]).clip(-3, 6) / 2
    logs[..., :ACTIVITY] -= np.log(np.abs(unit))[:, None, None]
    return np.concatenate([logs.clip(-7, 4) / 2 + 0.7, excess], axis=1)


def _context(strip: Strip, js: Ints, places: Ints, frame: _Frame) -> Floats:
    """Where the new level lies among larger blocks, and among what followed their like before."""
    levels = np.minimum(strip.levels[places, None] + _CONTEXTS, LEVELS - 1)
    ends = strip.origins[levels] + (strip.positions[places, None] >> levels)
    ages = ends - strip.firsts[js[:, None], levels]
    V = _gather(strip, js[:, None], _CONTEXT_TRAITS, ends[..., None] + _folded(ages))
    V[:, :, :-1] -= frame.after[:, None, None, None]
    np.sqrt(V[:, :, -1], out=V[:, :, -1])
    V /= frame.unit[:, None, None, None]
    V.clip(-1e6, 1e6, out=V)
    falls = frame.unit < 0
    V[falls] = V[falls][:, :, [0, 2, 1, 3]]
    means = V[:, :, 0]
    np.abs(V[:, :, -1], out=V[:, :, -1])

    misfits = V[:, :, ::3].take(_EARLIER, axis=3)
    misfits -= V[:, :, ::3, None, -_PATTERN:]
    misfits = np.einsum("...tlp,...tlp->...l", misfits, misfits)
    misfits[np.maximum(ages, _PATTERN + 2)[..., None] < _LAGS + _PATTERN] = np.inf
    best = misfits.argmin(axis=2)[..., None, None]
    followed = V.take(np.arange(0, V.size, _LEFT).reshape(*V.shape[:3], 1) + best + _FOLLOWING)
    ordered = np.sort(V)
    apart = means - (means @ _SIDES[:, -1])[..., None]
    spread = np.sqrt(np.square(apart) @ _SIDES[:, -1:])
    misfit = np.sqrt(misfits.min(axis=2, keepdims=True) / _PATTERN)
    heights = [ordered[:, :, 0, [0, 16, -1]], ordered[:, :, 2, [16, -4, -1]], ordered[:, :, 1, [0]]]
    heights += [followed[:, :, 0], followed[:, :, 2]]
    sizes = np.concatenate([ordered[:, :, -1, [3, 16, -1]], spread, misfit], axis=2)
    regular = np.log((misfit + 1e-3) / (spread + 1e-3)).clip(-4, 2) / 2
    experience = np.minimum(ages, _LEFT)[..., None] / 16
    parts = [np.arcsinh(2 * np.concatenate(heights, axis=2)) / 2, np.log(sizes + 3e-3) / 3]
    parts += [regular * (ages > _PATTERN + 1)[..., None], experience]
    return np.asarray(np.concatenate(parts, axis=2).clip(-3, 3) * (ages > 0)[..., None])
