"""Numbers with a unit, as dashboards write them: `427.1 ms`, `1.2 GiB`, `1m30s`."""

import re
from collections import Counter
from functools import lru_cache
from typing import ClassVar, NamedTuple

from .._saved.fields import Field, Fields, Part
from .._support.text import printable
from .numbers import MARKS, MAX_LENGTH, are_plain, readings


class Scale(NamedTuple):
    """A value in a unit is `value * factor + offset` of its quantity."""

    quantity: str
    factor: float = 1.0
    offset: float = 0.0


class Measure(NamedTuple):
    """A number's readings by decimal mark, and its unit, which is empty for a bare number."""

    readings: dict[str, float]
    unit: str


SECONDS = {
    unit: factor
    for units, factor in {
        "ns": 1e-9,
        "us µs μs": 1e-6,
        "ms msec": 1e-3,
        "s sec secs second seconds": 1.0,
        "min mins minute minutes": 60.0,
        "h hr hrs hour hours": 3600.0,
        "d day days": 86400.0,
        "w week weeks": 7 * 86400.0,
        "year years": 365.25 * 86400.0,
    }.items()
    for unit in units.split()
}
_PREFIXES = {"n": 1e-9, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2, "": 1.0, "h": 1e2}
_PREFIXES |= {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}
_PREFIXES |= {f"{letter}i": 1024.0**power for power, letter in enumerate("KMGTP", 1)}
_METRIC = {unit: Scale(unit) for unit in ("m", "g", "W", "Wh", "V", "A", "Hz", "Pa", "J", "N", "l")}
_METRIC |= {"L": Scale("l"), "bar": Scale("Pa", 1e5), "bps": Scale("B/s", 1 / 8)}
_METRIC |= {"B": Scale("B"), "b": Scale("B", 1 / 8), "bit": Scale("B", 1 / 8)}
_COUNTS = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "Mil": 1e6, "Bil": 1e9, "Tri": 1e12}
_COUNTS |= {prefix: factor for prefix, factor in _PREFIXES.items() if factor > 1e3}
_SCALES = {
    **{
        prefix + unit: Scale(scale.quantity, factor * scale.factor)
        for prefix, factor in _PREFIXES.items()
        for unit, scale in _METRIC.items()
    },
    **{unit: Scale("s", factor) for unit, factor in SECONDS.items()},
    **{unit: Scale("", factor) for unit, factor in _COUNTS.items()},
    **{unit: Scale(unit) for unit in ("rpm", "dB", "dBm", "ppm", "psi", "°", *"%$€£¥")},
    "bytes": Scale("B"),
    "°C": Scale("°C"),
    "°F": Scale("°C", 5 / 9, -160 / 9),
}

_SYMBOL = re.compile("[%$€£¥]")
_CODE = re.compile(r"\d[A-Z]")
_WITH_UNIT = re.compile(r"(.*\d)\s?((?:[^\W\d_]|[°%])[^\s\d]{0,11}[23]?)")
_DURATION_PART = re.compile(r"(\d+(?:\.\d+)?) ?(ms|min|[dhms]) ?")
_DURATION = re.compile(f"(?:{_DURATION_PART.pattern}){{2,5}}")

_MIN_VALUES, _MAX_UNKNOWN = 8, 3
"""Any word is a unit in a column that has so many different numbers and so few different words."""

_MAX_UNITS = 32


@lru_cache(maxsize=1 << 13)
def measure(text: str) -> Measure | None:
    """The number in a text and whatever word follows it.

    >>> measure("1,5 ms"), measure("1m30s").unit, measure("soon")
    (Measure(readings={',': 1.5}, unit='ms'), 's', None)
    """
    if found := readings(text):
        return Measure(found, symbol[0] if (symbol := _SYMBOL.search(text)) else "")
    if len(text) > MAX_LENGTH:
        return None
    if (parts := _WITH_UNIT.fullmatch(text)) and (found := readings(parts[1])):
        return Measure(found, parts[2])
    if _DURATION.fullmatch(text):
        pieces = _DURATION_PART.findall(text)
        total = sum(float(number) * SECONDS.get(unit, 60) for number, unit in pieces)
        return Measure(dict.fromkeys(MARKS, total), "s")
    return None


def is_known(unit: str) -> bool:
    return unit.partition("/")[0] in _SCALES


class Units(Part):
    """The units of one column. Each quantity is converted to its commonest unit in the sample."""

    _saved_fields: ClassVar[Fields] = {
        name: Field(f"_{name}") for name in ("numeric", "any_word", "codes", "ranked")
    }

    def __init__(self, sample: list[str]) -> None:
        """`sample` holds the first cells that are not missing."""
        if are_plain(sample):  # One of them says all, unless it is a zero, which fits any unit.
            sample = [max(sample, key=lambda text: abs(float(text or 0)))] if sample else []
        measures = [(text, found) for text in sample if (found := measure(text))]
        values = {min(found.readings.values()) for _, found in measures if found.unit}
        unknown = {found.unit for _, found in measures} - _SCALES.keys()
        self._numeric = 2 * len(measures) >= len(sample)
        self._any_word = len(values) >= _MIN_VALUES and len(unknown) <= _MAX_UNKNOWN
        self._codes = any(map(_CODE.fullmatch, sample))
        taken = (found for text, found in measures if self.accept(text, found.unit))
        counts = Counter(unit for readings, unit in taken if unit or any(readings.values()))
        self._ranked = tuple(unit for unit, _ in counts.most_common(_MAX_UNITS))

    @property
    def are_absent(self) -> bool:
        """Whether there have been numbers, and all of them without a unit."""
        return self._ranked == ("",)

    def accept(self, text: str, unit: str) -> bool:
        """Whether `text` is a measurement, and no label such as "5G", "2xx" or "404 Missing"."""
        if not unit or _SYMBOL.fullmatch(unit):
            return True
        is_code = _CODE.fullmatch(text[-2:]) and (self._codes or unit not in _COUNTS)
        return self._numeric and (self._any_word or (is_known(unit) and not is_code))

    def convert(self, value: float, unit: str) -> float:
        """`value` in the column's own unit for that quantity. A bare 0 fits any unit."""
        if unit not in self._ranked and (unit or value) and len(self._ranked) < _MAX_UNITS:
            self._ranked += (unit,)
        source, target = _conversion(unit, self._ranked)
        if source == target:
            return value
        return (value * source.factor + source.offset - target.offset) / target.factor

    def doubt(self) -> str | None:
        """What the user should know if there were several units."""
        if len(self._ranked) < 2:
            return None
        names = printable(", ".join(unit or "none" for unit in self._ranked))
        if len({_conversion(unit, self._ranked)[1] for unit in self._ranked}) > 1:
            return f"mixes units ({names}) that cannot all be converted into one another"
        return f"mixes units ({names}), which were converted to {self._ranked[0] or 'bare numbers'}"


@lru_cache(maxsize=1024)
def _conversion(unit: str, ranked: tuple[str, ...]) -> tuple[Scale, Scale]:
    """The scale of `unit`, and that of the first of a column's units with the same quantity."""

    def scale(unit: str) -> Scale:
        if unit == "m" and not SECONDS.keys().isdisjoint(ranked):
            return _SCALES["min"]
        head, per, tail = unit.partition("/")
        found = _SCALES.get(head, Scale(head))
        return found._replace(quantity=f"{found.quantity}/{tail}") if per else found

    source = scale(unit)
    return source, next((s for s in map(scale, ranked) if s.quantity == source.quantity), source)
