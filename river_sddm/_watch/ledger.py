"""What a job remembers, in bounded space, of the rows that one series has taken."""

import math
from dataclasses import dataclass, field
from hashlib import blake2b
from itertools import pairwise
from statistics import median_low
from typing import Any, NamedTuple, Self

DIGEST_SIZE = 8
"""Bytes. Two different rows of one time share a digest with a chance of 2 ** -64."""

ANY_VALUES = bytes(DIGEST_SIZE)
"""The digest of a row whose values can no longer be compared."""

_FIRST_ROWS = 64
"""The first rows are always remembered, as they show whether a clock has started again."""

_SPANS = 64

_FAR_AHEAD = 20
"""Rows are strays if the gap before them would hold so many times as many rows. By chance, the gap
between random arrivals is 20 median gaps long once in 2 ** 20."""


def digest(value: object) -> bytes:
    return blake2b(ascii(value).encode(), digest_size=DIGEST_SIZE).digest()


class Span(NamedTuple):
    """Older rows, of which only the number is known. Both ends are times of rows."""

    first: float
    last: float
    n_rows: int


@dataclass
class Ledger:
    """The first and the latest rows one by one, and spans for those between.

    Attributes
    ----------
    digests
        By time, the digest of each row that had it.
    spans
        In order of time, and apart from one another.
    latest
        The time of the row that was taken last, which need not be the highest.

    """

    digests: dict[float, list[bytes]] = field(default_factory=dict)
    spans: list[Span] = field(default_factory=list)
    latest: float = -math.inf

    def add(self, time: float, row: bytes) -> None:
        self.digests.setdefault(time, []).append(row)
        self.latest = time
        if self.spans and self.spans[0].first == -math.inf and time < self.spans[0].last:
            # The span stands for unknown rows of an old state, and this was none of them.
            self.spans[0] = self.spans[0]._replace(last=math.nextafter(time, -math.inf))

    @property
    def first(self) -> float:
        return min([*self.digests, *(span.first for span in self.spans)])

    @property
    def front(self) -> float:
        """The time from which the series goes on: its last, but for strays dated far ahead."""
        times, step = self._recent(), self._step()
        for i, (before, after) in enumerate(pairwise(times), 1):
            if after - before > _FAR_AHEAD * (len(times) - i) * step:
                return min(before, self.latest)
        return self.latest

    def fold(self, n_kept: int) -> None:
        """Keep only the first rows and the last `n_kept` or so one by one."""
        times = sorted(self.digests)
        start, n_rows = 0, 0
        while start < len(times) and n_rows + len(self.digests[times[start]]) <= _FIRST_ROWS:
            n_rows += len(self.digests[times[start]])
            start += 1
        stop, n_rows = len(times), 0
        while stop > start and n_rows < n_kept:
            stop -= 1
            n_rows += len(self.digests[times[stop]])
        old = [time for time in times[start:stop] if time != self.latest]
        size = max(n_kept // 8, 1)
        for i in range(0, len(old), size):
            part = old[i : i + size]
            self.spans.append(Span(part[0], part[-1], sum(len(self.digests.pop(t)) for t in part)))
        self.spans = _fewer(self.spans)

    def forget_values(self) -> None:
        self.digests = {time: [ANY_VALUES] * len(rows) for time, rows in self.digests.items()}

    def to_state(self) -> dict[str, Any]:
        times = [time for time, rows in self.digests.items() for _ in rows]
        digests = b"".join(row for rows in self.digests.values() for row in rows)
        spans = list(map(tuple, self.spans))
        return {"times": times, "digests": digests, "spans": spans, "latest": self.latest}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        ledger = cls({}, [Span(*span) for span in state["spans"]], state["latest"])
        for i, time in enumerate(state["times"]):
            row = state["digests"][i * DIGEST_SIZE : (i + 1) * DIGEST_SIZE]
            ledger.digests.setdefault(time, []).append(row)
        return ledger

    @classmethod
    def up_to(cls, time: float, rows: list[bytes], n_rows: int) -> Self:
        """The ledger of a series of which only the last time's `rows` are known, of `n_rows`."""
        unknown = Span(-math.inf, math.nextafter(time, -math.inf), n_rows - len(rows))
        return cls({time: rows}, [unknown], time)

    def _step(self) -> float:
        """The usual time from one row to the next, or 0 if that is not known."""
        steps = [b - a for a, b in pairwise(self._recent())]
        return median_low(steps) if steps else 0

    def _recent(self) -> list[float]:
        """The times after the last span, in order."""
        folded = self.spans[-1].last if self.spans else -math.inf
        return sorted(time for time in self.digests if time > folded)


def _fewer(spans: list[Span]) -> list[Span]:
    """Join the spans that overlap, and then the shortest neighbours, up to the limit."""
    apart: list[Span] = []
    for span in sorted(spans):
        if apart and span.first <= apart[-1].last:
            span = _joined(apart.pop(), span)
        apart.append(span)
    while len(apart) > _SPANS:
        lengths = [b.last - a.first for a, b in pairwise(apart)]
        i = lengths.index(min(lengths))
        apart[i : i + 2] = [_joined(apart[i], apart[i + 1])]
    return apart


def _joined(a: Span, b: Span) -> Span:
    return Span(a.first, max(a.last, b.last), a.n_rows + b.n_rows)
