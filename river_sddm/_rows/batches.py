"""Rows that share one time stamp are a batch, and their order says nothing."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from .category import Category
from .reading import Row

_MOST_CELLS = 2_000_000
"""A larger batch is shuffled in pieces."""

_LEAST_ROWS = 8
"""The order of fewer rows can fake no change, and is left as it is."""

_REMEMBERED = 64


@dataclass
class Batches:
    """Holds back all but the first row of a batch until it is complete.

    Attributes
    ----------
    held, cells
        The rows that wait, and the values in them.
    spans
        (first position, position after the last, time) of the latest batches that were shuffled.
    reported
        The position of the latest drift.

    """

    held: list[Row] = field(default_factory=list)
    cells: int = 0
    spans: tuple[tuple[int, int, Any], ...] = ()
    reported: int = 0

    @property
    def has_room(self) -> bool:
        return self.cells < _MOST_CELLS

    def hold(self, row: Row) -> None:
        self.held.append(row)
        self.cells += sum(getattr(value, "size", 1) for value in row[1]) + 1

    def released(self, start: int, t: Any) -> tuple[Self, list[Row]]:
        """The held rows in a random order. The first is to get stream position `start`."""
        rows, spans = self.held, self.spans
        if len(rows) >= _LEAST_ROWS:
            rows = [rows[i] for i in np.random.default_rng(start).permutation(len(rows)).tolist()]
            first = start - 1
            if spans and spans[-1][1:] == (start, t):
                first, spans = spans[-1][0], spans[:-1]
            spans = (*spans, (first, start + len(rows), t))[-_REMEMBERED:]
        return type(self)([], 0, spans, self.reported), rows

    def edge_near(self, position: int, stop: int) -> tuple[int, Any] | None:
        """For a position within a batch, the nearer edge before `stop`, and the time if known."""
        for i, (first, end, t) in enumerate(self.spans):
            if first < position < end:
                if position - first <= end - position or end >= stop:
                    return first, t
                return end, next(
                    (u for start, _, u in self.spans[i + 1 : i + 2] if start == end), None
                )
        return None

    def copy(self) -> Self:
        return type(self)(self.held.copy(), self.cells, self.spans, self.reported)

    def to_state(self) -> dict[str, Any]:
        return vars(self) | {
            "held": [(keys, tuple(map(_built_in, row))) for keys, row in self.held]
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        held = [(keys, tuple(map(_restored, row))) for keys, row in state["held"]]
        return cls(held, state["cells"], state["spans"], state["reported"])


def _restored(value: Any) -> Any:
    return Category(*value) if type(value) is tuple else value


def _built_in(value: Any) -> Any:
    """A declared category is saved as a tuple, which no other value is."""
    if type(value) is Category:
        return (str(value),)
    return value.tolist() if isinstance(value, np.ndarray | np.number | np.bool_) else value
