"""Bring rows into the form that an estimator reads: a matrix, a data frame, or as they are."""

import math
import numbers
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from .._arrays.types import Floats
from .._rows.values import NUMBER, TEXT, VECTOR, as_vector, read_value
from .._saved.fields import Field, Fields, Part

MATRIX, FRAME, RAW = FORMS = ("matrix", "frame", "raw")

_MOST_CATEGORIES = 100
"""A feature's rarer categories get no column, so that an id cannot blow the matrix up."""

Column = tuple[Hashable, int, float]
"""A feature, the kind of its value, and which category or which element of a vector."""


def form_for(estimator: Any) -> str:
    """The form that the steps of a pipeline call for. A bare estimator reads a matrix."""
    steps = _steps(estimator)
    names = {cls.__name__ for step in steps for cls in type(step).__mro__}
    if any(name.endswith(("Vectorizer", "Hasher")) for name in names):
        return FRAME if "ColumnTransformer" in names else RAW
    reads_columns = (
        names & {"ColumnTransformer", "FunctionTransformer"}
        or any(name.endswith("Encoder") for name in names)
        or any(not type(step).__module__.startswith("sklearn.") for step in steps)
    )
    return FRAME if reads_columns else MATRIX


def _steps(estimator: Any) -> list[Any]:
    """The transformers inside an estimator, at any depth."""
    parts = estimator.get_params(deep=True).values()
    return [part for part in parts if hasattr(part, "transform") and not hasattr(part, "predict")]


def _imputes(estimator: Any) -> bool:
    return any(type(step).__name__.endswith("Imputer") for step in _steps(estimator))


@dataclass
class Layout(Part):
    """What one fit has learned of the columns, so that later rows get the same ones.

    Attributes
    ----------
    columns
        For a matrix, each `Column`. For a frame, each name with its pandas type, or `None`.
    fills
        For a matrix, what stands in each column where a row has no value.
    gaps
        For a matrix, the columns that had gaps. Each gets a second one that marks them.
    keeps_missing
        Whether missing values are left to the estimator's own imputer.

    """

    form: str
    keeps_missing: bool
    columns: list[Any] = field(default_factory=list)
    fills: list[float] = field(default_factory=list)
    gaps: list[int] = field(default_factory=list)

    _saved_fields: ClassVar[Fields] = {
        "form": Field("form", str),
        "keeps_missing": Field("keeps_missing", bool),
        "columns": Field("columns", list),
        "fills": Field("fills", list),
        "gaps": Field("gaps", list),
    }

    @classmethod
    def of(cls, rows: Sequence[Any], form: str, estimator: Any) -> Self:
        layout = cls(form, _imputes(estimator))
        if form == FRAME:
            names = dict.fromkeys(name for row in rows for name in row)
            layout.columns = [(name, _dtype([row.get(name) for row in rows])) for name in names]
        if form == MATRIX:
            layout._learn_matrix([dict(_cells(row)) for row in rows])
        return layout

    def apply(self, rows: Sequence[Any]) -> Any:
        if self.form == MATRIX:
            return self._matrix(rows)
        if self.form == FRAME:
            return self._frame(rows)
        if self.keeps_missing:
            return list(rows)
        return [_without_missing(row) if isinstance(row, Mapping) else row for row in rows]

    def _learn_matrix(self, rows: Sequence[Mapping[Column, float]]) -> None:
        counts = Counter(column for row in rows for column in row)
        categories = defaultdict(list)
        for column in sorted(counts, key=lambda column: (-counts[column], repr(column))):
            if column[1] == TEXT:
                categories[column[0]].append(column)
        rare = {column for columns in categories.values() for column in columns[_MOST_CATEGORIES:]}
        self.columns = sorted(counts.keys() - rare, key=repr)
        for place, column in enumerate(self.columns):
            if column[1] == TEXT:
                self.fills.append(0.0)
            elif self.keeps_missing:
                self.fills.append(math.nan)
            else:
                self.fills.append(sum(row.get(column, 0) for row in rows) / counts[column])
                if counts[column] < len(rows):
                    self.gaps.append(place)

    def _matrix(self, rows: Sequence[Any]) -> Floats:
        marked = [self.columns[place] for place in self.gaps]
        lines = []
        for row in rows:
            cells = dict(_cells(row))
            values = list(map(cells.get, self.columns, self.fills))
            lines.append(values + [float(column not in cells) for column in marked])
        return np.array(lines, float)

    def _frame(self, rows: Sequence[Any]) -> Any:
        import pandas as pd

        columns = {}
        for name, dtype in self.columns:
            values = [math.nan if _is_missing(v := row.get(name)) else v for row in rows]
            columns[name] = pd.Series(values, dtype=dtype)
        return pd.DataFrame(columns)


def check_cells(row: Mapping[Hashable, Any]) -> None:
    """Raise an error for a value that has no place in a matrix."""
    dict(_cells(row))


def _cells(row: Mapping[Hashable, Any]) -> Iterator[tuple[Column, float]]:
    """A row's numbers and categories, read as the detector reads them. Times are left out."""
    for name, given in row.items():
        kind, value = (NUMBER, given) if type(given) is float else read_value(name, given)
        if kind == NUMBER and math.isfinite(value):
            yield (name, NUMBER, 0), value
        elif kind == TEXT:
            yield (name, TEXT, value), 1.0
        elif kind == VECTOR and (vector := as_vector(name, given)) is not None:
            for place, element in enumerate(vector.tolist()):
                if math.isfinite(element):
                    yield (name, VECTOR, place), element


def _dtype(values: list[Any]) -> str | None:
    """A column's type is fixed at the fit, since one row with a gap would not show it."""
    known = [value for value in values if not _is_missing(value)]
    if all(isinstance(value, numbers.Real | np.bool_) for value in known):
        return "float64"
    return "object" if any(isinstance(value, str) for value in known) else None


def _without_missing(row: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    return {name: value for name, value in row.items() if not _is_missing(value)}


def _is_missing(value: Any) -> bool:
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")
