"""Wrappers that retrain a model on exactly the rows since a change."""

import abc
import inspect
from collections import deque
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import islice
from typing import Any

from river import base

from .._base import WindowDetector
from .._detector import SDDM, or_default
from .._reports.drift import Drift
from .._saved.format import Versioned
from .._support.options import check_int
from .monitor import with_label
from .race import Race, Slump

_HISTORY = 1000
_LARGEST_LOSS = 1e100
_STAND_IN_ROWS = 200
"""Rows that a stand-in gets to take the lead. After them it lives only while it leads."""


@dataclass(frozen=True)
class Retraining:
    """What came of one drift.

    Attributes
    ----------
    drift
        The drift.
    swapped_at
        The row after which the model trained since the drift first took over, or `None`.
    reverted_at
        The row after which the old model won its place back, or `None`.
    pending
        Whether the trial between the two is still on.

    """

    drift: Drift
    swapped_at: int | None = None
    reverted_at: int | None = None
    pending: bool = False

    @property
    def swapped(self) -> bool:
        return self.swapped_at is not None


_Row = tuple[Any, Any, dict[str, Any]]
"""The features, the label and the keywords of one call to `learn_one`."""


@dataclass
class _Challenger:
    """A model beside the one in charge, with its latest losses and their race."""

    model: Any
    losses: deque[float]
    since: int
    race: Race = field(default_factory=Race)


class _Retrainer(Versioned, base.Wrapper[Any]):
    def __init__(
        self,
        model: Any,
        detector: WindowDetector | None = None,
        *,
        trial_rows: int = 2000,
        stand_in: bool = True,
    ) -> None:
        check_int("trial_rows", trial_rows, 0)
        if not all(hasattr(model, name) for name in ("clone", "learn_one", "predict_one")):
            raise TypeError(f"model must be a river model or pipeline, got {type(model).__name__}")
        self.model = model
        self.detector = or_default(detector)
        self.trial_rows = trial_rows
        self.stand_in = stand_in
        # A drift always lies inside the detector's window, so a buffer of that size reaches it.
        self._buffer: deque[_Row] = deque(maxlen=self.detector.rows_kept)
        self._losses: deque[float] = deque(maxlen=self._buffer.maxlen)
        self._history: deque[Retraining] = deque(maxlen=_HISTORY)
        self._rival: _Challenger | None = None
        self._stand_in: _Challenger | None = None
        self._slump = Slump()

    @property
    def history(self) -> tuple[Retraining, ...]:
        """The latest 1,000 drifts, oldest first, and whether each led to a swap."""
        return tuple(self._history)

    @property
    def predictor(self) -> Any:
        """The model that makes the predictions: `model`, or a stand-in while that does better."""
        stand_in = self._stand_in
        return stand_in.model if stand_in and stand_in.race.newer_leads else self.model

    @property
    def _wrapped_model(self) -> Any:
        return self.model

    def predict_one(self, x: Any, **kwargs: Any) -> Any:
        return self.predictor.predict_one(x, **self._for_model("predict_one", kwargs))

    def learn_one(self, x: Any, y: Any, **kwargs: Any) -> None:
        """Learn a row. A `t` is handed back as `Drift.time`, and to the model if it takes one."""
        watched = with_label(x, self._watched(y))
        self.detector.check(watched)
        row = (copy(x), y, kwargs)
        loss = self._test_then_train(self.model, row)
        self.detector.update(watched, kwargs.get("t"))
        self._buffer.append(row)
        self._losses.append(loss)
        for challenger in (self._rival, self._stand_in):
            if challenger:
                self._race(challenger, row, loss)

        if self.stand_in:
            self._mind_the_loss(loss)
        if drifts := self.detector.last_drifts:
            self._start_trial(drifts)
        if self._rival:
            self._judge(self._rival)

    @abc.abstractmethod
    def _loss(self, y: Any, prediction: Any) -> float: ...

    def _watched(self, y: Any) -> Any:
        return y

    def _test_then_train(self, model: Any, row: _Row) -> float:
        x, y, kwargs = copy(row[0]), *row[1:]
        declared = _parameters(type(model).predict_one) & kwargs.keys() if kwargs else ()
        loss = self._loss(y, model.predict_one(x, **{name: kwargs[name] for name in declared}))
        model.learn_one(x, y, **self._for_model("learn_one", kwargs))
        return loss if loss < _LARGEST_LOSS else _LARGEST_LOSS  # Also for NaN.

    def _challenger(self, n_rows: int) -> _Challenger:
        """A fresh clone that has raced the model in charge over the latest rows."""
        challenger = _Challenger(
            self.model.clone(), deque(maxlen=self._buffer.maxlen), self.detector.n_seen
        )
        n_rows = min(n_rows, len(self._losses))
        for row, loss in zip(_last(self._buffer, n_rows), _last(self._losses, n_rows), strict=True):
            self._race(challenger, row, loss)
        return challenger

    def _race(self, challenger: _Challenger, row: _Row, loss: float) -> None:
        """Give a challenger a row on which the model in charge had `loss`."""
        challenger.losses.append(own := self._test_then_train(challenger.model, row))
        is_older = challenger is self._rival and challenger.race.newer_leads
        challenger.race.add(*(own, loss) if is_older else (loss, own))

    def _start_trial(self, drifts: tuple[Drift, ...]) -> None:
        n_rows = self.detector.n_seen - drifts[-1].index
        if rival := self._rival:
            # After a short episode, the model from before it is the one to beat.
            own, other = (sum(_last(losses, n_rows)) for losses in (self._losses, rival.losses))
            if rival.race.newer_leads and other < own:
                self._swap(rival)
            self._end_trial()
        self._history.extend(Retraining(drift, pending=drift is drifts[-1]) for drift in drifts)
        self._rival, self._stand_in = self._challenger(n_rows), None

    def _judge(self, rival: _Challenger) -> None:
        if rival.race.judge():
            self._swap(rival)
        if self.detector.n_seen - rival.since >= self.trial_rows:
            self._end_trial()

    def _swap(self, rival: _Challenger) -> None:
        self.model, rival.model = rival.model, self.model
        self._losses, rival.losses = rival.losses, self._losses
        event, row = self._history[-1], self.detector.n_seen - 1
        if event.swapped:
            self._history[-1] = replace(event, reverted_at=None if event.reverted_at else row)
        else:
            self._history[-1] = replace(event, swapped_at=row)

    def _end_trial(self) -> None:
        self._rival = None
        self._history[-1] = replace(self._history[-1], pending=False)

    def _mind_the_loss(self, loss: float) -> None:
        """Start a stand-in when the predictions slump, and drop one that has had its chance."""
        if self._stand_in and self._stand_in.race.newer_leads:
            loss = self._stand_in.losses[-1]
        if n_rows := self._slump.add(loss):
            self._stand_in = self._challenger(n_rows)
        if stand_in := self._stand_in:
            stand_in.race.judge()
            age = self.detector.n_seen - stand_in.since
            if age > _STAND_IN_ROWS and not stand_in.race.newer_leads:
                self._stand_in = None

    def _for_model(self, method: str, kwargs: dict[str, Any]) -> dict[str, Any]:
        """`kwargs`, without `t` if the model's method cannot take it."""
        if "t" not in kwargs or _parameters(getattr(type(self.model), method)) & {"t", "**"}:
            return kwargs
        return {name: value for name, value in kwargs.items() if name != "t"}


