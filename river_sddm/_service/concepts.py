"""The drifts so far, one for each change, and the losses of the concepts between them."""

from bisect import bisect_left, bisect_right, insort
from dataclasses import replace
from operator import attrgetter
from typing import Any, ClassVar

from .._reports.drift import Change, Drift
from .._reports.impact import LOSS, Impact
from .._saved.fields import Field, Fields, Part
from .estimate import Estimator
from .harm import FEWEST_LABELS, Sample, harm_in_advance, is_harmful, pooled_error
from .ledger import Ledger

_MOST_DRIFTS = 1000
"""Older ones are forgotten."""

_ENOUGH_LABELS = 100
"""With fewer, an error rate of 20% is off by more than 4 points, and an estimate does better."""

_FEWEST_BEFORE = 30
"""A concept with fewer labels is no yardstick, so those before it count too."""

_DISTINCT = 3.5
"""Standard errors by which the losses between two reports must stand out for them to be two
changes. A change point's 99.5% confidence set ends there (Siegmund 1988)."""

_index = attrgetter("index")


class Concepts(Part):
    """The latest drifts in order of their rows. Each starts a concept, and so does row 0."""

    _saved_fields: ClassVar[Fields] = {
        "drifts": Field("drifts", list),
        "forgotten": Field("_forgotten", dict),
        "origin": Field("_origin", int),
    }

    def __init__(self) -> None:
        self.drifts: list[Drift] = []
        self._origin = 0  # The start of the concept before the first drift.
        self._forgotten: dict[int, tuple[Any, ...]] = {}
        """By a concept's start, the `Sample` of its rows that have left the ledger."""

    def add_input_drift(self, drift: Drift, ledger: Ledger, frontier: int) -> bool:
        """Whether it is news. If not, the drift of the loss that told of it gains its causes."""
        at = bisect_left(self.drifts, drift.index, key=_index)
        for i in (at - 1, at):
            if 0 <= i < len(self.drifts) and self._explains(drift, i, ledger, frontier):
                told = self.drifts[i]
                self.drifts[i] = replace(told, features=drift.features, changes=drift.changes)
                return False
        self._insert(drift)
        return True

    def add_loss_drift(
        self, drift: Drift, ledger: Ledger, frontier: int, until: int
    ) -> Drift | None:
        """The drift to report, or `None` if the loss only follows a change that is known.

        `until` is the row of the next drift of the loss, or the frontier.
        """
        at = bisect_right(self.drifts, drift.index, key=_index)
        start, stop = self._edge(at - 1), min(self._edge(at, frontier), until)
        if at and drift.gradual and self.drifts[at - 1].gradual:
            return None
        inputs_near = any(
            LOSS not in other.features
            and len(ledger.known_losses(*sorted((other.index, drift.index)))) < FEWEST_LABELS
            for other in self.drifts[max(at - 1, 0) : at + 1]
        )
        if inputs_near or not _splits(ledger, start, drift.index, stop):
            return None
        before, after = (
            ledger.known_losses(start, drift.index),
            ledger.known_losses(drift.index, stop),
        )
        change = Change("level", float(before.mean()), float(after.mean()))
        self._insert(drift := replace(drift, features={LOSS: 1.0}, changes={LOSS: change}))
        return drift

    def position_of(self, drift: Drift) -> int:
        at = bisect_left(self.drifts, drift.index, key=_index)
        if at == len(self.drifts) or self.drifts[at].index != drift.index:
            raise ValueError(
                f"the drift at row {drift.index:,} is not among this monitor's "
                f"latest {_MOST_DRIFTS:,}"
            )
        return at

    def impact(self, at: int, ledger: Ledger, frontier: int, estimator: Estimator | None) -> Impact:
        """That of the drift at a position. Only the labels before `frontier` are a fair sample."""
        start, stop = self._edge(at), self._edge(at + 1, ledger.stop)
        before, after = self._yardstick(at, ledger, frontier), self._sample(at, ledger, frontier)
        harmful = is_harmful(before, after)
        if harmful is None and frontier < stop:
            share = ledger.share_labelled(min(start, frontier))
            if early := harm_in_advance(before, ledger.losses_of(start, stop), share):
                after, harmful = early, True

        old, new = (sample.mean if sample.n else None for sample in (before, after))
        is_complete = after.n > 0 and (
            (stop < ledger.stop and stop <= frontier) or after.n == stop - start
        )
        is_told_by_labels = harmful is not None or LOSS in self.drifts[at].features
        estimate = None
        if estimator and not (is_complete or is_told_by_labels or after.n >= _ENOUGH_LABELS):
            estimate = estimator.mean_loss(start, stop)
        if estimator and old is None:
            old = estimator.mean_loss(self._edge(at - 1), start)
        labelled = self._sample(at, ledger, ledger.stop).n
        estimated = estimate is not None
        return Impact(old, estimate if estimated else new, labelled, estimated, harmful)

    def forget_before(self, row: int, ledger: Ledger) -> None:
        """Sum up the losses that are about to leave the ledger."""
        first = bisect_right(self.drifts, ledger.first, key=_index) - 1
        for at in range(first, bisect_left(self.drifts, row, key=_index)):
            self._forgotten[self._edge(at)] = tuple(self._sample(at, ledger, row))
        while len(self.drifts) > _MOST_DRIFTS:
            self._forgotten.pop(self._origin, None)
            self._origin = self.drifts.pop(0).index

    def _explains(self, drift: Drift, at: int, ledger: Ledger, frontier: int) -> bool:
        """Whether a drift of the inputs is the change that the loss at a position told of."""
        told = self.drifts[at]
        is_near = abs(told.index - drift.index) <= told.detected_at - told.index
        if list(told.features) != [LOSS] or not is_near:
            return False
        # With the new drift as an edge, does the loss still change at the row that was told?
        if drift.index <= told.index:
            start, stop = drift.index, min(self._edge(at + 1, frontier), frontier)
        else:
            start, stop = self._edge(at - 1), drift.index
        return not _splits(ledger, start, told.index, stop)

    def _yardstick(self, at: int, ledger: Ledger, frontier: int) -> Sample:
        """The losses of the concept before a drift, and of earlier ones while they are too few."""
        before = Sample()
        for earlier in range(at - 1, -2, -1):
            before = before.joined(self._sample(earlier, ledger, frontier))
            if before.n >= _FEWEST_BEFORE:
                break
        return before

    def _insert(self, drift: Drift) -> None:
        insort(self.drifts, drift, key=_index)

    def _edge(self, at: int, end: int = 0) -> int:
        """The row of the drift at a position: the origin before the first, `end` after the last."""
        if at < 0:
            return self._origin
        return self.drifts[at].index if at < len(self.drifts) else end

    def _sample(self, at: int, ledger: Ledger, until: int) -> Sample:
        """The losses before the row `until` of the concept that the drift at a position starts."""
        start, stop = self._edge(at), min(self._edge(at + 1, until), until)
        forgotten = Sample(*self._forgotten.get(start, ()))
        return forgotten.joined(Sample.of(ledger.known_losses(start, stop)))


def _splits(ledger: Ledger, start: int, row: int, stop: int) -> bool:
    """Whether the mean loss differs clearly on the two sides of `row`."""
    before = Sample.of(ledger.known_losses(start, row))
    after = Sample.of(ledger.known_losses(row, stop))
    if not before.n or not after.n:
        return False
    return abs(after.mean - before.mean) > _DISTINCT * pooled_error(before, after)
