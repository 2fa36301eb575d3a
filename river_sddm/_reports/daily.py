"""Changes in arrivals that are no news, since a day may bring them anyway."""

import math

import numpy as np

from .._arrays.types import Floats
from .._signals.stream import Stream
from .._time.clock import DAY, HOUR
from .._time.periods import Period
from .drift import Drift

_LEARNING = 3 * DAY
"""By then a day of arrivals has been learned, if there is one."""

_AN_HOUR, _MOST = 2, 4
"""Until then, it may change them by the first factor in an hour, and by the second in all."""

_KNOWN = 1.5
"""A learned cycle of random arrivals is itself uncertain, by up to this factor."""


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
    return math.log(factor) < min(math.log(_MOST), math.log(_AN_HOUR) * 2 * float(since) / HOUR)
