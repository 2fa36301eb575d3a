"""How far a contrast between blocks stands out from its null.

The null is a variance: what chance gives for independent rows, plus whatever more the view does
anyway at that size. So a view whose history agrees with the chi-square law is tested by it.
"""

import numpy as np

from .._arrays.types import Floats, Ints
from .._spectral.blocks import ACTIVITY, LEVEL, SPREAD, TREND, BlockViews
from .contrasts import MEAN_MOVE, MIN_SIDE, SIDE, Contrasts
from .peaks import N_PEAKS, Peaks

_MEDIAN = 1.15
"""The weight of a view's median contrast in what it does anyway. Its movement within the sides has
the weight 1."""

_CALM = 1.75
"""An activity's median contrast is at most this many times the lower quartile of its movement
within the sides."""

_FOOTPRINT = 8
"""One change raises the contrasts of this many places, which the median leaves out."""

_THIRD, _HABIT = 0.0065, 0.06
"""The weights of its third largest peak and of the smallest that is kept. A change that is far
smaller than three others is lost beside them, and one that has come sixteen times is a habit."""

_VISIBLE = np.array([0.005, 0.012, 0.012, 0.001], np.float32)[:, None]
"""By kind, the least that a view does anyway, for a plot shows no less: 7% of the usual standard
deviation for a level, 3% a block for a slope, and 11% for a spread or an activity."""

_WEIGHTS = np.array([1, 7.5, 3.3, 1.9], np.float32)[:, None]
"""By kind. Activity hardly wanders, so a change in it means more."""

_CHANCE_OF_MEANS, _CHANCE_OF_LOGS = 0.85, 1.4
"""The weights of chance. At the default budget, a level needs a chi-square of over 40."""

_EVENTS = np.array([1.05, 3], np.float32)[:, None]
"""The same for the activity and the spread of a feature that moves in whole steps now and then, by
the number of its steps. Its level tells of those already."""

_EVENTFUL, _SHARED = 140, 0.1
"""A feature whose third largest peak is this many times its median contrast is half eventful. Each
eventful one is one more chance of a burst. So it raises the null of all that are eventful, and by
the share `_SHARED` that of the others."""

_WIGGLES = 45
"""Sides in which a feature goes up and down less often than this show less of what it does. So a
smooth feature needs longer sides than a noisy one."""

_SMOOTH = 0.75
"""A feature's spread counts in full if it does not turn in this share of its rows."""

_LONG = 128
"""Larger blocks than these give few tries, and the eye averages over them: a level or a slope
stands out more in proportion."""

_MANY = 14
"""Eventful features count in proportion to the table's columns, and in full at this many."""

_INHERITING = 4
"""From blocks of 2 to this power, a feature is at least as eventful as at the sizes below. Larger
blocks have shown too few peaks to tell."""

_THRONG = 4
"""Up to about this many eventful features, a step that is plain in a plot stays plain."""

_TOP = 8
"""The ratios that count towards a score."""

_NOTHING = 2
"""A smaller ratio counts as none, or many features would add up to a change."""

_MEDIAN_OF_CHI2 = 0.455
_LOGS = slice(ACTIVITY, SPREAD + 1)


def ratios_at(
    blocks: BlockViews, contrasts: Contrasts, peaks: Peaks, at: Ints, ease: Floats, unknown: float
) -> Floats:
    """(columns, kinds, places): each contrast at the places `at`, over its null.

    What a view does anyway counts less by its `ease` at each place. At least `unknown` features are
    taken to be eventful.
    """
    here = Contrasts(*(part.take(at, axis=2) for part in contrasts))
    level = np.log2(blocks.sizes[at]).astype(int)
    typical, third = _typical(blocks, contrasts), peaks.largest(3, blocks)
    usual = _VISIBLE + _THIRD * third + _HABIT * peaks.largest(N_PEAKS, blocks)
    chance, explained = _chance(blocks, here, blocks.sizes[at].astype(np.float32))

    movement = np.maximum(here.within + _MEDIAN * typical.take(level, axis=2) - explained, 0)
    counts = _WEIGHTS * here.squares > _NOTHING * (movement + usual.take(level, axis=2))
    crowd = _crowd(third / (typical + 1e-6), unknown)
    own = (
        movement * crowd.take(level, axis=2)
        + (usual * (1 + np.square((crowd - 1) / _THRONG))).take(level, axis=2)
    ) / _WEIGHTS
    own[:, [LEVEL, TREND]] /= np.maximum(blocks.sizes[at] / _LONG, 1).astype(np.float32)
    # Of noise, the spread says nothing that the activity does not, and heavy tails sway it more.
    smoothness = 1 - here.wiggles[:, 0] / (SIDE * blocks.sizes[at]).astype(np.float32)
    own[:, SPREAD] /= np.square((smoothness / _SMOOTH).clip(0.1, 1))
    own *= np.sqrt(np.sqrt(1 + _WIGGLES / here.wiggles))
    own *= 2 * SIDE / ease / np.maximum(here.before + here.after, 1)
    return np.asarray(here.squares * counts / (own + chance))


