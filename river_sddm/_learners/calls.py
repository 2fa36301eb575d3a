"""Call a model with the keywords that it can take."""

import inspect
from collections.abc import Callable
from copy import copy
from functools import cache
from typing import Any, NamedTuple

_LARGEST_LOSS = 1e100


class Lesson(NamedTuple):
    """The arguments of one call to `learn_one`."""

    x: Any
    y: Any
    keywords: dict[str, Any]


def predict_then_learn(model: Any, lesson: Lesson, loss_of: Callable[[Any, Any], float]) -> float:
    """Teach `model` a lesson. Returns `loss_of(label, prediction)` from before it."""
    x, keywords = copy(lesson.x), lesson.keywords
    declared = _parameters(type(model).predict_one) & keywords.keys() if keywords else ()
    prediction = model.predict_one(x, **{name: keywords[name] for name in declared})
    loss = loss_of(lesson.y, prediction)
    model.learn_one(x, lesson.y, **keywords_for(model, "learn_one", keywords))
    return loss if loss < _LARGEST_LOSS else _LARGEST_LOSS  # Also for NaN.


def keywords_for(model: Any, method: str, keywords: dict[str, Any]) -> dict[str, Any]:
    """`keywords`, without `t` if the model's method cannot take it."""
    if "t" not in keywords or _parameters(getattr(type(model), method)) & {"t", "**"}:
        return keywords
    return {name: value for name, value in keywords.items() if name != "t"}


@cache
def _parameters(method: Callable[..., Any]) -> frozenset[str]:
    """The names that a method takes, with "**" for any name."""
    parameters = inspect.signature(method).parameters.values()
    return frozenset("**" if p.kind is p.VAR_KEYWORD else p.name for p in parameters)
