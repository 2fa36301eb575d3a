"""Which drifts matter: `--only` and `--min-confidence`."""

import math
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple, Self

from .._files.errors import InputError
from .._files.names import hint
from .._reports.drift import Change, Drift
from .._support.text import quoted

_ANY = "*"
_MOVE = re.compile(
    r"(?P<sign>[+-]?)(?:(?P<size>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) ?(?P<of>%?))?"
)
_MOVES = {"level", "stuck", "shape", "rate", "share", "arrivals"}
"""The kinds of change whose numbers are the feature's own, and not its spread or the like."""


class Rule(NamedTuple):
    """A feature, and how it must move. `sign` 0 is either way, and `None` any change at all."""

    feature: str
    sign: int | None = None
    size: float = 0.0
    in_percent: bool = False

    @classmethod
    def parse(cls, text: str, features: Collection[str]) -> Self:
        name, colon, move = (part.strip() for part in text.rpartition(":"))
        if text in features or not colon:
            name, move = text, ""
        if name != _ANY and name not in features:
            raise InputError(f"--only: there is no feature {quoted(name)}; {hint(name, features)}")
        if not (found := _MOVE.fullmatch(move)):
            raise InputError(f"--only: {quoted(move)} is no move such as +10%, +50, - or 5%")
        sign = {"+": 1, "-": -1, "": 0}[found["sign"]] if move else None
        return cls(name, sign, float(found["size"] or 0), bool(found["of"]))

    def fits(self, drift: Drift) -> bool:
        names = [name for name in (*drift.features, *drift.changes) if self.feature in (_ANY, name)]
        if self.sign is None:
            return bool(names)
        return any(self._is_enough(drift.changes[name]) for name in names if name in drift.changes)

    def _is_enough(self, change: Change) -> bool:
        move = change.after - change.before
        if not abs(move) > 0 or move * (self.sign or 0) < 0:
            return False
        if change.kind == "trend":
            # A slope is reported once, when it begins, and nobody knows how far it will go.
            return move * change.after > 0
        least = self.size * abs(change.before) / 100 if self.in_percent else self.size
        return change.kind in _MOVES and (abs(move) >= least or math.isclose(abs(move), least))


class Filter:
    """Lets a drift pass if it fits any rule and is sure enough. An unknown confidence will do."""

    def __init__(
        self, rules: Iterable[str] = (), features: Collection[str] = (), min_confidence: float = 0
    ) -> None:
        self.rules = [Rule.parse(text, features) for text in rules]
        self._min_confidence = min_confidence

    @property
    def options(self) -> tuple[str, ...]:
        """Those that can hold a drift back."""
        given = {"--only": self.rules, "--min-confidence": self._min_confidence}
        return tuple(option for option, value in given.items() if value)

    def passes(self, drift: Drift) -> bool:
        is_sure = drift.confidence is None or drift.confidence >= self._min_confidence
        return is_sure and (not self.rules or any(rule.fits(drift) for rule in self.rules))
