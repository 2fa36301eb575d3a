"""Changes planted in real rows, which show that a quiet detector is not a blind one."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from river_sddm import SDDM

from .common import seed_of

NEAR = 30
"""A report within this many rows finds a planted change."""

AFTER = 500
"""A stream stops this many rows after its planted change."""

HALVINGS, HALVED_FEATURES = 6, 3
STEPS = (4, -4, 6, -6)
"""Each piece gets these steps, one at a time, in standard deviations of the feature."""

SHORTEST_PIECE, LONGEST_PIECE = 300, 3000


class Plant(NamedTuple):
    """From `row` on, the features are multiplied by `factor` and moved by `step`."""

    row: int
    features: list[str]
    factor: float = 1.0
    step: float = 0.0


class Naming(NamedTuple):
    """What a report near a step says of the step's feature."""

    first: bool
    first_and_right_way: bool


def _feed(detector, X, time, start, flush=False):
    detector.update_many(X, None if time is None else time[start : start + len(X)])
    drifts = list(detector.last_drifts)
    if flush:
        detector.flush()
        drifts += detector.last_drifts
    return drifts


def run(X, time, plants):
    """The drifts of the unchanged rows, and for each plant those near it.

    The unchanged rows are run once, and each plant continues from a copy of the detector.
    """
    detector, drifts, near, start = SDDM(), [], [None] * len(plants), 0
    for i, plant in sorted(enumerate(plants), key=lambda pair: pair[1].row):
        drifts += _feed(detector, X[start : plant.row], time, start)
        start = plant.row
        changed = X[start : start + AFTER].copy()
        changed[plant.features] = changed[plant.features] * plant.factor + plant.step
        found = drifts + _feed(deepcopy(detector), changed, time, start, flush=True)
        near[i] = [drift for drift in found if abs(drift.index - start) <= NEAR]
    return drifts + _feed(detector, X[start:], time, start, flush=True), near


def halve(recording, seed):
    """`run` with times, the features with the most distinct values halved in the second half."""
    X, rng = recording.X, np.random.default_rng(seed_of(seed, "halve", recording.name))
    features = list(X.nunique().nlargest(HALVED_FEATURES).index)
    rows = rng.integers(len(X) // 2, len(X) - AFTER, HALVINGS).tolist()
    return run(X, recording.time, [Plant(row, features, factor=0.5) for row in rows])


def name_steps(recording, seed):
    """For each step planted in the rows before the first mark, a `Naming` a report near it."""
    rng = np.random.default_rng(seed_of(seed, "step", recording.name))
    normal = recording.X[np.cumsum(recording.marks) == 0]
    namings = []
    for start in range(0, len(normal) - SHORTEST_PIECE + 1, LONGEST_PIECE):
        piece = normal[start : start + LONGEST_PIECE]
        plants = [_step(piece, size, rng) for size in STEPS]
        for plant, drifts in zip(plants, run(piece, None, plants)[1], strict=True):
            namings.append([_naming(drift, plant) for drift in drifts])
    return namings


def _step(piece, size, rng):
    feature = str(rng.choice(piece.columns[piece.nunique() > 1]))
    row = int(rng.integers(len(piece) // 2, len(piece) * 3 // 4))
    return Plant(row, [feature], step=size * piece[feature].std())


def _naming(drift, plant):
    if list(drift.changes)[:1] != plant.features:
        return Naming(False, False)
    change = drift.changes[plant.features[0]]
    return Naming(True, change.kind == "level" and (change.after - change.before) * plant.step > 0)
