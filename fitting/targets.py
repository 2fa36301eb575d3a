"""The right answers of the network at each step of a labelled stream."""

from typing import NamedTuple

import numpy as np

from river_sddm._arrays.types import Bools, Floats, Ints
from river_sddm._network.layers import LAGS

from .generator import Labelled

_ROUNDING = 0.55
"""Quarters by which a lag may be off: a change lies anywhere within its quarter."""

_APART = 3
"""Changes that are fewer quarters apart cannot be told apart at that level."""

_FRESH, _STALE_WEIGHT = 14, 0.4
"""After this many quarters a verdict is late, and weighs this much."""

UNKNOWN = -1


class Targets(NamedTuple):
    """For each step of one level.

    Attributes
    ----------
    right
        (steps, 2, 1 + LAGS): which answers are right, for changes and for every step.
    weights
        (steps, 2).
    moved
        (steps, signals): 1 for a signal that has changed, 0 for one that has not, or `UNKNOWN`.

    """

    right: Bools
    weights: Floats
    moved: Ints


def targets_of(stream: Labelled, quarter: int, n_steps: int) -> Targets:
    """For steps of four quarters of `quarter` rows."""
    ends = 4 * quarter * np.arange(1, n_steps + 1)
    right, weights, latest = _answers(stream, stream.zones, ends, quarter)
    step_right, step_weights = right, weights.copy()
    if stream.steps is not None:
        step_right, step_weights, _ = _answers(stream, stream.steps, ends, quarter)
    if stream.unscored is not None:
        count = np.append(0, stream.unscored.cumsum())
        reach = np.maximum(ends - _FRESH * quarter - int(stream.slack), 0)
        is_unscored = count[ends] > count[reach]
        # Further back, an unscored stretch may have held a change at any lag.
        lag_rows = np.maximum(ends[:, None] - quarter * np.arange(LAGS + 1), 0)
        right = right | (count[lag_rows] > count[np.maximum(lag_rows - quarter, 0)])
        weights[is_unscored] = 0
        if stream.steps is None:
            step_right, step_weights = right, weights

    is_quiet = ~(right | step_right)[:, 1:].any(axis=1) & (weights > 0)
    moved = np.full((n_steps, len(stream.F)), UNKNOWN, np.int8)
    moved[is_quiet & stream.knows_steps] = 0
    if stream.moved is not None:
        is_sure = ~right[:, 0]
        moved[is_sure] = stream.moved[latest[is_sure]]
    both = np.column_stack([weights * stream.knows_changes, step_weights * stream.knows_steps])
    return Targets(np.stack([right, step_right], axis=1), both.astype(np.float32), moved)


def _answers(stream: Labelled, zones: Ints, ends: Ints, quarter: int) -> tuple[Bools, Floats, Ints]:
    """The right answers, their weights, and the number of the latest change."""
    right = np.zeros((len(ends), 1 + LAGS), bool)
    right[:, 0] = True
    weights, latest = np.full(len(ends), float(stream.caution)), np.zeros(len(ends), int)
    give, previous = _ROUNDING * quarter + stream.slack, 0
    for i, (first, last) in enumerate(zones.tolist()):
        at = np.flatnonzero((ends > first - stream.slack) & (ends <= last + give + LAGS * quarter))
        places = ends[at, None] - quarter * np.arange(1 + LAGS)
        own = (places >= first - give) & (places <= last + give)
        own[:, 1] |= places[:, 1] < first
        own[:, 0] = places[:, -1] > first - give
        # Until a change shows, whatever was right before it still is.
        is_unclear = ends[at] <= (first + last) / 2 + stream.slack
        if first - previous < _APART * quarter:
            is_unclear[:] = own[:, 0] = True
        right[at] = own | (right[at] & is_unclear[:, None])
        is_fresh = ends[at] < last + stream.slack + _FRESH * quarter
        weights[at], latest[at], previous = np.where(is_fresh, 1, _STALE_WEIGHT), i, last
    return right, weights, latest
