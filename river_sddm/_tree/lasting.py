"""Small changes that last: evidence that adds up over the whole concept, in bounded memory.

Each column whose rows are independent gets a score between two bounds. Its likelihood ratio is the
binomial one, scaled by how much the scores really vary. That is exact for a flag, Poisson's for
rare counts, and the normal one for a number.
"""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.special import xlogy

from .._arrays.series import PIECE, in_pieces, posterior_median, prefix_sums, realign, zero_gaps
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays
from .._time.stamps import GRID, are_kept, grid_between
from .._time.stream import FLAT, Stream
from .finding import CLEAR, Finding, Task
from .habits import CAP, SURE, excess_factor
from .nodes import WARM_UP
from .shape import shapes_in, shapes_of_bins

_TAIL = 0.02
"""This share of the values at each end gets the score of the bound."""

_CLOSE = 0.6
"""A cut with this share of the evidence that it needs is looked at again soon."""

_DWARFED = 3
"""Where spikes dwarf the usual range, a shift must be this many times as large to show."""

LEAST_SIDE = 2 * GRID
"""Rows on each side of a cut. A change that shows in fewer is the judge's."""


@dataclass(frozen=True)
class Tally(Arrays):
    """The running sums of each column's scores, from the concept's first row to each of `edges`.

    Attributes
    ----------
    edges
        Stream positions, no further apart than a `GRID`th of their age. The last is the present.
    sums
        (columns, 3, edges): of the rows that have a value, of their scores, and of the squares.
    knots
        (columns, 3): the values that get the scores -1, 0 and 1.
    bounds
        (columns, 2): the lowest and the highest score so far.

    """

    edges: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    sums: Floats = field(default_factory=lambda: np.empty((0, 3, 1)))
    knots: Floats = field(default_factory=lambda: np.empty((0, 3)))
    bounds: Floats = field(default_factory=lambda: np.empty((0, 2)))
    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    def extended(self, F: Floats, ids: Ints, start: int, settled: int) -> Self:
        """With the window `F` from stream position `start`. While it holds the whole concept, and
        for a new column, the knots are chosen anew."""
        stop, old = start + F.shape[1], self
        if not len(ids):
            return type(self)(np.array([stop]))
        goes_on = len(self.ids) and settled <= self.edges[0] and settled < start <= self.edges[-1]
        if not goes_on:
            old = type(self)(np.array([max(start, settled)]))
        knots, bounds, sums = (
            realign(a, old.ids, ids, 0) for a in (old.knots, old.bounds, old.sums)
        )
        since = first = int(old.edges[-1])
        edges = np.array([*old.edges, *[*grid_between(since, stop - 1), stop][: stop - since]])
        if (new := sums[:, 0, -1] == 0).any():
            first, knots = max(start, int(edges[0])), knots.copy()
            knots[new] = in_pieces(_knots, F[new, first - start :])
        sums, bounds = sums.take(np.arange(len(edges)), axis=2, mode="clip"), bounds.copy()
        for js in (np.s_[j : j + PIECE] for j in range(0, len(ids), PIECE)):
            scores = scores_of(F[js, first - start :], knots[js])
            scores[~new[js], : since - first] = np.nan
            terms = np.stack([scores == scores, scores, scores * scores], axis=1)
            terms[terms != terms] = 0
            sums[js] += prefix_sums(terms).take(np.maximum(edges - first, 0), axis=2)
            bounds[js, 0] = np.minimum(bounds[js, 0], terms[:, 1].min(axis=1, initial=0))
            bounds[js, 1] = np.maximum(bounds[js, 1], terms[:, 1].max(axis=1, initial=0))
        kept = are_kept(edges, stop, GRID)
        kept[[0, -1]] = True
        return type(self)(edges[kept], sums[..., kept], knots, bounds, ids)

    def find(self, stream: Stream, js: Ints, factors: Floats, task: Task) -> list[Finding]:
        """The votes for the best cut of the columns `js`, if it is significant despite `factors`.

        The odds of one that comes close are the log of its share of the evidence needed. A line is
        the start of a slope, unless the stream is known to be sloping.
        """
        if not len(js):
            return []
        edges, bar = self.edges, math.log(task.budget * len(js))
        cuts = np.flatnonzero((edges >= edges[0] + LEAST_SIDE) & (edges <= edges[-1] - LEAST_SIDE))
        before, whole = self.sums[..., cuts], self.sums[:, :1, -1]
        ratios = _ratios(before, self.sums[..., -1:], self.bounds) / factors[:, None]
        # A few rows before a cut cannot show that they are independent.
        ratios *= np.minimum((edges[cuts] - edges[0]) / WARM_UP, 1)
        ratios *= np.minimum(before[:, 0], whole - before[:, 0]) >= GRID
        if (top := float(ratios.max(initial=0))) <= bar:
            if top <= bar * _CLOSE:
                return []
            near = int(edges[cuts[ratios.max(axis=0).argmax()]])
            return [Finding(near, math.log(top / bar), 0, task.stop)]
        best = ratios.max(axis=1)
        for j in np.flatnonzero(best > bar).tolist():
            cut = cuts[ratios[j].argmax()]
            best[j] *= self._shows(j, cut, stream.wide_spreads[js[j]]) / self._wandering(j, cut)
        if best[j := int(best.argmax())] <= bar:
            return []

        positions, before = self._by_row(j, stream.values[js[j]])
        own = _ratios(before[None], before[None, :, -1:], self.bounds[[j]])[0, :-1]
        k = posterior_median(own / factors[j] + np.log(np.diff(positions)))
        position, sums, at = int(positions[k]), before[:, k], edges.searchsorted(positions[k])
        counts, totals = np.diff(np.insert(self.sums[j], at, sums, axis=1)[:2])
        means, bins = totals / np.maximum(counts, 1), np.insert(edges, at, position)
        scored = shapes_of_bins(means, counts, bins)
        # The scores of a long slope stop at their bound, so its shape is read from the values.
        blocks = stream.blocks_from(int(edges[0]), js[j : j + 1]).between(edges[0], task.stop)
        sloping = task.sloping
        shapes = (shapes_in(blocks) or scored).on_a_slope(sloping)
        # What hardly moved before the cut was on no slope.
        was_still = sums[2] * sums[0] - sums[1] ** 2 < 2 * sums[0]
        has_waited = task.final or was_still or best[j] > 2 * SURE * bar
        # Past a window, further rows hardly tell a step from a line, so the line's lead shrinks.
        lead = 2 * CLEAR * np.clip((stream.start - position) / WARM_UP, 0, not has_waited)
        scored = scored._replace(line=scored.line - lead)
        is_step = scored.may_be_step if has_waited else scored.is_step
        is_corner = shapes.is_corner and (sloping or not is_step or scored.corner > scored.step)
        if gradual := is_corner or (shapes.is_line and not (sloping or is_step)):
            position = shapes.at if is_corner else int(edges[0]) + GRID
        elif not is_step or (sloping and not shapes.is_step):
            return []
        there = best if gradual else ratios[:, np.abs(edges[cuts] - position).argmin()]
        named = np.union1d(np.flatnonzero(there > bar / 2), [j])
        columns = tuple(zip(self.ids[named].tolist(), (there[named] + 1).tolist(), strict=True))
        looks = [look for look in task.looks if look >= max(position, positions[k]) + GRID]
        wholes = before[:, positions.searchsorted(looks or task.stop)].T.reshape(-1, 3, 1)
        shares = _ratios(np.broadcast_to(sums[:, None], wholes.shape), wholes, self.bounds[[j]])
        odds = zip(looks, (best[j] * shares / shares[0] - bar).ravel().tolist(), strict=False)
        return [Finding(position, x, 0, look, columns, bool(gradual)) for look, x in odds if x > 0]

    def _shows(self, j: int, cut: int, spread: float) -> bool:
        """Whether a plot that has room for the column's spikes and steps would show the shift."""
        (n, total), (all_n, all_total) = self.sums[j, :2, cut], self.sums[j, :2, -1]
        reaches = np.diff(self.knots[j])
        if not (reaches := reaches[reaches > 0]).size:
            return True
        shift = abs((all_total - total) / (all_n - n) - total / n) * np.exp(np.log(reaches).mean())
        return bool(shift >= FLAT * max(spread, _DWARFED * spread - reaches.sum()))

    def _wandering(self, j: int, cut: int) -> float:
        """By how much to divide column `j`'s ratio, as each side's stretches differ too much."""
        is_edge, found = self.edges % LEAST_SIDE == 0, []
        is_edge[[0, cut, -1]] = True
        for side in np.s_[: cut + 1], np.s_[cut:]:
            stretches = np.diff(self.sums[j, :, side][:, is_edge[side]])
            (n, total, squares), (counts, totals, _) = stretches.sum(1), stretches
            counts, means = counts[counts > 0], totals[counts > 0] / counts[counts > 0]
            variances = (squares / n - (total / n) ** 2 + 1e-9) * (1 / counts[1:] + 1 / counts[:-1])
            # Neighbours are compared, so that a slow slope does not count.
            found += np.minimum(np.diff(means) ** 2 / variances, CAP).tolist()
        if len(found) < SURE:
            return 1
        return float(excess_factor(np.log(np.mean(found) + 1e-9) - math.sqrt(2 / len(found))))

    def _by_row(self, j: int, row: Floats) -> tuple[Ints, Floats]:
        """The positions in the window `row` and the edges before it, and the sums up to each."""
        stop = int(self.edges[-1])
        n = min(len(row), stop - int(self.edges[0]))
        scores = scores_of(row[None, len(row) - n :], self.knots[j : j + 1])[0]
        inside = prefix_sums(zero_gaps(np.array([scores == scores, scores, scores * scores])))
        inside += self.sums[j, :, -1:] - inside[:, -1:]
        old = self.edges < stop - n
        positions = np.append(self.edges[old], np.arange(stop - n, stop + 1))
        return positions, np.hstack([self.sums[j][:, old], inside])


