"""What a tree over time is asked, and what it finds."""

from typing import NamedTuple

BEAT = 3
"""Rows between two votes of an exact test."""

CLEAR = 3.0
"""The log-likelihood by which one account of the rows must beat another: odds of 20 to 1."""


class Task(NamedTuple):
    """All positions are in the stream.

    Attributes
    ----------
    settled
        The last change that won its vote, or 0.
    since
        Intervals that end well before this position have had their chance.
    looks
        The numbers of rows on which an exact test may now vote: all so far, and `BEAT` fewer each
        time, back to its latest vote. A candidate that was plain before waits for no more rows.
    budget
        Rows a false alarm.
    final
        Whether the stream has ended.
    sloping
        Whether a slope has been reported, and may go on.
    is_settling
        Whether a position has won or awaits its votes, or the stream has ended.

    """

    settled: int
    since: int
    looks: range
    budget: float
    final: bool
    sloping: bool
    is_settling: bool

    @property
    def stop(self) -> int:
        """The number of rows so far."""
        return self.looks[0]


class Finding(NamedTuple):
    """A threshold of a tree over time, with the verdict on it.

    Attributes
    ----------
    position
        The first row after it.
    odds
        The log-odds of a change there.
    size
        Rows in the blocks among which it was found, or 0 for an exact test.
    stop
        The row after the last that the verdict rests on.
    columns
        The ids of the columns that changed, each with its evidence, if the test knows them.
    gradual
        Whether it is the corner of a slope.

    """

    position: int
    odds: float
    size: int
    stop: int
    columns: tuple[tuple[int, float], ...] = ()
    gradual: bool = False
