"""What becomes of a quantity on its way into a file: a way of recording a function.

Each gets a generator, the true values, and the `step` by which they commonly vary.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from river_sddm._arrays.types import Floats

from .draws import chance, scale, unit

Sensor = Callable[[Generator, Floats, float], Floats]


def exact(rng: Generator, x: Floats, step: float) -> Floats:
    return x


def grid(rng: Generator, x: Floats, step: float) -> Floats:
    return np.round(x / (step * scale(rng, 0.05, 3)) + rng.random())


def limit(rng: Generator, x: Floats, step: float) -> Floats:
    """Nothing below zero, as with rain or light."""
    return np.asarray(np.maximum(x, np.quantile(x, rng.uniform(0.1, 0.85))))


def amount(rng: Generator, x: Floats, step: float) -> Floats:
    """Positive and skewed, and the noisier the larger."""
    return np.asarray(np.exp(rng.uniform(0.3, 1.3) * unit(x).clip(-6, 6)))


def count(rng: Generator, x: Floats, step: float) -> Floats:
    return rng.poisson(amount(rng, x, step) * scale(rng, 0.1, 300)) * 1.0


def flag(rng: Generator, x: Floats, step: float) -> Floats:
    return np.asarray(x > np.quantile(x, 1 - scale(rng, 0.003, 0.6)), float)


def held(rng: Generator, x: Floats, step: float) -> Floats:
    """Read less often than it is logged, and repeated or joined by lines in between."""
    rows, every = np.arange(len(x)), rng.integers(2, 13)
    read = rows % every == 0 if chance(rng, 0.5) else (rng.random(len(x)) < 1 / every) | (rows == 0)
    if chance(rng, 0.3):
        return np.asarray(np.interp(rows, rows[read], x[read]))
    return x[np.maximum.accumulate(rows * read)]


def averaged(rng: Generator, x: Floats, step: float) -> Floats:
    """A moving mean, which draws a spike out into a box."""
    rows = int(rng.integers(2, 16))
    return np.asarray(
        np.convolve(np.pad(x, (rows - 1, 0), "reflect"), np.ones(rows) / rows, "valid")
    )


def dropouts(rng: Generator, x: Floats, step: float) -> Floats:
    """A failed reading is written as a number."""
    failed = rng.random(len(x)) < scale(rng, 0.001, 0.08)
    return np.where(failed, x.min() - scale(rng, 2, 3000) * step, x)


SENSORS: dict[Sensor, float] = {
    exact: 56,
    grid: 15,
    limit: 4,
    amount: 7,
    count: 4,
    flag: 3,
    held: 4,
    averaged: 3,
    dropouts: 4,
}
TABLE_SENSORS: dict[Sensor, float] = {
    exact: 50,
    grid: 10,
    limit: 5,
    amount: 8,
    count: 5,
    flag: 20,
    dropouts: 4,
}
"""For the columns of a table of independent rows."""
