"""Wrappers that retrain a model on exactly the rows since a change."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar

from river import base

from .._detector import SDDM
from .._rows.values import plain
from .._saved.fields import Field, Fields
from .retrainer import Retrainer


class RetrainingClassifier(Retrainer, base.Classifier):
    """Retrains a classifier from the row at which the stream changed, if that does better.

    The detector watches the features and the label (as `"<label>"`). On a drift, a fresh clone is
    tested and trained on exactly the rows since `Drift.index`, and then alongside the model for a
    trial. Whichever of the two is clearly ahead makes the predictions and stays afterwards, so a
    drift that does not hurt the model does not cost it what it has learned. `history` shows what
    came of each drift. Of a drift that is older than the detector's window, the clone gets the
    rows in the window. Labels may come late: models are then judged by what they answered when
    the row was predicted.

    Parameters
    ----------
    model
        Any river classifier or pipeline, multi-label ones too. The attribute always holds the
        model in charge.
    detector
        The detector to feed. By default a new `SDDM()`.
    trial_rows
        Rows after a drift's confirmation for which the old model and the new ones learn.
    stand_in
        Whether a run of bad predictions starts a temporary clone, which predicts while it does
        better and never replaces `model`.
    keep_models
        How many models of earlier concepts to keep. The one that fits the rows since a drift best
        joins its trial, so a concept that returns gets its model back.

    Examples
    --------
    >>> from river import tree
    >>> from river.datasets import synth
    >>> from river_sddm import RetrainingClassifier
    >>> model = RetrainingClassifier(tree.HoeffdingTreeClassifier())
    >>> for rule in (0, 2):
    ...     for x, y in synth.STAGGER(classification_function=rule, seed=4).take(1000):
    ...         model.learn_one(x, y)
    >>> [(event.drift.index, event.swapped) for event in model.history]
    [(1000, True)]

    """

    _saved_fields: ClassVar[Fields] = {"labels": Field("_labels", dict, default=lambda _: {})}

    @cached_property
    def _labels(self) -> dict[Any, str]:
        """The category that the detector sees for each class. Equal labels are one class."""
        return {}

    def learn_one(self, x: Any, y: Any, **kwargs: Any) -> None:
        super().learn_one(x, y, **kwargs)
        if not isinstance(y, Mapping):
            self._labels[plain(y)] = self._watched(y)

    def predict_proba_one(self, x: Any, **kwargs: Any) -> Any:
        """The model's probabilities, with 0 for labels that it has not seen since a swap."""
        known = self._predict("predict_proba_one", x, kwargs)
        if isinstance(known, tuple):  # An active learner's answer.
            return known
        return {**dict.fromkeys(self._labels, 0.0), **known} if known else {}

    def _loss(self, y: Any, prediction: Any) -> float:
        return float(prediction != y)

    def _watched(self, y: Any) -> Any:
        if isinstance(y, Mapping):
            return y
        # A class is a category even where it is written as a number.
        return self._labels.get(y := plain(y), f"class {y}")

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        from river import tree

        yield {"model": tree.HoeffdingTreeClassifier(), "detector": SDDM(window_size=60)}


class RetrainingRegressor(Retrainer, base.Regressor):
    """Retrains a regressor from the row at which the stream changed, if that does better.

    It works like `RetrainingClassifier`, with the absolute error as the loss.

    Parameters
    ----------
    model
        Any river regressor or pipeline, multi-target ones too. The attribute always holds the
        model in charge.
    detector, trial_rows, stand_in, keep_models
        As in `RetrainingClassifier`.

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
