"""What is left of each row once the forecast is taken out. A row is worked out once, and kept."""

from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, Self

import numpy as np

from .._arrays.ranks import median, standardise
from .._arrays.series import fill_gaps, realign, zero_gaps
from .._arrays.types import Bools, Floats, Ints
from .._saved.arrays import Arrays
from .forecast import Forecast
from .ids import own_ids
from .profile import TINY

_LEVEL_ROWS = 256
"""An error is measured from the median of this many rows at most."""

_FADE = 1 / 4
"""A new height takes over within about this share of a turn, so that it makes no step."""

_FIRM = 4
"""After a change, the height stays near the forecast's until the cycle has moved by this many
times its noise."""

_DITHER = 0.02
"""The least share of made-up variance, or counts less one forecast would repeat exactly."""

_RARELY = 0.1
"""A column whose rows repeat less often than this is stuck when it has one value three times."""

_COLUMN_OFFSET = 997
"""Cells between the made-up noise of two columns: a prime, so that no two share theirs."""

_N_SUMS = 5
"""A line is fitted from the sums of 1, x, y, x² and xy."""


@dataclass(frozen=True)
class Residuals(Arrays):
    """The window up to stream position `stop`, for the columns `ids`.

    `cycle` is `offset + height * (shape - anchor)`, and `values` is what it leaves. The `height`
    follows the forecast's. But until that has seen a whole turn since the place `changed`, it is
    fitted to the rows since, whose `sums` of 1, shape, value, shape² and shape × value are kept.
    The `anchor` is the shape at the change, so that a better height does not move the level.
    `repeats` is the share of rows that equalled the row before, when the cycle was taken up.
    `level` is the median of the latest rows without their cycle.
    """

    stop: int
    ids: Ints
    values: Floats
    cycle: Floats
    height: Floats
    changed: Floats
    anchor: Floats
    offset: Floats
    sums: Floats
    repeats: Floats
    level: Floats

    @classmethod
    def begin(cls, forecast: Forecast, F: Floats, places: Floats, stop: int) -> Self:
        """For the whole window `F`, whose rows lie at `places` among the bins."""
        n_columns, n_rows = F.shape
        empty = cls(
            stop=stop - n_rows,
            ids=forecast.ids,
            values=np.empty((n_columns, 0)),
            cycle=np.empty((n_columns, 0)),
            height=forecast.height,
            changed=np.full(n_columns, -np.inf),
            anchor=np.zeros(n_columns),
            offset=np.zeros(n_columns),
            sums=np.zeros((n_columns, _N_SUMS)),
            repeats=(F[:, 1:] == F[:, :-1]).mean(axis=1),
            level=np.zeros(n_columns),
        )
        return empty.extended(forecast, F, places, stop)

    def extended(self, forecast: Forecast, F: Floats, places: Floats, stop: int) -> Self:
        """With the new rows of the window `F`, which ends at `stop`."""
        n_kept = F.shape[1]
        n_new = min(stop - self.stop, n_kept)
        if not n_new:
            return self
        fitted, new_cycle = self._fitted(forecast, F, places, n_new)
        cycle = np.hstack([self.cycle, new_cycle], dtype=np.float32)[:, -n_kept:]
        fitted = replace(fitted, level=self._level(F - cycle, places, max(_LEVEL_ROWS, n_new)))
        new_values = fitted._left(forecast, F, places, new_cycle)
        values = np.hstack([self.values, new_values], dtype=np.float32)[:, -n_kept:]
        return replace(fitted, stop=stop, values=values, cycle=cycle)

    def ahead(self, forecast: Forecast, F: Floats, places: Floats, n: int) -> Floats:
        """What is left of the last `n` rows of `F`, which are all that have come since `stop`.

        Each depends on the rows up to itself alone.
        """
        return self._left(forecast, F, places, self._fitted(forecast, F, places, n)[1])

    def _level(self, rest: Floats, places: Floats, n: int) -> Floats:
        """The median of the last `n` rows, as far as they come after the change."""
        is_since = places[-n:] >= np.minimum(self.changed, places[-1])[:, None]
        return zero_gaps(median(np.where(is_since, rest[:, -n:], np.nan)))

    def _fitted(self, forecast: Forecast, F: Floats, places: Floats, n: int) -> tuple[Self, Floats]:
        """With the height after the last `n` rows; and the cycle in those rows."""
        shape, doubt, _ = forecast.at(places[-n:])
        previous_place = places[max(len(places) - n - 1, 0)]
        old_share = np.exp(-np.abs(places[-n:] - previous_place) / (_FADE * forecast.period))
        height = forecast.height[:, None] + (self.height - forecast.height)[:, None] * old_share
        sums, is_refitted = self.sums, self.changed > forecast.last_turn
        if is_refitted.any():
            fitted, sums = _fit(forecast, sums, shape, F[:, -n:], doubt)
            height = np.where(is_refitted[:, None], fitted, height)
        # Once the forecast has the new height, the cycle swings around the turn's mean again.
        anchor = np.where(is_refitted, self.anchor, 0)
        offset = self.offset - self.height * (self.anchor - anchor)
        cycle = offset[:, None] + height * (shape - anchor[:, None])
        return self._with(height=height[:, -1], anchor=anchor, offset=offset, sums=sums), cycle

    def _left(self, forecast: Forecast, F: Floats, places: Floats, cycle: Floats) -> Floats:
        """The last rows of `F` less their `cycle`, with errors that look alike at all times."""
        n, level = cycle.shape[1], self.level[:, None]
        _, doubt, real_share = forecast.at(places[-n:])
        is_repeated = _third_in_a_row(F[:, -n - 2 :])[:, -n:]
        real_variance = np.where(is_repeated, 0, np.square(real_share)).clip(0, 1 - _DITHER)
        made_up = forecast.noise[:, None] * np.sqrt(1 - real_variance) * self._noise_after(n)
        left: Floats = level + (F[:, -n:] - cycle - level) / doubt + made_up

        # A stuck sensor stays stuck, and does not mirror the cycle.
        is_stuck = is_repeated & (self.repeats < _RARELY)[:, None]
        if not is_stuck.any():
            return left
        held = fill_gaps(np.hstack([self.values[:, -1:], np.where(is_stuck, np.nan, left)]))
        return np.where(is_stuck, held[:, -n:], left)

    def _noise_after(self, n: int) -> Floats:
        """Standard normal values for the next `n` rows."""
        cells = np.arange(self.stop, self.stop + n) + _COLUMN_OFFSET * own_ids(self.ids)[:, None]
        return np.asarray(_noise().take(cells % len(_noise())))

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        """Before format 4 the level was not kept."""
        if "level" in state:
            return super().from_state(state)
        old = super().from_state(state | {"level": None})
        return replace(old, level=np.nan_to_num(median(old.values[:, -_LEVEL_ROWS:].astype(float))))

    def after_change(self, forecast: Forecast, F: Floats, places: Floats, changed: Floats) -> Self:
        """With the rows worked out anew from the places `changed`, where those are not NaN."""
        n_kept = len(places)
        result = replace(self, values=self.values[:, -n_kept:], cycle=self.cycle[:, -n_kept:])
        for place in np.unique(changed[changed <= places[-1]]):
            n = n_kept - int((places >= place).argmax())
            start = replace(
                self,
                stop=self.stop - n,
                values=self.values[:, :-n],
                cycle=self.cycle[:, :-n],
                changed=np.full(len(F), place),
                anchor=forecast.at(places[-n:])[0].mean(axis=1),
                offset=self.cycle[:, -n:].mean(axis=1),
                sums=np.zeros_like(self.sums),
            )
            # Twice, so that the first of the rows get the height that all of them show.
            sums = start.extended(forecast, F, places, self.stop).sums
            anew = replace(start, sums=sums).extended(forecast, F, places, self.stop)
            result = result.with_columns(anew, self.ids[changed == place])
        return result

    def with_columns(self, other: Self, ids: Ints) -> Self:
        """With the columns `ids` as `other` has them."""
        which, arrays = np.isin(self.ids, ids), {}
        for name in (field.name for field in fields(self) if field.name != "stop"):
            arrays[name] = getattr(self, name).copy()
            arrays[name][which] = realign(getattr(other, name), other.ids, self.ids[which], 0)
        return replace(self, **arrays)


