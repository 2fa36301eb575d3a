"""What a test says about one place in the stream."""

from typing import Literal, NamedTuple

Test = Literal["network", "level", "relation", "tree"]
"""The fitted test; the exact tests of a lasting change in a level or a relation; and the tree."""


class Verdict(NamedTuple):
    """All positions are in the stream.

    Attributes
    ----------
    stop
        The position after the last row that it rests on.
    position, earliest, latest
        The likeliest first row of the new concept, and how early and how late that may well be.
    blur
        Rows that the test does not tell apart.
    chance
        How likely a change is there.
    signals
        The ids of the signals that seem to have changed, each with its log-odds, the surest first.
    gradual
        Whether it is the corner of a slope.

    """

    stop: int
    position: int
    earliest: int
    latest: int
    blur: int
    chance: float
    test: Test
    signals: tuple[tuple[int, int], ...] = ()
    gradual: bool = False

    def with_odds_times(self, factor: float) -> "Verdict":
        in_favour = factor * self.chance
        return self._replace(chance=in_favour / (in_favour + 1 - self.chance))
