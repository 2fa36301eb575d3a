"""When the next pass runs: after a batch, soon after the screen calls, or for a vote."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from .._saved.arrays import Arrays
from .._spectral.errors import MAX_RELATED
from .._time.pyramid import LEVELS
from .._time.stream import Stream
from .._tree.nodes import WARM_UP
from .default import BEAT, Outcome, Plan
from .screen import MEMORY

TICK = 5
"""Rows between two looks of the screen. A stream at rest gets half as many looks."""

_OFTEN = 4
"""Passes a batch after as many calls in vain. A blind screen leaves twice as many."""


class Pace(NamedTuple):
    """The most rows between passes: as a rule, and on a stream that has long been calm."""

    batch: int
    longest: int

    @property
    def first_with_rows(self) -> int:
        """Before this row, the views of rows are made only for a call or a vote."""
        return min(WARM_UP, self.longest)


@dataclass(frozen=True)
class Schedule(Arrays):
    """Positions are numbers of rows.

    Attributes
    ----------
    last
        The latest pass.
    called
        Whether the screen has called since.
    in_vain
        A fading count of the passes that were called for nothing. The screen's next call waits
        for as many rows, so a restless stream gets a pass every √`MEMORY` rows at most.
    is_steady
        Whether all columns are flags or watched by the exact tests, and the screen can be trusted.
    is_calm
        Whether, besides, the screen has hardly called of late, nor has a change just come.
    may_rest
        Whether, besides, the window holds one concept of a few plain numbers. Only a pass sees
        a new category, or how many columns relate, and its test needs the rows from before.

    """

    last: int = 0
    called: bool = False
    in_vain: float = 0.0
    is_steady: bool = False
    is_calm: bool = False
    may_rest: bool = False

    def next_look(self, stop: int) -> int:
        tick = TICK << self.may_rest
        return stop + tick - stop % tick

    def after_call(self, stop: int) -> tuple[Self, int]:
        """And the row at which the call is answered."""
        return replace(self, called=True), max(stop + 1, self.last + int(self.in_vain))

    def plan(self, stop: int, last_with_rows: int, pace: Pace) -> Plan:
        """A calm stream's blocks are judged near a call, and its large ones for a while after."""
        since = stop - last_with_rows
        with_rows = since >= pace.batch and stop >= pace.first_with_rows
        with_rows |= self.called and since >= min((_OFTEN * self.in_vain) ** 2 / 2, pace.batch)
        if not self.is_calm or stop - self.last <= pace.batch / _OFTEN:
            return Plan(with_rows)
        is_stirred = self.called or self.in_vain > 1 / _OFTEN
        return Plan(with_rows, stop - pace.batch // _OFTEN * self.called, LEVELS >> is_stirred)

    def after_pass(self, stream: Stream, outcome: Outcome, pace: Pace) -> tuple[Self, int]:
        """And the rows until the next one."""
        stop, evidence, hint_in = stream.stop, outcome.evidence, outcome.hint_in
        in_vain = self.in_vain * math.exp((self.last - stop) / MEMORY)
        in_vain += outcome.is_idle and (self.called or hint_in is not None)
        # The screen reads raw rows, so it sees neither arrivals nor what a cycle leaves.
        is_blind, is_restless = stream.cyclic.any() or len(stream.matrix.gaps), in_vain >= _OFTEN
        # A flag has no scale and no shape to learn, so the screen sees what the judge would.
        are_flags = bool((stream.matrix.values == (stream.matrix.values > 0)).all())
        is_watched = len(evidence.tally.ids) == len(stream.ids) and not is_restless
        is_steady = (are_flags or is_watched) and not is_blind
        age = stop - evidence.poll.settled
        is_calm = is_steady and outcome.is_idle and in_vain < 2 and (are_flags or 2 * age > WARM_UP)

        may_rest = (
            is_calm and evidence.poll.settled < stream.start and len(stream.ids) <= MAX_RELATED
        )
        may_rest &= all(column.measure == "level" for column in stream.matrix.columns)
        rest = min(max(pace.batch, age // _OFTEN), pace.longest) if may_rest else pace.batch
        waits = [
            rest // (2 * _OFTEN if is_blind else _OFTEN if is_restless else 1),
            max(evidence.habits.stop + rest, pace.first_with_rows) - stop,
        ]
        if stop < 2 * WARM_UP and not are_flags:  # The screen is still learning what is usual.
            waits.append(max(age // (_OFTEN << (stop < WARM_UP)), 2 * TICK))
        if outcome.votes_in is not None:
            waits.append(outcome.votes_in)
        if hint_in is not None:
            waits.append(max(hint_in, BEAT, int(in_vain)))
        return type(self)(stop, False, in_vain, is_steady, is_calm, may_rest), max(min(waits), 1)