def _last(values: deque[Any], count: int) -> Iterator[Any]:
    return islice(values, max(len(values) - count, 0), None)


@cache
def _parameters(method: Callable[..., Any]) -> frozenset[str]:
    """The names that a method takes, with "**" for any name."""
    parameters = inspect.signature(method).parameters.values()
    return frozenset("**" if p.kind is p.VAR_KEYWORD else p.name for p in parameters)


class RetrainingClassifier(_Retrainer, base.Classifier):
    """Retrains a classifier from the row at which the stream changed, if that does better.

    The detector watches the features and the label (as `"<label>"`). On a drift, a fresh clone is
    tested and trained on exactly the rows since `Drift.index`, and then alongside the model for a
    trial. Whichever of the two is clearly ahead makes the predictions and stays afterwards, so a
    drift that does not hurt the model does not cost it what it has learned. `history` shows what
    came of each drift.

    Parameters
    ----------
    model
        Any river classifier or pipeline. The attribute always holds the model in charge.
    detector
        The detector to feed. By default a new `SDDM()`.
    trial_rows
        Rows after a drift's confirmation for which both models learn.
    stand_in
        Whether a run of bad predictions starts a temporary clone, which predicts while it does
        better and never replaces `model`.

    Examples
    --------
    >>> from river import tree
    >>> from river.datasets import synth
    >>> from river_sddm import RetrainingClassifier
    >>> model = RetrainingClassifier(tree.HoeffdingTreeClassifier())
    >>> for rule in (0, 2):
    ...     for x, y in synth.STAGGER(classification_function=rule, seed=rule).take(1000):
    ...         model.learn_one(x, y)
    >>> [(event.drift.index, event.swapped) for event in model.history]
    [(1000, True)]

    """

    @cached_property
    def _labels(self) -> dict[Any, None]:
        return {}

    def learn_one(self, x: Any, y: Any, **kwargs: Any) -> None:
        super().learn_one(x, y, **kwargs)
        self._labels[y] = None

    def predict_proba_one(self, x: Any, **kwargs: Any) -> dict[Any, float]:
        """The model's probabilities, with 0 for labels that it has not seen since a swap."""
        known = self.predictor.predict_proba_one(x, **self._for_model("predict_proba_one", kwargs))
        return {**dict.fromkeys(self._labels, 0.0), **known} if known else {}

    def _loss(self, y: Any, prediction: Any) -> float:
        return float(prediction != y)

    def _watched(self, y: Any) -> str:
        return f"class {y}"  # A class is a category even where it is written as a number.

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        from river import tree

        yield {"model": tree.HoeffdingTreeClassifier(), "detector": SDDM(window_size=60)}


class RetrainingRegressor(_Retrainer, base.Regressor):
    """Retrains a regressor from the row at which the stream changed, if that does better.

    It works like `RetrainingClassifier`, with the absolute error as the loss.

    Parameters
    ----------
    model
        Any river regressor or pipeline. The attribute always holds the model in charge.
    detector
        The detector to feed. By default a new `SDDM()`.
    trial_rows
        Rows after a drift's confirmation for which both models learn.
    stand_in
        Whether a run of bad predictions starts a temporary clone, which predicts while it does
        better and never replaces `model`.

    Examples
    --------
    >>> import numpy as np
    >>> from river import tree
    >>> from river_sddm import RetrainingRegressor
    >>> model = RetrainingRegressor(tree.HoeffdingTreeRegressor(leaf_prediction="mean"))
    >>> for i, a in enumerate(np.random.default_rng(0).random(1500)):
    ...     model.learn_one({"a": a}, a + (10 if i >= 1000 else 0))
    >>> [event.drift.index for event in model.history if event.swapped]
    [1000]

    """

    def _loss(self, y: Any, prediction: Any) -> float:
        return float(abs(y - (prediction or 0)))

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        from river import linear_model, preprocessing

        model = preprocessing.StandardScaler() | linear_model.LinearRegression()
        yield {"model": model, "detector": SDDM(window_size=60)}
