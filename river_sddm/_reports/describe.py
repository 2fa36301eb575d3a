"""From the causes of a change to its features' shares and their values before and after."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from .._arrays.types import Floats
from .._rows.matrix import Column, Matrix
from .._rows.values import Labels
from .._time.history import MEAN, MOVE, VARIANCE
from .._time.stream import Stream
from .drift import Change
from .explain import Cause
from .kinds import Measured, faintest, measured, plainest, stuck
from .measures import correlation, rows_a_second
from .shares import codes_of, share_change
from .sides import Side, row_sides, until_return

_FIRST_ROWS = 128
"""A long slope that begins this early was there from the start."""

_MIN_ROWS = 10
"""With fewer of the rows before a change left in the window, it is measured on blocks."""

_SLIGHT = 0.1
"""A cycle that moves a share by less than this between the two sides is left unsaid."""


@dataclass(frozen=True)
class Scene:
    """A window that begins at stream position `start`, and for the default pass its `stream`."""

    matrix: Matrix
    labels: Labels
    start: int
    stream: Stream | None = None

    def describe(
        self, causes: list[Cause], index: int, stop: int, gradual: bool = False, least: float = 0
    ) -> tuple[dict[Hashable, float], dict[Hashable, Change]]:
        """`Drift.features` and `Drift.changes`, from the rows up to `stop`.

        A feature needs the share `least` of the leading one's weight.
        """
        totals: defaultdict[Hashable, float] = defaultdict(float)
        main: dict[Hashable, Cause] = {}
        for cause in causes:
            key = self.matrix.columns[cause.column].key
            totals[key] += cause.weight
            main[key] = max(main.get(key, cause), cause, key=lambda c: c.weight)
        ranked = sorted(totals.items(), key=lambda item: -item[1])
        ranked = [(key, weight) for key, weight in ranked if weight >= least * ranked[0][1]]
        total = sum(weight for _, weight in ranked)
        shares = {key: weight / total for key, weight in ranked}
        return shares, {key: self._change(main[key], index, stop, gradual) for key in shares}

    def _change(self, cause: Cause, index: int, stop: int, gradual: bool) -> Change:
        column, cut = self.matrix.columns[cause.column], index - self.start
        partner = self.matrix.columns[cause.partner].key
        before, after = np.s_[max(cut - cause.rows, 0) : cut], np.s_[cut : stop - self.start]
        in_window = self.stream is None or cut >= min(_MIN_ROWS, cause.rows, index)
        if cause.kind == "relation" and partner != column.key and in_window:
            x, y = self.matrix.values[[cause.column, cause.partner]]
            old, new = (correlation(x[side], y[side]) for side in (before, after))
            return Change("relation", old, new, partner)

        if self.stream is not None and not in_window:
            found = self._from_blocks(self.stream, cause, index, stop, gradual)
        elif column.measure == "arrivals":
            found = self._arrivals(cause.column, before, after)
        elif column.measure in ("share", "presence") or self._has_gone(cause.column, before, after):
            return self._share(cause.column, before, after)
        else:
            found = self._from_rows(cause, before, after, gradual)
        if found.kind == "trend" and index <= min(_FIRST_ROWS, stop / 10):
            found = found._replace(before=0.0)
        return self._named(column, found)

    def _named(self, column: Column, found: Measured) -> Change:
        before, after = (float(np.nan_to_num(value)) for value in found[1:])
        if column.measure == "share":
            return Change("share", before, after, self.labels.get(column.of or math.nan))
        if "presence" in (column.measure, found.kind):
            return Change("presence", before, after)
        if column.measure == "rate" and found.kind == "stuck":  # The total itself still moves.
            return Change("rate", before, after)
        kind = column.measure if found.kind == "level" else found.kind
        return Change(kind, before, after, column.of)

    def _has_gone(self, j: int, before: slice, after: slice) -> bool:
        """Whether a number has gone from most rows, or has come to them."""
        old, new = (np.isfinite(self.matrix.values[j, side]).mean() for side in (before, after))
        return bool(abs(new - old) > 1 / 2 or not min(old, new))

    def _share(self, j: int, before: slice, after: slice) -> Change:
        column, values = self.matrix.columns[j], self.matrix.values[j]
        if column.measure not in ("share", "presence"):
            values = np.isfinite(values).astype(float)
        after = np.s_[after.start : after.start + until_return(values[before], values[after])]
        codes = codes_of(self.matrix.cells, column.key, self.start, self.start + len(values))
        change = share_change(codes[before], codes[after], self.labels, column.of)
        if (shift := self._shift(j, before, after)) and column.measure in ("share", "presence"):
            # The column's own category is the one whose cycle is known.
            usual = (values - self._cycle(j))[before].mean() + self._cycle(j)[after].mean()
            found = Measured("level", np.clip(usual, 0, 1), values[after].mean())
            return self._named(column, found) if abs(shift) > _SLIGHT else change
        if change.before == change.after:  # As when a vector gets shorter.
            return self._named(
                column, Measured("presence", *(values[s].mean() for s in (before, after)))
            )
        return change

    def _arrivals(self, j: int, before: slice, after: slice) -> Measured:
        old, new = (rows_a_second(self.matrix.gaps[side]) for side in (before, after))
        return Measured("level", old / math.exp(self._shift(j, before, after)), new)

    def _from_rows(self, cause: Cause, before: slice, after: slice, gradual: bool) -> Measured:
        j = cause.column
        # Squares must not overflow, and a power of two changes no digit.
        unit = math.ldexp(1, math.frexp(np.fmax.reduce(np.abs(self.matrix.values[j])))[1] - 1)
        values, cycle = self.matrix.values[j] / unit, self._cycle(j) / unit
        found = stuck(values[before], values[after])
        if found is None:
            rest = values - cycle
            after = np.s_[after.start : after.start + until_return(rest[before], rest[after])]
            rest += cycle[after].mean()  # Both sides are moved to the time after the change.
            sides = row_sides(rest[before], rest[after])
            found = (
                plainest(*sides, cause.kind, gradual)
                or plainest(*row_sides(rest[before], rest[after], lone=True), cause.kind, gradual)
                or faintest(*sides, cause.kind)
            )
            if cycle.any() and found.kind in ("level", "shape"):
                low, high = self._extent(j, after.start)
                new = row_sides(values[before], values[after])[1].level
                found = Measured(found.kind, np.clip(found.before, low / unit, high / unit), new)
        return Measured(found.kind, unit * float(found.before), unit * float(found.after))

    def _from_blocks(
        self, stream: Stream, cause: Cause, index: int, stop: int, gradual: bool
    ) -> Measured:
        j, scales = cause.column, stream.past.scales
        before, after = _block_sides(stream, j, max(index - cause.rows, 0), index, stop)
        what = self.matrix.columns[j].measure
        if not (before.n and after.n):
            if gradual and after.n and what in ("level", "rate"):
                return Measured("trend", 0, scales.size(j, after.slope))
            return Measured("presence", bool(before.n), bool(after.n))
        found = measured("level", before, after)
        if what in ("level", "rate"):
            found = plainest(before, after, cause.kind, gradual) or faintest(
                before, after, cause.kind
            )
        own_unit = scales.value if found.kind in ("level", "shape") else scales.size
        old, new = (own_unit(j, value) for value in found[1:])
        if what == "arrivals":
            rate = rows_a_second(self.matrix.gaps)
            return Measured("level", rate * math.exp(new - old), rate)
        if what in ("share", "presence"):
            old, new = np.clip([old, new], 0, 1)
        return Measured(found.kind, old, new)

    def _cycle(self, j: int) -> Floats:
        """What was taken out of column `j`, in the feature's own unit."""
        if self.stream is None:
            return np.zeros(self.matrix.values.shape[1])
        return np.asarray(self.stream.cycle[j] * self.stream.past.scales.size(j, 1))

    def _shift(self, j: int, before: slice, after: slice) -> float:
        """How much higher the cycle is after the change."""
        return float(self._cycle(j)[after].mean() - self._cycle(j)[before].mean())

    def _extent(self, j: int, cut: int) -> tuple[float, float]:
        """The least and the most that a column on a cycle has been."""
        assert self.stream is not None
        scales = self.stream.past.scales
        means = self.stream.past.cycles.means_of(scales.ids[j])
        seen = np.append(
            self.matrix.values[j, :cut], scales.value(j, 0) + scales.size(j, 1) * means
        )
        return float(np.nanmin(seen)), float(np.nanmax(seen))


def _block_sides(stream: Stream, j: int, start: int, index: int, stop: int) -> tuple[Side, Side]:
    """Column `j` on both sides of `index`, from the finest blocks that reach back to `start`."""
    blocks = next((b for b in stream.levels if b.start <= start), stream.levels[-1])
    sides = []
    for side in (
        blocks.between(min(start, index - 2 * blocks.size), index),
        blocks.between(index, stop),
    ):
        summary = side.summary[j][[MEAN, MOVE, VARIANCE]]
        known = np.flatnonzero(np.isfinite(summary).all(axis=0))
        at = side.start - index + side.size * (known + 0.5)
        sides.append(Side._make([at, *summary[:, known], side.size]))
    return sides[0], sides[1]