def _fit(
    forecast: Forecast, sums: Floats, shape: Floats, F: Floats, doubt: Floats
) -> tuple[Floats, Floats]:
    """The height that fits the earlier `sums` and the rows up to each; and the sums of all.

    It is the slope of a weighted ridge regression of the values `y` on the shape `x`, drawn towards
    the forecast's height.
    """
    x, y, weights = shape, zero_gaps(F), ~np.isnan(F) / np.square(doubt)
    terms = weights * np.stack([np.ones_like(x), x, y, x * x, x * y])
    totals = sums.T[..., None] + terms.cumsum(axis=2)
    count, sum_x, sum_y, sum_xx, sum_xy = totals
    covariance = sum_xy - sum_x * sum_y / (count + TINY)
    variance = np.abs(sum_xx - sum_x * sum_x / (count + TINY))
    usual = forecast.height[:, None]
    ridge = np.square(_FIRM * forecast.noise[:, None] / (usual + 1e-12)) + 1e-12
    height = (covariance + ridge * usual) / (variance + ridge)
    return np.maximum(height, 0), totals[:, :, -1].T


def _third_in_a_row(F: Floats) -> Bools:
    found = np.zeros(F.shape, bool)
    found[:, 2:] = (F[:, 2:] == F[:, 1:-1]) & (F[:, 2:] == F[:, :-2])
    return found


@cache
def _noise() -> Floats:
    """Normal values to go round, so that a cell gets the same one however the rows come in.

    Every stream gets the same, so a chance run among them would be reported in all. They have none.
    """
    return standardise(np.random.default_rng(0).normal(size=(256, 32))).ravel()
