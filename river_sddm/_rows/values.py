"""Read single values as they come: numbers, bools, text, times, vectors and missing values.

Every value becomes a kind and a float. Text becomes a hash, so categories take no memory once
they have left the window. A missing value becomes NaN.
"""

import array
import datetime
import decimal
import enum
import math
import numbers
import re
import uuid
import zlib
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .._arrays.types import Floats
from .category import Category

NUMBER, TEXT, TIME, VECTOR = range(4)
"""The kinds of value. Element i of a vector is a number of the kind `VECTOR + i`."""

Labels = dict[float, str]
"""The text behind each hash, so that a report can name a category."""

#: Types that `read_value` never refuses, so a row of them can be stored unread.
SAFE_TYPES = frozenset(
    {float, int, bool, str, type(None), np.float64, np.float32, np.int64, np.bool_}
    | {datetime.datetime, Category}
)
MISSING_WORDS = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "?"})

MAX_VECTOR = 10_000

_MAX_LABEL = 100
NUMBER_TYPES = frozenset({float, int, bool, np.float64, np.float32, np.int64, np.bool_})
_REAL = numbers.Real | decimal.Decimal | np.bool_
_WORDS = dict.fromkeys(MISSING_WORDS, math.nan) | {"true": 1.0, "false": 0.0}
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = (
    r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(\d{4}|\d\d)|(19|20)\d\d[-/](0[1-9]|1[0-2])"
    rf"|([a-z]+,? )?(\d\d?[ -]{_MONTH}[ -]|{_MONTH} \d\d?,? )(\d{{4}}|\d\d)"
)
_CLOCK = r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d(:?\d\d)?)?"
_TIME = re.compile(rf"(?:{_DATE})([t ,]+({_CLOCK}|\d\d\.\d\d\.\d\d))?|{_CLOCK}", re.IGNORECASE)


def looks_like_time(text: str) -> bool:
    """Whether text is a date, a time of day, or both, in one of the common spellings."""
    return _TIME.fullmatch(text) is not None


def plain(value: Any) -> Any:
    """Python's value for a scalar of pyarrow. Any other value stays as it is."""
    if not hasattr(type(value), "as_py"):
        return value
    try:
        return value.as_py()
    except ValueError:  # Without pandas, nothing holds nanoseconds.
        if getattr(kind := value.type, "unit", None) != "ns":
            raise
        import pyarrow as pa

        coarser = pa.duration("us") if pa.types.is_duration(kind) else pa.time64("us")
        coarser = pa.timestamp("us", kind.tz) if hasattr(kind, "tz") else coarser
        return value.cast(coarser, safe=False).as_py()


def own(key: Hashable, value: Any) -> Any:
    """A value that `read_value` takes and that the caller cannot change; a vector as an array."""
    if type(value) in SAFE_TYPES:
        return value
    if isinstance(value := plain(value), np.ndarray) and not value.ndim:
        value = value[()]
    if (vector := as_vector(key, value)) is not None:
        return vector
    read_value(key, value)
    return value


def as_vector(key: Hashable, value: Any) -> Floats | None:
    """A new array for a flat sequence of numbers, with NaN for gaps; `None` for a single value."""
    if not isinstance(value, list | tuple | array.array):
        if not (hasattr(type(value), "__array__") and hasattr(type(value), "__len__")):
            return None
        if isinstance(value, np.generic) or not (value := np.asanyarray(value)).ndim:
            return None
    if len(value) > MAX_VECTOR:
        raise ValueError(
            f"feature {key!r} holds {len(value):,} numbers; a vector may have {MAX_VECTOR:,}"
        )
    if (floats := _as_floats(value)) is not None:
        return floats
    if all(_is_missing(v) or isinstance(v, _REAL) for v in value):
        return np.array([read_value(key, v)[1] for v in value])
    raise _unusable(key, f"{type(value).__name__} that is nested or not all numbers")


