"""From a split between blocks to its row: the likeliest step, or the corner of a slope."""

import numpy as np

from .._arrays.types import Bools, Floats, Ints
from .._spectral.blocks import LEVEL, TREND
from .._time.history import MEAN, MOVE, VARIANCE, Blocks
from .contrasts import MIN_SIDE, SIDE
from .finding import Finding
from .shape import shapes_of

_LEADERS, _LEADING_SHARE = 4, 0.3
"""A step is located by this many columns at most, each with this share of the best one's ratio."""

_GRAINY = 1.2
"""A feature whose grain is this many standard deviations is a flag or a count of rare events."""

_FIRST_BLOCK = 16
"""A slope from the start is reported at the second block whose time is kept."""

_CLEAN = 0.6
"""A corner that explains this share of a level is the change, whichever view saw it first."""

_SLOW = 32
"""From this size up, a change of level may be a slope."""


def pinpoint(levels: list[Blocks], rough: Finding, grains: Floats, settled: int) -> Finding | None:
    """For a `rough` split at the start of a block. `None` if it is only a line."""
    position, _, size, ratios = rough
    assert ratios is not None
    start, stop = max(position - SIDE * size, 0), position + (SIDE + 1) * size

    def finest(reaching: int) -> Blocks:
        return next(b for b in levels if b.start <= reaching or b.size == size)

    column, kind = np.unravel_index(ratios.argmax(), ratios.shape)
    if position < 0 or (kind == TREND and position <= size and not settled):
        return Finding(max(finest(0).size, _FIRST_BLOCK), True, size, ratios)
    if kind == TREND or size >= _SLOW:
        reach = 0 if kind == TREND else 2 * SIDE * size
        fine = finest(start).between(max(start - reach, settled), stop + reach)
        y = fine.summary[column, MEAN]
        if len(y := y[y == y]) >= 2 * MIN_SIDE:
            shapes = shapes_of(y, 2)
            plain = shapes.is_corner and (kind == LEVEL or shapes.share > _CLEAN)
            if plain or (kind == TREND and shapes.corner > shapes.step):
                return Finding(fine.stop - fine.size * (len(y) - shapes.at), True, size, ratios)
            if kind in (LEVEL, TREND) and shapes.step < max(shapes.line, shapes.corner):
                return None

    strengths = ratios.max(axis=1)
    leaders = np.argsort(-strengths, kind="stable")[:_LEADERS]
    leaders = leaders[strengths[leaders] > _LEADING_SHARE * strengths.max()]
    own = levels[size.bit_length() - 1]
    sides = own.between(start, position), own.between(position + size, stop)
    near = finest(position - size).between(position - 2 * size, position + 3 * size)
    return rough._replace(position=_likeliest_cut(near, *sides, leaders, grains[leaders] > _GRAINY))


def _likeliest_cut(
    near: Blocks, before: Blocks, after: Blocks, columns: Ints, grainy: Bools
) -> int:
    """Where the blocks `near` a split turn from being like those `before` to like those `after`."""
    x = near.summary[columns]
    sides = [_moments(side.summary[columns]) for side in (before, after)]
    (mean, variance, move), (other_mean, other_variance, other_move) = sides
    floors = 0.01 * (variance + other_variance + np.square(mean - other_mean) / 2) + 1e-60
    move_floors = 0.01 * (move + other_move) + 1e-60
    before_costs, after_costs = (
        _surprise(np.square(x[:, MEAN] - mean) + x[:, VARIANCE], variance + floors)
        + _surprise(np.square(x[:, MOVE]), move + move_floors) / 2
        for mean, variance, move in sides
    )
    # Of a feature that moves in whole steps, it is the rare values that tell.
    pooled = (variance + other_variance + floors) / 2
    shift = (mean - other_mean) * (x[:, MEAN] - (mean + other_mean) / 2) / pooled
    evidence = np.nansum(np.where(grainy[:, None], shift, after_costs - before_costs), axis=0)
    return near.start + near.size * int(np.append(0, evidence.cumsum()).argmax())


def _moments(summary: Floats) -> tuple[Floats, Floats, Floats]:
    """Each column's mean, variance and mean squared move."""
    present = summary == summary
    mean, move, variance = (np.nansum(summary, axis=2) / np.maximum(present.sum(axis=2), 1)).T
    between = np.nansum(np.square(summary[:, MEAN] - mean[:, None]), axis=1)
    variance += between / np.maximum(present[:, MEAN].sum(axis=1), 1)
    return mean[:, None], variance[:, None], np.pi / 2 * np.square(move[:, None])


def _surprise(squares: Floats, variance: Floats) -> Floats:
    """Less the log-likelihood under Student's law, which a spike does not sway."""
    return np.asarray(np.log(variance) / 2 + 2.5 * np.log1p(squares / variance / 3))
