"""Wrappers that refit a scikit-learn estimator when the stream calls for it."""

import math
import numbers
import statistics
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar

from river import base

from .._detector import SDDM
from .._learners.labels import category, read_scalar
from .._saved.fields import Field, Fields
from .fits import Fit
from .refitter import Refitter


class RefittingClassifier(Refitter, base.Classifier):
    """A scikit-learn classifier as a river model, refitted on the rows that serve it best.

    The detector watches the features and the label. Clones are fitted on the rows since the latest
    drift, on the latest rows, and on all that are kept, each again once its rows have doubled or
    been replaced. The one that does best on the rows after its fit makes the predictions. A fit
    that fails gives a warning, and changes nothing. `history` shows each fit.

    Parameters
    ----------
    estimator
        A scikit-learn classifier or pipeline. It is cloned, and never changed.
    detector
        The detector to feed. By default a new `SDDM()`.
    max_rows
        The most rows that are kept.
    latest_rows
        How many rows count as the latest.
    rows_per_fit
        The budget: after the first four, there is at most one fit for this many rows on average.
    form
        What the estimator gets. A `"matrix"` has a column for each category, and its gaps are
        filled and marked unless the pipeline has an imputer. A `"frame"` has the values as they
        are, and needs pandas. `"raw"` is a list of the rows, for a vectorizer. By default the
        pipeline's steps decide.

    Examples
    --------
    >>> from river.datasets import synth
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> from river_sddm import RefittingClassifier
    >>> model = RefittingClassifier(DecisionTreeClassifier(random_state=0))
    >>> for rule in (0, 2):
    ...     for x, y in synth.STAGGER(classification_function=rule, seed=4).take(1000):
    ...         model.learn_one(x, y)
    >>> round(model.history[-1].start, -2), model.predict_one({"size": 2, "color": 1, "shape": 0})
    (1000, 1)

    """

    _saved_fields: ClassVar[Fields] = {"classes": Field("_classes", dict, default=lambda _: {})}

    @cached_property
    def _classes(self) -> dict[Any, Any]:
        """Each class as it was first given. Equal labels, such as 1 and True, are one class."""
        return {}

    @property
    def _multiclass(self) -> bool:
        return True

    def learn_one(self, x: Any, y: Any, t: Any = None) -> None:
        """Learn a row. `t` comes back as `Drift.time`."""
        y = _read_label(y)
        y = self._classes.get(y, y)
        first = next(iter(self._classes), y)
        if isinstance(y, str) != isinstance(first, str):
            raise TypeError(f"the label {y!r} is of another type than the earlier {first!r}")
        self._learn(x, y, category(y), t)
        self._classes[y] = y

    def predict_one(self, x: Any, t: Any = None, **kwargs: Any) -> Any:
        """A class. Before the first fit it is the most frequent one."""
        if self.predictor is None:
            return super().predict_one(x)
        label = self._answer(x, _predict)
        return self._classes.get(label, label)

    def predict_proba_one(self, x: Any, t: Any = None, **kwargs: Any) -> dict[Any, float]:
        """The probability of each class so far, with 0 for those that the fit has not seen."""
        if self.predictor is None:
            counts = Counter(self._latest_labels())
            known = {label: count / counts.total() for label, count in counts.items()}
        else:
            known = self._answer(x, Fit.probabilities)
        return dict.fromkeys(self._classes, 0.0) | known

    def _check_kind(self, estimator: Any) -> None:
        from sklearn.base import BaseEstimator, is_regressor

        if isinstance(estimator, BaseEstimator) and is_regressor(estimator):
            raise TypeError(f"{estimator!r} is a regressor; use RefittingRegressor")

    def _loss(self, y: Any, prediction: Any) -> float:
        return float(prediction != y)

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        from sklearn.tree import DecisionTreeClassifier

        estimator = DecisionTreeClassifier(random_state=0)
        yield {"estimator": estimator, "detector": SDDM(window_size=60), "max_rows": 60}


class RefittingRegressor(Refitter, base.Regressor):
    """A scikit-learn regressor as a river model, refitted on the rows that serve it best.

    It works like `RefittingClassifier`, with the absolute error as the loss.

    Parameters
    ----------
    estimator
        A scikit-learn regressor or pipeline. It is cloned, and never changed.
    detector, max_rows, latest_rows, rows_per_fit, form
        As in `RefittingClassifier`.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.linear_model import LinearRegression
    >>> from river_sddm import RefittingRegressor
    >>> model = RefittingRegressor(LinearRegression())
    >>> for i, a in enumerate(np.random.default_rng(0).random(1200)):
    ...     model.learn_one({"a": a}, a + (10 if i >= 1000 else 0))
    >>> round(model.predict_one({"a": 0.5}), 3)
    10.5

    """

    def learn_one(self, x: Any, y: Any, t: Any = None) -> None:
        """Learn a row. `t` comes back as `Drift.time`."""
        y = _read_label(y)
        if not isinstance(y, numbers.Real):
            raise TypeError(f"a label must be a number, got {y!r}")
        if math.isinf(y):
            raise ValueError(f"a label must be finite, got {y!r}")
        self._learn(x, float(y), float(y), t)

    def predict_one(self, x: Any, t: Any = None) -> float:
        """A number. Before the first fit it is the mean of the labels, or 0."""
        if self.predictor is None:
            return statistics.fmean(self._latest_labels() or [0])
        return float(self._answer(x, _predict))

    def _check_kind(self, estimator: Any) -> None:
        from sklearn.base import BaseEstimator, is_classifier

        if isinstance(estimator, BaseEstimator) and is_classifier(estimator):
            raise TypeError(f"{estimator!r} is a classifier; use RefittingClassifier")

    def _loss(self, y: Any, prediction: Any) -> float:
        return float(abs(y - prediction))

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        from sklearn.linear_model import Ridge

        yield {"estimator": Ridge(), "detector": SDDM(window_size=60), "max_rows": 60}


def _predict(fit: Fit, x: Any) -> Any:
    return fit.predict([x])[0]


def _read_label(y: Any) -> Any:
    if (label := read_scalar(y, "a label")) is None:
        raise ValueError(f"a row without a label cannot be learned, got {y!r}")
    return label
