"""What is left of each row once the forecast is taken out. A row is worked out once, and kept."""

from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, Self

import numpy as np

from .._arrays.ranks import median, standardise
from .._arrays.series import fill_gaps, realign
from .._arrays.types import Bools, Floats, Ints
from .._saved.arrays import Arrays
from .forecast import Forecast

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
        d, n = F.shape
        none, zeros, repeats = np.empty((d, 0)), np.zeros(d), (F[:, 1:] == F[:, :-1]).mean(axis=1)
        fit = forecast.height, np.full(d, -np.inf), zeros, zeros, np.zeros((d, 5))
        empty = cls(stop - n, forecast.ids, none, none, *fit, repeats, zeros)
        return empty.extended(forecast, F, places, stop)

    def extended(self, forecast: Forecast, F: Floats, places: Floats, stop: int) -> Self:
        """With the new rows of the window `F`, which ends at `stop`."""
        if not (n := min(stop - self.stop, F.shape[1])):
            return self
        fitted, new = self._fitted(forecast, F, places, n)
        cycle = np.hstack([self.cycle, new], dtype=np.float32)[:, -F.shape[1] :]
        latest = np.s_[-max(_LEVEL_ROWS, n) :]
        since = places[latest] >= np.minimum(self.changed, places[-1])[:, None]
        level = np.nan_to_num(median(np.where(since, F[:, latest] - cycle[:, latest], np.nan)))
        fitted = replace(fitted, level=level)
        values = np.hstack([self.values, fitted._left(forecast, F, places, new)], dtype=np.float32)
        return replace(fitted, stop=stop, values=values[:, -F.shape[1] :], cycle=cycle)

    def ahead(self, forecast: Forecast, F: Floats, places: Floats, n: int) -> Floats:
        """What is left of the last `n` rows of `F`, which are all that have come since `stop`.

        Each depends on the rows up to itself alone.
        """
        return self._left(forecast, F, places, self._fitted(forecast, F, places, n)[1])

    def _fitted(self, forecast: Forecast, F: Floats, places: Floats, n: int) -> tuple[Self, Floats]:
        """With the height after the last `n` rows; and the cycle in those rows."""
        shape, doubt, _ = forecast.at(places[-n:])
        left = np.exp(-np.abs(places[-n:] - places[-n - 1 :][0]) / (_FADE * forecast.period))
        height = forecast.height[:, None] + (self.height - forecast.height)[:, None] * left
        sums = self.sums
        if (unsettled := self.changed > forecast.last_turn).any():
            fitted, sums = _fit(forecast, sums, shape, F[:, -n:], doubt)
            height = np.where(unsettled[:, None], fitted, height)
        # Once it has settled, a height swings around the turn's mean again.
        anchor = self.anchor * unsettled
        offset = self.offset - self.height * (self.anchor - anchor)
        cycle = offset[:, None] + height * (shape - anchor[:, None])
        return self._with(height=height[:, -1], anchor=anchor, offset=offset, sums=sums), cycle

    def _left(self, forecast: Forecast, F: Floats, places: Floats, cycle: Floats) -> Floats:
        """The last rows of `F` less their `cycle`, with errors that look alike at all times."""
        n, level = cycle.shape[1], self.level[:, None]
        _, doubt, share = forecast.at(places[-n:])
        still = _third_in_a_row(F[:, -n - 2 :])[:, -n:]
        cells = np.arange(self.stop, self.stop + n) + 997 * (self.ids[:, None] % 2**32)
        filler = forecast.noise[:, None] * np.sqrt(
            1 - np.square(share * ~still).clip(0, 1 - _DITHER)
        )
        new = level + (F[:, -n:] - cycle - level) / doubt + filler * _noise()[cells % len(_noise())]
        # A stuck sensor stays stuck, and does not mirror the cycle.
        if (stuck := still & (self.repeats < _RARELY)[:, None]).any():
            held = fill_gaps(np.hstack([self.values[:, -1:], np.where(stuck, np.nan, new)]))
            new = np.where(stuck, held[:, -n:], new)
        return np.asarray(new)

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        """Before format 4 the level was not kept."""
        if "level" in state:
            return super().from_state(state)
        old = super().from_state(state | {"level": None})
        return replace(old, level=np.nan_to_num(median(old.values[:, -_LEVEL_ROWS:].astype(float))))

    def after_change(self, forecast: Forecast, F: Floats, places: Floats, changed: Floats) -> Self:
        """With the rows worked out anew from the places `changed`, where those are not NaN."""
        kept = np.s_[:, -len(places) :]
        result = replace(self, values=self.values[kept], cycle=self.cycle[kept])
        for place in np.unique(changed[changed <= places[-1]]):
            n = len(places) - int((places >= place).argmax())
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
    """The height that fits the earlier `sums` and the rows up to each; and the sums of all."""
    x, y = shape, np.where(F == F, F, 0)
    terms = np.stack([np.ones_like(x), x, y, x * x, x * y]) * ((F == F) / np.square(doubt))
    count, sx, sy, sxx, sxy = totals = sums.T[..., None] + terms.cumsum(axis=2)
    usual, count = forecast.height[:, None], count + 1e-30
    prior = np.square(_FIRM * forecast.noise[:, None] / (usual + 1e-12)) + 1e-12
    height = (sxy - sx * sy / count + prior * usual) / (np.abs(sxx - sx * sx / count) + prior)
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
