"""When the next pass runs: after a batch, soon after the screen calls, or for a vote."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

from .._rows.sources import SHRINK, numbers_among, source_of
from .._rows.window import Window
from .._saved.fields import Field, Fields, Part
from .._time.stream import Stream
from .._tree.lasting import LEAST_SIDE
from .._tree.nodes import WARM_UP
from .default import BEAT, Outcome, Plan
from .screen import MEMORY, TICK, Screen

_RESTLESS = 4
"""After this many passes in vain, a stream gets this many passes a batch."""


@dataclass(frozen=True)
class Schedule(Part):
    """Positions are numbers of rows.

    Attributes
    ----------
    due
        The next pass.
    last
        The latest pass.
    called
        Whether the screen has called since.
    in_vain
        A fading count of the passes that were called for nothing. The screen's next call waits
        for as many rows, so a restless stream gets a pass every √`MEMORY` rows at most.
    again
        Whether the next pass takes a second look, since a call may come before the evidence.

    """

    due: int
    last: int = 0
    called: bool = False
    in_vain: float = 0.0
    screen: Screen | None = None
    again: bool = False

    _saved_fields: ClassVar[Fields] = {
        "due": Field("due", int),
        "last": Field("last", int),
        "called": Field("called", bool),
        "in_vain": Field("in_vain", float),
        "screen": Field("screen", Screen, or_none=True),
        "again": Field("again", bool),
    }

    def wait(self, n_seen: int) -> int:
        """Rows until the next pass or the next look of the screen."""
        return min(self.due - n_seen, TICK - n_seen % TICK)

    def plan(self, stop: int, last_with_rows: int, batch: int) -> Plan:
        """The screen is trusted while it seldom calls, and has had a batch to learn."""
        rest = (_RESTLESS * self.in_vain) ** 2 / 2 if self.called else batch
        is_second = self.again and stop - last_with_rows >= LEAST_SIDE // 2
        with_rows = stop - last_with_rows >= min(rest, batch) or not last_with_rows or is_second
        is_calm = self.in_vain < 2 and self.last >= batch and stop - self.last > batch / _RESTLESS
        return Plan(with_rows, (stop - batch // _RESTLESS * self.called) * is_calm)

    def after_tick(self, window: Window, earliest: int) -> Self:
        """With the screen's look at the latest rows. No pass comes before row `earliest`."""
        if window.n_seen % TICK:
            return self
        screen, calls = (self.screen or Screen.of(numbers_among(window.columns()))).after(window)
        due = self.due
        if calls:
            due = min(due, max(window.n_seen + 1, self.last + int(self.in_vain), earliest))
        return type(self)(due, self.last, self.called or calls, self.in_vain, screen, self.again)

    def after_pass(self, stream: Stream, outcome: Outcome, batch: int) -> Self:
        stop, poll, rows_at = stream.stop, outcome.evidence.poll, outcome.evidence.habits.stop
        hint_in = outcome.hint_in
        idle = outcome.votes_in is None and not outcome.winners
        in_vain = self.in_vain * math.exp((self.last - stop) / MEMORY)
        in_vain += idle and (self.called or hint_in is not None)
        # The screen reads raw rows, so it sees neither arrivals nor what a cycle leaves.
        unscreened = stream.cyclic.any() or len(stream.matrix.gaps)
        often = unscreened or in_vain >= _RESTLESS
        waits = [batch // _RESTLESS if often else batch, rows_at + batch - stop]
        if stop < 2 * WARM_UP:  # The screen is still learning what is usual.
            waits.append(max((stop - poll.settled) // _RESTLESS, 2 * TICK))
        if again := idle and self.called and in_vain <= 2 * _RESTLESS and stop > batch:
            waits.append(LEAST_SIDE)
        if outcome.votes_in is not None:
            waits.append(outcome.votes_in)
        if hint_in is not None:
            waits.append(max(hint_in, BEAT, int(in_vain)))

        found = {source: j for j, c in enumerate(stream.matrix.columns) if (source := source_of(c))}
        screen, values = self.screen or Screen.of(()), None
        if rows_at == stop and idle and outcome.evidence.tally.ids.size:
            values = SHRINK * stream.matrix.values[list(found.values()), poll.settled - stop :]
        screen = screen.watching(tuple(found), values)
        screen = screen.after_change() if outcome.winners else screen
        return type(self)(stop + max(min(waits), 1), stop, False, in_vain, screen, again)
