"""Which rows of one series are new, given the ledger of those that it has taken."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from .._files.reader import Row
from .ledger import ANY_VALUES, DIGEST_SIZE, Ledger


class Placed(NamedTuple):
    """A row on the ledger's clock. One without a time has that of the row before it.

    `series` is the key, and whether any row of it has had a time yet.
    """

    series: tuple[Hashable, bool]
    time: float
    digest: bytes
    row: Row


@dataclass
class Count:
    """Some rows that were passed over, and the first of them."""

    n_rows: int = 0
    first: Row | None = None

    def add(self, row: Row | None, n_rows: int = 1) -> None:
        self.n_rows += n_rows
        self.first = self.first or row


class Sieve:
    """Sorts the rows of one file into new, known and late ones. Late rows were never taken.

    Parameters
    ----------
    take_late
        Whether late rows count as new.
    grace
        For rows in their order of arrival: the time by which a clock may go back. An unknown row
        within it is new, and so is one of any age whose time no row has had.
    has_grown
        Whether the file starts like the last one, so that its first rows are known ones.

    """

    def __init__(
        self, ledger: Ledger, take_late: bool, grace: float | None, has_grown: bool
    ) -> None:
        self._front, self._take_late, self._grace = ledger.front, take_late, grace
        self._taken = {time: list(rows) for time, rows in ledger.digests.items()}
        self._awaited: dict[float, Counter[bytes]] = {}  # The taken rows that have yet to come.
        self._spans, self._n_in_span = list(ledger.spans), Counter[int]()
        self._earliest = math.inf
        self._ties: list[Placed] = []
        self._follows_known = has_grown
        self._in_doubt, self._held_in_doubt = Count(), list[Placed]()
        self.late, self.unchecked = Count(), Count()

    def sift(self, placed: Placed) -> list[Placed]:
        """The new rows among this one and those that were held back."""
        time = placed.time
        new = self._release_ties() if self._ties and time != self._ties[0].time else []
        self._earliest = min(self._earliest, time)
        if time >= self._front and time in self._taken and placed.series[1]:
            if not (self._earliest < time and self._is_known(placed)):
                self._ties.append(placed)
            return new
        if self._is_known(placed) or self._fits_span(placed):
            return new
        self._follows_known = False
        new += self._end_doubt()
        return new + ([placed] if time >= self._front else self._take_or_count([placed]))

    def finish(self) -> list[Placed]:
        """The new rows that are still held back at the end of the file."""
        return self._release_ties() + self._end_doubt()

    def _is_known(self, placed: Placed) -> bool:
        """Whether the ledger has the row, which then cannot stand for a second one."""
        if placed.time not in self._taken:
            return False
        awaited = self._awaited_at(placed.time)
        match = placed.digest if awaited[placed.digest] else ANY_VALUES
        if not awaited[match]:
            return False
        awaited[match] -= 1
        self._follows_known = True
        self._in_doubt, self._held_in_doubt = Count(), []
        return True

    def _awaited_at(self, time: float) -> Counter[bytes]:
        if time not in self._awaited:
            self._awaited[time] = Counter(self._taken[time])
        return self._awaited[time]

    def _fits_span(self, placed: Placed) -> bool:
        """Whether the row could be one of a span. It stays in doubt unless known rows adjoin."""
        i = bisect_right(self._spans, placed.time, key=lambda span: span.first) - 1
        if i < 0 or placed.time > self._spans[i].last:
            return False
        self._n_in_span[i] += 1
        if self._n_in_span[i] > self._spans[i].n_rows:
            if self._take_late:
                return False
            self.unchecked.add(placed.row)  # It is not known which row is the extra one.
        elif not self._follows_known:
            self._in_doubt.add(placed.row)
            if self._take_late:
                self._held_in_doubt.append(placed)
        return True

    def _end_doubt(self) -> list[Placed]:
        if not self._in_doubt.n_rows:
            return []
        held = self._held_in_doubt
        if not self._take_late:
            self.unchecked.add(self._in_doubt.first, self._in_doubt.n_rows)
        self._in_doubt, self._held_in_doubt = Count(), []
        return held

    def _take_or_count(self, late: list[Placed]) -> list[Placed]:
        new = []
        for placed in late:
            is_in_grace = self._grace is not None and (
                placed.time not in self._taken or placed.time > self._front - self._grace
            )
            if self._take_late or is_in_grace:
                new.append(placed)
            else:
                self.late.add(placed.row)
        return new

    def _release_ties(self) -> list[Placed]:
        """The new rows among those that have the very time at which the series stopped."""
        ties, self._ties = self._ties, []
        if not ties:
            return []
        time = ties[0].time
        awaited = self._awaited_at(time)
        if self._earliest < time:
            # The file has all rows of that time, so those that have not come were revised.
            n_revised = awaited.total()
            awaited.clear()
            return self._end_doubt() + self._take_or_count(ties[:n_revised]) + ties[n_revised:]
        # The file starts at that time. It may repeat all its rows in another order, which few
        # different values would also seem to do by chance. Or it repeats the last ones.
        digests = [placed.digest for placed in ties]
        is_varied = 2 * len(awaited) > awaited.total()
        if is_varied and awaited <= Counter(digests):
            return [placed for placed in ties if not self._is_known(placed)]
        taken, given = b"".join(self._taken[time]), memoryview(b"".join(digests))
        overlap = len(ties)
        while not taken.endswith(given[: overlap * DIGEST_SIZE]):
            overlap -= 1
        return ties[overlap:]
