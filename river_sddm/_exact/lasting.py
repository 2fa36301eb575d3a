"""The exact test of changes that last: evidence adds up over the whole concept, in bounded memory.

Each independent column gets a score between two bounds, and so does each pair of them. The test
keeps the scores' running sums, and every `GRID` rows it tries all cuts that it has kept.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from .._arrays.series import in_pieces, posterior_quantiles, realign, zero_gaps
from .._arrays.types import Floats, Ints
from .._saved.arrays import Arrays
from .._signals.stamps import GRID, are_kept, grid_between
from .._signals.stream import Stream
from .._tree.shape import CLEAR, shapes_of_bins
from .._votes.verdict import Test, Verdict
from .gate import WARM_UP
from .scores import (
    COUNT,
    TOTAL,
    binomial_ratios,
    far_scores,
    knots_of,
    level_scores,
    normal_ratios,
    pair_scores,
    sums_of,
    wandering,
)

LEAST_ROWS = 2 * GRID
"""Rows of a concept before the first cut."""

_CUTS = 12
"""Cuts that are kept of each spacing, so that one lies within a twelfth of any row's age."""

_MAX_PAIRS = 120
"""All pairs of 16 columns. Of more, the most correlated are watched."""

_MAX_PAIRED = 256
"""Among more columns than this, no pair is."""

_CLOSE = 0.6
"""A cut with this share of the evidence that it needs is close to winning."""

_NAMED = 0.5
"""A column with this share of the evidence takes part in a change."""

_OVERWHELMING = 4
"""With this many times the evidence, a change is told even if its shape is still unclear."""

_LONGEST_RUN = 192
"""Where a line fits too, a step of fewer rows may be a chance run on a slope, and waits."""

_VISIBLE = 0.12
"""A plot shows a lasting shift of this many standard deviations."""

_DWARFED = 3
"""Where spikes dwarf the usual range, a shift must be this many times as large to show."""

_BLUR = 4
"""Rows that a verdict does not tell apart, beyond the range that it gives."""


class Outcome(NamedTuple):
    """The first verdict, if there is one, and whether the latest rows came close to one."""

    verdict: Verdict | None = None
    is_close: bool = False


