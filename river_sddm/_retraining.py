"""Wrappers that retrain a model on exactly the rows since a change."""

import abc
import inspect
import math
from collections import deque
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Any

from river import base

from ._base import WindowDetector
from ._detector import SDDM, or_default
from ._drift import Drift
from ._monitor import with_label
from ._options import check_int
from ._state import Versioned

_HISTORY = 1000
_MARGIN = 1.5
"""Standard errors by which the new model must lead. The old one returns with any lead."""

_FADING = 0.99
"""Weight that the race's older rows keep with each new row."""


@dataclass(frozen=True)
class Retraining:
    """What came of one drift.

    Attributes
    ----------
    drift
        The drift.
    swapped_at
        The row after which the model trained since the drift took over; `None` if it did not, or
        if the old model won its place back.
    pending
        Whether the trial between the two is still on.

    """

    drift: Drift
    swapped_at: int | None = None
    pending: bool = False

    @property
    def swapped(self) -> bool:
        return self.swapped_at is not None


class _Retrainer(Versioned, base.Wrapper[Any]):
    def __init__(
        self, model: Any, detector: WindowDetector | None = None, *, trial_rows: int = 2000
    ) -> None:
        check_int("trial_rows", trial_rows, 0)
        if not all(hasattr(model, name) for name in ("clone", "learn_one", "predict_one")):
            raise TypeError(f"model must be a river model or pipeline, got {type(model).__name__}")
        self.model = model
        self.detector = or_default(detector)
        self.trial_rows = trial_rows
        # A drift always lies inside the detector's window, so a buffer of that size reaches it.
        self._buffer: deque[tuple[Any, Any, dict[str, Any], float]] = deque(
            maxlen=self.detector._window.size
        )
        self._history: deque[Retraining] = deque(maxlen=_HISTORY)
        self._labels: dict[Any, None] = {}
        self._rival: Any = None
        self._lead = self._lead_variance = 0.0

    @property
    def history(self) -> tuple[Retraining, ...]:
        """The latest 1,000 drifts, oldest first, and whether each led to a swap."""
        return tuple(self._history)

    @property
    def _wrapped_model(self) -> Any:
        return self.model

    def predict_one(self, x: Any, **kwargs: Any) -> Any:
        return self.model.predict_one(x, **self._for_model("predict_one", kwargs))

    def learn_one(self, x: Any, y: Any, **kwargs: Any) -> None:
        """Learn a row. A `t` is handed back as `Drift.time`, and to the model if it takes one."""
        watched = with_label(x, self._watched(y))
        self.detector._check(watched)
        row = (copy(x), y, kwargs, self._test_then_train(self.model, x, y, kwargs))
        self._buffer.append(row)
        self.detector.update(watched, kwargs.get("t"))

        if drifts := self.detector.last_drifts:
            self._start_trial(drifts)
        elif self._rival is not None:
            self._race(*row)
        if self._rival is not None:
            self._judge()

    @abc.abstractmethod
    def _loss(self, y: Any, prediction: Any) -> float: ...

    def _watched(self, y: Any) -> Any:
        return y

    def _test_then_train(self, model: Any, x: Any, y: Any, kwargs: dict[str, Any]) -> float:
        declared = _parameters(type(model).predict_one) & kwargs.keys() if kwargs else ()
        loss = self._loss(y, model.predict_one(x, **{name: kwargs[name] for name in declared}))
        model.learn_one(x, y, **self._for_model("learn_one", kwargs))
        return loss if math.isfinite(loss) else 1e100

    def _start_trial(self, drifts: tuple[Drift, ...]) -> None:
        if self._rival is not None:
            self._end_trial()
        self._history.extend(Retraining(drift, pending=drift is drifts[-1]) for drift in drifts)
        self._rival = self.model.clone()
        self._lead = self._lead_variance = 0.0
        since = self.detector.n_seen - drifts[-1].index
        for row in islice(self._buffer, max(len(self._buffer) - since, 0), None):
            self._race(*row)

    def _race(self, x: Any, y: Any, kwargs: dict[str, Any], loss: float) -> None:
        """Give the rival a row on which the model in charge had `loss`."""
        gain = loss - self._test_then_train(self._rival, copy(x), y, kwargs)
        self._lead = _FADING * self._lead + gain
        self._lead_variance = _FADING**2 * self._lead_variance + gain * gain

    def _judge(self) -> None:
        row, event = self.detector.n_seen - 1, self._history[-1]
        margin = 0 if event.swapped else _MARGIN * math.sqrt(self._lead_variance)
        if self._lead > margin:
            self.model, self._rival, self._lead = self._rival, self.model, -self._lead
            self._history[-1] = replace(event, swapped_at=None if event.swapped else row)
        if row - event.drift.detected_at >= self.trial_rows:
            self._end_trial()

    def _end_trial(self) -> None:
        self._rival = None
        self._history[-1] = replace(self._history[-1], pending=False)

    def _for_model(self, method: str, kwargs: dict[str, Any]) -> dict[str, Any]:
        """`kwargs`, without `t` if the model's method cannot take it."""
        if "t" not in kwargs or _parameters(getattr(type(self.model), method)) & {"t", "**"}:
            return kwargs
        return {name: value for name, value in kwargs.items() if name != "t"}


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

    def learn_one(self, x: Any, y: Any, **kwargs: Any) -> None:
        super().learn_one(x, y, **kwargs)
        self._labels[y] = None

    def predict_proba_one(self, x: Any, **kwargs: Any) -> dict[Any, float]:
        """The model's probabilities, with 0 for labels that it has not seen since a swap."""
        known = self.model.predict_proba_one(x, **self._for_model("predict_proba_one", kwargs))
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
