"""What the network sees of a step: how it compares with the steps before, free of any unit.

All comparisons are with fading means, so a running detector needs no history. The fit uses this
same code.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from .._arrays.types import Floats
from .._saved.arrays import Arrays
from .fading import fading_sums
from .quarters import (
    ACTIVITY,
    BEND,
    HIGH,
    LEVELS,
    LOW,
    MEAN,
    MEDIAN,
    N_TRAITS,
    REPEATS,
    SPREAD,
    SWING,
    Steps,
)

HORIZONS = (2, 8, 50, 600)
"""Steps over which the means fade."""

_LATEST, _SHORT, _LONG, _LONGEST = range(len(HORIZONS))

_PACE = N_TRAITS
"""One more trait: the size of the move from the quarter before."""

_LOCATIONS, _SIZES = np.s_[MEAN : HIGH + 1], np.s_[SPREAD : BEND + 1]

_FINEST = 1e-3
"""Differences count down to this share of a signal's usual bend, so that none is divided by 0."""

_ROUNDING = 1e-9
"""Nor do they count below this share of the signal's value, where rounding decides them."""

_OLDEST = 2000
"""Steps after which a signal's age makes no difference. Few streams in the fit are longer."""

N_INPUTS = 105
IS_FIRST = N_INPUTS - 1
"""The input that marks a signal's first step."""


@dataclass(frozen=True)
class Means(Arrays):
    """What the inputs carry from step to step. Each array runs from signals to levels.

    Attributes
    ----------
    ages, last
        The steps so far, and the mean of the last quarter.
    traits, scatters
        Fading sums of each trait, and of each location's distance from its own fading mean.
    shifts
        Fading sums of the second and the eighth power of the shifts between horizons.

    """

    ages: Floats
    last: Floats
    traits: Floats
    scatters: Floats
    shifts: Floats

    @classmethod
    def empty(cls, n_signals: int) -> Self:
        n = len(HORIZONS)
        shapes = (), (), (N_TRAITS + 1, n), (HIGH + 1, n), (4 * n, 1)
        return cls(*(np.zeros((n_signals, *shape, LEVELS)) for shape in shapes))


def inputs_of(steps: Steps, old: Means) -> tuple[Floats, Means]:
    """(inputs, steps, signals), and the means after these steps."""
    quarters, counts = steps
    levels, places, firsts, lasts = _layout(counts)
    ages = old.ages.T[levels] + places
    is_first = ages == 0
    # A young signal's sums have not filled up yet. Its first step is compared with itself.
    fill = 1 / (is_first - np.expm1(_LOG_KEEP * ages))

    def fading(values: Floats, sums: Floats) -> tuple[Floats, Floats]:
        n = sums.shape[2]
        ahead, after = fading_sums(values, sums, counts, HORIZONS[-n:])
        if is_first.any():
            ahead += values * is_first
        ahead *= fill[-n:]
        return ahead, after

    means = quarters[MEAN]
    previous = np.empty_like(means)
    previous[1:], previous[0, 1:] = means[:-1], means[3, :-1]
    previous[0, firsts] = np.where(is_first[firsts], means[0, firsts], old.last.T[: len(firsts)])
    moves = means - previous

    now = np.empty((N_TRAITS + 1, 1, *ages.shape))
    now[:_PACE, 0] = np.add.reduce(quarters, axis=1) / 4
    now[_PACE, 0] = np.add.reduce(np.abs(moves)) / 4
    usual, traits = fading(now, old.traits)
    now[BEND] **= 2
    usual[BEND] **= 2
    floor = _FINEST * (usual[BEND, _LONGEST] + now[BEND, 0])
    floor += _ROUNDING * (1 + np.abs(usual[MEAN, _LONGEST]))

    # (locations, horizons, quarters, steps, signals)
    offsets = quarters[_LOCATIONS, None] - usual[_LOCATIONS, :, None]
    scatter, scatters = fading(np.add.reduce(np.abs(offsets), axis=2) / 4, old.scatters)
    scatter += floor

    # How far the level and the activity have moved from each horizon to the next longer one.
    chain = np.concatenate([now[_SHIFTING], usual[_SHIFTING]], axis=1)
    shift = np.abs(chain[:, :-1] - chain[:, 1:]).reshape(-1, 1, *ages.shape)
    squares = np.square(shift)
    powers, shifts = fading(np.concatenate([squares, np.square(np.square(squares))]), old.shifts)
    norms = np.sqrt(powers).reshape(2, *shift.shape)
    norms[1] = np.sqrt(np.sqrt(norms[1]))  # The eighth power's norm is near the largest so far.

    sizes, pace = usual[_SIZES] + floor, usual[_PACE] + floor
    differences = [
        moves / pace[_SHORT],
        offsets[MEAN] / scatter[MEAN, :, None],
        offsets[MEDIAN, _SHORT:_LONGEST] / scatter[MEDIAN, _SHORT:_LONGEST, None],
        offsets[LOW:, _SHORT] / scatter[LOW:, _SHORT, None],
        (now[MEDIAN : HIGH + 1, 0] - usual[MEDIAN : HIGH + 1, _LONGEST])
        / scatter[MEDIAN:, _LONGEST],
        (usual[MEAN, _LONG] - usual[MEDIAN, _LONG]) / scatter[MEAN, _LONG],
    ]
    ratios = [
        (quarters[SPREAD : SWING + 1] + floor) / sizes[:3, _SHORT, None],
        (now[_SIZES] + floor) / sizes[:, _SHORT:],
        (shift + floor) / (norms + floor),
        # The texture of the signal: rough or smooth, spiky or even, at rest or on the move.
        sizes[:, _SHORT] / pace[_SHORT],
        pace / scatter[MEAN],
        scatter[MEAN, :_LONGEST] / scatter[MEAN, _LONGEST],
        scatter[MEDIAN:, _SHORT] / scatter[MEAN, _SHORT],
    ]
    facts = np.empty((7, *ages.shape), np.float32)
    facts[0], facts[1:3] = now[REPEATS, 0], usual[REPEATS, _SHORT::2]
    facts[3], facts[4] = (levels - 1.5)[:, None], (levels == 0)[:, None]
    facts[5], facts[6] = np.log1p(np.minimum(ages, _OLDEST)) / 3 - 1, is_first
    inputs = np.concatenate(
        [np.arcsinh(_stacked(differences)) / 2, np.arcsinh(np.log(_stacked(ratios))), facts]
    )

    last = old.last.copy()
    last[:, : len(lasts)] = means[3, lasts].T
    return inputs, Means(old.ages + counts, last, traits, scatters, shifts)


_LOG_KEEP = np.log(1 - 1 / np.array(HORIZONS))[:, None, None]
_SHIFTING = np.s_[MEAN : ACTIVITY + 1 : ACTIVITY - MEAN]


def _stacked(parts: list[Floats]) -> Floats:
    shape = (-1, *parts[0].shape[-2:])
    return np.concatenate([part.reshape(shape) for part in parts], dtype=np.float32)


@lru_cache(maxsize=128)
def _layout(counts: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    """Each step's level and its place there; and the first and last step of each level with any."""
    levels = np.arange(LEVELS).repeat(counts)
    ends = np.cumsum([count for count in counts if count])
    firsts = np.append(0, ends[:-1])
    return levels, (np.arange(len(levels)) - firsts[levels])[:, None], firsts, ends - 1
