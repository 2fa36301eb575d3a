"""Read the cells of one column, and keep count of what they were."""

import math
import re
import sys
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from statistics import median
from typing import Any, ClassVar

from .._rows.category import Category
from .._rows.values import MISSING_WORDS, looks_like_time
from .._saved.fields import Field, Fields, Part, load
from .._support.text import quoted
from .errors import InputError
from .lists import Lists, as_vector
from .marks import decimal_mark
from .numbers import readings
from .options import ReadOptions
from .units import Units, is_known, measure

_MISSING = MISSING_WORDS | {"n.a.", "n/d", "nil", "missing", "\\n", "inf", "-inf", "+inf"}
_MISSING |= {"infinity", "-infinity", "-nan", "#div/0!", "#value!", "#num!", "#ref!", "#null!"}
_FILLER = re.compile(r"[-–—*._?#]+")
_TRUTH = {"true": 1.0, "false": 0.0}
_NEARLY_NUMBER = re.compile(r"[<>~≤≥]?\s?[-+]?\d[\d.,]*\s?[^\d\s]{0,6}")
_HASH = re.compile(r"[0-9a-f]{6,}|[0-9A-F]{6,}")
_DIGITS_OR_POWER = re.compile(r"\d+([eE]\d+|[a-fA-F])?")
"""Hashes that could be numbers, with or without a unit."""

MAX_DISTINCT = 64
_FEW_LEVELS = 10
"""Up to so many texts such as "<5" may well be meant as categories."""

_LONGEST_KEPT = 80
"""Characters that are kept of a text, to count the different ones."""


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING or _FILLER.fullmatch(text) is not None


def is_value(text: str) -> bool:
    """Whether text is a number or a time, as opposed to a name."""
    return bool(readings(text)) or text.lower() in _TRUTH or looks_like_time(text)


def is_measurement(text: str) -> bool:
    """Whether text is a value, with or without a unit."""
    return is_value(text) or ((found := measure(text)) is not None and is_known(found.unit))


def _are_hashes(texts: Collection[str]) -> bool:
    """Whether most of some different texts are hexadecimal, and could be no numbers."""
    sure = [t for t in texts if _HASH.fullmatch(t) and not _DIGITS_OR_POWER.fullmatch(t)]
    return 2 * len(sure) > len(texts)


