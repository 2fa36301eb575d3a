"""What a job keeps of its earlier runs, so that a drift can be drawn beside the rows before it."""

from bisect import bisect_left
from collections.abc import Hashable
from typing import Any

import numpy as np

from .._reports.drift import Drift
from .recording import Recording

_MAX_CELLS = 500_000
"""In the rows of all keys. Only `_MIN_ROWS` may take more."""
_CELLS_BESIDE_VALUES = 3
"""A row's position, its time and its dict take about as much room as three values."""
_MIN_ROWS, _MAX_ROWS = 30, 1500
"""Rows that a key keeps."""
_MAX_DRIFTS = 1000
_GOLDEN_RATIO = (1 + 5**0.5) / 2

_MIN_SHOWN = 1000
"""A page looks back so many rows, or twice as many as are new."""
_AGES_SHOWN = 3
"""It looks back so many times as far as its oldest drift, which covers that drift's close-up."""

Row = tuple[int, Any, dict[Any, Any]]
"""A position, a time and the values."""


class History:
    """The latest rows of each key, ever fewer of the older ones, and the latest drifts."""

    def __init__(self, saved: dict[str, Any] | None = None) -> None:
        saved = saved or {"rows": {}, "drifts": []}
        self._rows: dict[Hashable, list[Row]] = {k: list(v) for k, v in saved["rows"].items()}
        self._drifts: list[Drift] = list(saved["drifts"])
        self._until_thinning = _MAX_ROWS

    def to_state(self) -> dict[str, Any]:
        self._thin()
        rows = {key: list(rows) for key, rows in self._rows.items()}
        return {"rows": rows, "drifts": self._drifts[-_MAX_DRIFTS:]}

    def add(self, x: dict[Any, Any], time: Any, key: Hashable, position: int) -> None:
        self._rows.setdefault(key, []).append((position, time, x))
        self._until_thinning -= 1
        if not self._until_thinning:
            self._thin()

    def annotate(self, values: dict[Any, Any], key: Hashable, position: int) -> None:
        """Give a row further values, if it has been kept."""
        rows = self._rows.get(key, [])
        at = bisect_left(rows, position, key=lambda row: row[0])
        if at < len(rows) and rows[at][0] == position:
            _, time, x = rows[at]
            rows[at] = (position, time, x | values)

    def mark(self, drift: Drift) -> None:
        self._drifts.append(drift)

    def forget_rows(self) -> None:
        self._rows = {}

    def drifts_but(self, new: list[Drift]) -> list[Drift]:
        """The drifts, each once, that are not among `new`."""
        drifts = {_identity(drift): drift for drift in self._drifts}
        for drift in new:
            drifts.pop(_identity(drift), None)
        return list(drifts.values())

    def replay(self, recording: Recording, drifts: list[Drift]) -> None:
        """Add to a run's rows the earlier ones that are worth drawing with its `drifts`."""
        oldest: dict[Hashable, int] = {}
        for drift in drifts:
            oldest[drift.key] = min(drift.index, oldest.get(drift.key, drift.index))
        for key, rows in self._rows.items():
            since = 0  # Without new rows, there is room for all.
            if stream := recording.streams.get(key):
                since = stream.start - max(_MIN_SHOWN, 2 * stream.rows)
                if key in oldest:
                    since = min(since, stream.stop - _AGES_SHOWN * (stream.stop - oldest[key]))
            for position, time, x in rows:
                if position >= since:
                    recording.add(x, time, key, position, is_new=False)

    def _thin(self) -> None:
        cells = sum(_cells(rows[-1]) for rows in self._rows.values())
        most = min(max(_MAX_CELLS // max(cells, 1), _MIN_ROWS), _MAX_ROWS)
        self._rows = {key: _sample(rows, most) for key, rows in self._rows.items()}
        # Waiting until the rows have doubled keeps the cost of a row constant.
        self._until_thinning = max(sum(map(len, self._rows.values())), 1)


def _sample(rows: list[Row], most: int) -> list[Row]:
    """Priority sampling with weights of 1 / age: all of the latest rows, and a share of the rest.

    The multiples of the golden ratio stand in for random numbers. They spread evenly, beat with
    no cycle, and are the same on each run.
    """
    if len(rows) <= most:
        return rows
    positions = np.array([row[0] for row in rows])
    ages = positions[-1] - positions
    draws = (positions + 1) * _GOLDEN_RATIO % 1
    kept = np.sort(np.argsort(ages * draws)[:most])
    return [rows[i] for i in kept]


def _cells(row: Row) -> int:
    """A vector has a cell for each element."""
    sizes = (len(v) if isinstance(v, list | tuple | np.ndarray) else 1 for v in row[2].values())
    return sum(sizes) + _CELLS_BESIDE_VALUES


def _identity(drift: Drift) -> Hashable:
    return drift.key, drift.index, tuple(drift.features)
