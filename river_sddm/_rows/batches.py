"""Rows that share one time stamp are a batch, and their order says nothing."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from .._arrays.types import Floats
from .category import Category
from .reading import Row
from .values import TEXT
from .window import Window

_MOST_CELLS = 2_000_000
"""A larger batch is shuffled in pieces."""

_LEAST_ROWS = 8
"""The order of fewer rows can fake no change, and is left as it is."""

_REMEMBERED = 64
"""Batches whose edges are kept."""

_CHECK_EVERY = 200
"""Held rows between two checks for a stuck clock."""

_OUTSIZED = 10
"""A batch of this many times the rows of the largest before it may be a stuck clock."""

_TICKS = 32
"""A clock ticks, and stamps no exports, if it has moved this often within the window."""

_LEAST_STUCK = 1000
"""Unless the clock has ticked, this many rows with one time are no sign that it is stuck."""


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
    stuck_at
        The latest time at which the clock was stuck. Rows with that time are no batch.

    """

    held: list[Row] = field(default_factory=list)
    cells: int = 0
    spans: tuple[tuple[int, int, Any], ...] = ()
    reported: int = 0
    stuck_at: Any = None

    @property
    def has_room(self) -> bool:
        return self.cells < _MOST_CELLS

    @property
    def is_due_for_a_check(self) -> bool:
        return len(self.held) > 0 and len(self.held) % _CHECK_EVERY == 0

    def show_a_stuck_clock(self, window: Window) -> bool:
        """Whether the held rows are far too many for a batch. They follow those in `window`.

        Where the clock has never ticked, rows that look sorted are a batch however many they are.
        """
        if not self.is_due_for_a_check:
            return False
        largest = max((end - first for first, end, _ in self.spans), default=0)
        if len(self.held) < _OUTSIZED * largest:
            return False
        if _has_ticked(window):
            return True
        # Without a shuffled batch to go by, all earlier rows may have been one.
        limit = max(_OUTSIZED * (largest or window.n_seen), _LEAST_STUCK)
        has_just_reached = limit <= len(self.held) < limit + _CHECK_EVERY
        return has_just_reached and not _may_be_sorted(self.held)

    def hold(self, row: Row) -> None:
        self.held.append(row)
        self.cells += sum(getattr(value, "size", 1) for value in row[1]) + 1

    def released(self, start: int, t: Any) -> tuple[Self, list[Row]]:
        """The held rows in a random order, unless the clock is stuck at their time `t`.

        The first is to get stream position `start`.
        """
        rows, spans = self.held, self.spans
        if len(rows) >= _LEAST_ROWS and t != self.stuck_at:
            rows = [rows[i] for i in np.random.default_rng(start).permutation(len(rows)).tolist()]
            first = start - 1
            if spans and spans[-1][1:] == (start, t):
                first, spans = spans[-1][0], spans[:-1]
            spans = (*spans, (first, start + len(rows), t))[-_REMEMBERED:]
        return type(self)([], 0, spans, self.reported, self.stuck_at), rows

    def edge_near(self, position: int, stop: int) -> tuple[int, Any] | None:
        """For a position within a batch, the nearer edge before `stop`, and the time if known."""
        for first, end, t in self.spans:
            if first < position < end:
                if position - first <= end - position or end >= stop:
                    return first, t
                times_by_start = {start: time for start, _, time in self.spans}
                return end, times_by_start.get(end)
        return None

    def copy(self) -> Self:
        return replace(self, held=self.held.copy())

    def to_state(self) -> dict[str, Any]:
        return vars(self) | {
            "held": [(keys, tuple(map(_built_in, row))) for keys, row in self.held]
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        held = [(keys, tuple(map(_restored, row))) for keys, row in state["held"]]
        return cls(held, state["cells"], state["spans"], state["reported"], state.get("stuck_at"))


def _has_ticked(window: Window) -> bool:
    times = window.latest_times(window.n_seen - window.start)
    n_ticks = sum(type(a) is type(b) and bool(np.any(a != b)) for a, b in pairwise(times))
    return n_ticks >= _TICKS


def _may_be_sorted(rows: list[Row]) -> bool:
    """Whether any feature could be the key of a sort, even one whose first value still lasts."""
    window = Window(len(rows))
    for row in rows:
        window.append(row, None)
    return any(
        _is_grouped(values) or (kind != TEXT and _is_monotonic(values))
        for (_, kind), (_, values) in window.columns().items()
        if 2 * len(values) > len(rows)
    )


def _is_grouped(values: Floats) -> bool:
    """Whether values repeat, and equal ones always stand together."""
    n_runs = 1 + np.count_nonzero(values[1:] != values[:-1])
    return bool(2 * n_runs <= len(values) and n_runs == len(np.unique(values)))


def _is_monotonic(values: Floats) -> bool:
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def _restored(value: Any) -> Any:
    return Category(*value) if type(value) is tuple else value


def _built_in(value: Any) -> Any:
    """A declared category is saved as a tuple, which no other value is."""
    if type(value) is Category:
        return (str(value),)
    return value.tolist() if isinstance(value, np.ndarray | np.number | np.bool_) else value
