"""Test and teach a model, without the effects that river attaches to a prediction."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, NamedTuple

from river import compose
from river.active.base import ActiveLearningClassifier

from .keywords import keywords_asked_for, keywords_for
from .parts import parts

_FLAG = "_LEARN_UNSUPERVISED_DURING_PREDICT"
"""Set on the class `Pipeline` by `compose.learn_during_predict`, and read through its objects."""

Loss = Callable[[Any, Any], float]
"""A function of the label and the prediction."""


class Lesson(NamedTuple):
    """The arguments of one call to `learn_one`."""

    x: Any
    y: Any
    keywords: dict[str, Any]


def predictions_teach() -> bool:
    """Whether a pipeline's unsupervised steps now learn from predictions, not from lessons."""
    return bool(getattr(compose.Pipeline, _FLAG))


def predict_aside(model: Any, x: Any, keywords: dict[str, Any], *, may_teach: bool = False) -> Any:
    """A prediction for the retrainer's own use. It teaches a pipeline's steps only if it may."""
    # An active learner's prediction also draws whether to ask for the label.
    tested = model.classifier if ActiveLearningClassifier in type(model).__mro__ else model
    asked = keywords_asked_for(tested, "predict_one", keywords)
    if predictions_teach() and not may_teach:
        with _not_learning(model):
            return tested.predict_one(copy(x), **asked)
    return tested.predict_one(copy(x), **asked)


def predict_then_learn(
    model: Any, lesson: Lesson, loss_of: Loss, *, replayed: bool = False
) -> float:
    """Teach `model` a lesson. Returns `loss_of(label, prediction)` from before it.

    If `predictions_teach`, this prediction does so only for a lesson that is `replayed`. The user
    has made the one for any other.
    """
    x, y, keywords = lesson
    loss = loss_of(y, predict_aside(model, x, keywords, may_teach=replayed))
    learn(model, lesson)
    return loss


def learn(model: Any, lesson: Lesson) -> None:
    model.learn_one(copy(lesson.x), lesson.y, **keywords_for(model, "learn_one", lesson.keywords))


@contextmanager
def _not_learning(model: Any) -> Iterator[None]:
    """Lower the flag for this model's pipelines alone, since other threads may rely on it."""
    pipelines = [p for p in parts(model, compose.Pipeline).values() if _FLAG not in vars(p)]
    for pipeline in pipelines:
        setattr(pipeline, _FLAG, False)
    try:
        yield
    finally:
        for pipeline in pipelines:
            delattr(pipeline, _FLAG)