@dataclass(frozen=True)
class Lasting(Arrays):
    """The series are the columns `ids`, and then their `pairs` (2, pairs), as places among them.

    A column that is paired with itself stands for its `far_scores`.

    Attributes
    ----------
    edges
        Stream positions from the concept's first row to the present.
    sums
        (series, 3, edges): `sums_of` the scores up to each edge.
    knots
        (columns, 3): the values that get the scores -1, 0 and 1.
    factors
        By how much the gate divides each series' evidence.
    least_shifts
        The shift in each series' scores that a plot would just show.

    """

    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    pairs: Ints = field(default_factory=lambda: np.empty((2, 0), np.int64))
    edges: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    sums: Floats = field(default_factory=lambda: np.empty((0, 3, 1)))
    knots: Floats = field(default_factory=lambda: np.empty((0, 3)))
    factors: Floats = field(default_factory=lambda: np.empty(0))
    least_shifts: Floats = field(default_factory=lambda: np.empty(0))

    def renewed(self, stream: Stream, factors: Floats, begin: int) -> Self:
        """For the columns with finite `factors`, in a concept that began at position `begin`.

        While the window holds the whole concept, all is worked out anew from it.
        """
        js = np.flatnonzero(np.isfinite(factors))
        if not len(js) or stream.stop - begin < LEAST_ROWS:
            return type(self)()
        ids, first = stream.ids[js], max(begin, stream.start)
        F = stream.values[js, first - stream.start :]
        if len(self.ids) and begin <= self.edges[0] and begin < stream.start <= self.edges[-1]:
            missed = stream.values[:, self.edges[-1] - stream.start :]
            lasting = self._extended(realign(missed, stream.ids, self.ids, np.nan))._thinned()
        else:
            edges = np.array([first, *grid_between(first, stream.stop - 1), stream.stop])
            lasting = type(self)(edges=edges, sums=np.empty((0, 3, len(edges))))
        lacks_pairs = 1 < len(ids) <= _MAX_PAIRED and not lasting.pairs.size  # As in format 3.
        if lacks_pairs or not np.array_equal(ids, lasting.ids):
            lasting = lasting._with_columns(F, ids)
        least_shifts = _least_shifts(lasting.knots, stream.wide_spreads[js])
        return lasting._with(
            factors=np.append(factors[js], factors[js][lasting.pairs].max(axis=0)),
            least_shifts=np.append(least_shifts, np.zeros(lasting.pairs.shape[1])),
        )

    def advanced(self, F: Floats, budget: float) -> tuple[Self, Outcome | None]:
        """With the new rows `F` of its columns. The outcome is `None` if no test was due."""
        lasting = self._extended(F)
        due = np.flatnonzero((lasting.edges > self.edges[-1]) & (lasting.edges % GRID == 0))
        return lasting, lasting._tested(due, budget, final=False) if len(due) else None

    def at_the_end(self, budget: float) -> Verdict | None:
        return self._tested(np.array([len(self.edges) - 1]), budget, final=True).verdict

    def _extended(self, F: Floats) -> Self:
        if not F.shape[1]:
            return self
        since = int(self.edges[-1])
        new = np.array([*grid_between(since, since + F.shape[1] - 1), since + F.shape[1]])
        sums = self.sums[..., -1:] + sums_of(self._scores(F), new - since)
        kept = np.s_[:-1] if since % GRID else np.s_[:]
        return self._with(
            edges=np.concatenate([self.edges[kept], new]),
            sums=np.concatenate([self.sums[..., kept], sums], axis=2),
        )

    def _scores(self, F: Floats) -> Floats:
        scores = level_scores(F, self.knots)
        if not self.pairs.size:
            return scores
        products = pair_scores(scores, self.pairs)
        if (is_alone := self.pairs[0] == self.pairs[1]).any():
            js = self.pairs[0, is_alone]
            products[is_alone] = far_scores(F[js], self.knots[js])
        return np.concatenate([scores, products])

    def _thinned(self) -> Self:
        kept = are_kept(self.edges, int(self.edges[-1]), _CUTS)
        kept[[0, -1]] = True
        return self._with(edges=self.edges[kept], sums=self.sums[..., kept])

    def _with_columns(self, F: Floats, ids: Ints) -> Self:
        """For other columns. A new series starts with the rows `F`, which end at the present."""
        first = int(self.edges[-1]) - F.shape[1]
        knots = realign(self.knots, self.ids, ids, np.nan)
        knots = np.where(np.isnan(knots), in_pieces(knots_of, F), knots)
        pairs = self.pairs[:, :0]
        if len(F) <= _MAX_PAIRED:
            amounts = np.tile(_mostly_one_value(F, knots), (2, 1))
            pairs = np.hstack([_most_correlated(level_scores(F, knots)), amounts])
        lasting = self._with(ids=ids, pairs=pairs, knots=knots)
        scores = lasting._scores(F)
        sums = in_pieces(lambda some: sums_of(some, np.maximum(self.edges - first, 0)), scores)
        places = {name: j for j, name in enumerate(self._names())}
        for j, name in enumerate(lasting._names()):
            if name in places:
                sums[j] = self.sums[places[name]]
        return lasting._with(sums=sums)

    def _names(self) -> list[tuple[int, ...]]:
        """The ids of each series' columns."""
        return [*zip(self.ids.tolist()), *map(tuple, self.ids[self.pairs].T.tolist())]

    def _bars(self, budget: float) -> Floats:
        """The log-likelihood ratio that each series needs. The more are tried, the higher."""
        counts = np.array([len(self.ids), self.pairs.shape[1]])
        return np.asarray(np.log(budget * counts.repeat(counts)))

    def _tested(self, ends: Ints, budget: float, final: bool) -> Outcome:
        """Test the rows up to each of the edges at the places `ends`."""
        if not len(self.ids):
            return Outcome()
        bars, rows_before = self._bars(budget), self.edges - self.edges[0]
        # A few rows before a cut cannot show that they are independent.
        weights = np.minimum(rows_before / WARM_UP, 1) * (rows_before >= LEAST_ROWS)
        weights = weights * (self.edges[ends, None] - self.edges >= GRID)
        # The normal law is quicker than the binomial one, and tells where that is needed.
        rough = in_pieces(lambda sums: normal_ratios(sums, ends, weights), self.sums)
        is_close = rough > (_CLOSE * bars * self.factors)[:, None]
        top = 0.0
        for k in np.flatnonzero(is_close.any(axis=0)):
            js, end = np.flatnonzero(is_close[:, k]), int(ends[k])
            ratios = binomial_ratios(self.sums[js, :, : end + 1])
            shares = ratios * weights[k, :end] / (bars * self.factors)[js, None]
            top = float(shares.max()) if k == len(ends) - 1 else 0
            if shares.max() > 1 and (verdict := self._verdict(js, shares, bars, end, final)):
                return Outcome(verdict)
        return Outcome(None, top > _CLOSE)

    def _verdict(
        self, js: Ints, shares: Floats, bars: Floats, end: int, final: bool
    ) -> Verdict | None:
        """From the `shares` (series `js`, cuts) of the needed evidence, unless it must wait."""
        edges, best = self.edges[: end + 1], shares.max(axis=1)
        for i in np.flatnonzero(best > 1).tolist():
            best[i] *= self._credit(js[i], int(shares[i].argmax()), end)
        if best.max() <= 1:
            return None
        # A new level changes its column's products too, so a level goes first.
        is_level = js < len(self.ids)
        lead = int(np.argmax(best * is_level if (best * is_level).max() > _NAMED else best))
        counts, totals, _ = np.diff(self.sums[js[lead], :, : end + 1])
        shapes = shapes_of_bins(totals / np.maximum(counts, 1), counts, edges)
        rows_after = edges[-1] - edges[shares[lead].argmax()]
        may_be_a_run = is_level[lead] and shapes.line > 2 * CLEAR and rows_after < _LONGEST_RUN
        is_plain = (shapes.is_step and not may_be_a_run) or shapes.is_corner or shapes.is_line
        if not (is_plain or final or best.max() > _OVERWHELMING):
            return None

        likelihood = shares[lead] * bars[js[lead]] + np.log(np.diff(edges))
        earliest, cut, latest = posterior_quantiles(likelihood, (0.02, 0.5, 0.98))
        stop, at, first, last = edges[[end, cut, max(earliest - 1, 0), latest + 1]].tolist()
        if not is_level[lead]:
            pair = tuple((id_, math.floor(bars[-1])) for id_ in set(self._names()[js[lead]]))
            test: Test = "relation" if len(pair) == 2 else "level"
            return Verdict(stop, at, first, last, _BLUR, 1.0, test, tuple(sorted(pair)))
        signals = tuple(
            (int(self.ids[js[i]]), math.floor(shares[i, cut] * bars[0]))
            for i in np.argsort(-shares[:, cut], kind="stable")
            if is_level[i] and (i == lead or shares[i, cut] > _NAMED)
        )
        is_step = shapes.may_be_step if final and not is_plain else shapes.is_step
        return Verdict(stop, at, first, last, _BLUR, 1.0, "level", signals, not is_step)

    def _credit(self, j: int, cut: int, end: int) -> float:
        """The share of series `j`'s evidence that counts. None does if no plot would show it."""
        sums = self.sums[j, :, : end + 1]
        before, after = sums[:, cut], sums[:, -1] - sums[:, cut]
        if abs(after[TOTAL] / after[COUNT] - before[TOTAL] / before[COUNT]) < self.least_shifts[j]:
            return 0
        return 1 / wandering(sums, self.edges[: end + 1], cut)


