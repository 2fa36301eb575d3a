"""From the causes of a change to its features' shares and their values before and after."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from .._arrays.types import Floats
from .._arrays.visible import without_spikes
from .._rows.matrix import Matrix
from .._rows.values import Labels
from .._time.pyramid import Blocks
from .._time.stream import Stream
from .drift import Change
from .explain import Cause
from .measures import correlation, measure

_FIRST_ROWS = 128
"""A long slope that begins this early was there from the start."""

_MIN_ROWS = 10
"""With fewer of the rows before a change left in the window, it is measured on blocks."""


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
        column, kind = self.matrix.columns[cause.column], cause.kind
        partner = self.matrix.columns[cause.partner].key
        cut = index - self.start
        sides = np.s_[max(cut - cause.rows, 0) : cut], np.s_[cut : stop - self.start]
        if kind == "relation" and partner != column.key:
            x, y = self.matrix.values[[cause.column, cause.partner]]
            before, after = (correlation(x[side], y[side]) for side in sides)
            return Change(kind, before, after, partner)

        is_share = column.measure in ("share", "presence")
        if is_share or kind == "relation":
            kind = "shape" if kind == "relation" and not is_share else "level"
        elif gradual and kind == "level":
            kind = "trend"
        if self.stream is None or cut >= min(_MIN_ROWS, cause.rows, index):
            before, after = self._from_rows(kind, cause.column, *sides)
        else:
            before, after = self._from_blocks(self.stream, kind, cause, index, stop)
        if kind == "trend" and index <= min(_FIRST_ROWS, stop / 10):
            before = 0.0
        if math.isnan(before) != math.isnan(after) and kind != "trend":
            return Change("presence", float(before == before), float(after == after))
        if is_share:
            before, after = (min(max(share, 0), 1) for share in (before, after))
        before, after = (float(np.nan_to_num(value)) for value in (before, after))
        if column.measure == "share":
            return Change("share", before, after, self.labels.get(column.of or math.nan))
        kind = column.measure if kind == "level" else kind
        return Change(kind, before, after, None if is_share else column.of)

    def _from_rows(self, kind: str, j: int, before: slice, after: slice) -> tuple[float, float]:
        values = self.matrix.values[j]
        unit = float(np.fmax.reduce(np.abs(values), initial=0)) or 1.0
        values = values / unit
        never_negative = not (values < 0).any()
        if self.stream is not None and self.stream.cycle[j].any():
            # Both sides are moved to the time after the change.
            cycle = self.stream.cycle[j] * (self.stream.past.scales.size(j, 1) / unit)
            values = values - cycle + cycle[after].mean()
        old, new = (_measure_rows(kind, values[side]) for side in (before, after))
        if kind == "level" and never_negative:  # A fitted cycle may dip below 0.
            old = max(old, 0)
        return unit * old, unit * new

    @staticmethod
    def _from_blocks(
        stream: Stream, kind: str, cause: Cause, index: int, stop: int
    ) -> tuple[float, float]:
        start, scales = max(index - cause.rows, 0), stream.past.scales
        blocks = stream.blocks_from(start, np.array([cause.column]))
        sides = blocks.between(start, index), blocks.between(index, stop)
        own_unit = scales.value if kind == "level" else scales.size
        old, new = (own_unit(cause.column, measure(kind, side, 0)) for side in sides)
        return old, new


def _measure_rows(kind: str, values: Floats) -> float:
    return (
        measure(kind, Blocks.of_rows(without_spikes(values[None])), 0) if len(values) else math.nan
    )
