"""Records from a sheet of an Excel workbook, which is laid out as delimited text may be."""

import io
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time
from itertools import chain, islice, takewhile
from typing import Any

from .._support.text import quoted
from .clocks import Clock, as_clock, beyond_midnight, holds_durations
from .dates import date_readings, split_clock
from .errors import InputError, reading_with
from .names import hint
from .options import ReadOptions
from .records import SAMPLE, Record, Records, as_cell, read_grid
from .source import Note

_WORKBOOK = "python-calamine", "a zip archive or spreadsheet (.xlsx)"

_ENOUGH_ROWS = 30
"""A sheet with fewer is taken for a cover or for notes, if a longer one follows."""


class _Number(str):
    """A cell that holds a number. It is text while the header is looked for."""

    value: float


def load_sheet(stream: io.BufferedReader, name: str | None, note: Note) -> Any:
    """The sheet of that name, or else the first with enough rows. All of it is held in memory."""
    with reading_with(*_WORKBOOK):
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        book = CalamineWorkbook.from_filelike(stream)
        titles, load = book.sheet_names, book.get_sheet_by_name
        if name is not None:
            if name not in titles:
                raise InputError(f"--sheet: there is no sheet {quoted(name)}; {hint(name, titles)}")
            return load(name)
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        sheets = [load(title) for title in shown or titles]
        sheet = max(sheets, key=lambda sheet: len([*islice(_rows(sheet), _ENOUGH_ROWS)]))
    if others := [quoted(other.name) for other in sheets if other is not sheet and other.height]:
        note(f"read the sheet {quoted(sheet.name)}; --sheet chooses another, such as {others[0]}")
    return sheet


def read_sheet(sheet: Any, options: ReadOptions, note: Note) -> Records:
    records = read_grid(_rows(sheet), options.header_line, note)
    beside = {*takewhile(records.unnamed.__contains__, reversed(records.names))}
    aside = beside if len(beside) < len(records.names) else set()
    filled = (
        (line, row)
        for line, row in records.rows
        if any(cell for name, cell in row.items() if name not in aside)
    )
    rows = _typed(filled, options)
    label = f"sheet {quoted(sheet.name)}, {records.format}"
    blank = "no saved values: blank, or formulas that were never calculated"
    return replace(records, rows=rows, format=label, aside=aside, blank=blank)


def _typed(records: Iterator[Record], options: ReadOptions) -> Iterator[Record]:
    """The records with numbers in place of their texts, and durations in seconds."""
    head = list(islice(records, SAMPLE))
    clocks: dict[str, list[Clock]] = {}
    has_dates = False
    for _, row in head:
        for name, cell in row.items():
            if isinstance(cell, Clock):
                clocks.setdefault(name, []).append(cell)
            elif beyond_midnight(cell) is cell and not has_dates:
                has_dates = bool(date_readings(split_clock(cell).day))
    durations = {n for n, cells in clocks.items() if holds_durations(n, cells, has_dates, options)}

    def value(name: str, cell: str) -> str | float:
        if name in clocks:
            cell = beyond_midnight(cell)
        if isinstance(cell, Clock):
            is_duration = name in durations if name in clocks else cell.is_elapsed
            return cell.seconds if is_duration else str(cell)
        return cell.value if isinstance(cell, _Number) else cell

    for line, row in chain(head, records):
        yield line, {name: value(name, cell) for name, cell in row.items()}


def _values(sheet: Any) -> Iterator[list[Any]]:
    with reading_with(*_WORKBOOK):
        yield from sheet.iter_rows() if sheet.height else ()


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, with their numbers. Merged text across columns is a heading."""
    ranges = sorted(sheet.merged_cell_ranges or (), reverse=True)
    merged: list[tuple[int, range, str]] = []  # The last row, the columns and the cell.
    for i, values in enumerate(_values(sheet)):
        cells = [""] * sheet.start[1] + list(map(_text, values))
        while ranges and ranges[-1][0][0] <= i:
            (_, left), (bottom, right) = ranges.pop()
            if left < len(cells) and cells[left]:
                stop = min(right + 1, len(cells)) if type(cells[left]) is _Number else left + 1
                merged.append((bottom, range(left, stop), cells[left]))
        merged = [(bottom, columns, cell) for bottom, columns, cell in merged if bottom >= i]
        for _, columns, cell in merged:
            cells[columns.start : columns.stop] = [cell] * len(columns)
        if any(cells):
            yield i + 1, cells


def _text(value: Any) -> str:
    if clock := as_clock(value):
        return clock
    cell = as_cell(datetime.combine(value, time()) if type(value) is date else value)
    if isinstance(cell, str):
        return cell.strip()
    if type(cell) is float and cell.is_integer():
        cell = int(cell)
    number = _Number(cell)
    number.value = cell
    return number
