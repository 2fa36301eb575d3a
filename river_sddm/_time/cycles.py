"""Take out of each column what it usually does at this time, so that only the unusual is left."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from .._arrays.series import realign
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays
from .bins import Bins
from .choice import choose, trials
from .errors import usual_error
from .forecast import Forecast
from .profile import HEIGHT_TURNS, TURNS
from .residuals import Residuals

MIN_ROWS = 3
"""A turn must have this many rows."""

_BINS_A_TURN, _BINS_A_LONG_TURN, _MAX_BINS = 288, 1008, 3100
"""Bins in the shortest period and in the longest, and all that are kept: a week has bins of ten
minutes, and three weeks are kept."""

_GROWTH = 4
"""Periods are chosen anew whenever the bins have grown by one part in this many."""

_IDLE_BINS = 500
"""But the wait is a turn at most, or for a short turn this many bins, which bounds the cost. Nor
does a forecast outlast the turns that it was made from."""

_REFIT_ERROR = 0.1
"""While a height is fitted anew, it is off by about this share; measured on steps on sine waves."""

OWN_ID_BITS = 32
"""The low bits of an id are the column's own id. Those above tell which periods it has lost."""


def own_ids(ids: Ints) -> Ints:
    return np.asarray(ids % 2**OWN_ID_BITS)


@dataclass(frozen=True)
class Choice(Arrays):
    """For each column: its period in bins or 0, and the time of its latest change."""

    ids: Ints
    periods: Ints
    changed: Floats
    next_review: int = 0


class Taken(NamedTuple):
    """One period, taken out of some columns."""

    forecast: Forecast
    residuals: Residuals