def scores_of(ratios: Floats) -> Floats:
    """A score for each place: its largest ratio, half the second, a third of the third..."""
    ranked = np.sort(ratios.reshape(ratios.shape[0] * ratios.shape[1], ratios.shape[2]).T)[
        :, -_TOP:
    ]
    return np.asarray(ranked @ (1 / np.arange(ranked.shape[1], 0, -1, dtype=ratios.dtype)))


def _chance(blocks: BlockViews, here: Contrasts, sizes: Floats) -> tuple[Floats, Floats]:
    """Chance's part of the null, and how much of a view's movement independent rows would show."""
    before, after = (1 / (np.maximum(n[:, LEVEL], 1) * sizes) for n in (here.before, here.after))
    old, new, grains = here.moves_before[:, 0], here.moves_after[:, 0], blocks.grains[:, None]
    inverse, move = before + after, (old + new) / 2
    of_means = (old * old * before + new * new * after) / MEAN_MOVE**2
    of_means += inverse * grains * np.maximum(move, blocks.moves[:, None]) / 2
    chance, explained = np.zeros((2, *here.squares.shape), np.float32)
    chance[:, LEVEL] = _CHANCE_OF_MEANS * of_means
    explained[:, LEVEL] = (1 + _MEDIAN * _MEDIAN_OF_CHI2) * of_means
    # The steps between blocks add up to the difference of two blocks, but vary as much as those.
    chance[:, TREND] = chance[:, LEVEL] * 2 / SIDE
    explained[:, TREND] = (2 + _MEDIAN * _MEDIAN_OF_CHI2 * 2 / SIDE) * of_means

    # Heavy tails count as far as the feature is noise. In a smooth one they are its regimes.
    tails = blocks.tails[:, None, None] ** np.square(here.wiggles / (SIDE * sizes))
    # The log of a few events may be far out, though their number is not.
    logs = here.squares[:, _LOGS] + np.float32(1e-6)
    overstated = logs / np.square(2 * np.tanh(np.sqrt(logs) / 2))
    events = _EVENTS * (grains / (move + 1e-6))[:, None] * overstated
    chance[:, _LOGS] = inverse[:, None] * (_CHANCE_OF_LOGS * tails + events)
    return chance, explained


def _typical(blocks: BlockViews, contrasts: Contrasts) -> Floats:
    """(columns, kinds, sizes): the median contrast."""
    valid = np.minimum(contrasts.before, contrasts.after) >= MIN_SIDE
    counts = np.add.reduceat(valid, [span.start for span in blocks.spans], axis=2, dtype=int)
    ranks = np.maximum(counts - _FOOTPRINT, 0) // 2
    typical = _ranked(np.where(valid, contrasts.squares, np.inf), blocks, ranks)

    # Where changes are frequent, they raise the median too. The calmer sides still show what noise
    # does between them, though not what a smooth feature does.
    per_wiggle = (SIDE * blocks.sizes).astype(np.float32) / contrasts.wiggles[:, 0]
    within = np.where(valid[:, ACTIVITY], contrasts.within[:, ACTIVITY] * per_wiggle**2, np.inf)
    calm = _CALM * _ranked(within, blocks, counts[:, ACTIVITY] // 4)
    typical[:, ACTIVITY] = np.minimum(typical[:, ACTIVITY], calm)

    # Large blocks are few, so a level or a slope is taken to go on growing as it did below them, up
    # to the doubling of a random walk.
    for kind in (LEVEL, TREND):
        finer, fine = typical[:, kind, :-2], typical[:, kind, 1:-1]
        grown = fine * np.minimum(fine / (finer + 1e-9), 2)
        typical[:, kind, 2:] = np.maximum(typical[:, kind, 2:], grown)
    return typical


def _ranked(values: Floats, blocks: BlockViews, ranks: Ints) -> Floats:
    """For each size, the value of that rank among its places, or 0 for an infinite one."""
    for span in blocks.spans:
        values[..., span].sort()
    found = np.take_along_axis(values, [span.start for span in blocks.spans] + ranks, axis=-1)
    return np.where(found < np.inf, found, np.float32(0))


def _crowd(bursts: Floats, unknown: float) -> Floats:
    """(columns, 1, sizes): by how much the eventful features raise each column's null."""
    bursts = np.minimum(bursts[:, :TREND].max(axis=1, keepdims=True) / _EVENTFUL, 1e6)
    bursts[..., _INHERITING:] = np.maximum.accumulate(bursts[..., _INHERITING:], axis=2)
    eventful = 1 - 1 / (1 + bursts * bursts)
    others = eventful.sum(axis=0) * (len(bursts) / _MANY)
    return np.asarray(
        1 + np.maximum(others * (_SHARED + (1 - _SHARED) * eventful), np.float32(unknown))
    )
