"""Take out of each column what it usually does at this time, so that only the unusual is left."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np

from .._arrays.series import realign
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays
from .bins import Bins
from .expectation import REACH, expect
from .profile import TURNS, choose

MIN_ROWS = 3
"""A turn must have this many rows."""

_BINS_A_TURN, _BINS_A_LONG_TURN, _MAX_BINS = 288, 1008, 3600
"""Bins in the shortest period and in the longest, and all that are kept: a week has bins of ten
minutes, and three and a half weeks are kept."""

_EARLY_REVIEWS = 16
"""Periods are chosen anew this often a turn while the first two come in, and then once a turn."""


class Adjusted(NamedTuple):
    """(columns, rows): the values without the cycle, NaN in its first turn; and the cycle."""

    values: Floats
    cycle: Floats


@dataclass(frozen=True)
class Choice(Arrays):
    """For each column: its period in bins or 0, and the time of its latest change."""

    ids: Ints
    periods: Ints
    changed: Floats
    next_review: int = 0


@dataclass(frozen=True)
class Cycle:
    """Periods, in bins, that are multiples of the first. A column follows one of them at most."""

    periods: tuple[int, ...]
    bins: Bins
    choice: Choice

    @classmethod
    def begin(cls, lengths: tuple[float, ...], times: Floats) -> Self | None:
        """For periods in the unit of `times`, unless the rows are too far apart for all of them."""
        gaps = np.diff(times)
        if not (gaps > 0).any():
            return None
        spacing = float(np.median(gaps[gaps > 0]))
        if not (lengths := tuple(p for p in lengths if p >= MIN_ROWS * spacing)):
            return None
        multiples = [round(length / lengths[0]) for length in lengths]
        rows = round(lengths[0] / spacing)
        n = round(rows / math.ceil(rows / min(_BINS_A_TURN, _BINS_A_LONG_TURN // multiples[-1])))
        bins, none = (
            Bins.empty(float(times[0]) - spacing / 2, lengths[0] / n),
            np.empty(0, np.int64),
        )
        return cls(tuple(n * k for k in multiples), bins, Choice(none, none, np.empty(0)))

    def runs_past(self, time: float) -> bool:
        """Whether `time` lies more than a turn before the latest bin."""
        return (time - self.bins.origin) / self.bins.width < self.bins.last - self.periods[0]

    def learned(self, F: Floats, ids: Ints, times: Floats, stop: int) -> Self:
        """With the new rows of the window `F`, which ends at stream position `stop`."""
        size = min((TURNS + 1) * self.periods[-1] + F.shape[1] + REACH[1], _MAX_BINS)
        bins, old = self.bins.extended(F, ids, times, stop, size), self.choice
        periods = realign(old.periods, old.ids, ids, 0)
        choice = Choice(ids, periods, realign(old.changed, old.ids, ids, -np.inf), old.next_review)
        if bins.last >= old.next_review:
            wait = self.periods[0] // (_EARLY_REVIEWS if bins.last < 2 * self.periods[0] else 1)
            periods = choose(bins.means, self.periods, periods)
            choice = replace(choice, periods=periods, next_review=bins.last + wait)
        return replace(self, bins=bins, choice=choice)

    def after_change(self, ids: Collection[int], time: float) -> Self:
        """Fit the level and the height of these columns anew from `time`."""
        changed = np.where(np.isin(self.choice.ids % 2**32, list(ids)), time, self.choice.changed)
        return replace(self, choice=replace(self.choice, changed=changed))

    def adjust(self, F: Floats, times: Floats, start: int) -> Adjusted:
        """The window `F`, which begins at stream position `start`, without the cycle."""
        values, cycle = F.copy(), np.zeros_like(F)
        for period in set(self.choice.periods.tolist()) - {0}:
            js = np.flatnonzero(self.choice.periods == period)
            usual = expect(self.bins, js, period, self.choice.changed[js], F[js], times)
            cells = np.arange(start, start + len(times)) + 997 * (self.choice.ids[js, None] % 2**32)
            made_up = _noise()[cells % len(_noise())] * usual.filler
            values[js] = usual.level + (F[js] - usual.level - usual.cycle) / usual.doubt + made_up
            cycle[js] = np.nan_to_num(usual.cycle)
        return Adjusted(values, cycle)

    def to_state(self) -> dict[str, Any]:
        parts = {"bins": self.bins.to_state(), "choice": self.choice.to_state()}
        return {"periods": self.periods} | parts

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        bins, choice = Bins.from_state(state["bins"]), Choice.from_state(state["choice"])
        return cls(tuple(state["periods"]), bins, choice)


@cache
def _noise() -> Floats:
    """Normal values to go round, so that a cell gets the same one in every pass."""
    return np.random.default_rng(0).normal(size=8191)
