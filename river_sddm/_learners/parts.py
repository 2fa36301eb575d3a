"""Find the steps and members of a model."""

from collections.abc import Hashable, Iterator
from typing import Any, TypeVar

from river import base

T = TypeVar("T")

Path = tuple[Hashable, ...]
"""The attributes, keys and positions that lead to a part. A clone has its twin at the same path."""


def parts(model: Any, kind: type[T]) -> dict[Path, T]:
    """The objects of a class within `model`, itself included."""
    # Not isinstance, to which a pipeline passes for its last step.
    return {path: part for path, part in _walk(model, (), set()) if kind in type(part).__mro__}


def _walk(part: Any, path: Path, seen: set[int]) -> Iterator[tuple[Path, Any]]:
    if id(part) in seen:
        return
    seen.add(id(part))
    yield path, part
    for name, value in getattr(part, "__dict__", {}).items():
        held = {None: value} if isinstance(value, base.Base) else value
        if isinstance(held, dict | list | tuple):
            for key, item in held.items() if isinstance(held, dict) else enumerate(held):
                if isinstance(item, base.Base):
                    yield from _walk(item, (*path, name, key), seen)
