"""From the causes of a change to its features' shares and their values before and after."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from .._rows.matrix import Column, Matrix
from .._rows.values import Labels
from .._signals.stream import Stream
from .drift import Change
from .explain import Cause
from .kinds import Measured
from .measures import correlation
from .older import from_blocks
from .recent import Recent
from .shares import codes_of, share_change
from .sides import between_returns

LEAST_SHARE = 0.05
"""The default names a feature that has this share of the leading feature's evidence."""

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
        j, cut, rows = cause.column, index - self.start, max(cause.rows, 1)
        column, partner = self.matrix.columns[j], self.matrix.columns[cause.partner].key
        sides = np.s_[max(cut - rows, 0) : cut], np.s_[cut : stop - self.start]
        if self.stream is not None and cut < max(min(_MIN_ROWS, rows, index), 1):
            found = from_blocks(self.stream, cause, index, stop, gradual)
        elif cause.kind == "relation" and partner != column.key:
            x, y = self.matrix.values[[j, cause.partner]]
            before, after = (correlation(x[side], y[side]) for side in sides)
            return Change("relation", before, after, partner)
        else:
            recent = Recent.of(self.matrix, j, self.stream)
            if column.measure == "arrivals":
                found = recent.arrivals(self.matrix.gaps, *sides)
            elif column.measure in ("share", "presence"):
                return self._share(column, recent, *sides)
            elif recent.comes_or_goes(*sides):
                return self._share(Column(column.key, "presence"), recent.presence(), *sides)
            else:
                found = recent.number(*sides, cause.kind, gradual)
        if found.kind == "trend" and index <= min(_FIRST_ROWS, stop / 10):
            found = found._replace(before=0.0)
        return self._named(column, found)

    def _share(self, column: Column, recent: Recent, before: slice, after: slice) -> Change:
        """Of all the feature's categories, which need not have a column yet."""
        sides = between_returns(recent.values - recent.cycle, before, after)
        codes = codes_of(self.matrix.cells, column.key, self.start, len(recent.values))
        change = share_change(codes[sides[0]], codes[sides[1]], self.labels, column.of)
        # Only the column's own category has a known cycle, and only it tells a vector's length.
        if abs(recent.shift(*sides)) > _SLIGHT or change.before == change.after:
            return self._named(column, recent.share(*sides))
        return change

    def _named(self, column: Column, found: Measured) -> Change:
        before, after = (float(np.nan_to_num(value)) for value in found[1:])
        if "presence" in (column.measure, found.kind):
            return Change("presence", before, after)
        if column.measure == "share":
            return Change("share", before, after, self.labels.get(column.of or math.nan))
        if column.measure == "rate" and found.kind == "stuck":  # The total itself still moves.
            return Change("rate", before, after)
        kind = column.measure if found.kind == "level" else found.kind
        return Change(kind, before, after, column.of)
