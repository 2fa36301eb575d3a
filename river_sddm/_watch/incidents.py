"""Hold a run's drifts against the incidents that the user knows of: `--incidents`."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from operator import attrgetter
from pathlib import Path

from .._files.errors import InputError
from .._files.reader import Reader, Row
from .._files.source import Note
from .._files.times import Kind
from .._marks import ROW, Mark, pair
from .._page.incidents import Check, Incident
from .._reports.drift import Drift
from .._support.text import counted, quoted
from .spans import NUMBER, UTC, Bound, Span, check_scales, lacks_offset, read_spans, utc_offset
from .timeline import Timeline

TOLERATED_SHARE, TOLERATED_ROWS = 0.01, (5, 30)
"""By default a report may be off by this share of its series' rows, within these limits. Five rows
are the margin of the Turing Change Point Dataset, whose series are short."""

_MICROSECONDS = 1e6


class Incidents:
    """Follows the times of a run's rows, at 12 bytes a row, to place the incidents among them."""

    def __init__(self, path: Path, tolerance: int | timedelta | None) -> None:
        self._spans, self._tolerance = read_spans(path, "--incidents"), tolerance
        self._timelines: dict[Hashable, Timeline] = {}

    def follow(
        self, reader: Reader, rows: Iterable[Row], n_earlier: Mapping[Hashable, int]
    ) -> Iterator[Row]:
        """All of `rows`. `n_earlier` counts the rows that each series has had before them."""
        check_scales(self._spans, reader.has_dates, not reader.has_dates)
        if isinstance(self._tolerance, timedelta) and not reader.has_dates:
            raise InputError("--tolerance: a duration needs dates; give rows")
        return self._follow(rows, n_earlier, reader.has_dates or reader.time_kind is Kind.NUMBER)

    def check(self, drifts: Sequence[Drift], has_state: bool, note: Note) -> Check:
        """A report in any series can find an incident. A job judges only those among its rows."""
        found: dict[int, list[Incident]] = {}
        explained: set[int] = set()
        for key, timeline in self._timelines.items():
            own = sorted((d for d in drifts if d.key == key), key=lambda drift: drift.index)
            finders, others = self._pair(timeline, own)
            explained.update(id(drift) for i, drift in enumerate(own) if i not in others)
            for number, i in finders.items():
                found.setdefault(number, []).append(
                    _incident(self._spans[number], timeline, own[i])
                )

        incidents, outside = [], []
        timelines = list(self._timelines.values())
        for number, span in enumerate(self._spans):
            if number in found:
                incidents.append(min(found[number], key=attrgetter("wait")))
                continue
            is_covered = any(timeline.covers(span) for timeline in timelines)
            if not is_covered:
                outside.append(span)
            if timelines and (is_covered or not has_state):
                incidents.append(_incident(span, timelines[0], None))
        if outside:
            note(
                f"--incidents: this run has no rows around {counted(len(outside), 'incident')}, "
                f"such as {quoted(outside[0].text)}"
            )
        return Check(incidents, [drift for drift in drifts if id(drift) not in explained])

    def _follow(
        self, rows: Iterable[Row], n_earlier: Mapping[Hashable, int], is_timed: bool
    ) -> Iterator[Row]:
        needs_offset = any(UTC in span.scales for span in self._spans)
        for row in rows:
            if row.key not in self._timelines:
                self._timelines[row.key] = Timeline(n_earlier.get(row.key, 0), is_timed)
            if needs_offset and row.entry.instant is not None and utc_offset(row.time) is None:
                raise lacks_offset("--incidents", row.entry.line)
            self._timelines[row.key].add(row)
            yield row

    def _pair(self, timeline: Timeline, drifts: list[Drift]) -> tuple[dict[int, int], set[int]]:
        """By an incident's number, that of the drift which found it; and the other drifts."""
        if not drifts:
            return {}, set()
        if isinstance(self._tolerance, timedelta):
            tolerance = self._tolerance.total_seconds() * _MICROSECONDS
            reports = [round(timeline.instant_at(d.index) * _MICROSECONDS) for d in drifts]

            def place(bound: Bound) -> int:
                return round(timeline.instant_of(bound) * _MICROSECONDS)
        else:
            fewest, most = TOLERATED_ROWS
            usual = min(max(TOLERATED_SHARE * timeline.stop, fewest), most)
            tolerance = usual if self._tolerance is None else self._tolerance
            reports, place = [drift.index for drift in drifts], timeline.row_of

        marks = []
        for number, span in enumerate(self._spans):
            start, end = place(span.start), place(span.end) if span.end else None
            if span.is_day and end is not None:  # Its hour is not known, so any will do.
                start = next((report for report in reports if start <= report < end), start)
            marks.append(Mark(number, ROW, start, end))
        marks.sort(key=lambda mark: mark.start)
        pairing = pair(reports, marks, tolerance)
        return {marks[m].given: i for m, i in pairing.found.items()}, set(pairing.others)


def _incident(span: Span, timeline: Timeline, drift: Drift | None) -> Incident:
    start, end = timeline.time_of(span.start), timeline.time_of(span.end or span.start)
    if drift is None:
        return Incident(span.text, start, end)
    wait = timeline.instant_at(drift.detected_at) - timeline.instant_of(span.start)
    is_number = span.start.scale == NUMBER
    return Incident(span.text, start, end, drift, wait if is_number else timedelta(seconds=wait))
