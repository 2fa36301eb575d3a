"""Show a detector the losses in the order of their predictions, however the labels come."""

from bisect import bisect_left
from dataclasses import replace
from math import isnan
from typing import ClassVar

import numpy as np

from .._base import WindowDetector
from .._reports.drift import Drift
from .._reports.impact import LOSS
from .._saved.fields import Field, Fields, Part
from .delays import Delays, rows_before_shortfall
from .ledger import Ledger
from .numbers import Numbers
from .pace import BLOCK, Pace

_BEAT = 32
"""Rows between the times at which a running stream's missing labels are given up."""

_USUAL_ROWS = 2000
"""The usual share of labelled rows is that of this many before the frontier."""

_LONGEST_SHORTFALL = 5000
"""After this many rows with too few labels, fewer labels are taken to be the new normal."""

_FEW_LATE, _LATE_SHARE = 10, 0.1
"""More labels than these behind the frontier, twice the share that is not waited for, show that
the wait was too short."""


class LossWatch(Part):
    """A frontier that moves through the ledger, and the detector of the losses that it passes.

    The labels before the frontier are a fair sample. It passes a labelled row at once, and any
    other when its label is overdue. The detector follows it at the `Pace` that the losses set.
    """

    _saved_fields: ClassVar[Fields] = {
        "detector": Field("_detector", WindowDetector),
        "frontier": Field("frontier", int),
        "pace": Field("_pace", Pace),
        "counted": Field("_counted", int),
        "shown": Field("_shown", int),
        "rows": Field("_rows", Numbers),
        "delays": Field("_delays", Delays),
        "newest": Field("_newest", int),
        "asked": Field("_asked", int),
        "asked_before": Field("_asked_before", int),
        "next_review": Field("_next_review", int),
        "n_losses": Field("_n_losses", int),
        "total_loss": Field("_total_loss", float),
        "n_late": Field("_n_late", int),
        "late_loss": Field("_late_loss", float),
    }

    def __init__(self, detector: WindowDetector) -> None:
        self._delays = Delays()
        self._newest = -1  # The latest row that has a label.
        self._asked = self._asked_before = 0  # The rows so far, the last two times labels came.
        self._next_review = 0
        self._start(detector, 0)

    def _start(self, detector: WindowDetector, row: int) -> None:
        self._detector = detector.clone()
        self._pace = Pace()
        # The rows before which the losses are fair, are in a block, and have reached the detector.
        self.frontier = self._counted = self._shown = row
        self._rows = Numbers("q")  # The row of each of the latest losses that the detector saw.
        self._total_loss = self._late_loss = 0.0
        self._n_losses = self._n_late = 0

    def note_label(self, row: int, loss: float, n_seen: int) -> None:
        if n_seen > self._asked:
            self._asked_before, self._asked = self._asked, n_seen
        # Labels may be fetched once a night. All that is known is that it was missing last time.
        self._delays.add(self._asked_before - row if row < self._asked_before else 0, loss)
        if row > self._newest:
            self._newest = row
        if row < self.frontier:
            self._n_late += 1
            self._late_loss += abs(loss)

    def after_one_label(self, ledger: Ledger) -> list[Drift]:
        """Move on. More labels may come before the next prediction, so none is overdue since."""
        start = self.frontier
        if ledger.stop >= self._next_review:
            self._next_review = ledger.stop + _BEAT
            self._pass_overdue(ledger, self._asked_before)
        self._pass_labelled(ledger)
        may_have_a_block = self.frontier != start and self.frontier - self._counted >= BLOCK
        if may_have_a_block and self._count_block(ledger) and self._pace.is_due:
            return self._show(ledger)
        return []

    def after_many_labels(self, ledger: Ledger) -> list[Drift]:
        self._pass_overdue(ledger, ledger.stop)
        self._pass_labelled(ledger)
        return self._show(ledger)

    def flush(self, ledger: Ledger) -> list[Drift]:
        """No more labels will come. The last rows still stay out if they fall short of labels."""
        self._start_again_if_hasty(ledger)
        drifts = self.pass_to(self._fair_stop(ledger, self._newest + 1), ledger)
        self._detector.flush()
        return drifts + self._drifts(ledger)

    def pass_to(self, stop: int, ledger: Ledger) -> list[Drift]:
        """Move the frontier and the detector at least to `stop`, whatever labels are missing."""
        self.frontier = max(self.frontier, stop)
        return self._show(ledger)

    def forget_before(self, row: int) -> None:
        del self._rows[: bisect_left(self._rows, row)]

    def _start_again_if_hasty(self, ledger: Ledger) -> None:
        """The detector has seen an unfair sample, and would take a fair one for a change."""
        many = self._n_late > _LATE_SHARE * self._n_losses
        costly = self._late_loss > _LATE_SHARE * self._total_loss
        if self._n_late > _FEW_LATE and (many or costly):
            self._start(self._detector, ledger.first)

    def _pass_overdue(self, ledger: Ledger, now: int) -> None:
        self._delays.fade()
        self._start_again_if_hasty(ledger)
        self._pass_labelled(ledger)
        if self._newest > self.frontier:
            stop = min(now - self._delays.patience, self._newest + 1)
            if stop > self.frontier:
                self.frontier = max(self.frontier, self._fair_stop(ledger, stop))

    def _fair_stop(self, ledger: Ledger, stop: int) -> int:
        """`stop`, or the earlier row from which labels are scarcer than usual."""
        start = max(self.frontier - _USUAL_ROWS, ledger.first)
        labelled = ~np.isnan(ledger.losses_of(start, stop))
        return max(start + rows_before_shortfall(labelled), stop - _LONGEST_SHORTFALL)

    def _pass_labelled(self, ledger: Ledger) -> None:
        losses, first = ledger.losses, ledger.first
        while self.frontier < ledger.stop and not isnan(losses[self.frontier - first]):
            self.frontier += 1

    def _count_block(self, ledger: Ledger) -> bool:
        """Take the losses that the frontier has passed as a block, if they are enough."""
        losses = ledger.known_losses(self._counted, self.frontier)
        if len(losses) < BLOCK:
            return False
        self._counted = self.frontier
        self._n_losses += len(losses)
        self._total_loss += float(np.abs(losses).sum())
        self._pace.add(float(losses.mean()))
        return True

    def _show(self, ledger: Ledger) -> list[Drift]:
        """Give the detector the losses up to the frontier."""
        self._count_block(ledger)
        losses = ledger.losses_of(self._shown, self.frontier)
        known = np.flatnonzero(~np.isnan(losses))
        rows = (self._shown + known).tolist()
        self._shown, self._pace.n_waiting = self.frontier, 0
        if not rows:
            return []
        times = [ledger.times[row - ledger.first] for row in rows]
        self._detector.update_many(losses[known].view([(LOSS, float)]), times)
        self._rows.extend(rows)
        return self._drifts(ledger)

    def _drifts(self, ledger: Ledger) -> list[Drift]:
        """The detector's drifts at the rows of their predictions, but for those of arrivals."""
        drifts = []
        forgotten = self._detector.n_seen - len(self._rows)
        for drift in self._detector.last_drifts:
            if LOSS in drift.features and drift.index >= forgotten:
                row = self._rows[drift.index - forgotten]
                time = ledger.times[row - ledger.first]
                drifts.append(replace(drift, index=row, time=time, detected_at=ledger.stop - 1))
        return drifts
