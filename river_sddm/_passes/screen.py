"""A cheap look at the rows between two passes. It decides nothing: it calls the next pass early.

It keeps fading means of a few traits of each column, fast ones and slow ones, and calls when two of
them lie further apart than they usually do.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from .._arrays.series import fill_gaps, in_pieces, moves, zero_gaps
from .._arrays.types import Floats
from .._arrays.visible import bounds_of
from .._rows.sources import SHRINK, Source, Sources, numbers_among, source_of
from .._rows.window import Window
from .._saved.arrays import Arrays
from .._spectral.errors import predictor
from .._time.stream import Stream
from .._tree.nodes import SETTLING

MEMORY = 600
"""Rows over which the usual difference is taken."""

_N_SPANS, _APART = 12, 3
"""The means fade in 2, 4, 8, ... rows. Each is compared with the one `_APART` doublings slower."""

_RARE, _LEAST_TRAITS = 5000, 64
"""A sober screen calls on this many normal traits once in `_RARE` rows, and remembers a call in
vain as long. A keen one calls about once in `MEMORY` rows."""

_FEW = 3
"""Rare events that it takes to call, and the mean moves from which a move is such an event."""

_AGAIN = 1.08
"""The root of a difference must grow by this factor to call again."""

_SPANS = 2.0 ** np.arange(1, _N_SPANS + 1)[:, None]
_HORIZONS = np.vstack([_SPANS, MEMORY + _SPANS[_APART:]])
_BASES = [0, _APART]
_FASTER = _SPANS[_BASES, None] / _SPANS[:-_APART]
_SLOWER = np.sqrt(np.sqrt(_FASTER)) * (_FASTER < 1)
"""The least usual root of each difference, over those of two faster ones: as if independent."""

_MEAN_ROOT = math.sqrt(math.sqrt(2) / math.pi) * math.gamma((1 / 2 + 1) / 2)
"""Of the size of a standard normal value."""

_NONE = np.empty((0, 0))


@dataclass(frozen=True)
class Screen(Arrays):
    """A column's traits are its value, the root of its moves, and the root of its errors.

    Attributes
    ----------
    sources, keys
        One for each column; and all known features, since a new one calls a calm stream's pass.
    errors
        (columns + 1, columns), or empty: from a row and a 1 to the errors of predicting it.
    bounds
        (2, columns), or empty. A value counts beyond them only as far as the one before it went,
        so that a lone outlier does not call.
    blips
        For each trait, the size of a rare event, such as a flag's. It takes a few to call.
    excused
        (differences, traits × columns): the roots that have called in vain.
    limits
        The roots that call. They are renewed by a pass, and when one is reached.
    born
        (means + differences, traits × columns): the row from which each entry of `state` counts.
    state
        The fading means, then the usual roots of their differences.
    last
        Two rows that have been taken in, their gaps filled, and then those that were put by.
    stop
        The number of rows at the latest look.
    is_keen
        Whether the stream is one that only the judge can watch.

    """

    sources: tuple[Source, ...] = ()
    keys: frozenset[Hashable] = frozenset()
    errors: Floats = field(default_factory=lambda: _NONE)
    bounds: Floats = field(default_factory=lambda: _NONE)
    blips: Floats = field(default_factory=lambda: np.empty(0))
    excused: Floats = field(default_factory=lambda: np.empty((_N_SPANS - _APART, 0)))
    limits: Floats = field(default_factory=lambda: np.empty((_N_SPANS - _APART, 0)))
    born: Floats = field(default_factory=lambda: np.empty((len(_HORIZONS), 0)))
    state: Floats = field(default_factory=lambda: np.empty((len(_HORIZONS), 0)))
    last: Floats = field(default_factory=lambda: np.empty((2, 0)))
    stop: int = 0
    is_keen: bool = False

    @cached_property
    def _reader(self) -> Sources:
        return Sources(self.sources)

    @property
    def _taken(self) -> int:
        return self.stop - (len(self.last) - 2)

    @np.errstate(all="ignore")
    def after(self, window: Window, patience: int = 0) -> tuple[Self, bool]:
        """With the window's new rows, and whether they call for a pass.

        Up to `patience` rows are put by, unless the mean of the new ones would call.
        """
        if not self.stop:
            self = self._with(stop=window.start)._watching(numbers_among(window.columns()), _NONE)
        reader, stop = self._reader, window.n_seen
        new = reader.latest(window, min(stop - self.stop, window.size))
        X = np.concatenate([self.last, new])
        is_odd = patience > 0 and window.has_other_keys(self.keys, self.stop)
        if (n := len(X) - 2) < patience and not is_odd:
            fast, d = len(new).bit_length() - 2, X.shape[1]
            apart = np.abs(_fading(len(new))[0][-1].dot(new) - self.state[fast + _APART, :d])
            if np.count_nonzero(np.sqrt(apart) <= self.limits[fast, :d]) == d:
                return self._with(last=X, stop=stop), False
        if not math.isfinite(X.sum()):
            # A first few gaps need a column of their own, while the window holds the rows before.
            is_odd |= self.bounds.size > 0 and reader.is_plain and not np.isfinite(X[2:]).all()
            X = zero_gaps(fill_gaps(np.where(np.isinf(X), np.nan, X).T).T)
        tame = X[1:]
        if self.bounds.size:
            low, high = np.minimum(X[:-1], self.bounds[0]), np.maximum(X[:-1], self.bounds[1])
            tame = np.minimum(np.maximum(tame, low), high)
        rows, sizes = tame[1:], np.abs(tame[1:] - tame[:-1])
        if self.errors.size:
            errors = rows @ self.errors[:-1] + self.errors[-1]
            sizes = np.concatenate([sizes, np.abs(errors)], axis=1)

        weights, rates = _fading(n)
        rates = np.maximum(rates, n / (stop - self.born))
        state = self.state - rates * self.state
        means, traits = state[:_N_SPANS], np.concatenate([rows, np.sqrt(sizes)], axis=1)
        means += rates[:_N_SPANS] * (weights @ traits)
        roots = _roots(means)
        state[_N_SPANS:] += rates[_N_SPANS:] * roots

        screen, calls = self._alerted(roots) if (roots > self.limits).any() else (self, False)
        return screen._with(state=state, last=X[-2:], stop=stop), calls or is_odd

    @np.errstate(all="ignore")
    def fitted(self, stream: Stream, age: int, predicts: bool, keen: bool) -> Self:
        """To the columns of a pass, in a concept of `age` rows.

        Where it `predicts`, the columns are fitted to each other anew.
        """
        found = {source: j for j, c in enumerate(stream.matrix.columns) if (source := source_of(c))}
        F = SHRINK * stream.matrix.values[list(found.values()), -max(age, SETTLING) :]
        errors = self.errors if (sources := tuple(found)) == self.sources else _NONE
        errors = predictor(F[:, -age:]) if predicts else errors
        if sources != self.sources or errors.shape != self.errors.shape:
            self = self._watching(sources, errors)
        bounds = in_pieces(bounds_of, F).T
        F = zero_gaps(fill_gaps(F[:, -max(age, 2) :]))
        F.clip(*bounds[..., None], out=F)
        blips, state = [values := in_pieces(_blips, F), 2 * np.sqrt(values)], self.state.copy()
        if errors.size:  # The means move with the fit, or a better fit would call.
            old, new = (np.sqrt(np.abs(F.T @ E[:-1] + E[-1])).T for E in (self.errors, errors))
            state[:_N_SPANS, -len(F) :] += (new - old).sum(axis=1) / F.shape[1]
            blips.append(_blips(new))
        keys = frozenset([*(key for key, _ in stream.matrix.cells), *stream.matrix.left_out])
        fits = {"errors": errors, "bounds": bounds, "blips": np.concatenate(blips), "state": state}
        return self._with(**fits, keys=keys, is_keen=keen)

    @np.errstate(all="ignore")
    def after_pass(self, since: int) -> Self:
        """With new limits, `since` rows after the pass before."""
        # An excuse fades, and shrinks with the root that it was for, so that a new leap calls.
        bars, fading = self._bars(), math.exp(-since / (2 * MEMORY if self.is_keen else _RARE))
        most = np.maximum(2 * bars, _AGAIN * _roots(self.state[:_N_SPANS]))
        excused = np.fmin(self.excused * fading, most)
        limits = np.maximum(np.where(bars < np.inf, bars, 0), excused)
        return self._with(excused=excused, limits=limits)

    def after_change(self) -> Self:
        """The means start again, and all may call again."""
        born = self.born.copy()
        born[:_N_SPANS] = self._taken
        return self._with(born=born, excused=np.zeros_like(self.excused))

    def _alerted(self, roots: Floats) -> tuple[Self, bool]:
        limits = np.maximum(self._bars(), self.excused)
        if not (roots > limits).any():
            return self._with(limits=np.where(limits < np.inf, limits, 0)), False
        excused = np.maximum(self.excused, _AGAIN * roots)
        return self._with(excused=excused, limits=excused), True

    def _bars(self) -> Floats:
        """A fast difference has more tries than a slow one, and a young one is less well known."""
        usual, rows = self.state[_N_SPANS:], self.stop - self.born[-1]
        usual = np.maximum(usual, np.maximum(*(_SLOWER * usual[_BASES, None])))
        tries = MEMORY * len(rows) if self.is_keen else _RARE * max(len(rows), _LEAST_TRAITS)
        squares = 2 * np.log(tries / _SPANS[:-_APART] + MEMORY)
        doubt = 1 + squares / (2 * rows)  # As with Student's law.
        bars = np.sqrt(np.sqrt(squares)) / _MEAN_ROOT * doubt * usual
        bars = np.maximum(bars, np.sqrt(_FEW * self.blips / _SPANS[:-_APART]))
        return np.where(rows > _N_SPANS, bars, np.inf)

    def _watching(self, sources: tuple[Source, ...], errors: Floats) -> Self:
        places = {source: j for j, source in enumerate(self.sources)}
        old = np.array([places.get(source, -1) for source in sources], int)
        traits, width = np.arange(2 + bool(errors.size))[:, None], self.state.shape[1]
        at = np.minimum(np.where(old < 0, width, old + len(places) * traits).ravel(), width)

        def widened(A: Floats, fill: float) -> Floats:
            return np.concatenate([A, np.full((*A.shape[:-1], 1), fill)], axis=-1)

        fills = {"blips": 0, "excused": 0, "limits": 0, "born": self._taken, "state": 0}
        kept = {name: widened(getattr(self, name), fill)[..., at] for name, fill in fills.items()}
        last = widened(self.last, np.nan)[:, old]
        return replace(self, sources=sources, errors=errors, bounds=_NONE, last=last)._with(**kept)


@lru_cache
def _fading(n_rows: int) -> tuple[Floats, Floats]:
    """The weights of some new rows in each mean, and the share that they get of each entry."""
    weights = (1 - 1 / _SPANS) ** np.arange(n_rows)[::-1]
    return weights / weights.sum(axis=1, keepdims=True), 1 - (1 - 1 / _HORIZONS) ** n_rows


def _blips(F: Floats) -> Floats:
    """How far the second largest move of each series exceeds that of normal values."""
    (sizes := moves(F)).partition(-2)
    return np.asarray(np.maximum(sizes[:, -2] - _FEW / F.shape[1] * sizes.sum(axis=1), 0))


def _roots(means: Floats) -> Floats:
    return np.asarray(np.sqrt(np.abs(means[:-_APART] - means[_APART:])))
