"""How the times of a file move from row to row, and sorting on disk."""

import pickle
import sqlite3
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from .errors import InputError
from .keys import identity

_SAME_STEP = 1e-3
"""Two steps are even if they differ by less than this share."""

_MOST_AGAINST = 0.2
"""The share of steps that may go against a main direction. In shuffled rows, half of them do."""


class Entry(NamedTuple):
    """A row's line, a number that orders its time if that can be read, and its cells."""

    line: int
    instant: float | None
    cells: dict[str, Any]

    def key(self, by: Sequence[str]) -> Hashable:
        """A value that the rows of its series share, however their keys are spelled."""
        if len(by) == 1:
            return identity(self.cells.get(by[0]))
        return tuple([identity(self.cells.get(name)) for name in by])

    def only(self, names: Sequence[str]) -> "Entry":
        return Entry(self.line, self.instant, {name: self.cells.get(name) for name in names})


@dataclass
class Steps:
    """Counts of the steps from each row's time to the next one of its series."""

    up: int = 0
    down: int = 0
    same: int = 0
    even: int = 0
    first_down: int = 0
    """The line."""

    @property
    def moves(self) -> int:
        return self.up + self.down

    @property
    def against(self) -> int:
        """The steps against the main direction."""
        return min(self.up, self.down)

    @property
    def orderly(self) -> bool:
        """Whether there is a main direction, as there is not in shuffled rows."""
        return self.against <= _MOST_AGAINST * self.moves

    @property
    def falling(self) -> bool:
        return self.orderly and self.down > self.up

    @property
    def repeats(self) -> float:
        """The share of rows that have the time of the row before."""
        return self.same / max(self.moves + self.same, 1)

    @property
    def evenness(self) -> float:
        """The share of moves that are as long as the move before."""
        return self.even / max(self.moves, 1)

    @property
    def are_mostly_even(self) -> bool:
        return 2 * self.even > self.moves


def count_steps(entries: Iterable[Entry], by: Sequence[str] = ()) -> Steps:
    steps = Steps()
    latest: dict[Hashable, tuple[float, float]] = {}  # The instant, and the last move.
    for entry in entries:
        if entry.instant is None:
            continue
        key, move = entry.key(by), 0.0
        if key in latest:
            before, last_move = latest[key]
            move = entry.instant - before
            steps.up += move > 0
            steps.down += move < 0
            steps.same += move == 0
            steps.even += abs(move - last_move) < _SAME_STEP * abs(move)
            if move < 0 and not steps.first_down:
                steps.first_down = entry.line
            move = move or last_move
        latest[key] = entry.instant, move
    return steps


class Spool:
    """Rows in a temporary SQLite file, which sorts them in bounded memory and is gone once closed.

    A row without a time stays beside the row that came before it.
    """

    def __init__(self, entries: Iterable[Entry]) -> None:
        with _on_disk():
            self._store = sqlite3.connect("")
            try:
                self._store.execute("PRAGMA temp_store = FILE")
                self._store.execute("CREATE TABLE rows (place, entry)")
                self._store.executemany("INSERT INTO rows VALUES (?, ?)", _placed(entries))
            except BaseException:
                self.close()
                raise

    def as_given(self, reverse: bool = False) -> Iterator[Entry]:
        return self._select("rowid DESC" if reverse else "rowid")

    def by_time(self, reverse_ties: bool = False) -> Iterator[Entry]:
        return self._select("place, rowid DESC" if reverse_ties else "place, rowid")

    def close(self) -> None:
        self._store.close()

    def _select(self, order: str) -> Iterator[Entry]:
        with _on_disk():
            for (entry,) in self._store.execute(f"SELECT entry FROM rows ORDER BY {order}"):
                yield Entry(*pickle.loads(entry))


def _placed(entries: Iterable[Entry]) -> Iterator[tuple[float | None, bytes]]:
    place = None
    for entry in entries:
        place = place if entry.instant is None else entry.instant
        try:
            pickled = pickle.dumps(tuple(entry))
        except RecursionError:
            raise InputError(f"line {entry.line} holds a list that is nested too deeply") from None
        yield place, pickled


@contextmanager
def _on_disk() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(
            f"the rows cannot be put in order in a temporary file ({error}); set TMPDIR to a "
            "folder with room, or sort the file yourself, or pass --keep-order with --by"
        ) from None
