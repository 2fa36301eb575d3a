"""Watch a model's inputs, predictions and late labels."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from math import isnan
from typing import Any, ClassVar

from river import base

from .._base import WindowDetector
from .._detector import or_default
from .._learners.labels import read_scalar
from .._learners.watched import features_of
from .._reports.drift import Drift
from .._reports.impact import LOSS, PREDICTION, PROBABILITY, Impact
from .._rows.reading import is_table, iter_rows, split_time
from .._saved.fields import Field, Fields
from .._saved.format import Versioned
from .._support.options import check_int
from .batches import read_column, with_predictions
from .concepts import Concepts
from .estimate import Estimator
from .ids import new_id, new_ids, row_of
from .ledger import Ledger
from .loss_watch import LossWatch
from .outputs import (
    CLASSIFICATION,
    TASKS,
    Output,
    built_in_loss,
    read_output,
    users_loss,
)

_HISTORY = 10_000
"""Predictions that are kept beyond `max_waiting`, as the labelled past."""

_FORGET_EVERY = 1000
"""The oldest predictions are dropped this many at a time."""

_FEWEST_TO_ESTIMATE = 30
"""A drift that is reported after fewer rows comes without an estimate."""


class ModelMonitor(Versioned, base.Base):
    """Says at which row a model's inputs or its loss changed, and what that costs.

    The model may be of any library. Its inputs and `"<prediction>"` are watched at once, and
    `"<loss>"` as the labels come: late, out of order or never. A call that raises an error leaves
    the monitor as it was.

    Parameters
    ----------
    detector
        The detector to feed the inputs: this very object, which must be unused. A clone of it
        watches the loss. By default a new `SDDM()`.
    loss
        A function `loss(y, y_pred)`. By default the error rate for classes, and the absolute
        error for numbers.
    task
        `"classification"` or `"regression"`. By default the first prediction decides: a float is
        a number, and anything else a class.
    max_waiting
        A prediction waits for its label until this many later ones have been made.

    Examples
    --------
    >>> import numpy as np
    >>> from river_sddm import ModelMonitor
    >>> monitor = ModelMonitor()
    >>> heat = np.random.default_rng(0).normal(size=2000)
    >>> for i in range(2000):
    ...     reading = heat[i] + 5 * (i >= 1000)  # The sensor breaks.
    ...     monitor.predicted({"heat": reading}, reading > 0)
    ...     if i >= 300:
    ...         monitor.labelled(i - 300, heat[i - 300] > 0)
    >>> [drift] = monitor.drifts
    >>> drift.index, drift.impact.harmful, round(drift.impact.after, 1)
    (1000, True, 0.5)

    """

    _saved_fields: ClassVar[Fields] = {
        "detector": Field("detector", WindowDetector),
        "known_task": Field("_task", str, or_none=True),
        "ledger": Field("_ledger", Ledger),
        "watch": Field("_watch", LossWatch),
        "concepts": Field("_concepts", Concepts),
        "last_drifts": Field("_last_drifts", tuple),
        "n_labelled": Field("_n_labelled", int),
        "n_unmatched": Field("_n_unmatched", int),
    }

    def __init__(
        self,
        detector: WindowDetector | None = None,
        *,
        loss: Callable[[Any, Any], float] | None = None,
        task: str | None = None,
        max_waiting: int = 100_000,
    ) -> None:
        if loss is not None and not callable(loss):
            raise TypeError(f"loss must be a function of (y, y_pred) or None, got {loss!r}")
        if task is not None and task not in TASKS:
            raise ValueError(f"task must be one of {TASKS} or None, got {task!r}")
        check_int("max_waiting", max_waiting, 1)
        self.detector = or_default(detector)
        if self.detector.n_seen:
            raise ValueError("the detector has already seen rows; pass detector.clone()")
        self.loss = loss
        self.task = task
        self.max_waiting = max_waiting
        self._task = task
        self._ledger = Ledger()
        self._watch = LossWatch(self.detector)
        self._concepts = Concepts()
        self._last_drifts: tuple[Drift, ...] = ()
        self._n_labelled = self._n_unmatched = 0

    @property
    def drift_detected(self) -> bool:
        """Whether the last call that took predictions or labels, or `flush`, confirmed a drift."""
        return bool(self._last_drifts)

    @property
    def last_drifts(self) -> tuple[Drift, ...]:
        """The drifts that the last such call confirmed, each with its impact as known then."""
        return self._last_drifts

    @property
    def drifts(self) -> tuple[Drift, ...]:
        """The latest 1,000 drifts in order of their rows, each with its impact as known now."""
        estimator = self._estimator()
        return tuple(
            replace(drift, impact=self._impact(at, estimator))
            for at, drift in enumerate(self._concepts.drifts)
        )

    @property
    def n_seen(self) -> int:
        """The number of predictions so far, which is the row and the default id of the next."""
        return self._ledger.stop

    @property
    def n_labelled(self) -> int:
        """The number of predictions that have got their label."""
        return self._n_labelled

    @property
    def n_waiting(self) -> int:
        """The number of predictions that still wait for their label."""
        ledger = self._ledger
        span = ledger.span(self.n_seen - self.max_waiting, self.n_seen)
        pairs = zip(ledger.values[span], ledger.losses[span], strict=True)
        return sum(value is not None and isnan(loss) for value, loss in pairs)

    @property
    def n_unmatched(self) -> int:
        """The number of labels whose id was unknown or had expired."""
        return self._n_unmatched

    @property
    def left_out(self) -> dict[Hashable, str]:
        """The inputs that the detector leaves out, each with the reason."""
        return self.detector.left_out

    def awaits(self, id: Hashable) -> bool:
        """Whether the prediction with this id still waits for its label."""
        if (row := row_of(id, self._ledger, self.max_waiting)) is None:
            return False
        entry = row - self._ledger.first
        return self._ledger.values[entry] is not None and isnan(self._ledger.losses[entry])

    def predicted(
        self,
        x: Any,
        y_pred: Any,
        id: Hashable = None,
        t: Any = None,
        *,
        probability: float | None = None,
    ) -> None:
        """Take one prediction.

        Parameters
        ----------
        x
            The model's inputs, as for `SDDM.update`.
        y_pred
            A class, a dict of probabilities or a number. `None` if the model gave no answer.
        id
            The name under which the label will come. By default the prediction's row.
        t
            A time stamp, handed back as `Drift.time`.
        probability
            With a class, the model's probability: always of the predicted class, or always of the
            same one of two classes.

        """
        output = read_output(y_pred, probability, self._task)
        id = new_id(self._ledger.stop if id is None else id, self._ledger, self.max_waiting)
        x = self._features(x)
        self.detector.update(x | output.watched, t)
        self._enter(x, y_pred, output, id, t)
        drifts = self.detector.last_drifts
        if drifts or self._ledger.stop % _FORGET_EVERY == 0:
            self._finish(drifts, ())
        else:
            self._last_drifts = ()

    def labelled(self, id: Hashable, y: Any) -> None:
        """Take the label of an earlier prediction. A second one corrects the first."""
        row = row_of(id, self._ledger, self.max_waiting)
        self._record(row, self._loss_at(row, y))
        drifts = self._watch.after_one_label(self._ledger)
        self._last_drifts = self._report((), drifts) if drifts else ()

    def predicted_many(
        self,
        X: Any,
        y_pred: Iterable[Any],
        ids: Iterable[Hashable] | None = None,
        t: Any = None,
        *,
        probability: Iterable[float] | None = None,
        y: Iterable[Any] | None = None,
        on_rows: Callable[[int], object] | None = None,
    ) -> None:
        """Take many predictions. `X`, `t` and `on_rows` are as in `SDDM.update_many`.

        The other arguments hold a value for each row. `y` holds the labels that are already
        known, with `None` or NaN for the rest.
        """
        X, t = split_time(X, t)
        rows = list(map(self._features, iter_rows(X) if is_table(X) else X))
        given, times = read_column("y_pred", y_pred, len(rows)), read_column("t", t, len(rows))
        outputs, task = [], self._task
        for one, score in zip(
            given, read_column("probability", probability, len(rows)), strict=True
        ):
            outputs.append(read_output(one, score, task))
            task = outputs[-1].task
        names = new_ids(read_column("ids", ids, len(rows)), self._ledger, self.max_waiting)
        losses = [
            self._loss_of(label, output.value, original, task)
            for label, output, original in zip(
                read_column("y", y, len(rows)), outputs, given, strict=True
            )
        ]
        self.detector.update_many(
            with_predictions(X, rows, outputs), None if t is None else times, on_rows=on_rows
        )

        start = self.n_seen
        for entry in zip(rows, given, outputs, names, times, strict=True):
            self._enter(*entry)
        for row, loss in enumerate(losses, start):
            self._record(row, loss)
        of_loss = [] if y is None else self._watch.after_many_labels(self._ledger)
        self._finish(self.detector.last_drifts, of_loss)

    def labelled_many(self, ids: Iterable[Hashable], y: Iterable[Any]) -> None:
        """Take the labels of many earlier predictions."""
        rows = [row_of(id, self._ledger, self.max_waiting) for id in ids]
        losses = list(map(self._loss_at, rows, read_column("y", y, len(rows))))
        for row, loss in zip(rows, losses, strict=True):
            self._record(row, loss)
        self._finish((), self._watch.after_many_labels(self._ledger))

    def flush(self) -> None:
        """Say that the log has ended: stop waiting for labels, and settle what is pending."""
        self.detector.flush()
        self._finish(self.detector.last_drifts, self._watch.flush(self._ledger))

    def impact(self, drift: Drift) -> Impact:
        """The mean loss on either side of one of this monitor's drifts, as known now."""
        return self._impact(self._concepts.position_of(drift), self._estimator())

    def _features(self, x: Any) -> dict[Hashable, Any]:
        features = x if type(x) is dict else features_of(x, self.detector)
        if LOSS in features or PREDICTION in features or PROBABILITY in features:
            name = next(name for name in features if name in (LOSS, PREDICTION, PROBABILITY))
            raise ValueError(f"the feature name {name!r} is reserved for the monitor")
        return features

    def _enter(
        self, x: dict[Hashable, Any], y_pred: Any, output: Output, id: Hashable, t: Any
    ) -> None:
        self._task, value, score, _ = output
        original = None if self.loss is None else copy(y_pred)
        inputs: Mapping[Hashable, Any] | None = None
        if self.loss is not None or isnan(score):  # Otherwise calibration gives the estimates.
            ignored = self.detector.ignored
            inputs = {k: v for k, v in x.items() if k not in ignored} if ignored else x
        self._ledger.add(id, t, value, score, original, inputs)

    def _loss_at(self, row: int | None, y: Any) -> float | None:
        """`None` if the label or the prediction is missing. A label without a row has 0."""
        if row is None:
            return None if read_scalar(y, "a label") is None else 0.0
        ledger, entry = self._ledger, row - self._ledger.first
        return self._loss_of(y, ledger.values[entry], ledger.originals[entry], self._task)

    def _loss_of(self, y: Any, predicted: Any, original: Any, task: str | None) -> float | None:
        if (y := read_scalar(y, "a label")) is None or predicted is None:
            return None
        if self.loss is None:
            return built_in_loss(y, predicted, task)
        return users_loss(self.loss, y, original)

    def _record(self, row: int | None, loss: float | None) -> None:
        if loss is None:
            return
        if row is None:
            self._n_unmatched += 1
            return
        ledger = self._ledger
        earlier = ledger.losses[row - ledger.first]
        ledger.losses[row - ledger.first] = loss
        if isnan(earlier):
            self._n_labelled += 1
            self._watch.note_label(row, loss, ledger.stop)

    def _finish(self, of_inputs: Sequence[Drift], of_loss: Sequence[Drift]) -> None:
        """End a call: report the drifts that are news, and forget the oldest predictions."""
        ledger = self._ledger
        oldest = ledger.stop - self.max_waiting - _HISTORY
        must_forget = oldest >= ledger.first + _FORGET_EVERY
        if must_forget:
            of_loss = [*of_loss, *self._watch.pass_to(ledger.stop - self.max_waiting, ledger)]
        self._last_drifts = self._report(of_inputs, of_loss) if of_inputs or of_loss else ()
        if must_forget:
            self._concepts.forget_before(oldest, ledger)
            self._watch.forget_before(oldest)
            ledger.forget_before(oldest)

    def _report(self, of_inputs: Sequence[Drift], of_loss: Sequence[Drift]) -> tuple[Drift, ...]:
        concepts, ledger, frontier = self._concepts, self._ledger, self._watch.frontier
        news = [drift for drift in of_inputs if concepts.add_input_drift(drift, ledger, frontier)]
        ends = [drift.index for drift in of_loss[1:]] + [frontier]
        for drift, until in zip(of_loss, ends, strict=False):
            if new := concepts.add_loss_drift(drift, ledger, frontier, until):
                news.append(new)
        estimator, told = self._estimator(), []
        for drift in sorted(news, key=lambda drift: drift.index):
            is_young = ledger.stop - drift.index < _FEWEST_TO_ESTIMATE
            impact = self._impact(concepts.position_of(drift), None if is_young else estimator)
            told.append(replace(drift, impact=impact))
        return tuple(told)

    def _estimator(self) -> Estimator:
        classifies, own_loss = self._task == CLASSIFICATION, self.loss is not None
        return Estimator(
            self._ledger, self._watch.frontier, classifies=classifies, own_loss=own_loss
        )

    def _impact(self, at: int, estimator: Estimator | None) -> Impact:
        impact = self._concepts.impact(at, self._ledger, self._watch.frontier, estimator)
        if self.loss is not None or self._task is None:
            return impact
        return replace(
            impact, loss="error rate" if self._task == CLASSIFICATION else "absolute error"
        )
