"""The default pass: thresholds among blocks and among rows, a verdict on each, and the vote."""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from .._arrays.types import Ints
from .._judge.memory import Memory
from .._judge.prior import Prior
from .._judge.verdicts import judge
from .._reports.poll import Poll
from .._saved.fields import Field, Fields, Part
from .._spectral.embedding import Views
from .._time.pyramid import SIZES, Strip
from .._time.stamps import GRID
from .._time.stream import Stream
from .._tree.finding import BEAT, Finding, Task
from .._tree.habits import Habits
from .._tree.lasting import LEAST_SIDE, Tally
from .._tree.nodes import WARM_UP, Nodes
from .._tree.proposals import new_blocks
from .._tree.regression import MIN_SEGMENT
from .._tree.significance import SignificanceTree
from .settle import locate


@dataclass(frozen=True)
class Evidence(Part):
    """What one pass hands to the next. `sloping` is as in `Task`."""

    poll: Poll = field(default_factory=Poll)
    memory: Memory = field(default_factory=Memory)
    habits: Habits = field(default_factory=Habits)
    tally: Tally = field(default_factory=Tally)
    sloping: bool = False

    _saved_fields: ClassVar[Fields] = {
        "poll": Field("poll", Poll),
        "memory": Field("memory", Memory),
        "habits": Field("habits", Habits),
        "tally": Field("tally", Tally),
        "sloping": Field("sloping", bool),
    }


class Rules(NamedTuple):
    """The options that a pass follows. `views` makes the views of rows."""

    views: Views
    budget: float
    min_votes: int
    final: bool


class Plan(NamedTuple):
    """Whether a pass asks the views of rows, and which blocks it need not judge.

    Those lie before `calm_until`, where the screen saw nothing, and below `least_level`.
    """

    with_rows: bool
    calm_until: int = 0
    least_level: int = 0

    def blocks(self, strip: Strip) -> Ints:
        """The places of the new blocks that it judges."""
        new = new_blocks(strip)
        is_late = strip.positions[new] >= self.calm_until
        return new[is_late | (strip.levels[new] >= self.least_level)]


class Outcome(NamedTuple):
    """`winners` holds the votes of each new change, led by one at its exact position.

    `votes_in` is the number of rows until an open candidate can get its next vote. A near miss is
    worth another look after `hint_in` rows if it is the judge's, and `ripe_in` if the tally's.
    """

    winners: list[list[Finding]]
    votes_in: int | None
    hint_in: int | None
    ripe_in: int | None
    evidence: Evidence

    @property
    def is_idle(self) -> bool:
        return self.votes_in is None and not self.winners


def default_pass(stream: Stream, old: Evidence, rules: Rules, plan: Plan) -> Outcome:
    """The views of rows are costly. They are asked as planned, and wherever a vote needs them."""
    stop, strip, poll, habits = stream.stop, stream.strip, old.poll, old.habits.of(stream.ids)
    pending = [v for v in poll.verdicts if not v.size and v.stop == strip.since]
    # The screen has not watched a column that is new.
    lasts = plan.blocks(strip) if np.array_equal(old.memory.ids, stream.ids) else new_blocks(strip)
    prior = Prior(rules.budget, poll.changes)
    firsts = np.array([poll.first_open(size) for size in SIZES.tolist()])
    verdicts, memory = judge(strip, old.memory.of(stream.ids), prior, lasts, firsts)
    poll = poll.add(verdicts)

    winners, rest = _count(stream, poll, rules)
    since = min([old.habits.stop, *(v.position for v in pending)])
    voted = max([poll.settled, *(v.stop for v in poll.verdicts if not v.size)])
    looks = range(stop, min(voted, stop - 1), -BEAT)[: rules.min_votes]
    is_settling = bool(pending or winners or rules.final)
    task = Task(poll.settled, since, looks, rules.budget, rules.final, old.sloping, is_settling)
    tally, exact, lasting = old.tally, [], []
    if plan.with_rows or is_settling:
        nodes = Nodes(stream, rules.views, habits, task)
        exact = SignificanceTree(nodes).grow([votes[0].position for votes in winners])
        habits = habits.updated(nodes.habits)
    is_due = pending or rules.final or stop >= tally.edges[-1] + GRID
    if is_due and not winners and stop >= WARM_UP:
        factors = habits.factors()
        js = np.flatnonzero(np.isfinite(factors))
        F = stream.values if len(js) == len(factors) else stream.values[js]
        tally = tally.extended(F, stream.ids[js], stream.start, min(poll.clear, stop - 1))
        lasting = tally.find(stream, js, factors[js], task)
        # A vote on stale habits calls for a pass that renews them, and wins nothing by itself.
        exact += [v for v in lasting[: None if habits.stop == stop else 1] if v.odds > 0]
    if exact:
        newest = [finding for finding in exact if finding.stop == stop]
        winners, rest = _count(stream, poll.add(exact), rules, newest)

    poll, sloping = rest, old.sloping
    for first, *_ in winners:
        sloping = first.gradual or (sloping and not first.size)
    votes_in = poll.next_verdict(stop, in_favour=True)
    poll = poll.at(stop, rules.min_votes)
    if any(not v.size and v.stop == stop for v in poll.verdicts):
        votes_in = BEAT
    elif votes_in is not None:
        votes_in = max(votes_in, BEAT - 1)
    hint_in, ripe_in = poll.next_verdict(stop, in_favour=False), None
    if lasting and not winners:  # Its evidence grows with its rows, so look when half way there.
        ripe_in = max(int((lasting[0].position - stop) * lasting[0].odds / 2), LEAST_SIDE)
    evidence = Evidence(poll, memory, habits, tally, sloping)
    return Outcome(winners, votes_in, hint_in, ripe_in, evidence)


def _count(
    stream: Stream, poll: Poll, rules: Rules, exact: list[Finding] | None = None
) -> tuple[list[list[Finding]], Poll]:
    """Positions only move forward, so the `exact` findings before a winner win with it."""
    winners: list[list[Finding]] = []
    while votes := poll.winner(rules.min_votes, rules.final):
        first = locate(votes, stream, poll)
        gap = max(MIN_SEGMENT, first.size)
        for earlier in sorted(exact or []):
            is_other = earlier not in votes and earlier.position <= first.position - gap
            if is_other and poll.settled + MIN_SEGMENT <= earlier.position:
                winners.append([locate([earlier], stream, poll)])
                poll = poll.after(winners[-1])
        winners.append([first, *votes[1:]])
        poll = poll.after(winners[-1]).without(votes)
    return winners, poll
