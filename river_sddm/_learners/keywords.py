"""Which keywords a model can take.

A method of river's that takes `**kwargs` mostly hands them on, to members that may not take them.
"""

import inspect
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from river import compose

_ANY = "**"
_OPTIONAL = ("t", "w")
"""The time and the weight, which river's tools give to every model that has `**kwargs`."""


def keywords_for(model: Any, method: str, keywords: dict[str, Any]) -> dict[str, Any]:
    """`keywords`, without a `t` or a `w` on which the model's method would fail."""
    return {
        name: value
        for name, value in keywords.items()
        if name not in _OPTIONAL or _all_take(name, list(_receivers(model, method, name)))
    }


def keywords_asked_for(model: Any, method: str, keywords: dict[str, Any]) -> dict[str, Any]:
    """Those of `keywords` that the model's method, or a member's, takes by name."""
    asked = {}
    for name, value in keywords.items():
        receivers = list(_receivers(model, method, name))
        if _all_take(name, receivers) and any(name in names for names in receivers):
            asked[name] = value
    return asked


def _all_take(name: str, receivers: list[frozenset[str]]) -> bool:
    return all(name in names or _ANY in names for names in receivers)


def _receivers(model: Any, method: str, name: str) -> Iterator[frozenset[str]]:
    """The parameters of each method that the keyword `name` may reach."""
    function = getattr(type(model), method)
    yield (names := _parameters(function))
    if name in names or _ANY not in names or not function.__module__.startswith("river."):
        return
    if compose.Pipeline in type(model).__mro__:
        # A pipeline itself keeps a keyword from each step that has no place for it.
        steps = list(model.steps.values())
        for step in steps if method == "learn_one" else steps[-1:]:
            if _has(step, method) and _parameters(getattr(type(step), method)) & {name, _ANY}:
                yield from _receivers(step, method, name)
        return
    # A classifier predicts by its probabilities, and a chain of them also learns by them.
    learns_by_them = function.__qualname__ == "ClassifierChain.learn_one"
    if learns_by_them or (method == "predict_one" and _has(model, "predict_proba_one")):
        yield from _receivers(model, "predict_proba_one", name)
    for member in _members(model):
        if _has(member, method):
            yield from _receivers(member, method, name)


def _members(model: Any) -> Iterator[Any]:
    """What a model was built from: its arguments, and the items of those that are lists."""
    for parameter in _parameters(type(model).__init__):
        value = getattr(model, parameter, None)
        yield from value if isinstance(value, list | tuple) else [value]


def _has(model: Any, method: str) -> bool:
    return hasattr(type(model), method)


@cache
def _parameters(method: Callable[..., Any]) -> frozenset[str]:
    parameters = inspect.signature(method).parameters.values()
    return frozenset(_ANY if p.kind is p.VAR_KEYWORD else p.name for p in parameters)
