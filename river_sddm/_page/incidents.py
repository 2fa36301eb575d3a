"""Past incidents that the user has listed, and which of them were found."""

import datetime as dt
from typing import Any, NamedTuple

from .._reports.drift import Drift
from .._support.text import counted

_UNITS = {"d": 86_400, "h": 3600, "min": 60, "s": 1}


class Incident(NamedTuple):
    """A moment or a span. `start` and `end` are times like those of the rows, or else rows.

    `drift` is the report that found it, if any. `wait` is the time from `start` to the row that
    confirmed that report: a duration, or a number in the unit of `start`.
    """

    text: str
    start: Any
    end: Any
    drift: Drift | None = None
    wait: dt.timedelta | float | None = None

    def outcome(self) -> str:
        """Such as "found after 5 min"."""
        if self.drift is None:
            return "missed"
        if self.wait is None:
            return "found"
        if isinstance(self.wait, dt.timedelta):
            is_early, wait = self.wait < dt.timedelta(0), _duration(abs(self.wait))
        elif self.drift.time is None:
            is_early, wait = self.wait < 0, counted(round(abs(self.wait)), "row")
        else:
            is_early, wait = self.wait < 0, f"{abs(self.wait):,.6g}"
        return f"found {wait} early" if is_early else f"found after {wait}"


class Check(NamedTuple):
    """The reports held against the incidents. `others` neither found one nor lie within one."""

    incidents: list[Incident]
    others: list[Drift]

    def tally(self) -> str:
        """Such as "found 4 of 5 incidents; 2 other reports"."""
        n_found = sum(incident.drift is not None for incident in self.incidents)
        incidents = counted(len(self.incidents), "incident")
        return f"found {n_found:,} of {incidents}; {counted(len(self.others), 'other report')}"


def _duration(duration: dt.timedelta) -> str:
    """In its largest unit and the next, such as "2 h 5 min"."""
    seconds = duration.total_seconds()
    if seconds < _UNITS["min"]:
        return f"{seconds:.3g} s"
    parts: list[tuple[int, str]] = []
    for unit, length in _UNITS.items():
        count, seconds = divmod(seconds, length)
        if count or parts:
            parts.append((int(count), unit))
    return " ".join(f"{count:,} {unit}" for count, unit in parts[:2] if count)
