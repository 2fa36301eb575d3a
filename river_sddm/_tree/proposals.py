"""The tree over blocks: as each block ends, the best split among the last few of its size."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._arrays.series import in_pieces
from .._arrays.types import Bools, Floats, Ints
from .._spectral.blocks import ACTIVITY, LEVEL, TINY, TREND, block_views, contrast
from .._time.pyramid import LEVELS, Strip

LOOKS = np.arange(2, 9)
"""Blocks after a threshold at which it may be proposed."""

_BEFORE = 6
"""Blocks before a threshold that are compared with those after it."""

_SIDE = _BEFORE // 2
"""Blocks on each side of the contrasts that show what a view does anyway."""

_USUAL = 32
"""The usual contrast is taken of this many. With under half as many, every split is proposed."""

_WORTH = 5.0
"""A split is proposed at about this many times the usual contrast: for independent rows, 2.7
standard errors. The square of the bar rises with the log of the number of columns, as chance's
does. It is four times as high for single rows, which are many, as for large blocks."""

_SPAN = np.arange(-LOOKS[-1] - _BEFORE, 0)
_IN_BEFORE = abs(_SPAN + LOOKS[:, None] + (_BEFORE + 1) / 2) < _SIDE
_IN_AFTER = -LOOKS[:, None] <= _SPAN
_MEANS = np.vstack([_IN_BEFORE / _BEFORE, _IN_AFTER / LOOKS[:, None]], dtype=np.float32)
_WEIGHTS = np.sqrt(1 / (1 / _BEFORE + 1 / LOOKS), dtype=np.float32)[:, None]
_ROUNDING = _USUAL * np.finfo(np.float32).eps


class Proposals(NamedTuple):
    """Thresholds at `places` of a strip, each with the blocks that it `looks` at after it.

    `contrasts` and `usual` are (proposals, columns, kinds): the contrast at the threshold, in
    units that do not depend on its look, and what it has lately been.
    """

    places: Ints
    looks: Ints
    contrasts: Floats
    usual: Floats

    def some(self, chosen: Ints | Bools | slice) -> "Proposals":
        return Proposals._make(part[chosen] for part in self)


class Splits:
    """The views of a strip, (kinds, places, columns), at the levels that have new blocks.

    Attributes
    ----------
    ages
        (places, columns): the blocks up to and including each place.
    roots
        The root of the contrast that ends at each place where it is `known`, and 0 elsewhere.

    """

    def __init__(self, strip: Strip) -> None:
        n = strip.edges[min((strip.since ^ strip.stop).bit_length(), LEVELS)]
        self.strip, levels, places = strip, strip.levels[:n], np.arange(n)
        self.ages = (places + 1)[:, None] - strip.firsts.T[levels]
        self.known = (self.ages >= _BEFORE) & (places - strip.edges[levels] > _SIDE)[:, None]
        self.views = views = block_views(strip.blocks[..., :n])
        views[TREND] *= self.ages > 1
        means = views[:, 2:] + views[:, 1:-1] + views[:, :-2]
        means /= _SIDE
        self.roots = np.zeros_like(views)
        np.sqrt(contrast(means[:, :-_SIDE], means[:, _SIDE:]), out=self.roots[:, _BEFORE - 1 :])
        self.roots *= self.known

    @cached_property
    def _totals(self) -> Floats:
        return self.roots.cumsum(axis=1, dtype=float)

    def ratios(self, lasts: Ints) -> Floats:
        """(looks, lasts): the largest contrast over its usual one, by where a split ends."""
        return in_pieces(self._ratios, lasts).T * _WEIGHTS

    def _ratios(self, lasts: Ints) -> Floats:
        contrasts, usual = self._contrasts(lasts)
        contrasts /= usual[:, None]
        return np.asarray(contrasts.max(axis=0).max(axis=2).T, float)

    def at(self, lasts: Ints, looks: Ints) -> Proposals:
        """The splits that lie `looks` blocks before the ends of the blocks at `lasts`."""
        contrasts, usual = in_pieces(self._at, lasts, looks - LOOKS[0]).transpose(3, 0, 1, 2)
        return Proposals(lasts + 1 - looks, looks, contrasts, usual)

    def _at(self, lasts: Ints, which: Ints) -> Floats:
        every, usual = self._contrasts(lasts)
        chosen = every[:, which, np.arange(len(lasts))] * _WEIGHTS[which]
        return np.array([chosen, usual]).transpose(2, 3, 1, 0)

    def _contrasts(self, lasts: Ints) -> tuple[Floats, Floats]:
        """(kinds, looks, lasts, columns), and the usual ones (kinds, lasts, columns)."""
        ages, recent = self.ages[lasts], self.views.take(lasts + 1 + _SPAN[:, None], axis=1)
        usual = (self._totals.take(lasts, 1) - self._totals.take(lasts - _USUAL, 1)).astype("f4")
        usual /= np.minimum(np.maximum(ages - (_BEFORE - 1), 1), _USUAL).astype(np.float32)
        usual *= usual
        usual[:ACTIVITY] += _ROUNDING * np.abs(recent[LEVEL, -1]) + TINY
        usual[ACTIVITY:] += _ROUNDING

        means = (_MEANS @ recent.reshape(*recent.shape[:2], ages.size)).reshape(recent.shape)
        before, after = means[:, : len(LOOKS)], means[:, len(LOOKS) :]
        if ages.min(initial=len(_SPAN)) < len(_SPAN):
            counts = np.minimum(ages - LOOKS[:, None, None], _BEFORE)
            before *= (_BEFORE / np.maximum(counts, 1)).astype(np.float32)
            np.copyto(before, after, where=counts <= _SIDE)
        return contrast(before, after), usual


def new_blocks(strip: Strip) -> Ints:
    """The places of the blocks that have ended since the previous pass."""
    return np.flatnonzero(strip.positions + (1 << strip.levels) > strip.since)


def worthwhile(strip: Strip, lasts: Ints, ratios: Floats) -> tuple[Ints, Ints]:
    """Those of the `lasts` whose best split is worth a verdict, and its look."""
    levels = strip.levels[lasts]
    bars = _WORTH / 2 * np.sqrt((2 + np.log(len(strip.born))) * (1 + _SIDE / (1 << levels)))
    bars *= lasts + 1 - strip.firsts.min(axis=0)[levels] >= _USUAL / 2
    chosen = ratios.max(axis=0) > bars
    return lasts[chosen], LOOKS[ratios.argmax(axis=0)[chosen]]
