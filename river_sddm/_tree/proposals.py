"""The tree over blocks: as each block ends, the best split among the last few of its size."""

from typing import NamedTuple

import numpy as np

from .._arrays.types import Bools, Floats, Ints
from .._spectral.blocks import ACTIVITY, KINDS, LEVEL, TINY, TREND, block_views, contrast
from .._time.pyramid import LEVELS, Strip

LOOKS = np.arange(2, 9)
"""Blocks after a threshold at which it may be proposed."""

_BEFORE = 6
"""Blocks before a threshold that are compared with those after it."""

_SIDE = _BEFORE // 2
"""Blocks on each side of the contrasts that show what a view does anyway."""

_USUAL = 32
"""The latest contrasts of which the usual one is taken. With under half, all splits are proposed."""

_WORTH = 5.0
"""A split is proposed if it is this many times the usual contrast, which for independent rows is
2.7 standard errors. Its square rises with the log of the number of columns, as chance's does. It goes
from twice that for single rows, where only plain changes can be told, to half for the few large blocks."""

_CELLS = 2000
"""Splits times columns that are worked out at once, so that they stay in the cache."""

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
        return Proposals(*(part[chosen] for part in self))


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

    def propose(self) -> Proposals:
        """The best split that ends with each new block, if it is worth a verdict."""
        strip, (n, n_columns) = self.strip, self.ages.shape
        lasts = np.flatnonzero(strip.positions[:n] + (1 << strip.levels[:n]) > strip.since)
        totals, ages = self.roots.cumsum(axis=1, dtype=float), self.ages[lasts]
        usual = (totals.take(lasts, 1) - totals.take(lasts - _USUAL, 1)).astype(np.float32)
        usual /= np.minimum(np.maximum(ages - (_BEFORE - 1), 1), _USUAL).astype(np.float32)
        usual *= usual
        usual[:ACTIVITY] += _ROUNDING * np.abs(self.views[LEVEL, lasts]) + TINY
        usual[ACTIVITY:] += _ROUNDING

        bars = _WORTH * np.sqrt(
            (1 + np.log(n_columns) / 2) * (1 + 3 / (1 << strip.levels[lasts])) / 2
        )
        bars *= ages.max(axis=1) >= _USUAL / 2
        step = max(_CELLS // n_columns, 1)
        pieces = [np.s_[i : i + step] for i in range(0, len(lasts), step)]
        found = [self._best(lasts[at], ages[at], usual[:, at], bars[at]) for at in pieces]
        return (
            found[0]
            if len(found) == 1
            else Proposals(*map(np.concatenate, zip(*found, strict=True)))
        )

    def _best(self, lasts: Ints, ages: Ints, usual: Floats, bars: Floats) -> Proposals:
        recent = self.views.take(lasts + 1 + _SPAN[:, None], axis=1)
        means = (_MEANS @ recent.reshape(len(KINDS), len(_SPAN), -1)).reshape(recent.shape)
        before, after = means[:, : len(LOOKS)], means[:, len(LOOKS) :]
        if ages.min() < len(_SPAN):
            counts = np.minimum(ages - LOOKS[:, None, None], _BEFORE)
            before *= (_BEFORE / np.maximum(counts, 1)).astype(np.float32)
            np.copyto(before, after, where=counts <= _SIDE)
        contrasts = contrast(before, after)
        ratios = (contrasts / usual[:, None]).max(axis=0).max(axis=2) * _WEIGHTS
        chosen = np.flatnonzero(ratios.max(axis=0) > bars)
        best = ratios.argmax(axis=0)[chosen]
        contrasts = contrasts[:, best, chosen].transpose(1, 2, 0) * _WEIGHTS[best, None]
        places = lasts[chosen] + 1 - LOOKS[best]
        return Proposals(places, LOOKS[best], contrasts, usual[:, chosen].transpose(1, 2, 0))
