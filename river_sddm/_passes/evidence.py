"""The default's work between two passes: new rows are tested, and the verdicts are counted.

Nothing here depends on how the rows are cut into calls.
"""

from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .._arrays.series import realign
from .._arrays.types import Floats, Ints
from .._exact.gate import Gate
from .._exact.lasting import Lasting
from .._network.reader import Reader
from .._network.verdicts import Verdicts
from .._rows.matrix import MIN_SUPPORT
from .._rows.window import Window
from .._saved.fields import Field, Fields, Part
from .._saved.frozen import Frozen
from .._signals.layout import Layout
from .._signals.leaps import Leaps
from .._signals.relations import Relations
from .._signals.stream import Past
from .._spectral.kernels import Kernel
from .._time.periods import Period
from .._votes.poll import Poll
from .._votes.verdict import Verdict
from .._votes.weights import weighed

_BUDGET_VOTES = 3
"""An exact test that just keeps the budget has this many votes, and one more for each factor e."""


class Options(NamedTuple):
    """Those of `SDDM` that the tests follow."""

    kernel: str | Kernel
    budget: float
    min_votes: int
    habits: bool
    period: Period
    ignored: frozenset[Any]
    seed: int

    @property
    def exact_budget(self) -> float:
        return float(self.budget * np.e ** min(max(self.min_votes - _BUDGET_VOTES, 0), 500))


@dataclass(frozen=True)
class Evidence(Frozen, Part):
    """All that the default knows beyond the window, after the rows up to `stop`.

    Attributes
    ----------
    past, layout, relations, leaps, gate
        What the latest pass learned about the columns.
    reader, lasting
        The states of the network and of the exact test of lasting changes.
    poll, step_poll
        The vote, and the one that `habits=False` would hold.
    misfits
        How many rows have not fitted the layout, by name.
    is_close
        Whether the lasting test is close to a verdict.
    sloping
        Whether a slope has been reported, and may go on.

    """

    stop: int = 0
    past: Past = field(default_factory=Past)
    layout: Layout = field(default_factory=Layout)
    relations: Relations = field(default_factory=Relations)
    leaps: Leaps = field(default_factory=Leaps)
    gate: Gate = field(default_factory=Gate)
    reader: Reader | None = None
    lasting: Lasting = field(default_factory=Lasting)
    poll: Poll = field(default_factory=Poll)
    step_poll: Poll = field(default_factory=Poll)
    misfits: dict[Any, int] = field(default_factory=dict)
    is_close: bool = False
    sloping: bool = False

    _saved_fields: ClassVar[Fields] = {
        "stop": Field("stop", int, default=lambda _: 0),
        "past": Field("past", Past, default=lambda _: Past()),
        "layout": Field("layout", Layout, default=lambda _: Layout()),
        "relations": Field("relations", Relations, default=lambda _: Relations()),
        "leaps": Field("leaps", Leaps, default=lambda _: Leaps()),
        "gate": Field("gate", Gate, default=lambda _: Gate()),
        "reader": Field("reader", Reader, or_none=True, default=lambda _: None),
        "lasting": Field("lasting", Lasting, default=lambda _: Lasting()),
        "poll": Field("poll", Poll),
        "step_poll": Field("step_poll", Poll),
        "misfits": Field("misfits", dict, default=lambda _: {}),
        "is_close": Field("is_close", bool, default=lambda _: False),
        "sloping": Field("sloping", bool),
    }

    def advanced(
        self, window: Window, seconds: Floats, options: Options
    ) -> tuple[Self, int | None]:
        """With the window's new rows. Also returns the position from which they call for a pass."""
        n_rows = window.n_seen - self.stop
        if not n_rows or self.reader is None:
            return self, None
        values, misfits = self.layout.read(window, seconds, self.past, options.period, n_rows)
        reader, found = self.reader.advanced(
            self.signals(values, self.reader.ids), self.poll.settled
        )
        lasting, exact, is_close = self.lasting, [], self.is_close
        if len(lasting.ids):
            rows = realign(values, self.layout.ids, lasting.ids, np.nan)
            lasting, outcome = lasting.advanced(rows, options.exact_budget)
            if outcome:
                exact, is_close = [outcome.verdict] if outcome.verdict else [], outcome.is_close

        calls, counts = [], dict(self.misfits)
        for name, positions in misfits.items():
            counts[name] = counts.get(name, 0) + len(positions)
            if counts[name] >= MIN_SUPPORT:
                calls.append(int(positions[0]) + 1)
        evidence = self._with(
            stop=window.n_seen, reader=reader, lasting=lasting, misfits=counts, is_close=is_close
        )
        if found.changes or found.steps or exact:
            evidence = evidence.counted(found, exact, options)
            calls += [winner.won_at for winner in evidence.poll.winners]
        return evidence, min(calls, default=None)

    def signals(self, values: Floats, ids: Ints) -> Floats:
        """The signals `ids`, from the `values` of the layout's columns."""
        known = self.layout.ids
        if len(self.relations.ids):
            values = np.concatenate([values, self.relations.signals(values, known)])
            known = np.concatenate([known, self.relations.ids])
        return realign(values, known, ids, np.nan)

    def counted(self, found: Verdicts, exact: list[Verdict], options: Options) -> Self:
        """After the network's verdicts and those of the `exact` tests."""
        changes = [weighed(verdict, options.budget) for verdict in found.changes]
        steps = [weighed(verdict, options.budget, on_steps=True) for verdict in found.steps]
        if not options.habits:
            return self._with(poll=self.poll.counted(changes + steps + exact, options.min_votes))
        poll = self.poll.counted(changes + exact, options.min_votes)
        step_poll = self.step_poll.counted(steps + exact, options.min_votes)
        return self._with(poll=poll, step_poll=step_poll.told([]))

    @property
    def calls_for_a_pass(self) -> bool:
        return bool(self.poll.winners) or max(self.misfits.values(), default=0) >= MIN_SUPPORT
