"""Which drifts come first."""

import math

from .._reports.change import Change
from .._reports.drift import Drift
from .._reports.sentence import leading

_URGENCY = {True: 2, None: 1, False: 0}
"""By `Impact.harmful`: a drift that may yet prove harmful comes before one that has not."""


def importance(drift: Drift) -> tuple[int, float, float]:
    """What a drift costs a model counts first, where that is known, and then its size."""
    impact = drift.impact
    if impact is None:
        return _URGENCY[None], 0.0, _size(drift)
    if impact.harmful is False or impact.before is None or impact.after is None:
        return _URGENCY[impact.harmful], 0.0, _size(drift)
    return _URGENCY[impact.harmful], impact.after - impact.before, _size(drift)


def _size(drift: Drift) -> float:
    """The magnitude, times the largest relative change of a leading feature.

    The magnitude alone says how clear a change is, and the smallest step of a quiet sensor is
    very clear.
    """
    moves = (_relative_change(drift.changes.get(name)) for name in leading(drift))
    return drift.magnitude * max(moves, default=1.0)


def _relative_change(change: Change | None) -> float:
    """From 0 to 1. A change that two numbers do not measure is left to the magnitude."""
    if change is None or change.kind in ("stuck", "shape"):
        return 1.0
    move = abs(change.after - change.before)
    if not 0 < move < math.inf:
        return 1.0
    if change.kind == "relation":
        return min(move, 1.0)
    return min(move / max(abs(change.before), abs(change.after)), 1.0)
