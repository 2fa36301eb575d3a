"""When the next pass runs: after a batch, soon after the screen calls, or for a vote."""

from dataclasses import dataclass
from typing import ClassVar, Self

from .._reports.votes import Ballot
from .._rows.matrix import Matrix
from .._rows.window import Window
from .._saved.fields import Field, Fields, Part
from .._tree.nodes import WARM_UP
from .screen import TICK, Screen

FAST_BEAT = 3
"""Rows between passes while a candidate awaits its votes."""

_LAG = 7
"""Rows from the screen's call to the pass, which needs more rows than the screen does."""

_FORGIVEN, _DEAF = 0.25, 4
"""Each call in vain is a debt, of which a batch forgives this much. With a debt of `_DEAF`, the
screen needs rows twice as far out. So a restless stream costs few more passes than a calm one."""

_WANDERING = 4
"""Features that wander will soon call again, so their debt is greater by up to this much."""

_UNTRIED = 0.5
"""Features that carry over this much soon leave the range of a stream's first rows, and a pass can
seldom report them yet. So the screen waits for a first change, or the end of the warm-up."""


@dataclass(frozen=True)
class Schedule(Part):
    """The next pass is `due` at that many rows, early if the `screen` has `called`."""

    due: int = 0
    screen: Screen | None = None
    called: bool = False
    debt: float = 0.0

    _saved_fields: ClassVar[Fields] = {
        "due": Field("due", int),
        "screen": Field("screen", Screen, or_none=True),
        "called": Field("called", bool),
        "debt": Field("debt", float),
    }

    def wait(self, n_seen: int) -> int:
        """Rows until the next pass or the next look of the screen."""
        return min(self.due - n_seen, TICK) if self.screen else self.due - n_seen

    def after_pass(
        self, matrix: Matrix, ballot: Ballot, batch: int, found: bool, carry: float
    ) -> Self:
        """`carry` is the features' mean correlation from one row to the next."""
        stop = ballot.last_stop
        in_vain = self.called and not found
        debt = self.debt + 1 + _WANDERING * carry if in_vain else max(self.debt - _FORGIVEN, 0)
        if ballot.open_findings:
            return type(self)(stop + min(FAST_BEAT, batch), debt=debt)
        early = stop < WARM_UP and not ballot.settled
        helps = batch > TICK + _LAG and not (early and carry >= _UNTRIED)
        screen = Screen.fit(matrix, stop - ballot.settled) if helps else None
        return type(self)(stop + batch, screen, debt=debt)

    def after_tick(self, window: Window) -> Self:
        if self.screen is None:
            return self
        screen, distance = self.screen.after(window.latest(self.screen.names, TICK))
        if distance > 1 + (self.debt / _DEAF) ** 2:
            return type(self)(min(self.due, window.n_seen + _LAG), None, True, self.debt)
        return type(self)(self.due, screen, False, self.debt)
