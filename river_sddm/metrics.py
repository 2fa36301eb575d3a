"""Check reports against known changes, which are rows, times, or `(start, end)` spans of either.

Examples
--------
>>> from river_sddm import metrics
>>> score = metrics.score([102, 400], changes=[100, 200], tolerance=25)
>>> score.beta_score, score.f1, score.position_error, score.false_alarms
(0.4, 0.5, 2.0, 1)
>>> metrics.match([102, 400, 900], changes=[(100, 400), 600], tolerance=25)
Matching(found=(Found(change=(100, 400), report=102, offset=2),), missed=(600,), others=(900,))

"""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from ._marks import (
    MICROSECOND,
    ROW,
    is_duration,
    pair,
    read_marks,
    read_place,
    read_tolerance,
)
from ._reports.drift import Drift

__all__ = ["Found", "Matching", "Score", "match", "score"]


@dataclass(frozen=True)
class Found:
    """A known change that a report has found.

    Attributes
    ----------
    change, report
        Each as it was given.
    offset
        How far after the change's start the report places it, in rows or as a `timedelta`.

    """

    change: Any
    report: Any
    offset: Any


@dataclass(frozen=True)
class Matching:
    """Which known changes were found, and what else was reported. Each in the stream's order.

    Attributes
    ----------
    found, missed
        The changes with a report, and those without.
    others
        The reports that found no change and lie in no span.

    """

    found: tuple[Found, ...]
    missed: tuple[Any, ...]
    others: tuple[Any, ...]


@dataclass(frozen=True)
class Score:
    """How well reports match the changes.

    Attributes
    ----------
    hits
        `(change, reported position, row of the report)` for each change that was found. A span
        stands there by its start. Against times, the position is a time.
    misses
        The changes that were not found.
    false_alarms
        The number of reports that found no change and lie in no span.

    """

    hits: tuple[tuple[Any, Any, Any], ...]
    misses: tuple[Any, ...]
    false_alarms: int
    _timed: tuple[Found, ...] = field(default=(), repr=False, compare=False)

    @property
    def beta_score(self) -> float:
        """hits / (changes + 0.5 false alarms); 1 without changes and reports."""
        total = len(self.hits) + len(self.misses) + 0.5 * self.false_alarms
        return len(self.hits) / total if total else 1.0

    @property
    def f1(self) -> float:
        """2 hits / (reports + changes); 1 without changes and reports."""
        total = 2 * len(self.hits) + len(self.misses) + self.false_alarms
        return 2 * len(self.hits) / total if total else 1.0

    @property
    def position_error(self) -> Any:
        """Median rows, or time, between a found change and its position; NaN without hits."""
        if self._timed:
            return statistics.median(abs(found.offset) for found in self._timed)
        return _median([abs(position - change) for change, position, _ in self.hits])

    @property
    def delay(self) -> float:
        """Median rows from a found change to its report; NaN without hits.

        The row of a time is not known here, so against times they count from `Drift.index`.
        """
        if self._timed:
            drifts = [found.report for found in self._timed if isinstance(found.report, Drift)]
            return _median([drift.detected_at - drift.index for drift in drifts])
        return _median([row - change for change, _, row in self.hits])


def match(
    reports: Iterable[Any], changes: Iterable[Any], *, tolerance: float | timedelta
) -> Matching:
    """Let each change in turn take its closest unused report within `tolerance`.

    Parameters
    ----------
    reports
        Each a `Drift`, a row or a time. Against times, a drift stands at its `time`.
    changes
        Each a row, a time, or a `(start, end)` of either. A span is found by a report at its
        start, and forgives further ones up to its end. A time is a `datetime`, a `date`, a
        `datetime64` or an ISO string.
    tolerance
        How far a report may lie from a start or an end: rows for rows, a `timedelta` for times.

    """
    marks, reach, timed = read_marks(changes), read_tolerance(tolerance), is_duration(tolerance)
    if marks and timed == (marks[0].kind == ROW):
        needed = "a number of rows" if timed else "a timedelta"
        raise TypeError(
            f"the change {marks[0].given!r} is {marks[0].kind}, so tolerance must be {needed}, "
            f"got {tolerance!r}"
        )
    placed = []
    for report in reports:
        place = read_place(_position(report, timed), "each report")
        if marks and place.kind != marks[0].kind:
            raise ValueError(
                f"the report at {_position(report, timed)!r} is {place.kind}, "
                f"but the change {marks[0].given!r} is {marks[0].kind}"
            )
        placed.append((place.number, report))
    placed.sort(key=lambda item: item[0])
    pairing = pair([number for number, _ in placed], marks, reach)

    found = []
    for m, r in pairing.found.items():
        number, report = placed[r]
        offset = number - marks[m].start
        found.append(Found(marks[m].given, report, offset * MICROSECOND if timed else offset))
    missed = tuple(mark.given for m, mark in enumerate(marks) if m not in pairing.found)
    return Matching(tuple(found), missed, tuple(placed[r][1] for r in pairing.others))


def score(reports: Iterable[Any], changes: Iterable[Any], *, tolerance: float | timedelta) -> Score:
    """Score what `match` finds with these arguments.

    A report that is a row is both its position and the row of the report.
    """
    matching, timed = match(reports, changes, tolerance=tolerance), is_duration(tolerance)
    hits = []
    for found in matching.found:
        start = found.change[0] if isinstance(found.change, tuple) else found.change
        position = _position(found.report, timed) if timed else start + found.offset
        told = found.report.detected_at if isinstance(found.report, Drift) else position
        hits.append((start, position, told))
    return Score(
        tuple(hits), matching.missed, len(matching.others), matching.found if timed else ()
    )


def _position(report: Any, timed: bool) -> Any:
    if not isinstance(report, Drift):
        return report
    if timed and report.time is None:
        raise ValueError(
            f"the drift at row {report.index:,} has no time; give the detector times with t=, "
            "or give the changes as rows"
        )
    return report.time if timed else report.index


def _median(values: list[int]) -> float:
    return float(statistics.median(values)) if values else math.nan
