"""The steps in which the network reads a signal.

A step has four quarters. A quarter is one row at level 0, and a whole step of the level below at
each further one. It is summed up in a few traits.
"""

from typing import NamedTuple

import numpy as np

from .._arrays.types import Floats

LEVELS = 4

STEP_ROWS: tuple[int, ...] = tuple(4 ** (level + 1) for level in range(LEVELS))
"""Rows in a step of each level: 4, 16, 64 and 256."""

CONTEXT = 3
"""Rows before a step that its traits look at."""

MEAN, MEDIAN, LOW, HIGH, SPREAD, ACTIVITY, SWING, STRIDE, BEND, REPEATS = range(N_TRAITS := 10)
"""The traits of a quarter.

`MEDIAN` is a median of medians. `SPREAD` is the standard deviation, and `ACTIVITY` the mean move
from row to row. `SWING` and `STRIDE` are the mean moves over one and two of the quarter's own
quarters, which tell rhythms apart. `BEND` is the mean root of the second difference, which a spike
hardly sways. `REPEATS` is the share of rows that equal the row before.
"""


class Steps(NamedTuple):
    """The steps of all levels side by side, and how many of them each level has.

    `traits` is (traits, 4 quarters, steps, signals).
    """

    traits: Floats
    counts: tuple[int, ...]


def first_row(done: int, stop: int) -> int:
    """The first row of the steps that end after stream position `done` and by `stop`."""
    return min(done // rows * rows for rows in STEP_ROWS if stop // rows > done // rows)


def steps_between(rows: Floats, done: int, stop: int) -> Steps:
    """The steps that end after stream position `done` and by `stop`, both multiples of 4.

    `rows` is (rows, signals). It begins `CONTEXT` rows before `first_row`, and ends at `stop`.
    """
    counts = tuple(stop // size - done // size for size in STEP_ROWS)
    parts = [_in_fours(_traits_of_rows(rows))]
    for count in counts[1:]:
        if count:
            parts.append(_in_fours(_traits_of_steps(parts[-1])))
    new = [part[:, :, -count:] for part, count in zip(parts, counts, strict=False)]
    return Steps(np.concatenate(new, axis=2), counts)


def _in_fours(traits: Floats) -> Floats:
    """From (traits, quarters, signals) to (traits, 4, steps, signals)."""
    steps = traits.shape[1] // 4
    return traits[:, : 4 * steps].reshape(N_TRAITS, steps, 4, -1).swapaxes(1, 2).copy()


def _traits_of_rows(rows: Floats) -> Floats:
    """A single row has no inside, so its traits come from the rows before it."""
    now, back_1, back_2, back_3 = rows[3:], rows[2:-1], rows[1:-2], rows[:-3]
    traits = np.empty((N_TRAITS, *now.shape))
    lower, upper = np.minimum(now, back_1), np.maximum(now, back_1)
    move = now - back_1
    traits[MEAN] = traits[LOW] = traits[HIGH] = now
    traits[MEDIAN] = np.maximum(lower, np.minimum(upper, back_2))
    traits[SPREAD] = 0
    traits[ACTIVITY] = upper - lower
    traits[SWING] = np.abs(now - back_2)
    traits[STRIDE] = np.abs(now - back_3)
    traits[BEND] = np.sqrt(np.abs(move - (back_1 - back_2)))
    traits[REPEATS] = move == 0
    return traits


def _traits_of_steps(steps: Floats) -> Floats:
    """Each step as one quarter of the next level."""
    total = np.add.reduce
    traits: Floats = total(steps, axis=1) / 4
    means, (a, b, c, d) = steps[MEAN], steps[MEDIAN]
    # The middle two of four values are the larger of two minima and the smaller of two maxima.
    second = np.maximum(np.minimum(a, b), np.minimum(c, d))
    third = np.minimum(np.maximum(a, b), np.maximum(c, d))
    traits[MEDIAN] = (second + third) / 2
    traits[LOW] = np.minimum.reduce(steps[LOW])
    traits[HIGH] = np.maximum.reduce(steps[HIGH])
    traits[SPREAD] = np.sqrt(total(np.square(steps[SPREAD]) + np.square(means - traits[MEAN])) / 4)
    traits[SWING] = total(np.abs(means[1:] - means[:-1])) / 3
    traits[STRIDE] = total(np.abs(means[2:] - means[:-2])) / 2
    return traits
