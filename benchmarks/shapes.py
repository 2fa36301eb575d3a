"""Streams with episodes, ramps and cycles, counted in rows or on a clock."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd


class Shape(NamedTuple):
    """`offset(rng, rows)` is added to two of five Gaussian features."""

    offset: Callable
    rows: int = 6000
    period: int | None = None

    def draw(self, rng):
        X = rng.normal(size=(self.rows, 5))
        X[:, :2] += self.offset(rng, np.arange(self.rows))[:, None]
        return X


def _episodes(size, length):
    return lambda rng, row: size * np.isin((row - 3000) // length, (0, 2))


def _ramp(size, start, stop):
    return lambda rng, row: np.interp(row, (start, stop), (0, size))


def _mixing(rng, row):
    return 3 * (rng.random(len(row)) < np.interp(row, (1500, 4500), (0, 1)))


def _cycle(length):
    return lambda rng, row: 2 * np.sin(row * 2 * np.pi / length)


SHAPES = {
    "A, B, A, B, A, 25 rows each (4 changes)": Shape(_episodes(3, 25)),
    "A, B, A, B, A, 100 rows each (4 changes)": Shape(_episodes(2, 100)),
    "30 lone spikes of 50 σ": Shape(lambda rng, row: 50 * np.isin(row, rng.choice(row, 30))),
    "transition of 5 σ over 60 rows": Shape(_ramp(5, 3000, 3060)),
    "ramp of 3 σ over 3,000 rows": Shape(_ramp(3, 1500, 4500)),
    "ramp of 10 σ over 3,000 rows": Shape(_ramp(10, 1500, 4500)),
    "creep of 5 σ over 15,000 rows": Shape(_ramp(5, 3000, 18_000), rows=20_000),
    "two concepts 3 σ apart mix over 3,000 rows": Shape(_mixing),
    "cycle of 48 rows, ±2 σ": Shape(_cycle(48)),
    "cycle of 365 rows, ±2 σ": Shape(_cycle(365)),
    "cycle of 1,440 rows, ±2 σ": Shape(_cycle(1440)),
    "the same, with `period=1440`": Shape(_cycle(1440), period=1440),
}


# Streams on a clock. Each function takes a generator, the times, and each row's factor on the load.


def _traffic(rng, t, load):
    usual = (200 - 150 * np.cos(t.hour * 2 * np.pi / 24)) * np.where(t.dayofweek < 5, 1, 0.6)
    return rng.poisson(usual * load * rng.lognormal(0, 0.05, len(t)))


def _shop(rng, t, load):
    return rng.poisson(np.where((t.hour >= 9) & (t.hour < 18), 40, 1) * load)


def _counter(rng, t, load):
    """A running total that restarts about every 1,000 rows."""
    restarts = (rng.random(len(t)) < 0.001).cumsum()
    return pd.Series(rng.poisson(50 * load)).groupby(restarts).cumsum()


def _timed(values, days, spacing, factor, rng):
    """The rows, their times, and the changes: one in the third quarter, between 10 and 16 h."""
    t = pd.date_range("2024-01-01", periods=pd.Timedelta(days=days) // spacing, freq=spacing)
    rows = np.arange(len(t))
    change = int(rng.choice(rows[(rows * 4 // len(t) == 2) & (t.hour >= 10) & (t.hour < 16)]))
    X = pd.DataFrame({"value": np.asarray(values(rng, t, np.where(rows >= change, factor, 1)))})
    return X, t, [change] * (factor != 1)


_HOUR = pd.Timedelta(hours=1)
TIMED = {
    "hourly traffic, 10 weeks, no change": partial(_timed, _traffic, 70, _HOUR, 1),
    "hourly traffic halves": partial(_timed, _traffic, 70, _HOUR, 0.5),
    "hourly traffic doubles": partial(_timed, _traffic, 70, _HOUR, 2),
    "opening hours, 4 weeks of 10 minutes, no change": partial(_timed, _shop, 28, _HOUR / 6, 1),
    "opening hours, the visits halve": partial(_timed, _shop, 28, _HOUR / 6, 0.5),
    "a counter that restarts, 3 days of minutes, no change": partial(
        _timed, _counter, 3, _HOUR / 60, 1
    ),
    "a counter's rate doubles": partial(_timed, _counter, 3, _HOUR / 60, 2),
}