def _most_correlated(scores: Floats) -> Ints:
    pairs = np.array(np.triu_indices(len(scores), 1))
    if pairs.shape[1] <= _MAX_PAIRS:
        return pairs
    with np.errstate(invalid="ignore", divide="ignore"):
        sizes = zero_gaps(np.abs(np.corrcoef(zero_gaps(scores))))[*pairs].round(6)
    return pairs[:, np.sort(np.argsort(-sizes, kind="stable")[:_MAX_PAIRS])]


def _mostly_one_value(F: Floats, knots: Floats) -> Ints:
    """The columns that are mostly at their lowest or highest value, and are no flags."""
    is_one_sided = (knots[:, 0] == knots[:, 1]) != (knots[:, 1] == knots[:, 2])
    has_more = ((knots[:, :1] < F) & (knots[:, 2:] > F)).any(axis=1)
    return np.flatnonzero(is_one_sided & has_more)


def _least_shifts(knots: Floats, spreads: Floats) -> Floats:
    """In a plot that has room for the column's spikes and steps, with these `spreads`."""
    below, above = np.diff(knots).T
    score = np.where(below * above > 0, np.sqrt(below * above), below + above)
    least = _VISIBLE * np.maximum(spreads, _DWARFED * spreads - below - above)
    return np.asarray(least / np.where(score > 0, score, np.inf))
