"""A prediction log: a `ModelMonitor` for each series, and labels that find their predictions."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from .._detector import SDDM
from .._files.keys import identity
from .._files.reader import Row
from .._reports.drift import Drift
from .._reports.impact import LOSS, PREDICTION, PROBABILITY
from .._service.monitor import ModelMonitor
from .._service.outputs import CLASSIFICATION, read_output
from .._support.text import counted
from .ledger import digest
from .log_columns import Cells, Kinds, Label, LabelFile, LogOptions
from .monitored import Monitored, Prediction
from .watcher import Loss, Watcher

_ROWS_A_ROUND = 20_000
"""A file's labels are handed on after so many predictions, well before any of them expires."""

_LABELS_A_LOOK = 100
"""A pipe's labels between looks at whether a drift has proved harmful."""


class PredictionLog(Watcher):
    """Goes on from `earlier`, which `to_state` gave, if there is one.

    A file's drifts are told at its end, with their impact as known then. With `is_prompt`, they
    are told as they come. With `harmful_only`, each is told once it has proved harmful.
    """

    cells: Cells
    """The reader of the run's file, which the caller sets before the first row."""

    def __init__(
        self,
        template: SDDM,
        options: LogOptions,
        kinds: Kinds,
        earlier: dict[str, Any] | None,
        *,
        is_prompt: bool,
        harmful_only: bool,
    ) -> None:
        self._template, self._options, self._kinds = template, options, kinds
        self._is_prompt, self._harmful_only = is_prompt, harmful_only
        states = earlier["series"] if earlier else {}
        self._series = {key: Monitored.from_state(state) for key, state in states.items()}
        self._n_earlier = {key: series.monitor.n_seen for key, series in self._series.items()}
        self._label_file: LabelFile | None = None
        self._due: dict[Hashable, None] = {}  # The series that may have news.
        self._held_back: dict[Hashable, list[Drift]] = {}
        self._losses: list[Loss] = []
        self._n_since_round = self._n_unmatched = self._n_unlabelled = 0
        self._is_finished = self._has_later_runs = False

        is_class = kinds.task == CLASSIFICATION
        self.added_features = {PREDICTION: "category" if is_class else "number", LOSS: "number"}
        if options.probability is not None:
            self.added_features[PROBABILITY] = "number"

    def add_labels(self, label_file: LabelFile) -> None:
        """Join these labels to the predictions of earlier runs, and later to the new ones."""
        self._label_file = label_file
        for key, series in self._series.items():
            for id in series.ids:
                if label := label_file.get(key, id):
                    series.labels[id] = label

    def predictions(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Take the labels that rows bring for earlier predictions, and yield the rows with one."""
        for row in rows:
            if self._options.id is None or not (label := self._label_in(row)):
                yield row
                continue
            id, series = self._id_of(row), self._series_of(row.key)
            is_label_only = self.cells.prediction(row.entry.cells, row.entry.line)[0] is None
            if is_label_only or (id in series.ids and not self._filed_label(row.key, id)):
                series.labels[id] = label
                if self._is_prompt:
                    self._hand_on_labels(row.key)
            if is_label_only:
                self.n_old += 1
            else:
                yield row

    def unknown(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows that no earlier run has taken under their id. Times cannot always tell."""
        for row in rows:
            n_earlier = self._n_earlier.get(row.key) if self._options.id is not None else 0
            if n_earlier and self._series[row.key].had_before(self._read(row), n_earlier):
                self.n_old += 1
            else:
                yield row

    def take(self, rows: Sequence[Row]) -> None:
        groups: dict[Hashable, list[Row]] = {}
        for row in rows:
            groups.setdefault(row.key, []).append(row)
        for key, group in groups.items():
            self._predict(key, group)
        self._n_since_round += len(rows)
        if self._is_prompt or self._n_since_round >= _ROWS_A_ROUND:
            for key in groups if self._is_prompt else self._series:
                self._hand_on_labels(key)
            self._n_since_round = 0

    def finish(self, flush: bool) -> None:
        for key, series in self._series.items():
            self._hand_on_labels(key)
            if flush:
                series.flush()
        self._due = dict.fromkeys(self._series)
        self._is_finished, self._has_later_runs = True, not flush

    def news(self) -> list[Drift]:
        if not (self._is_prompt or self._is_finished):
            return []
        news = []
        for key in self._due:
            drifts, self._held_back[key] = self._series[key].news(self._harmful_only)
            news += [replace(drift, key=key) for drift in drifts]
        self._due = {}
        self.n_changes += len(news)
        return news

    def losses(self) -> list[Loss]:
        losses, self._losses = self._losses, []
        return losses

    @property
    def held_keys(self) -> list[Hashable]:
        return [key for key, series in self._series.items() if series.monitor.n_seen]

    @property
    def n_held_back(self) -> int:
        return sum(map(len, self._held_back.values()))

    def detector_of(self, key: Hashable) -> Any:
        return self._series[key].monitor.detector

    def to_state(self) -> dict[str, Any]:
        return {
            "options": self._options._asdict(),
            "kinds": self._kinds._asdict(),
            "series": {key: self._series[key].to_state() for key in self.held_keys},
        }

    def shown(self, row: Row) -> dict[Any, Any]:
        value, probability = self.cells.prediction(row.entry.cells, row.entry.line)
        shown: dict[Any, Any] = {**row.x}
        return shown | read_output(value, probability, self._kinds.task).watched

    def notes(self) -> Iterator[str]:
        n_unmatched = self._n_unmatched + (self._label_file.n_unused if self._label_file else 0)
        if n_unmatched:
            yield f"left out {counted(n_unmatched, 'label')} whose id is unknown or too old"
        if self._n_unlabelled and self._has_later_runs and self._options.id is None:
            yield (
                f"no label for {counted(self._n_unlabelled, 'prediction')}; "
                "one that comes in a later run can join it only with --id"
            )
        impacts = (drift.impact for drifts in self._held_back.values() for drift in drifts)
        if n_open := sum(impact is None or impact.harmful is None for impact in impacts):
            yield f"the labels cannot yet tell whether {counted(n_open, 'drift')} did harm"

    def _predict(self, key: Hashable, rows: list[Row]) -> None:
        series = self._series_of(key)
        predictions = list(map(self._read, rows))
        if self._options.id is None:
            first = series.monitor.n_seen
            predictions = [p._replace(id=id) for id, p in enumerate(predictions, first)]
        series.predict(predictions)
        for prediction in predictions:
            if label := self._filed_label(key, prediction.id) or self._label_in(prediction.row):
                series.labels[prediction.id] = label
            elif self._options.label is not None:
                self._n_unlabelled += 1

    def _hand_on_labels(self, key: Hashable) -> None:
        series = self._series[key]
        monitor, n_labels = series.monitor, len(series.labels)
        n_unmatched, n_looks = monitor.n_unmatched, monitor.n_labelled // _LABELS_A_LOOK
        losses = series.hand_on_labels(one_by_one=self._is_prompt)
        if self._options.id is None:  # No later label can find them.
            series.ids.clear()
        self._losses += [Loss(loss, key, position) for loss, position in losses]
        self._n_unmatched += monitor.n_unmatched - n_unmatched
        self.n_changes += n_labels
        is_look_due = self._harmful_only and monitor.n_labelled // _LABELS_A_LOOK > n_looks
        if series.has_found or is_look_due:
            self._due[key] = None

    def _series_of(self, key: Hashable) -> Monitored:
        if key not in self._series:
            monitor = ModelMonitor(self._template.clone(), task=self._kinds.task)
            self._series[key] = Monitored(monitor)
        return self._series[key]

    def _read(self, row: Row) -> Prediction:
        value, probability = self.cells.prediction(row.entry.cells, row.entry.line)
        if self._options.id is None:
            return Prediction(row, value, probability, None, b"")
        inputs = sorted((name, cell) for name, cell in row.x.items() if cell is not None)
        facts = digest((row.entry.instant, value, probability, inputs))
        return Prediction(row, value, probability, self._id_of(row), facts)

    def _id_of(self, row: Row) -> Hashable:
        return identity(row.entry.cells.get(self._options.id or ""))

    def _label_in(self, row: Row) -> Label | None:
        value = self.cells.label(row.entry.cells, row.entry.line)
        return None if value is None else Label(value, f"line {row.entry.line}")

    def _filed_label(self, key: Hashable, id: Hashable) -> Label | None:
        return self._label_file.get(key, id) if self._label_file else None
