"""One series of a prediction log: its monitor, its ids, and which of its drifts have been told."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import islice
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from .._files.errors import InputError
from .._files.reader import Row
from .._reports.drift import Drift
from .._rows.stack import stacked
from .._saved.fields import Field, Fields, Part
from .._service.monitor import ModelMonitor
from .._service.outputs import built_in_loss
from .._support.text import quoted
from .log_columns import Label
from .watcher import naming_the_line

T = TypeVar("T")

_SPARE_IDS = 1000
"""Expired ids are forgotten so many at a time."""


class Prediction(NamedTuple):
    """A row of the log. `digest` stands for all of it but the label."""

    row: Row
    value: Any
    probability: Any
    id: Hashable
    digest: bytes


class Monitored(Part):
    """Labels wait in `labels`, by id, until `hand_on_labels` is called."""

    _saved_fields: ClassVar[Fields] = {
        "monitor": Field("monitor", ModelMonitor),
        "ids": Field("ids", dict),
        "found": Field("_found", dict),
        "told": Field("_told", dict),
    }

    def __init__(self, monitor: ModelMonitor) -> None:
        self.monitor = monitor
        self.labels: dict[Hashable, Label] = {}
        # Of each prediction that may still get a label: its position, its value and its digest.
        self.ids: dict[Hashable, tuple[int, Any, bytes]] = {}
        self._found: dict[int, Drift] = {}  # The drifts since the last `news`, by their rows.
        self._told: dict[int, bool] = {}  # By a drift's row, whether it was told as harmful.

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        series = super().from_state(state)
        series.labels = {}
        return series

    @property
    def has_found(self) -> bool:
        return bool(self._found)

    def had_before(self, prediction: Prediction, position: int) -> bool:
        """Whether this very prediction has been taken before `position`."""
        if prediction.id not in self.ids:
            return False
        earlier, _, digest = self.ids[prediction.id]
        return earlier < position and digest == prediction.digest

    def predict(self, predictions: Sequence[Prediction]) -> None:
        for position, (row, value, _, id, digest) in enumerate(predictions, self.monitor.n_seen):
            if id is None or id in self.ids:
                problem = "is empty" if id is None else f"{quoted(id)} is repeated"
                raise InputError(f"line {row.entry.line}: the id {problem}")
            self.ids[id] = position, value, digest
        _with_clear_errors(self._predict, predictions, lambda p: f"line {p.row.entry.line}")

    def hand_on_labels(self, one_by_one: bool) -> list[tuple[float, int]]:
        """Return the loss and the position of each prediction that has got its first label."""
        labels, self.labels = self.labels, {}
        awaited = [id for id in labels if self.monitor.awaits(id)]

        def label(ids: Sequence[Hashable]) -> None:
            if one_by_one and len(ids) == 1:
                self.monitor.labelled(ids[0], labels[ids[0]].value)
            else:
                self.monitor.labelled_many(ids, [labels[id].value for id in ids])
            self._collect()

        if labels:
            _with_clear_errors(label, list(labels), lambda id: labels[id].where)
        losses = []
        for id in awaited:
            position, value, _ = self.ids[id]
            losses.append((built_in_loss(labels[id].value, value, self.monitor.task), position))
        if (n_expired := len(self.ids) - self.monitor.max_waiting) >= _SPARE_IDS:
            for id in list(islice(self.ids, n_expired)):
                del self.ids[id]
        return losses

    def flush(self) -> None:
        self.monitor.flush()
        self._collect()

    def news(self, harmful_only: bool) -> tuple[list[Drift], list[Drift]]:
        """The drifts to tell now, and those that are held back, each with today's impact.

        With `harmful_only`, a drift that is held back comes again until it has proved harmless.
        """
        found, self._found = self._found, {}
        known = {drift.index: drift for drift in self.monitor.drifts}
        news, held_back = [], []
        for index, drift in sorted((found | known).items()):
            harmful = drift.impact.harmful if drift.impact else None
            if harmful_only and not harmful:
                if harmful is None or index in found:
                    held_back.append(drift)
            elif index not in self._told or (harmful_only and not self._told[index]):
                self._told[index] = bool(harmful)
                news.append(drift)
        self._told = {index: told for index, told in self._told.items() if index in known}
        return news, held_back

    def _predict(self, predictions: Sequence[Prediction]) -> None:
        rows, values, probabilities, ids, _ = zip(*predictions, strict=True)
        if len(rows) == 1:
            x, time = rows[0].x, rows[0].time
            self.monitor.predicted(x, values[0], ids[0], time, probability=probabilities[0])
        else:
            table, times = stacked([row.x for row in rows]), [row.time for row in rows]
            self.monitor.predicted_many(table, values, ids, times, probability=probabilities)
        self._collect()

    def _collect(self) -> None:
        self._found.update({drift.index: drift for drift in self.monitor.last_drifts})


def _with_clear_errors(
    take: Callable[[Sequence[T]], None], items: Sequence[T], where: Callable[[T], str]
) -> None:
    """An error names its line, and the command's option in place of the monitor's."""
    try:
        naming_the_line(take, items, where, (TypeError, ValueError))
    except InputError as error:
        raise InputError(re.sub(r"task='(\w+)'.*", r"--task \1", str(error))) from None
