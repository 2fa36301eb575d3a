"""The streams of the benchmarks."""

from functools import cache, partial

import numpy as np
from scipy.signal import lfilter
from sklearn.datasets import load_digits

from river_sddm import streams

from . import data

FAMILIES = ["electricity", "covertype", "random_rbf", "hyperplane", "stagger", "weather"]
CELLS = [("AB", 0, 25), ("ABA", 25, 12), ("ABA", 50, 25), ("ABC", 25, 12), ("ABC", 50, 25)]
APPENDIX = [("ABA", 75, 36), ("ABA", 100, 50), ("ABC", 75, 36), ("ABC", 100, 50)]
INDEPENDENT = [*FAMILIES, "5 Cauchy", "20 rare flags", "40 Gaussians"]
DEPENDENT = ["AR(1) 0.2", "AR(1) 0.5", "AR(1) 0.9"]


def cell_name(cell):
    return f"{cell[0]} {cell[1] or '–'}/{cell[2]}"


def concepts(family, count, seed, data_dir):
    if family in data.DOWNLOADS:
        return streams.spans(data.table(family, data_dir), count)
    return getattr(streams, family)(count, seed=seed)


def paper(family, cell, seed, data_dir):
    pattern, b_length, _ = cell
    chosen = concepts(family, len(set(pattern)), seed, data_dir)
    return streams.paper_stream(chosen, pattern, b_length=b_length or 1, seed=seed)


def autoregressive(phi, noise):
    """AR(1) columns of variance 1, after a warm-up of 200 rows of `noise`."""
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], noise, axis=0)[200:]


def _sensors(rng, n, phi, width=5):
    return autoregressive(phi, rng.normal(size=(n + 200, width)))


def quiet(kind, n, seed, data_dir):
    """`n` rows without drift."""
    rng = np.random.default_rng(seed)
    if kind in FAMILIES:
        return concepts(kind, 2, seed, data_dir)[seed % 2](rng, n)
    if kind.startswith("AR(1)"):
        return _sensors(rng, n, float(kind.split()[1]))
    return {
        "5 Cauchy": lambda: rng.standard_cauchy((n, 5)),
        "20 rare flags": lambda: rng.random((n, 20)) < 0.02,
        "40 Gaussians": lambda: rng.normal(size=(n, 40)),
    }[kind]()


def _beside_noise(rng, column):
    return np.column_stack([column, rng.normal(size=(len(column), 4))])


# Sensors that never change their ways, as functions of a generator and the number of rows.
HABITS = {
    "5 random walks": lambda rng, n: rng.normal(size=(n, 5)).cumsum(axis=0),
    "5 AR(1) 0.95 in noise": lambda rng, n: _sensors(rng, n, 0.95) + rng.normal(0, 0.35, (n, 5)),
    "5 AR(1) 0.99 in noise": lambda rng, n: _sensors(rng, n, 0.99) + rng.normal(0, 0.7, (n, 5)),
    "a sawtooth of 100 rows": lambda rng, n: _beside_noise(
        rng, np.arange(n) % 100 + rng.normal(0, 5, n)
    ),
    "a reading held for 10 rows": lambda rng, n: _beside_noise(
        rng, rng.normal(size=n).repeat(10)[:n]
    ),
    "a state that flips in 2% of rows": lambda rng, n: _beside_noise(
        rng, (rng.random(n) < 0.02).cumsum() % 2
    ),
    "rain in 10% of rows, in spells": lambda rng, n: _beside_noise(
        rng, np.maximum(_sensors(rng, n, 0.9, 1)[:, 0] - 1.28, 0)
    ),
}


def occupancy(data_dir):
    frame = data.frame("occupancy", data_dir)
    changes = np.flatnonzero(np.diff(frame["Occupancy"])) + 1
    return frame.drop(columns=["run", "date", "Occupancy"]), changes.tolist()


# Other kinds of change. Each function takes a generator and a mask of the rows of concept B.


def digits(rng, b, width=None):
    images, labels = _digits()
    classes = [np.flatnonzero(labels == c) for c in rng.permutation(10)[:2]]
    X = images[np.where(b, *(rng.choice(rows, len(b)) for rows in classes))]
    if width is None:
        return X
    return X @ rng.normal(size=(64, width)) + rng.normal(0, 100, (len(b), width))


def shift(rng, b, width, size):
    X = rng.normal(size=(len(b), width))
    X[b, 0] += size
    return X


def nudge(rng, b):
    return rng.normal(size=(len(b), 60)) + 0.2 * b[:, None]