def read_value(key: Hashable, value: Any) -> tuple[int, float]:
    """The kind of a value and its float, or a vector's first. `key` is for the error message."""
    if type(value) is Category:
        return TEXT, _code(value.strip())
    if isinstance(value, str):
        return _read_text(value)
    if _is_missing(value):
        return NUMBER, math.nan
    if isinstance(value, datetime.timedelta):
        return NUMBER, value.total_seconds()
    if isinstance(value, np.timedelta64):
        return NUMBER, float(value / np.timedelta64(1, "s"))
    if isinstance(value, _REAL):
        try:
            return NUMBER, float(value)
        except (OverflowError, ValueError):  # Beyond a float is infinite, and so missing.
            return NUMBER, math.nan
    if isinstance(value, np.datetime64):
        return TIME, math.nan if np.isnat(value) else 0.0
    if isinstance(value, datetime.date | datetime.time) or type(value).__name__ == "Period":
        return TIME, 0.0
    if isinstance(value, bytes):
        return _read_text(value.decode("latin-1"))
    if isinstance(value, enum.Enum | uuid.UUID) or type(value).__name__ == "Interval":
        return _read_text(str(value))
    if (vector := as_vector(key, value)) is not None:
        return (VECTOR, float(vector[0])) if len(vector) else (NUMBER, math.nan)
    if hasattr(type(value), "as_py"):
        return read_value(key, plain(value))
    if isinstance(value, np.ndarray):
        return read_value(key, value[()])
    raise _unusable(key, type(value).__name__)


def read_column(
    key: Hashable, values: Sequence[Any] | np.ndarray, labels: Labels
) -> dict[int, Floats]:
    """Split a column by kind. Each array is as long as the column, and NaN at other kinds.

    The texts among the values are added to `labels`.
    """
    if (floats := _as_floats(values)) is not None:
        return {NUMBER: floats}
    found: dict[int, Floats] = {}
    if not SAFE_TYPES.issuperset(map(type, values)):
        values, found = _take_vectors([own(key, value) for value in values])
    kinds, floats = np.array([read_value(key, value) for value in values]).T
    texts = np.flatnonzero(kinds == TEXT)
    codes, first = np.unique(floats[texts], return_index=True)
    for code, i in zip(codes.tolist(), texts[first].tolist(), strict=True):
        labels[code] = _label(values[i])
    return found | {int(k): np.where(kinds == k, floats, np.nan) for k in np.unique(kinds)}


def _take_vectors(values: list[Any]) -> tuple[list[Any], dict[int, Floats]]:
    """The values with `None` for each vector, and a column for each position in the vectors."""
    vectors = {i: value for i, value in enumerate(values) if type(value) is np.ndarray}
    elements = np.full((max(map(len, vectors.values()), default=0), len(values)), np.nan)
    for i, vector in vectors.items():
        elements[: len(vector), i] = vector
        values[i] = None
    return values, dict(enumerate(elements, VECTOR))


def _as_floats(values: Any) -> Floats | None:
    """A new array, if `values` are plain numbers all through."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return np.asarray(np.ma.filled(values.astype(float), np.nan)) if values.ndim == 1 else None
    try:
        return np.array(values, float) if NUMBER_TYPES.issuperset(map(type, values)) else None
    except OverflowError:
        return None


def _is_missing(value: Any) -> bool:
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def _unusable(key: Hashable, what: str) -> TypeError:
    hint = " (a CSV row with more cells than its header?)" if key is None else ""
    return TypeError(
        f"feature {key!r} holds a {what}{hint}; a value must be a number, a bool, a string, a "
        "time, a flat vector of numbers or missing. Flatten it, or leave it out with ignore="
    )


def _label(value: Any) -> str:
    text = value.decode("latin-1") if isinstance(value, bytes) else str(value)
    return text.strip()[:_MAX_LABEL]


@lru_cache(maxsize=256)
def _read_text(text: str) -> tuple[int, float]:
    text = text.strip()
    if "_" not in text:  # float() would take the label "1_2" for 12.
        try:
            return NUMBER, float(text)
        except ValueError:
            pass
    if (known := _WORDS.get(text.lower())) is not None:
        return NUMBER, known
    if looks_like_time(text):
        return TIME, 0.0
    return TEXT, _code(text)


def _code(text: str) -> float:
    return float(zlib.crc32(text.encode(errors="surrogatepass")))
