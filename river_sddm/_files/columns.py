"""Read the cells of one column, and keep count of what they were."""

import math
import re
import sys
from collections.abc import Iterable, Iterator
from itertools import filterfalse
from typing import Any, ClassVar

from .._rows.values import MISSING_WORDS, looks_like_time
from .._saved.fields import Field, Fields, Part, load
from .._support.text import quoted
from .errors import InputError
from .lists import Lists, as_vector
from .numbers import proven_mark, readings
from .options import ReadOptions
from .units import Units, is_known, measure

_MISSING = MISSING_WORDS | {"n.a.", "n/d", "nil", "missing", "\\n", "inf", "-inf", "+inf"}
_MISSING |= {"infinity", "-infinity", "-nan", "#div/0!", "#value!", "#num!", "#ref!", "#null!"}
_FILLER = re.compile(r"[-–—*._?#]+")
_TRUTH = {"true": 1.0, "false": 0.0}
_NEARLY_NUMBER = re.compile(r"[<>~≤≥]?\s?[-+]?\d[\d.,]*\s?[^\d\s]{0,6}")
MAX_DISTINCT = 64


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING or _FILLER.fullmatch(text) is not None


def is_value(text: str) -> bool:
    """Whether text is a number or a time, as opposed to a name."""
    return bool(readings(text)) or text.lower() in _TRUTH or looks_like_time(text)


def is_measurement(text: str) -> bool:
    """Whether text is a value, with or without a unit."""
    return is_value(text) or ((found := measure(text)) is not None and is_known(found.unit))


def decimal_mark(columns: Iterable[list[Any]]) -> str:
    """The one decimal mark that some number in the columns cannot do without, if there is one."""
    texts = ([cell for cell in column if isinstance(cell, str)] for column in columns)
    singles = (text for some in texts for text in filterfalse(Lists(some).is_list, some))
    return proven_mark(found.readings for found in map(measure, singles) if found)


class Column(Part):
    """Turns each cell into a number, a text, a vector or `None`.

    Each cell is read by itself, and the detector takes numbers and texts side by side. So stray
    text never turns a column of numbers into a category; `kind` only sums up what was seen.
    `likely` is the decimal mark that the other columns or the separator suggest, if any.
    """

    _saved_fields: ClassVar[Fields] = {
        "lists": Field("_lists", Lists),
        "units": Field("_units", Units),
        **{n: Field(f"_{n}") for n in ("mark", "assumed", "guessed", "saw_whole", "fillers_count")},
    }

    def __init__(self, name: str, sample: list[Any], options: ReadOptions, likely: str) -> None:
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
        self._numbers: set[float] = set()
        self._texts: set[str] = set()
        self._n_numbers = self._n_texts = self._n_vectors = 0
        self._first_text = ("", 0)
        self._first_list: tuple[str, int] | None = None

    def resume(self, state: dict[str, Any]) -> None:
        """Read on like the column that gave this state. The counts start anew."""
        vars(self).update(load(state, self._saved_fields))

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
        elif len(self._texts) > 10 and all(map(_NEARLY_NUMBER.fullmatch, self._texts)):
            yield f"{column} is not read as numbers because of values such as {where}"

    def read(self, cell: Any, line: int) -> float | str | list[float | None] | None:
        """The value of a stripped text, or of a JSON value."""
        if cell is None or cell in self._missing:
            return None
        is_text = isinstance(cell, str)
        if cell[:1] == "[" if is_text else isinstance(cell, list):
            if (vector := as_vector(cell)) is not None:
                self._n_vectors += bool(vector)
                return vector or None
            if not is_text:
                raise InputError(
                    f"line {line}: {quoted(self.name)} holds a list that is nested or not "
                    "all numbers; leave it out with --ignore"
                )
        value, unit = self._read_text(cell, line) if is_text else (cell, "")
        if isinstance(value, str):
            if not self._n_texts:
                self._first_text = value, line
            self._n_texts += 1
            if len(self._texts) < MAX_DISTINCT:
                self._texts.add(value[:80])
            return value
        if not abs(value) <= sys.float_info.max or value in self._missing_numbers:
            return None
        value = self._units.convert(float(value), unit)
        self._n_numbers += 1
        if len(self._numbers) < MAX_DISTINCT:
            self._numbers.add(value)
        return value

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
                raise self._unclear(text, line, f"contradicts how {self._assumed[1]!r} was read")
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
