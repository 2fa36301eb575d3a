"""Check what a model predicts and what the labels say, and find the loss between them."""

import decimal
import math
import numbers
from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._learners.labels import PLAIN_TYPES, category, read_scalar
from .._learners.losses import LARGEST_LOSS
from .._reports.impact import PREDICTION, PROBABILITY
from .._rows.values import plain

CLASSIFICATION, REGRESSION = TASKS = ("classification", "regression")

_ROUNDING = 0.05
"""How far from 1 the sum of probabilities may be: that of ten, each rounded to two decimals."""


class Output(NamedTuple):
    """One prediction.

    Attributes
    ----------
    task
        What it is a prediction for, or `None` if the model gave none and the task is not known.
    value
        The class or the number, or `None`.
    score
        The probability that came with a class, or NaN.
    watched
        The features that the detector sees of it.

    """

    task: str | None
    value: Any
    score: float
    watched: dict[Hashable, Any]


def read_output(y_pred: Any, probability: Any, task: str | None) -> Output:
    """Read a class, a dict of probabilities or a number. `task` is that of earlier predictions."""
    if type(y_pred) in PLAIN_TYPES and probability is None:
        return _read_plain(y_pred, task)
    if type(y_pred) is dict or (type(y_pred) is not float and isinstance(y_pred, Mapping)):
        if task == REGRESSION:
            raise TypeError(f"the predictions are numbers, but this one is {y_pred!r}")
        if probability is not None:
            raise TypeError("probability= goes with a class, not with a dict of probabilities")
        return _read_probabilities(y_pred)
    return _read_one(y_pred, probability, task)


@lru_cache(maxsize=256, typed=True)
def _read_plain(y_pred: bool | int | str, task: str | None) -> Output:
    """The same few classes come again and again."""
    return _read_one(y_pred, None, task)


def _read_one(y_pred: Any, probability: Any, task: str | None) -> Output:
    value = read_scalar(y_pred, "a prediction")
    if value is None:
        return Output(task, None, math.nan, {PREDICTION: None})
    if task is None:
        task = REGRESSION if type(value) is float and probability is None else CLASSIFICATION
    if task == REGRESSION:
        if probability is not None:
            raise TypeError("probability= goes with a class, but the predictions are numbers")
        _check_number(value, "prediction")
        return Output(task, value, math.nan, {PREDICTION: value})
    value = _as_class(value, "prediction")
    watched: dict[Hashable, Any] = {PREDICTION: _watched(value)}
    if probability is None or read_scalar(probability, "a probability") is None:
        return Output(task, value, math.nan, watched)
    watched[PROBABILITY] = score = _as_probability(probability)
    return Output(task, value, score, watched)


def built_in_loss(y: Any, predicted: Any, task: str | None) -> float:
    """The error of a class or a number. A label of another type than the prediction is refused."""
    if task == REGRESSION:
        _check_number(y, "label")
        return min(float(abs(y - predicted)), LARGEST_LOSS)
    if type(y) is not type(predicted):
        y = _as_class(y, "label")
        if _kind(y) is not _kind(predicted):
            raise TypeError(
                f"the label {y!r} is of another type than its prediction {predicted!r}, "
                "so they could never be equal"
            )
    return float(y != predicted)


def users_loss(loss: Callable[[Any, Any], float], y: Any, y_pred: Any) -> float:
    value = loss(y, y_pred)
    if not isinstance(value, numbers.Real | np.bool_) or not abs(float(value)) <= LARGEST_LOSS:
        raise ValueError(f"loss({y!r}, {y_pred!r}) must be a finite number, got {value!r}")
    return float(value)


def _read_probabilities(given: Mapping[Any, Any]) -> Output:
    if not given:  # river's answer before the first lesson.
        return Output(CLASSIFICATION, None, math.nan, {PREDICTION: None})
    shares = list(map(_as_probability, given.values()))
    if abs(sum(shares) - 1) > _ROUNDING:
        raise ValueError(f"probabilities must sum to 1, got {dict(given)!r}")
    classes, top = list(given), max(shares)
    value = classes[shares.index(top)]
    if type(value) not in PLAIN_TYPES:
        value = _as_class(read_scalar(value, "a class"), "prediction")
    if len(classes) != 2:
        return Output(CLASSIFICATION, value, top, {PREDICTION: _watched(value)})
    # Of two classes, the probability of True, 1 or "yes" says all.
    positive = shares[0] if str(classes[0]) > str(classes[1]) else shares[1]
    return Output(CLASSIFICATION, value, top, {PREDICTION: positive})


def _as_probability(value: Any) -> float:
    if type(value) is float or isinstance(value := plain(value), numbers.Real | decimal.Decimal):
        # A model's arithmetic may overshoot by the rounding of single precision.
        if -1e-6 <= float(value) <= 1 + 1e-6:
            return float(value)
        raise ValueError(f"a probability must lie between 0 and 1, got {value!r}")
    raise TypeError(f"a probability must be a number, got {value!r}")


def _as_class(value: Any, what: str) -> Any:
    if type(value) is not float:
        return value
    if not value.is_integer():
        raise TypeError(
            f"the {what} {value!r} is no class; if the model predicts numbers, "
            "pass task='regression'"
        )
    return int(value)


def _check_number(value: Any, what: str) -> None:
    if type(value) is not float and (type(value) is bool or not isinstance(value, numbers.Real)):
        raise TypeError(
            f"the {what} {value!r} is no number; if the model predicts classes, "
            "pass task='classification', and probabilities as a dict"
        )
    if math.isinf(value):
        raise ValueError(f"a {what} must be finite, got {value!r}")


def _kind(value: Any) -> type:
    """Values of two kinds are never equal."""
    if isinstance(value, str):
        return str
    return int if isinstance(value, int) else type(value)


def _watched(value: Any) -> bool | str:
    """A flag is cheaper to watch than a category."""
    return value if type(value) is bool else category(value)