@dataclass(frozen=True)
class Cycle:
    """Periods, in bins, that are multiples of the first. A column follows one of them at most.

    The columns `fresh` have changed since the latest rows came in.
    """

    periods: tuple[int, ...]
    bins: Bins
    choice: Choice
    taken: tuple[Taken, ...] = ()
    fresh: tuple[int, ...] = ()

    @classmethod
    def begin(cls, lengths: tuple[float, ...], first: float, spacing: float) -> Self | None:
        """For rows from the time `first` on, unless they are too far apart for all the periods."""
        if not (lengths := tuple(p for p in lengths if p >= MIN_ROWS * spacing)):
            return None
        multiples = [round(length / lengths[0]) for length in lengths]
        rows = round(lengths[0] / spacing)
        n = round(rows / math.ceil(rows / min(_BINS_A_TURN, _BINS_A_LONG_TURN // multiples[-1])))
        bins, none = Bins.empty(first - spacing / 2, lengths[0] / n), np.empty(0, np.int64)
        return cls(tuple(n * k for k in multiples), bins, Choice(none, none, np.empty(0)))

    def runs_past(self, time: float) -> bool:
        """Whether `time` lies more than a turn before the latest bin."""
        return bool(self.bins.number(time) < self.bins.last - self.periods[0])

    def advanced(self, F: Floats, ids: Ints, times: Floats, stop: int) -> Self:
        """With the new rows of the window `F`, which ends at stream position `stop`.

        Most calls only look the new rows up. They go into the bins when half the window is new.
        """
        bins, choice, own = self.bins, self.choice, ids % 2**32
        if regrouped := not np.array_equal(own, choice.ids):
            periods = realign(choice.periods, choice.ids, own, 0)
            changed = realign(choice.changed, choice.ids, own, -np.inf)
            choice = Choice(own, periods, changed, choice.next_review)
        due = bool(bins.number(times[-1]) >= choice.next_review)
        lacking = {*ids[choice.periods > 0].tolist()} != {
            i for one in self.taken for i in one.forecast.ids.tolist()
        }
        if due or regrouped or lacking or 2 * (stop - bins.n_seen) >= F.shape[1]:
            size = min((TURNS + 1) * self.periods[-1] + F.shape[1], _MAX_BINS)
            bins = bins.extended(F, own, times, stop, size, self.periods[-1])
        if due:
            choice = self._review(bins, choice)
        cycle = type(self)(self.periods, bins, choice, self._continued(F, ids, times, stop))
        return cycle._with_forecasts(F, ids, times, stop) if due or lacking else cycle

    def after_change(self, ids: Collection[int], time: float) -> Self:
        """Fit the height of these columns anew from `time`, and review them soon."""
        old, soon = self.choice, int(self.bins.number(time)) + self.periods[0] // _GROWTH
        changed = np.where(np.isin(old.ids, list(ids)), time, old.changed)
        choice = replace(old, changed=changed, next_review=min(old.next_review, soon))
        return replace(self, choice=choice, fresh=(*self.fresh, *ids))

    def usual_error(self, column_id: int, times: Floats) -> float | None:
        """By how much a column's level usually seems to move, in stretches as long as `times`.

        That is judged by the bins before them. `None` if the column follows none of the periods.
        """
        [js] = np.nonzero((self.choice.ids == column_id) & (self.choice.periods > 0))
        if not len(js):
            return None
        j, places = js[0], self.bins.places(times)
        period, means = int(self.choice.periods[j]), self.bins.means[j, : max(int(places[0]), 0)]
        n_after = len(np.unique(places // 1))
        n_in_a_turn = np.count_nonzero(~np.isnan(means)) * self.periods[0] // max(len(means), 1)
        error = usual_error(means, period, max(n_after, int(n_in_a_turn)), n_after)
        if places[0] < self.bins.places(self.choice.changed)[j] + HEIGHT_TURNS * period:
            error = math.hypot(error, _REFIT_ERROR * self._height_of(column_id))
        return error

    def _height_of(self, column_id: int) -> float:
        heights = (f.height[own_ids(f.ids) == column_id] for f, _ in self.taken)
        return float(sum(height.sum() for height in heights))

    def _review(self, bins: Bins, old: Choice) -> Choice:
        turn = self.periods[0]
        periods = choose(bins.means, self.periods, old.periods, bins.places(old.changed))
        renewed = TURNS * self.periods[-1] if periods.any() else _IDLE_BINS
        longest = max(turn, min(renewed, _IDLE_BINS))
        due = bins.last + int(np.clip(bins.last // _GROWTH, 1, longest))
        firsts = trials(self.periods)
        due = max(min([due, *(n for n in firsts if n > bins.last)]), firsts[0])
        return replace(old, periods=periods, next_review=due)

    def _continued(self, F: Floats, ids: Ints, times: Floats, stop: int) -> tuple[Taken, ...]:
        taken = []
        for forecast, residuals in self.taken:
            rows, places = realign(F, ids, forecast.ids, np.nan), self.bins.number(times)
            if self.fresh and (old := F.shape[1] - (stop - residuals.stop)) > 0:
                fresh = np.where(np.isin(self.choice.ids, self.fresh), self.choice.changed, np.nan)
                fresh = self.bins.number(
                    realign(fresh, self.choice.ids, forecast.ids % 2**32, np.nan)
                )
                residuals = residuals.after_change(forecast, rows[:, :old], places[:old], fresh)
            residuals = residuals.extended(forecast, rows, places, stop)
            taken.append(Taken(forecast, residuals))
        return tuple(taken)

    def _with_forecasts(self, F: Floats, ids: Ints, times: Floats, stop: int) -> Self:
        earlier = {forecast.period: residuals for forecast, residuals in self.taken}
        taken = []
        for period in self.periods:
            if len(js := np.flatnonzero(self.choice.periods == period)):
                forecast = Forecast.of(
                    self.bins, js, period, self.periods[-1], self.choice.changed[js], times
                )
                forecast = replace(forecast, ids=ids[js])
                old = residuals = earlier.get(period)
                if residuals is None or not np.array_equal(residuals.ids, forecast.ids):
                    residuals = Residuals.begin(forecast, F[js], self.bins.number(times), stop)
                    residuals = residuals.with_columns(old, old.ids) if old else residuals
                taken.append(Taken(forecast, residuals))
        return replace(self, taken=tuple(taken))

    def to_state(self) -> dict[str, Any]:
        return {
            "periods": self.periods,
            "bins": self.bins.to_state(),
            "choice": self.choice.to_state(),
            "taken": [[part.to_state() for part in one] for one in self.taken],
            "fresh": self.fresh,
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        bins, choice = Bins.from_state(state["bins"]), Choice.from_state(state["choice"])
        # In format 2, an id also told which shorter cycle the column had lost.
        bins, choice = replace(bins, ids=bins.ids % 2**32), replace(choice, ids=choice.ids % 2**32)
        taken = tuple(
            Taken(Forecast.from_state(forecast), Residuals.from_state(residuals))
            for forecast, residuals in state.get("taken", ())
        )
        return cls(tuple(state["periods"]), bins, choice, taken, tuple(state.get("fresh", ())))
