"""From lines to records: the cells of each row by column name, still unread."""

import csv
import datetime
import decimal
import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

from .._rows.reading import MAX_FEATURES
from .._support.text import counted, printable, quoted
from .columns import is_missing, is_value
from .errors import InputError, NoRows
from .layout import find_header, find_separator, unique_names
from .options import ReadOptions
from .source import JSON_ARRAY, MAX_LINE, Note

SAMPLE = 80
"""Lines that are read ahead to work out the format."""

_MAX_PREAMBLE = 1000
"""Blank lines and remarks that are looked through for the first row."""

_JSON_REMARK = re.compile(r"\s*($|#|//|```)")
_BETWEEN = re.compile(r"[\s,]*")
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_ANNOTATIONS = {"#group", "#datatype", "#default"}
"""How the rows start with which InfluxDB describes its columns."""

Record = tuple[int, dict[str, Any]]
"""A row's line number and its cells."""


@dataclass(frozen=True)
class Records:
    """The rows of a file and what to call its format."""

    rows: Iterator[Record]
    format: str
    decimal: str = ""  # The decimal mark that is usual in that format.
    aside: Collection[str] = ()  # Row labels and remarks, which are no features unless asked for.
    names: Sequence[str] = ()
    unnamed: frozenset[str] = frozenset()  # The columns that the header leaves blank.
    blank: str = "empty"  # What to call a column without values.
    categories: Collection[str] = ()  # The columns that the file declares as categories.
    can_omit: bool = False  # Whether reading fewer columns saves time.


def read_records(lines: Iterator[str], options: ReadOptions, note: Note) -> Records:
    """Tell JSON from delimited text and start reading."""
    separator, header_line = options.separator, options.header_line
    head = _first_lines(lines, header_line or 0)
    first = next((line.strip() for line in head if line.strip()), "")
    if not first:
        if len(head) < _MAX_PREAMBLE:
            raise NoRows("the file is empty")
        raise InputError("the file starts blank")
    first = next((line.strip() for line in head if not _JSON_REMARK.match(line)), first)
    if re.match(r'\{\s*("|\}|$)', first):
        return Records(
            _json_rows(chain(head, lines), options.growing, note), "JSON Lines", decimal="."
        )
    if JSON_ARRAY.match(first):
        return Records(
            _array_rows(chain(head, lines), options.was_stopped), "JSON array", decimal="."
        )
    if stated := re.fullmatch(r'"?sep=(.)"?', head[0].rstrip("\r\n")):  # Excel's own hint.
        separator, head[0] = separator or stated[1], "\n"
    separator = separator or find_separator(head[max((header_line or 0) - 1, 0) :] or head)
    records = read_grid(_cells(chain(head, lines), separator, options, note), header_line, note)
    if len(records.names) == 1:
        return records
    label = f"separator {separator!r}, {records.format}"
    return replace(records, format=label, decimal="." if separator == "," else "")


def _first_lines(lines: Iterator[str], header_line: int) -> list[str]:
    """The lines up to the `SAMPLE`th that may be a row."""
    head, n_rows = [], 0
    for line in lines:
        head.append(line)
        if line.strip() and not line.startswith("#") and len(head) >= header_line:
            n_rows += 1
        if n_rows >= SAMPLE or len(head) >= _MAX_PREAMBLE + header_line:
            break
    return head


def check_width(width: int) -> None:
    if width > MAX_FEATURES:
        raise InputError(f"the file has {width:,} columns; the limit is {MAX_FEATURES:,}")


def as_cell(value: Any) -> Any:
    """A value of a typed format, as JSON would hold it."""
    if value is None or isinstance(value, str | int | float | list):
        return value
    if isinstance(value, dict):
        return flatten([(str(key), as_cell(inner)) for key, inner in value.items()])
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, decimal.Decimal):
        return int(value) if value.is_finite() and value == int(value) else float(value)
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)


def _json_rows(lines: Iterator[str], growing: bool, note: Note) -> Iterator[Record]:
    for number, line in enumerate(lines, 1):
        if _JSON_REMARK.match(line):
            continue
        try:
            row = json.loads(line, object_pairs_hook=flatten)
        except (ValueError, RecursionError) as error:
            if line[-1:] not in "\r\n" and (growing or number > 1):
                note(_cut_off(number))
                return
            cause = printable(getattr(error, "msg", error), 80)
            raise InputError(f"line {number} is not one JSON object: {cause}") from None
        if not isinstance(row, dict):
            raise InputError(f"line {number} is a JSON {type(row).__name__}, not an object")
        yield number, row


def _array_rows(pieces: Iterator[str], was_stopped: Callable[[], bool]) -> Iterator[Record]:
    """The members of a JSON array, which may be too long to hold."""
    text = next(piece for piece in pieces if not _JSON_REMARK.match(piece)).partition("[")[2]
    decode, at, number = json.JSONDecoder(object_pairs_hook=flatten).raw_decode, 0, 1
    while True:
        if between := _BETWEEN.match(text, at):
            at = between.end()
        if text.startswith("]", at):
            break
        try:
            row, at = decode(text, at)
        except (ValueError, RecursionError) as error:
            more = "".join(islice(pieces, 1 + text.count("\n", at)))
            if more and len(text) - at <= MAX_LINE:
                text, at = text[at:] + more, 0
                continue
            if not more and was_stopped():
                return
            row = printable(getattr(error, "msg", error), 80)
        if not isinstance(row, dict):
            raise InputError(f"item {number} of the JSON array is no object: {printable(row)}")
        yield number, row
        number += 1
    if not all(map(_JSON_REMARK.match, chain([text[at + 1 :]], pieces))):
        raise InputError("the file goes on after the end of its JSON array")


