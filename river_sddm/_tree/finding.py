"""What a tree over time is asked, and what it finds."""

from typing import NamedTuple

from .._arrays.types import Floats

_ECHO = 6
"""Blocks that a step disturbs: its own, and a side."""


class Task(NamedTuple):
    """All positions are in the stream.

    Attributes
    ----------
    settled
        The last change that won its vote, or 0.
    pending
        The previous pass's findings, which await their votes.
    since
        Splits that end well before this position have had their chance.
    stop
        The number of rows so far.
    budget
        Rows a false alarm.
    final
        Whether the stream has ended.

    """

    settled: int
    pending: tuple[int, ...]
    since: int
    stop: int
    budget: float
    final: bool


class Finding(NamedTuple):
    """A threshold of the tree over time.

    Attributes
    ----------
    position
        The first row after it.
    gradual
        Whether it is the corner of a slope.
    size
        Rows in the blocks whose views found it, or 0 for the views of rows.
    ratios
        For blocks, (columns, kinds): how far each view stood out.

    """

    position: int
    gradual: bool = False
    size: int = 0
    ratios: Floats | None = None

    @property
    def echo(self) -> int:
        """Rows around it in which a finer split of blocks is the same change."""
        return 0 if self.gradual else _ECHO * self.size
