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
from .ids import own_ids
from .profile import HEIGHT_TURNS, TURNS
from .residuals import Residuals

MIN_ROWS = 3
"""A turn must have this many rows."""

_BINS_A_TURN = 288
"""The most bins in the shortest period: five minutes of a day."""

_BINS_A_LONG_TURN = 1008
"""The most bins in the longest period: ten minutes of a week."""

_MAX_BINS = 3100
"""The most bins that are kept: a little over three such weeks."""

_GROWTH = 4
"""Periods are chosen anew whenever the bins have grown by one part in this many."""

_IDLE_BINS = 500
"""But the wait is a turn at most, or for a short turn this many bins, which bounds the cost. Nor
does a forecast outlast the turns that it was made from."""

_REFIT_ERROR = 0.1
"""While a height is fitted anew, it is off by about this share of itself."""


@dataclass(frozen=True)
class Choice(Arrays):
    """For each column: its period in bins or 0, and the time of its latest change."""

    ids: Ints
    periods: Ints
    changed: Floats
    next_review: int = 0

    def of(self, ids: Ints) -> Self:
        """For the columns `ids`. A new one follows no period, and has never changed."""
        periods = realign(self.periods, self.ids, ids, 0)
        return type(self)(
            ids, periods, realign(self.changed, self.ids, ids, -np.inf), self.next_review
        )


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
        lengths = tuple(length for length in lengths if length >= MIN_ROWS * spacing)
        if not lengths:
            return None
        multiples = [round(length / lengths[0]) for length in lengths]
        rows_a_turn = round(lengths[0] / spacing)
        most_bins = min(_BINS_A_TURN, _BINS_A_LONG_TURN // multiples[-1])
        rows_a_bin = math.ceil(rows_a_turn / most_bins)
        bins_a_turn = round(rows_a_turn / rows_a_bin)
        periods = tuple(bins_a_turn * multiple for multiple in multiples)
        bins = Bins.empty(first - spacing / 2, lengths[0] / bins_a_turn)
        return cls(periods, bins, Choice(bins.ids, np.empty(0, np.int64), np.empty(0)))

    def runs_past(self, time: float) -> bool:
        """Whether `time` lies more than a turn before the latest bin."""
        return bool(self.bins.number(time) < self.bins.last - self.periods[0])

    def advanced(self, F: Floats, ids: Ints, times: Floats, stop: int) -> Self:
        """With the new rows of the window `F`, which ends at stream position `stop`.

        Most calls only look the new rows up. They go into the bins when half the window is new.
        """
        bins, choice = self.bins, self.choice.of(own_ids(ids))
        has_new_columns = not np.array_equal(choice.ids, self.choice.ids)
        is_review_due = bool(bins.number(times[-1]) >= choice.next_review)
        forecast_ids = {i for forecast, _ in self.taken for i in forecast.ids.tolist()}
        needs_forecasts = is_review_due or forecast_ids != set(ids[choice.periods > 0].tolist())
        is_half_new = 2 * (stop - bins.n_seen) >= F.shape[1]

        if needs_forecasts or has_new_columns or is_half_new:
            size = min((TURNS + 1) * self.periods[-1] + F.shape[1], _MAX_BINS)
            bins = bins.extended(F, choice.ids, times, stop, size, self.periods[-1])
        if is_review_due:
            choice = self._review(bins, choice)
        cycle = type(self)(self.periods, bins, choice, self._continued(F, ids, times, stop))
        return cycle._with_forecasts(F, ids, times, stop) if needs_forecasts else cycle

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
        # One week has no other to differ from, but its days have.
        judged = period if len(means) >= 2 * period else self.periods[0]
        error = usual_error(means, judged, max(n_after, int(n_in_a_turn)), n_after)
        if places[0] < self.bins.places(self.choice.changed)[j] + HEIGHT_TURNS * period:
            error = math.hypot(error, _REFIT_ERROR * self._height_of(column_id))
        return error

    def _height_of(self, column_id: int) -> float:
        for forecast, _ in self.taken:
            for height in forecast.height[own_ids(forecast.ids) == column_id]:
                return float(height)
        return 0.0

    def _review(self, bins: Bins, old: Choice) -> Choice:
        periods = choose(bins.means, self.periods, old.periods, bins.places(old.changed))
        longest_wait = _IDLE_BINS
        if periods.any():
            longest_wait = min(longest_wait, TURNS * self.periods[-1])
        longest_wait = max(longest_wait, self.periods[0])
        due = bins.last + min(max(bins.last // _GROWTH, 1), longest_wait)
        # No review comes before the first trial, and each trial gets one.
        firsts = trials(self.periods)
        next_trial = min((first for first in firsts if first > bins.last), default=due)
        return replace(old, periods=periods, next_review=max(min(due, next_trial), firsts[0]))

    def _continued(self, F: Floats, ids: Ints, times: Floats, stop: int) -> tuple[Taken, ...]:
        """The new rows under the forecasts so far, once the `fresh` columns are fitted anew."""
        taken, places, choice = [], self.bins.number(times), self.choice
        for forecast, residuals in self.taken:
            rows = realign(F, ids, forecast.ids, np.nan)
            n_old = F.shape[1] - (stop - residuals.stop)
            if self.fresh and n_old > 0:
                changed = np.where(np.isin(choice.ids, self.fresh), choice.changed, np.nan)
                changed = realign(changed, choice.ids, own_ids(forecast.ids), np.nan)
                residuals = residuals.after_change(
                    forecast, rows[:, :n_old], places[:n_old], self.bins.number(changed)
                )
            taken.append(Taken(forecast, residuals.extended(forecast, rows, places, stop)))
        return tuple(taken)

    def _with_forecasts(self, F: Floats, ids: Ints, times: Floats, stop: int) -> Self:
        """A column that keeps its period keeps its residuals. Others get theirs for the window."""
        earlier = {forecast.period: residuals for forecast, residuals in self.taken}
        taken = []
        for period in self.periods:
            js = np.flatnonzero(self.choice.periods == period)
            if not len(js):
                continue
            changed = self.choice.changed[js]
            forecast = Forecast.of(self.bins, js, period, self.periods[-1], changed, times)
            forecast = replace(forecast, ids=ids[js])
            old = earlier.get(period)
            if old is not None and np.array_equal(old.ids, forecast.ids):
                residuals = old
            else:
                residuals = Residuals.begin(forecast, F[js], self.bins.number(times), stop)
                if old is not None:
                    residuals = residuals.with_columns(old, old.ids)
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
        bins = replace(bins, ids=own_ids(bins.ids))
        choice = replace(choice, ids=own_ids(choice.ids))
        taken = tuple(
            Taken(Forecast.from_state(forecast), Residuals.from_state(residuals))
            for forecast, residuals in state.get("taken", ())
        )
        return cls(tuple(state["periods"]), bins, choice, taken, tuple(state.get("fresh", ())))