def flatten(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object with the members of inner objects under dotted names."""
    row: dict[str, Any] = {}
    for key, value in pairs:
        if isinstance(value, dict):
            members = [(f"{key}.{name}", cell) for name, cell in value.items()]
        else:
            members = [(key, value)]
        for name, cell in members:
            if name in row:
                raise ValueError(f"the key {quoted(name)} comes twice")
            row[name] = cell.strip() if isinstance(cell, str) else cell
    return row


def _cells(
    lines: Iterator[str], separator: str, options: ReadOptions, note: Note
) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, with the line on which each starts."""
    last, ended = "", False

    def tracked() -> Iterator[str]:
        nonlocal last, ended
        for last in lines:
            yield last.strip() + "\n" if separator == " " else last
        ended = True

    reader = csv.reader(tracked(), delimiter=separator, skipinitialspace=True)
    start, previous = 1, 0
    try:
        for cells in reader:
            if ended and reader.line_num > start and not options.was_stopped():
                raise InputError(f"a quote opens in line {start} and never closes")
            is_open = last[-1:] not in "\r\n" and any(cells)
            if ended or (is_open and len(cells) < previous and not options.growing):
                note(_cut_off(start))
            elif is_open and options.growing:
                note(f"line {start}, the last, has no line end yet, and waits for the next run")
            elif any(cells := list(map(str.strip, cells))):
                previous = len(cells)
                yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"a cell in line {start} is longer than the limit, {csv.field_size_limit():,} "
            "characters; is a quote left open?"
        ) from None


def read_grid(
    rows: Iterator[tuple[int, list[str]]], header_line: int | None, note: Note
) -> Records:
    """Find the header among rows of cells, and name the cells of the others by it."""
    rows = (row for row in rows if row[1][0] not in _ANNOTATIONS)
    sample = _first_rows(rows, header_line or 0)
    if not sample:
        where = " from --header-line on" if header_line else ""
        raise NoRows(f"the file has no rows{where}")
    check_width(width := max(len(cells) for _, cells in sample))
    if header_line is None:
        header, start = find_header([cells for _, cells in sample])
        if skipped := [line for i, (line, _) in enumerate(sample[:start]) if i != header]:
            note(
                f"skipped {counted(len(skipped), 'line')} above the data, from line {skipped[0]}; "
                "if that is wrong, pass --header-line"
            )
    elif header_line:
        header, start = 0, 1
    else:
        header, start = None, 0

    cells = [] if header is None else sample[header][1]
    names = unique_names(list(map(str, cells)), len(cells) or width)
    unnamed = frozenset(name for j, name in enumerate(names) if j >= len(cells) or not cells[j])
    where = "no header" if header is None else f"header in line {sample[header][0]}"
    data = sample[start:]
    leads_with_values = 2 * sum(is_value(row[0]) for _, row in data) > len(data)
    records = _named(chain(data, rows), names, cells, leads_with_values, note)
    label = f"one column, {where}" if len(names) == 1 else where
    return Records(records, label, names=names, unnamed=unnamed)


def _first_rows(
    rows: Iterator[tuple[int, list[str]]], header_line: int
) -> list[tuple[int, list[str]]]:
    """From `header_line` on, the rows up to the `SAMPLE`th that is no remark."""
    sample, n_remarks = [], 0
    for line, cells in rows:
        if line >= header_line:
            sample.append((line, cells))
            if cells[0].startswith("#"):
                n_remarks += 1
        if len(sample) >= _MAX_PREAMBLE or len(sample) - n_remarks >= SAMPLE:
            break
    return sample


def _named(
    rows: Iterator[tuple[int, list[str]]],
    names: list[str],
    header: list[str],
    leads_with_values: bool,
    note: Note,
) -> Iterator[Record]:
    noted = False
    for line, cells in rows:
        is_header = cells == header and not all(map(is_value, header))
        if is_header or _is_remark(cells, len(names), leads_with_values):
            if not noted:
                note(
                    f"skipped remarks, totals or repeated headers among the rows, from line {line}"
                )
            noted = True
            continue
        if len(cells) > len(names) and any(cells[len(names) :]):
            raise InputError(
                f"line {line} has {len(cells)} cells for {len(names)} columns; "
                "check its quotes, or pass --separator or --header-line"
            )
        if len(cells) < len(names):
            cells = cells + [""] * (len(names) - len(cells))
        yield line, dict(zip(names, cells, strict=False))


def _is_remark(cells: list[str], width: int, leads_with_values: bool) -> bool:
    """Whether a row is a total, or a text that stands alone where data would not."""
    first = cells[0]
    if leads_with_values and first[:1].isalpha() and _TOTAL.fullmatch(first):
        return True
    if width == 1 or any(cells[1:]) or is_missing(first):
        return False
    return first.startswith("#") or (leads_with_values and not is_value(first))


def _cut_off(line: int) -> str:
    return f"line {line}, the last, is cut off and was left out"
