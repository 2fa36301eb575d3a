"""Read the columns of a prediction log, and a file of its labels."""

import re
from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from .._files.errors import InputError, NoRows
from .._files.keys import identity
from .._files.names import hint
from .._files.numbers import readings
from .._files.options import NONE, ReadOptions
from .._files.reader import Reader
from .._files.source import Note, Source
from .._rows.values import MISSING_WORDS
from .._service.outputs import CLASSIFICATION, REGRESSION
from .._support.text import ARRIVALS, quoted

_MOST_CLASSES = 20
"""Whole numbers are taken for amounts if the first predictions have more different ones."""

_WHOLE = re.compile(r"0|-?[1-9]\d{0,18}")
_TRUTH = {"true": "1", "false": "0"}


class LogOptions(NamedTuple):
    """The columns of a prediction log, and whether its model predicts classes or numbers."""

    prediction: str | None = None
    probability: str | None = None
    label: str | None = None
    id: str | None = None
    task: str | None = None

    @property
    def columns(self) -> dict[str, str]:
        """The option that names each column."""
        named = self._asdict() | {"task": None}
        return {name: f"--{option}" for option, name in named.items() if name is not None}


class Label(NamedTuple):
    """A class or a number, and the place that an error is to name."""

    value: Any
    where: str


class Kinds(NamedTuple):
    """What a model predicts. With `as_text`, classes such as 1 stand beside others such as 3+."""

    task: str
    as_text: bool = False


class Cells:
    """Reads the predictions, probabilities and labels of one file."""

    def __init__(
        self, reader: Reader, options: LogOptions, kinds: Kinds, missing: Sequence[str]
    ) -> None:
        self._options, self._kinds = options, kinds
        self._missing = {identity(text.strip()) for text in missing}
        # One column reads predictions and labels, so that both come in one unit.
        amounts = options.prediction if options.prediction in reader.names else options.label
        self._amounts = reader.column(amounts or "")
        self._probabilities = reader.column(options.probability or "")

    def prediction(self, cells: dict[str, Any], line: int) -> tuple[Any, Any]:
        """The class or number, and the probability. Alone, that is the probability of 1 or true."""
        options, probability = self._options, None
        if options.probability is not None:
            probability = self._probabilities.read(cells.get(options.probability), line)
        if options.prediction is not None:
            return self._value(cells.get(options.prediction), line), probability
        if probability is None:
            return None, None
        return int(isinstance(probability, float) and probability > 0.5), probability

    def label(self, cells: dict[str, Any], line: int) -> Any:
        name = self._options.label
        return None if name is None else self._value(cells.get(name), line)

    def _value(self, cell: Any, line: int) -> Any:
        if self._kinds.task == REGRESSION:
            return self._amounts.read(cell, line)
        if (text := _class(cell)) is None or identity(cell) in self._missing:
            return None
        if self._kinds.as_text:
            return text
        if _WHOLE.fullmatch(text):
            return int(text)
        numbers = list(readings(text).values())
        return numbers[-1] if numbers and not text.isdecimal() else text


def check_columns(reader: Reader, options: LogOptions) -> None:
    for name, option in options.columns.items():
        if name not in reader.names:
            problem = f"there is no column {quoted(name)}; {hint(name, sorted(reader.names))}"
            raise InputError(f"{option}: {problem}")


def find_kinds(reader: Reader, options: LogOptions) -> Kinds:
    """From the first predictions: fractions, or many different numbers, are no classes."""
    cells = [row.get(options.prediction or "") for row in reader.sample]
    classes = {text for text in map(_class, cells) if text is not None}
    whole = set(filter(_WHOLE.fullmatch, classes))
    amounts = reader.column(options.prediction or "")
    numbers = {text for text in classes if isinstance(amounts.read(text, 1), float)}
    has_fractions = any(not text.isdecimal() for text in numbers - whole)
    are_amounts = 2 * len(numbers) > len(classes) and (has_fractions or len(whole) > _MOST_CLASSES)
    guess = REGRESSION if are_amounts and options.probability is None else CLASSIFICATION
    return Kinds(options.task or guess, as_text=0 < len(whole) < len(classes - (numbers - whole)))


class LabelFile:
    """The labels of `--labels`, held in memory. Of two for one prediction, the later counts."""

    def __init__(
        self,
        path: Path,
        options: LogOptions,
        kinds: Kinds,
        by: Sequence[str],
        missing: Sequence[str],
        note: Note,
    ) -> None:
        self._path, self._has_keys = path, False
        self._labels: dict[Hashable, Label] = {}
        self._used: set[Hashable] = set()
        named = LogOptions(label=options.label, id=options.id)
        reserved = dict.fromkeys(by, "--by") | named.columns
        reading = ReadOptions(
            time=NONE,
            by=[NONE],
            columns=[ARRIVALS] if named.label else (),
            missing=missing,
            reserved=reserved,
        )
        try:
            with ExitStack() as stack:
                source: Source = path if path.is_dir() else stack.enter_context(open(path, "rb"))
                reader = Reader(source, reading, lambda text: note(f"--labels: {text}"))
                self._read(reader, named, kinds, by, missing)
        except NoRows:
            pass
        except InputError as error:
            raise InputError(f"--labels: {path}: {error}") from None

    @property
    def n_unused(self) -> int:
        return len(self._labels) - len(self._used)

    def get(self, key: Hashable, id: Hashable) -> Label | None:
        """If the file has the columns of `--by`, a label belongs to that series alone."""
        parts = key if isinstance(key, tuple) else (key,)
        name = (id, *map(identity, parts)) if self._has_keys else (id,)
        if name in self._labels:
            self._used.add(name)
        return self._labels.get(name)

    def _read(
        self,
        reader: Reader,
        options: LogOptions,
        kinds: Kinds,
        by: Sequence[str],
        missing: Sequence[str],
    ) -> None:
        if options.label is None:
            others = reader.names - {options.id, *by}
            if len(others) != 1:
                raise InputError("name the column of its labels with --label")
            options = options._replace(label=others.pop())
        check_columns(reader, options)
        self._has_keys = bool(by) and reader.names.issuperset(by)
        names = [options.id or "", *by] if self._has_keys else [options.id or ""]
        cells = Cells(reader, options, kinds, missing)
        for line, _, row in (row.entry for row in reader):
            if (value := cells.label(row, line)) is not None:
                label = Label(value, f"--labels: {self._path}: line {line}")
                self._labels[tuple(identity(row.get(name)) for name in names)] = label


def _class(cell: Any) -> str | None:
    """One spelling for a class. "None" is missing, as Python writes it, but "none" is a class."""
    text = identity(cell)
    if text is None or text == "None" or (text.lower() in MISSING_WORDS and text.lower() != "none"):
        return None
    return _TRUTH.get(text, text)
