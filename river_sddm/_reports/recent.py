"""A column's change, measured on the rows of the window."""

import math
from typing import NamedTuple, Self

import numpy as np

from .._arrays.types import Floats
from .._rows.matrix import Matrix
from .._signals.stream import Stream
from .kinds import Measured, faintest, plainest, stuck
from .measures import rows_a_second
from .sides import between_returns, row_sides


class Recent(NamedTuple):
    """In the feature's own unit: the window, the cycle taken out of it, and older values of it.

    On a cycle, the rows before a change are moved to the time after it.
    """

    values: Floats
    cycle: Floats
    older: Floats

    @classmethod
    def of(cls, matrix: Matrix, j: int, stream: Stream | None) -> Self:
        if stream is None or not stream.cycle[j].any():
            return cls(matrix.values[j], np.zeros(matrix.values.shape[1]), np.empty(0))
        scales = stream.past.scales
        means = stream.past.cycles.means_of(scales.ids[j]).astype(float)
        older = np.array([scales.value(j, mean) for mean in means])
        return cls(matrix.values[j], stream.cycle[j] * scales.size(j, 1), older)

    def presence(self) -> Self:
        """The column that tells where this one has values."""
        return type(self)(np.isfinite(self.values) / 1, np.zeros_like(self.cycle), np.empty(0))

    def comes_or_goes(self, before: slice, after: slice) -> bool:
        """Whether the values have gone from most rows, or have come to them."""
        old, new = (np.isfinite(self.values[side]).mean() for side in (before, after))
        return bool(abs(new - old) > 1 / 2 or not min(old, new))

    def shift(self, before: slice, after: slice) -> float:
        """How much higher the cycle is after the change."""
        return float(self.cycle[after].mean() - self.cycle[before].mean())

    def share(self, before: slice, after: slice) -> Measured:
        usual = self.values[before].mean() + self.shift(before, after)
        return Measured("level", np.clip(usual, 0, 1), self.values[after].mean())

    def arrivals(self, gaps: Floats, before: slice, after: slice) -> Measured:
        """The values are logs of gaps, so their cycle is a factor of the rate."""
        old, new = (rows_a_second(gaps[side]) for side in (before, after))
        return Measured("level", old / math.exp(self.shift(before, after)), new)

    def number(self, before: slice, after: slice, hint: str, gradual: bool) -> Measured:
        # Squares must not overflow, and a power of two changes no digit.
        unit = math.ldexp(1, math.frexp(np.fmax.reduce(np.abs(self.values)))[1] - 1)
        scaled = Recent(*(part / unit for part in self))
        found = stuck(scaled.values[before], scaled.values[after])
        kind, old, new = found or scaled._moving(before, after, hint, gradual)
        return Measured(kind, unit * float(old), unit * float(new))

    def _moving(self, before: slice, after: slice, hint: str, gradual: bool) -> Measured:
        rest = self.values - self.cycle
        before, after = between_returns(rest, before, after)
        rest += self.cycle[after].mean()
        sides = row_sides(rest[before], rest[after])
        found = (
            plainest(*sides, hint, gradual)
            or plainest(*row_sides(rest[before], rest[after], lone=True), hint, gradual)
            or faintest(*sides, hint)
        )
        if not (self.cycle.any() and found.kind == "level"):
            return found
        # A fitted cycle may overshoot what the feature can be.
        seen = np.append(self.values[: after.start], self.older)
        old = np.clip(found.before, np.nanmin(seen), np.nanmax(seen))
        return Measured("level", old, row_sides(self.values[before], self.values[after])[1].level)