def filled(rng, b):
    X = rng.normal(size=(len(b), 8))
    X[b & (rng.random(len(b)) < 0.15)] = 0.1
    return X


def scale(rng, b, count, factor):
    X = rng.normal(size=(len(b), 10))
    X[b, :count] *= factor
    return X


def correlation(rng, b, width, phi=0):
    X = _sensors(rng, len(b), phi, width)
    X[b, 1] = 0.8 * X[b, 0] + 0.6 * X[b, 1]
    return X


def factor(rng, b):
    X = rng.normal(size=(len(b), 10))
    X[b] = 0.85 * X[b] + np.sqrt(1 - 0.85**2) * rng.normal(size=(b.sum(), 1))
    return X


def clusters(rng, b):
    centres = rng.normal(0, 3, (12, 3))
    weights = np.where(np.arange(12) < 6, 1 / 8, 1 / 24)
    chosen = np.where(b, *(rng.choice(12, len(b), p=p) for p in (weights, weights[::-1])))
    return centres[chosen] + rng.normal(0, 0.5, (len(b), 3))


def humps(rng, b):
    X = rng.normal(size=(len(b), 5))
    X[b, 0] = 0.3 * X[b, 0] + 0.95 * rng.choice([-1, 1], b.sum())
    return X


def categories(rng, b):
    X = rng.choice(list("abcdefgh"), (len(b), 5))
    X[b, 0] = rng.choice(list("abcdefghaaaz"), b.sum())
    return X


def flag(rng, b):
    X = rng.random((len(b), 20)) < 0.3
    X[b, 0] = rng.random(b.sum()) < 0.65
    return X


def label_noise(rng, b):
    X = rng.normal(size=(len(b), 8))
    X[:, 7] = X[:, 6] + 0.2 * X[:, 7]
    label = X[:, :5].sum(axis=1) + np.where(b, 2.5, 0.3) * rng.normal(size=len(b)) > 0
    return np.column_stack([X, label])


def dependent_shift(rng, b, phi, size, noise=0):
    X = _sensors(rng, len(b), phi)
    X[b, 0] += size
    return X + noise * rng.normal(size=X.shape)


def dependence(rng, b):
    return np.where(b[:, None], _sensors(rng, len(b), 0.8), rng.normal(size=(len(b), 5)))


@cache
def _digits():
    return load_digits(return_X_y=True)


OTHER = {
    "digit classes, 64 features": digits,
    "digit classes in noise, 500 features": partial(digits, width=500),
    "1 of 20 shifts by 1 σ": partial(shift, width=20, size=1),
    "1 of 200 shifts by 1.5 σ": partial(shift, width=200, size=1.5),
    "all 60 shift by 0.2 σ": nudge,
    "15% of rows get a filler value": filled,
    "1 of 10 doubles its σ": partial(scale, count=1, factor=2),
    "all 10 widen by 25%": partial(scale, count=10, factor=1.25),
    "1 of 5 splits into two humps": humps,
    "2 of 10 correlate, 0 to 0.8": partial(correlation, width=10),
    "2 of 50 correlate, 0 to 0.8": partial(correlation, width=50),
    "all 10 correlate, 0 to 0.28": factor,
    "12 clusters change weights": clusters,
    "1 of 5 categories changes": categories,
    "1 of 20 flags, 30% to 65%": flag,
    "a label gets noisy": label_noise,
    "5 features turn AR(1) 0.8": dependence,
    "AR(1) 0.5, 2 of 5 correlate": partial(correlation, width=5, phi=0.5),
    "AR(1) 0.5, shift by 2 σ": partial(dependent_shift, phi=0.5, size=2),
    "AR(1) 0.9, shift by 4 σ": partial(dependent_shift, phi=0.9, size=4),
    "AR(1) 0.99 in noise, shift by 5 σ": partial(dependent_shift, phi=0.99, size=5, noise=0.7),
}


def other(name, seed, data_dir=None):
    """1,600 rows that change once, or the rows of `adult` that switch from one income class."""
    rng = np.random.default_rng(seed)
    change = int(rng.integers(750, 850))
    b = np.arange(1600) >= change
    if name in OTHER:
        return OTHER[name](rng, b), [change]
    frame = data.frame("adult", data_dir)
    classes = frame.groupby("class").indices.values()
    rows = np.where(b, *(rng.choice(indices, len(b)) for indices in classes))
    return frame.iloc[rows].drop(columns="class"), [change]