def scores_of(F: Floats, knots: Floats) -> Floats:
    """From -1 to 1, linear between the knots. Past a knot that equals the median, a bound."""
    apart, reach = F - knots[:, 1:2], np.maximum(np.diff(knots), 1e-100)
    return np.asarray((apart / np.where(apart < 0, reach[:, :1], reach[:, 1:])).clip(-1, 1))


def _ratios(before: Floats, whole: Floats, bounds: Floats) -> Floats:
    """(columns, cuts): the log-likelihood ratios, from the sums `before` each cut."""
    low, span = bounds[:, :1], np.diff(bounds) + 1e-9
    parts = np.concatenate([before, whole - before, whole], axis=2)
    counts = np.maximum(parts[:, 0], 1)
    means = parts[:, 1] / counts
    shares = ((means - low) / span).clip(0, 1)
    rest = 1 - shares
    fits = parts[:, 0] * (xlogy(shares, shares) + xlogy(rest, rest))
    scales = (parts[:, 2] / counts - means * means) / (span * span * (shares * rest + 1e-9))
    left, right = np.s_[:, : before.shape[2]], np.s_[:, before.shape[2] : -1]
    gains = fits[left] + fits[right] - fits[:, -1:]
    return np.asarray(gains / np.maximum(np.maximum(scales[left], scales[right]), 1e-6))


def _knots(F: Floats) -> Floats:
    ordered = np.sort(F, axis=1)
    last = np.maximum((ordered == ordered).sum(axis=1, keepdims=True) - 1, 0)
    at = (last * np.array([_TAIL, 0.5, 1 - _TAIL])).round().astype(int)
    return zero_gaps(ordered[np.arange(len(F))[:, None], at])
