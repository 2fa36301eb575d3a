"""Which rows are new if their times cannot tell: the further ones of a file that has only grown."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import asdict, dataclass, field
from itertools import islice
from typing import Any

from .._files.order import Entry, Spool
from .._files.reader import Reader, Row
from .ledger import digest


@dataclass
class _Start:
    """The first rows of a file as a digest, which is also kept after 1, 2, 4, ... rows."""

    n_rows: int = 0
    digest: bytes = b""
    on_the_way: list[bytes] = field(default_factory=list)

    def may_lead_to(self, other: "_Start") -> bool:
        return self.on_the_way == other.on_the_way[: len(self.on_the_way)]


class Growth:
    """Knows the file that was last taken. Its column `unsettled` may be filled in later."""

    def __init__(self, reader: Reader, state: dict[str, Any] | None, unsettled: str | None) -> None:
        self._reader, self._unsettled = reader, unsettled
        self._taken = _Start(**state) if state else _Start()
        self._read = _Start()

    def to_state(self) -> dict[str, Any]:
        return asdict(self._taken)

    def starts_with(self, row: Row) -> bool:
        """Whether the last file is known to have begun with `row`."""
        start = _Start()
        self._add(start, row)
        return start.may_lead_to(self._taken)

    def accept(self) -> None:
        """Say that a row of this file is taken, so that it is the one to know from now on."""
        self._taken = self._read

    def follow(self, rows: Iterable[Row]) -> Iterator[Row]:
        """All rows, as a part of this file."""
        for row in rows:
            self._add(self._read, row)
            yield row

    def new(self, rows: Iterator[Row], was_stopped: Callable[[], bool]) -> Iterator[Row]:
        """Rows that may be those of the last file wait on disk, as a pipe comes only once."""
        old, head = self._taken, _Start()

        def alike() -> Iterator[Entry]:
            for row in islice(rows, old.n_rows):
                self._add(head, row)
                yield row.entry
                if not head.may_lead_to(old):
                    return

        with closing(Spool(alike())) as spool:
            if head == old:
                self._read = head
            elif was_stopped() and head.may_lead_to(old):
                return  # Rows that were cut short prove nothing by ending.
            else:
                yield from self.follow(map(self._reader.row, spool.as_given()))
        yield from self.follow(rows)

    def _add(self, start: _Start, row: Row) -> None:
        cells = row.entry.cells
        if self._unsettled in cells:
            cells = {name: cell for name, cell in cells.items() if name != self._unsettled}
        start.n_rows += 1
        start.digest = digest((start.digest, cells))
        if start.n_rows.bit_count() == 1:
            start.on_the_way.append(start.digest)
