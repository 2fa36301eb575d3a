"""Records from a sheet of an Excel workbook, which is laid out as delimited text may be."""

import io
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from .._support.text import printable
from .errors import InputError, reading_with
from .names import hint
from .options import ReadOptions
from .records import Records, as_cell, read_grid
from .source import Note

_WHAT = "a zip archive or spreadsheet (.xlsx)"
_ENOUGH_ROWS = 30
"""A sheet with fewer is taken for a cover or for notes, if a longer one follows."""


class _Number(str):
    """A cell that holds a number. It is text while the header is looked for."""

    value: float


def read_workbook(stream: io.BufferedIOBase, options: ReadOptions, note: Note) -> Records:
    with reading_with("openpyxl", _WHAT), warnings.catch_warnings(action="ignore"):
        from openpyxl import load_workbook

        sheets = {s.title: s for s in load_workbook(stream, read_only=True, data_only=True)}
    name = options.sheet
    if name is None:
        visible = [title for title, s in sheets.items() if s.sheet_state == "visible"] or [*sheets]
        lengths = {title: len([*islice(_rows(sheets[title]), _ENOUGH_ROWS)]) for title in visible}
        name = max(lengths, key=lengths.__getitem__)
        if others := [title for title in visible if title != name and lengths[title]]:
            note(
                f"read the sheet {printable(name)!r}; --sheet chooses another, such as "
                f"{printable(others[0])!r}"
            )
    elif name not in sheets:
        raise InputError(f"--sheet: there is no sheet {printable(name)!r}; {hint(name, sheets)}")
    records = read_grid(_rows(sheets[name]), options.header_line, note)
    rows = (
        (line, {k: cell.value if type(cell) is _Number else cell for k, cell in row.items()})
        for line, row in records.rows
    )
    return replace(records, rows=rows, format=f"sheet {printable(name)!r}, {records.format}")


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, with their numbers."""
    with reading_with("openpyxl", _WHAT):
        sheet.reset_dimensions()  # Some programs write wrong ones.
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = list(map(_text, values))
            if any(cells):
                yield line, cells


def _text(value: Any) -> str:
    cell = as_cell(value)
    if not isinstance(cell, int | float):
        return "" if cell is None else str(cell).strip()
    number = _Number(cell)
    number.value = cell
    return number
