"""Score the alarms of a running detector against a stream's known changes, in rows."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import Any

from ._marks import ROW, Mark, is_duration, pair, read_marks, read_place, read_tolerance
from ._reports.drift import Drift
from .metrics import Score


class Truth:
    """The known changes of a stream whose rows have the `times`, and how near a report must be."""

    def __init__(
        self, changes: Iterable[Any], tolerance: Any, times: Sequence[Any] | None = None
    ) -> None:
        self._marks, self._tolerance = read_marks(changes), read_tolerance(tolerance)
        self._clock: list[int] | None = None
        self.rows = [mark.start for mark in self._marks]
        """The first row of each change."""
        has_times = any(mark.kind != ROW for mark in self._marks)
        if not has_times and not is_duration(tolerance):
            return
        clock = _read_clock(times, self._marks)
        if has_times:
            self.rows = [bisect_left(clock, mark.start) for mark in self._marks]
        if is_duration(tolerance):
            self._clock = clock
            if not has_times:
                self._marks = [_in_time(mark, clock) for mark in self._marks]
        else:
            self._marks = [_in_rows(mark, clock) for mark in self._marks]

    def score(self, reports: Iterable[Drift], shift: int = 0) -> Score:
        """The score of reports that are moved back. One made before a change cannot find it."""
        told = sorted((report.index - shift, report.detected_at) for report in reports)
        places = [row if self._clock is None else _time_at(row, self._clock) for row, _ in told]
        found, others = pair(
            places, self._marks, self._tolerance, lambda r, m: told[r][1] >= self.rows[m]
        )
        hits = tuple((self.rows[m], *told[r]) for m, r in found.items())
        misses = tuple(row for m, row in enumerate(self.rows) if m not in found)
        return Score(hits, misses, len(others))


def align_runs(runs: Sequence[tuple[Sequence[Drift], Truth]], shifts: range) -> int:
    """The shift with the best β-score over the runs, then the least error, then the shortest."""

    def merit(shift: int) -> tuple[float, float]:
        scores = [truth.score(reports, shift) for reports, truth in runs]
        error = sum(abs(position - change) for s in scores for change, position, _ in s.hits)
        return sum(s.beta_score for s in scores), -error

    return max(sorted(shifts, key=abs), key=merit)


def _read_clock(times: Sequence[Any] | None, marks: Sequence[Mark]) -> list[int]:
    """The rows' times as numbers, once they are known to rise and to cover the marks."""
    places = [read_place(t, "each row's time") for t in times or ()]
    if not places or places[0].kind == ROW:
        raise ValueError(
            "times as changes or a timedelta as tolerance need rows with times: "
            "a frame with a DatetimeIndex, or t="
        )
    for row in range(1, len(places)):
        if places[row].kind != places[0].kind or places[row] < places[row - 1]:
            raise ValueError(f"the times must be in order and of one kind, but row {row:,} is not")
    for mark in marks:
        if mark.kind not in (ROW, places[0].kind):
            raise ValueError(
                f"the change {mark.given!r} is {mark.kind}, but each row has {places[0].kind}"
            )
        if mark.kind != ROW and not places[0].number <= mark.start <= places[-1].number:
            raise ValueError(f"the change {mark.given!r} lies outside the rows' times")
    return [place.number for place in places]


def _time_at(row: int, clock: Sequence[int]) -> int:
    return clock[min(max(row, 0), len(clock) - 1)]


def _in_time(mark: Mark, clock: Sequence[int]) -> Mark:
    end = None if mark.end is None else _time_at(mark.end, clock)
    return mark._replace(start=_time_at(mark.start, clock), end=end)


def _in_rows(mark: Mark, clock: Sequence[int]) -> Mark:
    end = None if mark.end is None else bisect_left(clock, mark.end)
    return mark._replace(start=bisect_left(clock, mark.start), end=end)
