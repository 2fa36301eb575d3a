"""When the next pass runs: after a batch, soon after the screen calls, or for a vote."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from .._saved.arrays import Arrays
from .._spectral.errors import MAX_RELATED
from .._time.pyramid import LEVELS
from .._time.stream import Stream
from .._tree.finding import BEAT
from .._tree.nodes import WARM_UP
from .default import Outcome, Plan
from .screen import MEMORY

WARY, STEADY, CALM, RESTING = range(4)
"""How far the screen is trusted, each a case of the one before. `STEADY`: all columns are flags, or
watched by the exact tests. `CALM`: no call or change has come of late. `RESTING`: the columns are a
few plain numbers, since only a pass sees a new category or how many columns relate."""

_TICK, _CALM_TICK, _PATIENCE = 5, 8, 32
"""Rows between two looks of the screen. On a calm stream, it takes in `_PATIENCE` rows at a time
unless they leap, which flags cannot. Before the first pass it looks as on a calm one."""

_OFTEN = 4
"""Passes a batch after as many calls in vain. A blind screen leaves twice as many."""


class Pace(NamedTuple):
    """The most rows between passes: as a rule, and at rest for several columns and for one."""

    batch: int
    several: int
    one: int

    @property
    def first_with_rows(self) -> int:
        """Before this row, the views of rows are made only for a call or a vote."""
        return min(WARM_UP, self.several)


@dataclass(frozen=True)
class Schedule(Arrays):
    """The passes at `last` and `due` rows, and whether the screen has `called` for the latter.

    A trusted screen may call too soon, or not know a young concept: the next pass `looks_again`.
    `in_vain` is a fading count of the passes that were called for nothing. The screen's next call
    waits for as many rows, so a restless stream gets a pass every √`MEMORY` rows at most.
    The views of rows, once they have found nothing, answer no call for `pause` rows.
    """

    last: int = 0
    due: int = 0
    called: bool = False
    looks_again: bool = False
    in_vain: float = 0.0
    trust: int = WARY
    tick: int = _CALM_TICK
    pause: float = 0.0

    @property
    def patience(self) -> int:
        return _PATIENCE if self.trust >= CALM else 0

    def next_look(self, stop: int) -> int:
        return stop + self.tick - stop % self.tick

    def after_call(self, stop: int) -> Self:
        due = max(stop + 1, self.last + int(self.in_vain))
        return replace(self, called=True, due=min(self.due or due, due))

    def plan(self, stop: int, last_with_rows: int, pace: Pace) -> Plan:
        """A steady stream's blocks are judged near a call, and its large ones for a while after."""
        since, near = stop - last_with_rows, pace.batch // _OFTEN
        with_rows = since >= pace.batch and stop >= pace.first_with_rows
        is_asked = self.called or self.looks_again
        with_rows |= is_asked and since >= min(self.pause, pace.batch)
        if self.trust == WARY:
            return Plan(with_rows)
        is_asked |= self.trust < CALM
        is_stirred = self.called or self.trust < CALM or self.in_vain > 1 / _OFTEN
        return Plan(with_rows, stop - near * is_asked, LEVELS // 2 if is_stirred else LEVELS)

    def after_pass(self, stream: Stream, outcome: Outcome, pace: Pace) -> "Schedule":
        stop, evidence, hint_in = stream.stop, outcome.evidence, outcome.hint_in
        age, soon = stop - evidence.poll.settled, pace.batch // _OFTEN
        in_vain = self.in_vain * math.exp((self.last - stop) / MEMORY)
        in_vain += outcome.is_idle and (self.called or hint_in is not None)
        pause = (_OFTEN * in_vain) ** 2 / 2 if evidence.habits.stop == stop else self.pause
        # The screen reads raw rows, so it sees neither arrivals nor what a cycle leaves.
        is_blind, is_restless = stream.cyclic.any() or len(stream.matrix.gaps), in_vain >= _OFTEN
        # A flag has no scale and no shape to learn, so the screen sees what the judge would.
        columns, are_flags = stream.matrix.columns, stream.matrix.are_flags
        is_watched = len(evidence.tally.ids) == len(columns) and not is_restless
        is_quiet = outcome.is_idle and hint_in is None
        holds = [
            (is_watched or are_flags) and not is_blind,
            is_quiet and 2 * in_vain < _OFTEN and (are_flags or 2 * age > WARM_UP),
            len(columns) <= MAX_RELATED and all(c.measure == "level" for c in columns),
        ]
        trust = [*map(bool, holds), False].index(False)

        rest = pace.batch if trust < RESTING else pace.several if len(columns) > 1 else pace.one
        waits = [max(evidence.habits.stop + rest, pace.first_with_rows) - stop]
        again = ((self.called and outcome.is_idle) or age < soon) and trust > WARY and not are_flags
        if again:
            waits.append(soon)
        if is_blind or is_restless:
            waits.append(rest // (2 * _OFTEN if is_blind else _OFTEN))
        if stop < 2 * WARM_UP and not are_flags:  # The screen is still learning what is usual.
            waits.append(max(age // (2 * _OFTEN if stop < WARM_UP else _OFTEN), 2 * _TICK))
        hinted = None if hint_in is None else max(hint_in, BEAT, int(in_vain))
        waits += [rows for rows in (outcome.votes_in, outcome.ripe_in, hinted) if rows is not None]
        tick = _TICK if trust < CALM else _PATIENCE if are_flags else _CALM_TICK
        return Schedule(stop, stop + max(min(waits), 1), False, again, in_vain, trust, tick, pause)
