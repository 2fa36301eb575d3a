"""Streams and loops that several test files use."""

from itertools import islice

import numpy as np
from river import base

from river_sddm import SDDM


def shifted(seed=0, n=800, width=3, at=(500,), size=4.0):
    """Gaussian rows whose first feature steps up and down at the given rows."""
    X = np.random.default_rng(seed).normal(size=(n, width))
    X[:, 0] += size * (np.searchsorted(at, np.arange(n), side="right") % 2)
    return X


def dicts(X, keys="abcdefghij"):
    return [dict(zip(keys, row, strict=False)) for row in X.tolist()]


def sensor_rows(seed, n, changes):
    """Rows with a position, a number, an integer and a category, the last two with gaps."""
    rng = np.random.default_rng(seed)
    return [
        {
            "seq": 10 * i,
            "a": a,
            "b": None if rng.random() < 0.1 else int(rng.integers(20)),
            "mode": [None, "idle", "busy"][rng.integers(3)],
        }
        for i, a in enumerate(shifted(seed + 100, n, 1, changes)[:, 0].tolist())
    ]


def loop(detector, rows, times=None, flush=False):
    """Every drift of a plain loop over `update`."""
    drifts = []
    for i, x in enumerate(rows):
        detector.update(x, None if times is None else times[i])
        drifts += detector.last_drifts
    if flush:
        detector.flush()
        drifts += detector.last_drifts
    return drifts


def live(X, t=None, **options):
    """What a running detector has told by the last row, with no flush."""
    detector = SDDM(**options)
    detector.update_many(X, t)
    return list(detector.last_drifts)


def at_least(count, outcomes):
    """Whether so many of the lazy `outcomes` are true. No more are worked out than needed."""
    return len(list(islice(filter(None, outcomes), count))) == count


def positions(drifts):
    return [drift.index for drift in drifts]


def near(drifts, changes, tolerance=3):
    """Whether there is exactly one drift for each change, within the tolerance."""
    return len(drifts) == len(changes) and all(
        abs(drift.index - change) <= tolerance
        for drift, change in zip(drifts, changes, strict=True)
    )


class Recorder(base.Regressor):
    """Predicts the mean of its labels and remembers what it was taught."""

    def __init__(self):
        self.seen = []

    def learn_one(self, x, y, w=1):
        if y is None:
            raise ValueError("no label")
        self.seen.append((dict(x), y, w))

    def predict_one(self, x):
        return float(np.mean([y for _, y, _ in self.seen])) if self.seen else 0.0
