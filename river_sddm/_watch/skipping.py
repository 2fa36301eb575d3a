"""Rows that are left out on purpose: `--skip`."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from .._files.errors import InputError
from .._files.reader import Reader, Row
from .._files.times import Kind
from .._support.text import quoted
from .spans import (
    LOCAL,
    NUMBER,
    UTC,
    Bound,
    Span,
    check_scales,
    lacks_offset,
    read_span,
    read_spans,
    utc_offset,
)


class Skipper:
    """Leaves out the rows in some spans of time. A row without a time goes with the one before."""

    def __init__(self, arguments: Iterable[str]) -> None:
        self._spans = [span for argument in arguments for span in _spans(argument)]
        self._edges = list(map(_edges, self._spans))
        self.n_skipped = 0

    def kept(self, reader: Reader) -> Iterator[Row]:
        check_scales(self._spans, reader.has_dates, reader.time_kind is Kind.NUMBER)
        return self._kept(reader) if self._spans else iter(reader)

    def _kept(self, rows: Iterable[Row]) -> Iterator[Row]:
        needs_offset, skips = any(UTC in span.scales for span in self._spans), False
        for row in rows:
            if (instant := row.entry.instant) is not None:
                offset = utc_offset(row.time)
                if offset is None and needs_offset:
                    raise lacks_offset("--skip", row.entry.line)
                at = {UTC: instant, LOCAL: instant + (offset or 0), NUMBER: instant}
                skips = any(
                    start.value <= at[start.scale] and at[end.scale] < end.value
                    for start, end in self._edges
                )
            if skips:
                self.n_skipped += 1
            else:
                yield row


def _spans(argument: str) -> list[Span]:
    if argument.startswith("@"):
        return read_spans(Path(argument[1:]), "--skip")
    return [read_span(argument, f"--skip: {quoted(argument)}")]


def _edges(span: Span) -> tuple[Bound, Bound]:
    if span.end is None:
        raise InputError(f"{span.where} is neither a day nor START/END")
    return span.start, span.end
