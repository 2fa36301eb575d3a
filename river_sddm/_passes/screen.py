"""A cheap look at the rows between two passes. It decides nothing: it calls the next pass early.

It keeps fading means of a few traits of each column, fast ones and slow ones, and calls when two of
them lie further apart than they usually do.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from .._arrays.series import fill_gaps
from .._arrays.types import Floats
from .._rows.sources import Source, Sources
from .._rows.window import Window
from .._saved.arrays import Arrays
from .._spectral.errors import predictor

TICK = 6
"""Rows between looks."""

MEMORY = 600
"""Rows over which the usual difference is taken, and a call in vain is forgiven."""

_N_SPANS, _APART = 12, 3
"""The means fade in 2, 4, 8, ... rows. Each is compared with the one `_APART` doublings slower."""

_CALL = 2.45
"""A difference calls at this many times its usual root: four standard errors of normal values."""

_AGAIN = 1.08
"""The root must grow by this factor to call again."""

_SPANS = 2.0 ** np.arange(1, _N_SPANS + 1)[:, None]
_FADING = (1 - 1 / _SPANS) ** np.arange(TICK)[::-1]
_MEANS = _FADING / _FADING.sum(axis=1, keepdims=True)
_RATES = np.vstack([1 - (1 - 1 / _SPANS) ** TICK, TICK / (MEMORY + _SPANS[_APART:])])
_BASES = [0, _APART]
_FASTER = _SPANS[_BASES, None] / _SPANS[:-_APART]
_SLOWER = np.sqrt(np.sqrt(_FASTER)) * (_FASTER < 1)
"""The least usual root of each difference, over those of two faster ones: as if independent."""


@dataclass(frozen=True)
class Screen(Arrays):
    """A column's traits are its value, the root of its moves, and the root of its errors.

    Attributes
    ----------
    sources
        One for each column.
    last
        The latest row, with the value before it in each gap.
    errors
        (columns + 1, columns), or empty: from a row and a 1 to the errors of predicting it.
    state
        (means + differences, traits × columns): the fading means, then the usual roots.
    ticks
        The looks behind each entry of `state`.
    excused
        The roots that have called in vain.

    """

    sources: tuple[Source, ...]
    last: Floats
    errors: Floats
    state: Floats
    ticks: Floats
    excused: Floats

    @classmethod
    def of(cls, sources: tuple[Source, ...]) -> Self:
        state = np.zeros((len(_RATES), 2 * len(sources)))
        last = np.full(len(sources), np.nan)
        return cls(sources, last, np.empty((0, 0)), state, state, state[_N_SPANS:])

    @cached_property
    def _reader(self) -> Sources:
        return Sources(self.sources)

    def watching(self, sources: tuple[Source, ...], values: Floats | None = None) -> Self:
        """For these columns from now on. From their `values`, they are predicted anew."""
        if sources == self.sources and values is None:
            return self
        places = {source: j for j, source in enumerate(self.sources)}
        old = np.array([places.get(source, -1) for source in sources], int)
        errors = np.empty((0, 0)) if values is None else predictor(values)
        traits = np.arange(2 + bool(errors.size))[:, None]
        at = np.where(old < 0, self.state.shape[1], old + len(places) * traits).ravel()
        arrays = self.state, self.ticks, self.excused
        padded = (np.pad(A, ((0, 0), (0, 1))).take(at, axis=1, mode="clip") for A in arrays)
        return type(self)(sources, np.append(self.last, np.nan)[old], errors, *padded)

    def after_change(self) -> Self:
        """The means start again, and all may call again."""
        ticks = self.ticks.copy()
        ticks[:_N_SPANS] = 0
        return replace(self, ticks=ticks, excused=np.zeros_like(self.excused))

    @np.errstate(all="ignore")
    def after(self, window: Window) -> tuple[Self, bool]:
        """With the window's last `TICK` rows, and whether they call for a pass."""
        reader = self._reader
        X = np.concatenate([self.last[None], reader.latest(window, TICK)])
        if not np.isfinite(X).all():
            X = np.nan_to_num(fill_gaps(np.where(np.isinf(X), np.nan, X).T).T)
        traits = [X[1:], np.sqrt(np.abs(X[1:] - X[:-1]))]
        if self.errors.size:
            sizes = np.abs(X[1:] @ self.errors[:-1] + self.errors[-1])
            traits.append(np.sqrt(np.fmin(sizes, _CALL**_APART)))

        ticks = self.ticks + 1
        rates = np.maximum(_RATES, 1 / ticks)
        state = self.state * (1 - rates)
        means, usual = state[:_N_SPANS], self.state[_N_SPANS:]
        means += rates[:_N_SPANS] * (_MEANS @ np.concatenate(traits, axis=1))
        roots = np.sqrt(np.abs(means[:-_APART] - means[_APART:]))
        state[_N_SPANS:] += rates[_N_SPANS:] * roots

        limits = _CALL * np.maximum(usual, np.maximum(*(_SLOWER * usual[_BASES, None])))
        # An excuse fades, and shrinks with the root that it was for, so that a new leap calls.
        excused, again = self.excused * (1 - TICK / MEMORY / 2), _AGAIN * roots
        far = roots > np.maximum(limits, excused)
        if calls := bool(far.any() and (far & (ticks[-1] > 2)).any()):
            excused = np.maximum(excused, again)
        excused = np.minimum(excused, np.maximum(2 * limits, again))
        screen = type(self)(self.sources, X[-1], self.errors, state, ticks, excused)
        vars(screen)["_reader"] = reader
        return screen, calls