class Column(Part):
    """Turns each cell into a number, a text, a vector or `None`.

    Each cell is read by itself, and the detector takes numbers and texts side by side. So stray
    text never turns a column of numbers into a category; `kind` only sums up what was seen.
    `likely` is the decimal mark that the other columns or the separator suggest, if any.
    `is_declared` is whether the file says that the column holds categories.
    """

    _saved_fields: ClassVar[Fields] = {
        "lists": Field("_lists", Lists),
        "units": Field("_units", Units),
        **{n: Field(f"_{n}") for n in ("mark", "assumed", "guessed", "saw_whole", "fillers_count")},
        "is_declared": Field("_is_declared", bool, default=lambda _: False),
        "has_hashes": Field("_has_hashes", bool, default=lambda _: False),
        "typical": Field("_typical", default=lambda _: None),
    }

    def __init__(
        self, name: str, sample: list[Any], options: ReadOptions, likely: str, is_declared: bool
    ) -> None:
        self.name, self._options, self._likely = name, options, likely
        self._missing = tuple(value.strip() for value in options.missing)
        texts = [cell for cell in sample if isinstance(cell, str)]
        self._lists = Lists(texts)
        self._units = Units([text for text in map(str, sample) if not is_missing(text)])
        self._mark = options.decimal or decimal_mark([texts])
        self._assumed: tuple[str, str] | None = None  # The mark, and the cell that needed it.
        self._guessed = self._saw_whole = False
        self._missing_numbers = {
            found.get(self._mark or likely or ".", next(iter(found.values())))
            for found in map(readings, self._missing)
            if found
        }
        # Dashes and stars stand for missing numbers, but among categories they are levels.
        levels = {text for text in texts if text.lower() not in _MISSING}
        self._fillers_count = len(levels) > 1 and not any(map(is_measurement, levels))
        self._is_declared, self._has_hashes = is_declared, _are_hashes(levels)
        # The size of the numbers in earlier runs, and whether any had a fraction.
        self._typical: tuple[float, bool] | None = None
        self._numbers: set[float] = set()
        self._texts: set[str] = set()
        self._n_numbers = self._n_texts = self._n_vectors = 0
        self._first_text = ("", 0)
        self._first_list: tuple[str, int] | None = None

    def resume(self, state: dict[str, Any], new_mark: str | None) -> None:
        """Read on like the column that gave this state, but for `new_mark`. Counts start anew."""
        vars(self).update(load(state, self._saved_fields))
        if new_mark:
            self._mark, self._assumed, self._guessed = new_mark, None, False

    def to_state(self) -> dict[str, Any]:
        if sizes := [abs(number) for number in self._numbers if number]:
            self._typical = median(sizes), not all(size.is_integer() for size in sizes)
        return super().to_state()

    @property
    def kind(self) -> str | None:
        """`"number"`, `"category"`, `"vector"`, or `None` if the column has been empty."""
        if self._n_vectors > self._n_numbers + self._n_texts:
            return "vector"
        if not self._n_numbers + self._n_texts:
            return None
        mostly = self._n_numbers >= self._n_texts or len(self._numbers) > 2 * len(self._texts)
        return "number" if mostly else "category"

    @property
    def n_values(self) -> int:
        """The different numbers and texts, each counted up to `MAX_DISTINCT`."""
        return len(self._numbers) + len(self._texts)

    def doubts(self) -> Iterator[str]:
        """What the user should know about units, and about text that may be meant as a number."""
        text, line = self._first_list or self._first_text
        where = f"{quoted(text, 30)} in line {line}"
        column = f"column {quoted(self.name)}"
        if units := self._units.doubt():
            yield f"{column} {units}"
        if self._first_list:
            yield (
                f"{column} holds lists such as {where}, which count as labels; "
                "if they are large numbers, pass --decimal with the file's decimal mark"
            )
        elif self.kind == "number" and self._n_texts:
            yield (
                f"{column} holds numbers and {self._n_texts:,} other values, first {where}; "
                "they count as labels unless named with --missing"
            )
        elif self._nearly_holds_numbers():
            yield f"{column} is not read as numbers because of values such as {where}"

    def _nearly_holds_numbers(self) -> bool:
        if self._is_declared or self._has_hashes or len(self._texts) <= _FEW_LEVELS:
            return False
        return all(map(_NEARLY_NUMBER.fullmatch, self._texts))

    def read(self, cell: Any, line: int) -> float | str | list[float | None] | None:
        """The value of a stripped text, or of a JSON value."""
        if cell is None or cell in self._missing:
            return None
        if isinstance(cell, list) or (isinstance(cell, str) and cell.startswith("[")):
            if (vector := as_vector(cell)) is not None:
                self._n_vectors += bool(vector)
                return vector or None
            if isinstance(cell, list):
                raise InputError(
                    f"line {line}: {quoted(self.name)} holds a list that is nested or not "
                    "all numbers; leave it out with --ignore"
                )
        if self._is_declared or (self._has_hashes and _HASH.fullmatch(str(cell))):
            return self._read_category(cell, line)
        if cell in self._texts:  # It has proved to be no number.
            return self._count_text(cell, line)
        value, unit = self._read_text(cell, line) if isinstance(cell, str) else (cell, "")
        if isinstance(value, str):
            return self._count_text(value, line)
        if not abs(value) <= sys.float_info.max or value in self._missing_numbers:
            return None
        value = self._units.convert(float(value), unit)
        self._n_numbers += 1
        if len(self._numbers) < MAX_DISTINCT:
            self._numbers.add(value)
        return value

    def read_many(self, cells: Sequence[Any], lines: Sequence[int]) -> list[Any]:
        """As `read` for each cell, but much faster if all are bare numbers or missing."""
        filled = cells if all(cells) else [c for c in cells if c is not None and c != ""]
        if (numbers := self._bare_numbers(filled)) is None:
            return list(map(self.read, cells, lines))
        self._count_numbers(numbers)
        if len(numbers) == len(cells):
            return numbers
        rest = iter(numbers)
        return [None if cell is None or cell == "" else next(rest) for cell in cells]

    def _bare_numbers(self, cells: Sequence[Any]) -> list[float] | None:
        """The cells as Python's `float` reads them, if `read` would agree."""
        if self._is_declared or self._has_hashes or self._guessed or not self._units.are_absent:
            return None
        kinds = set(map(type, cells))
        if kinds == {str}:
            text = "".join(cells)
            mark = self._assumed[0] if self._assumed else self._mark
            has_dots = mark == "." and "_" not in text
            is_settled = bool(self._mark or self._likely or self._saw_whole)
            if not (has_dots or (is_settled and text.replace("-", "").isdecimal())):
                return None
        elif not kinds <= {float, int}:
            return None
        try:
            numbers = list(map(float, cells))
        except (ValueError, OverflowError):
            return None
        if self._missing_numbers and not self._missing_numbers.isdisjoint(numbers):
            return None
        if not math.isfinite(sum(numbers)):
            return None
        if kinds == {str} and has_dots and self._mark != ".":
            self._mark = decimal_mark([list(cells)]) or self._mark
        if kinds == {str} and not has_dots and any(numbers):
            self._saw_whole = True
        return numbers

    def _count_numbers(self, numbers: list[float]) -> None:
        self._n_numbers += len(numbers)
        if room := MAX_DISTINCT - len(self._numbers):
            new = (number for number in dict.fromkeys(numbers) if number not in self._numbers)
            self._numbers.update(list(islice(new, room)))

    def _count_text(self, text: str, line: int) -> str:
        if not self._n_texts:
            self._first_text = text, line
        self._n_texts += 1
        if len(self._texts) < MAX_DISTINCT and text not in self._texts:
            self._texts.add(text[:_LONGEST_KEPT])
            if not self._has_hashes and len(self._texts) > len(self._numbers):
                self._has_hashes = _are_hashes(self._texts)
        return text

    def _read_category(self, cell: Any, line: int) -> str | None:
        text = str(cell)
        if text.lower() in _MISSING or cell in self._missing_numbers:
            return None
        return self._count_text(text if looks_like_time(text) else Category(text), line)

    def _read_text(self, text: str, line: int) -> tuple[float | str, str]:
        """A number and its unit, or a label."""
        if self._mark == "." and "_" not in text:
            try:
                return float(text), ""
            except ValueError:
                pass
        if (found := measure(text)) and self._units.accept(text, found.unit):
            if self._options.decimal in found.readings or not self._lists.is_list(text):
                return self._choose(found.readings, text, line), found.unit
            self._first_list = self._first_list or (text, line)
        lower = text.lower()
        if lower in _MISSING or (not self._fillers_count and _FILLER.fullmatch(text)):
            return math.nan, ""
        return _TRUTH.get(lower, text), ""

    def _choose(self, found: dict[str, float], text: str, line: int) -> float:
        """One of the readings of a number, unless the choice could change the result."""
        if len(found) == 1:
            [(mark, value)] = found.items()
            if self._options.decimal not in (None, mark):
                raise self._unclear(text, line, "does not fit --decimal")
            if self._assumed and self._assumed[0] != mark:
                raise self._unclear(
                    text, line, f"contradicts how {quoted(self._assumed[1])} was read"
                )
            self._mark, self._guessed = mark, False
            return value
        if found["."] == found[","]:
            self._saw_whole = self._saw_whole or found["."] not in {0, *self._missing_numbers}
            mark = "."
        else:
            # While all cells are like "1,234", the reading only sets a unit, which does not matter.
            known = self._mark or self._likely
            mark, self._guessed = known or ("," if "," in text else "."), not known
            self._assumed = mark, text
        if self._guessed and self._saw_whole and self._assumed:
            raise self._unclear(self._assumed[1], line, "may hold decimals or thousands")
        return found[mark]

    def _unclear(self, text: str, line: int, problem: str) -> InputError:
        return InputError(
            f"line {line}, column {quoted(self.name)}: {quoted(text)} {problem}; "
            "pass --decimal . or --decimal , for the file's decimal mark"
        )
