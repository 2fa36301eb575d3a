"""Changes that are no news, since any day may bring them."""

import math

import numpy as np

from .._arrays.series import mean_present
from .._arrays.types import Floats
from .._signals.stream import Stream
from .._time.clock import DAY, HOUR
from .._time.periods import Period
from .drift import Drift

_LEARNING = 3 * DAY
"""By then a day of arrivals has been learned, if there is one."""

_SWING_AN_HOUR = 2
"""Until then, the day may change arrivals by this factor in an hour."""

_SWING_A_DAY = 4
"""And by this factor in all."""

_KNOWN = 1.5
"""A learned cycle of random arrivals is itself uncertain, by up to this factor."""

_USUAL_ERRORS = 3.5
"""A move on a cycle must be this many times the usual error. Normal errors reach that on one day
in 2,000."""

_IN_PLAIN_SIGHT = 0.75
"""But a move of this many of the cycle's standard deviations shows in a plot, and always counts."""

_PARTS = 4
"""How far a trend has moved is judged by the means of this many stretches around its corner."""


def is_usual_error(
    drift: Drift, stop: int, stream: Stream, period: Period, seconds: Floats
) -> bool:
    """Whether the drift's features are on cycles, and stray from them no more than on other days.

    The drift lasts until stream position `stop`. `seconds` is the window's wall time.
    """
    rows = slice(max(drift.index - stream.start, 0), stop - stream.start)
    if not drift.changes or rows.stop <= rows.start:
        return False
    scales, cycles = stream.past.scales, stream.past.cycles
    places = {
        (column.key, column.of): j
        for j, column in enumerate(stream.matrix.columns)
        if column.measure in ("level", "rate")
    }
    for feature, change in drift.changes.items():
        j = places.get((feature, change.of))
        if j is None or not stream.cyclic[j]:
            return False
        if change.kind in ("level", "rate"):
            move = abs(change.after - change.before)
        elif change.kind == "trend":
            move = scales.size(j, _range_around(stream.values[j], rows))
        else:
            return False
        error = cycles.usual_error(period, scales.ids[j], stream.start + rows.start, seconds[rows])
        usual = min(_USUAL_ERRORS * error, _IN_PLAIN_SIGHT * stream.cycle[j].std())
        if not move < scales.size(j, usual):
            return False
    return True


def _range_around(values: Floats, rows: slice) -> float:
    """How far the level moves within `rows` and as many before them."""
    around = values[max(rows.start - (rows.stop - rows.start), 0) : rows.stop]
    means = [mean_present(part) for part in np.array_split(around, _PARTS)]
    return float(np.ptp(means))


def is_daily_swing(drift: Drift, stream: Stream, period: Period, seconds: Floats) -> bool:
    """Whether arrivals lead the drift and moved too little. `seconds` is the window's wall time."""
    change = next(iter(drift.changes.values()), None)
    if change is None or change.kind != "arrivals" or not min(change.before, change.after) > 0:
        return False
    factor = max(change.after / change.before, change.before / change.after)
    if stream.cyclic[-1]:
        return factor < _KNOWN
    if not stream.past.cycles.age(period) < _LEARNING:
        return False
    # The two sides together last about twice as long as the rows since the change.
    since = np.nan_to_num(seconds[-1] - seconds[max(drift.index - stream.start, 0)])
    hours = 2 * float(since) / HOUR
    return math.log(factor) < min(math.log(_SWING_A_DAY), math.log(_SWING_AN_HOUR) * hours)
