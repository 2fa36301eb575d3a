"""Work out the separator and the header of delimited text from its first lines."""

import csv
import re
from statistics import median_low

from .columns import is_measurement, is_missing, is_value
from .errors import InputError
from .numbers import are_plain, readings

_SEPARATORS = "\t;|,"
"""In order of preference: a comma is the likeliest to be something else."""

_ANY_SEPARATOR = re.compile(f"[{_SEPARATORS}]")


def find_separator(lines: list[str]) -> str:
    """The separator that splits most lines and leaves the fewest others inside the cells."""
    lines = [line for line in lines if line.strip()]
    body = [line for line in lines if not line.startswith("#")] or lines
    merits = {}
    for separator in _SEPARATORS:
        rows = _split(body, separator)
        share = sum(len(row) > 1 for row in rows) / max(len(rows), 1)
        if share >= 0.5 or (share > 0 and len(rows[0]) > 1):
            unsplit = sum(any(map(_hides_separator, row)) for row in rows) / len(rows)
            merits[separator] = (-round(unsplit, 1), share)
    if not merits:
        return " " if _is_spaced(body[len(body) // 2 :]) else ";"
    best = max(merits, key=merits.__getitem__)
    if (
        best == ","
        and len(body) > 2
        and "," not in body[0]
        and all(readings(x.strip()) for x in body[1:])
    ):
        raise InputError(
            "the file may be one column with commas in its numbers, or two without a header; "
            "pass --separator ';' for the first or --separator , for the second"
        )
    return best


def find_header(rows: list[list[str]]) -> tuple[int | None, int]:
    """Among rows of stripped cells, none of them blank: the header and the first row of data.

    Columns of numbers or times tell data from text above it. Without any, the first full row is
    the header unless its cells come again below.
    """
    body = rows[len(rows) // 2 :]
    usual = median_low(map(_filled, body))
    width = max(map(len, rows))
    typed = [j for j in range(width) if _mostly_values([row[j] for row in body if j < len(row)])]

    def cells(row: list[str]) -> list[str]:
        return [row[j] for j in typed if j < len(row) and not is_missing(row[j])]

    def is_full(row: list[str]) -> bool:
        return 2 * _filled(row) > usual and not (row[0].startswith("#") and len(row) < usual)

    first_full = next((i for i, row in enumerate(rows) if is_full(row)), 0)
    if not typed:
        if _comes_again(rows[first_full], rows[first_full + 1 :]):
            return None, first_full
        return first_full, first_full + 1

    def is_data(row: list[str]) -> bool:
        return bool(cells(row)) and all(map(is_value, cells(row)))

    start = next((i for i, row in enumerate(rows) if is_full(row) and is_data(row)), len(rows) - 1)
    above = [i for i in range(start) if is_full(rows[i]) and not is_data(rows[i])]
    if not above and _counts_up(cells(rows[start]), [cells(row) for row in rows[start + 1 :]]):
        return start, start + 1
    header = max(above, key=lambda i: (_filled(rows[i]), rows[i][0][:1] != "#"), default=None)
    if header is not None and all(map(is_missing, rows[header][1:])) and is_value(rows[header][0]):
        header = None
    # Below the header, only a row of units is no data. Without one, only a title is not.
    for i in range(0 if header is None else header + 1, start):
        only_names = bool(cells(rows[i])) and not any(map(is_value, cells(rows[i])))
        has_no_units = set(rows[i]) <= {"", "-"}
        is_units = header is not None and i == header + 1 and (only_names or has_no_units)
        is_title = (
            not is_full(rows[i]) and not any(map(is_value, rows[i])) and not is_missing(rows[i][0])
        )
        if not (is_units or is_title):
            return header, i
    return header, start


def unique_names(header: list[str], width: int) -> list[str]:
    """A name for each of `width` columns; blank and repeated ones get their position."""
    names: dict[str, None] = {}
    for j, cell in enumerate([*header, *[""] * (width - len(header))], 1):
        name = (cell.removeprefix("# ") if j == 1 else cell) or f"column {j}"
        while name in names:
            name = f"{name} ({j})"
        names[name] = None
    return list(names)


def _is_spaced(lines: list[str]) -> bool:
    """Whether spaces split all lines into as many cells, and not just a number from its unit."""
    rows = [line.split() for line in lines]
    return len(set(map(len, rows))) == 1 and all(
        len(row) > 1 and any(map(readings, row)) and not is_measurement(" ".join(row))
        for row in rows
    )


def _comes_again(row: list[str], below: list[list[str]]) -> bool:
    """Whether most cells of a row are found again in their columns."""
    seen = {(j, cell) for other in below for j, cell in enumerate(other)}
    return 2 * sum((j, cell) in seen for j, cell in enumerate(row) if cell) > _filled(row)


def _split(lines: list[str], separator: str) -> list[list[str]]:
    try:
        return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []


def _hides_separator(cell: str) -> bool:
    return _ANY_SEPARATOR.search(cell.strip()) is not None and not is_measurement(cell.strip())


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _mostly_values(cells: list[str]) -> bool:
    if any(cells) and are_plain(cells):
        return True
    cells = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_value, cells)) > len(cells)


def _counts_up(first: list[str], others: list[list[str]]) -> bool:
    """Whether a row names columns by number, as 0, 1, 2 or by year, unlike the rows below."""
    if not first[0].isdecimal() or len(first[0]) > 4 or not others:
        return False
    numbered = [str(int(first[0]) + j) for j in range(len(first))]
    unlike = len(first) > 3 or not any(all(map(str.isdecimal, row)) for row in others)
    return first == numbered and unlike and (len(first) > 1 or first == ["0"])
