"""From attributes to named fields of built-in types, and back."""

from collections.abc import Callable, Mapping
from numbers import Integral, Real
from types import SimpleNamespace
from typing import Any, ClassVar, NamedTuple, Self

EXTRA = "extra"
"""The field for attributes that a user or a user's subclass has added."""

_ABSTRACT: dict[type, type] = {int: Integral, float: Real}


class Field(NamedTuple):
    """How one attribute is saved.

    Attributes
    ----------
    attribute
        Its name today.
    kind
        A built-in type, to which the value is converted; a class with `to_state` and
        `from_state`; or any other class, whose objects pickle themselves.
    or_none
        Whether the value may be `None`.
    default
        Makes the value for an older state that lacks the field, given the attributes before it.

    """

    attribute: str
    kind: Any = object
    or_none: bool = False
    default: Callable[[Any], object] | None = None

    def save(self, value: Any) -> Any:
        if self.kind is object or value is None:
            return value
        if hasattr(self.kind, "to_state"):
            return value.to_state()
        return self.kind(value) if self.kind.__module__ == "builtins" else value

    def load(self, value: Any) -> Any:
        if value is None and self.or_none:
            return None
        if hasattr(self.kind, "from_state"):
            return self.kind.from_state(value)
        if not isinstance(value, _ABSTRACT.get(self.kind, self.kind)):
            raise TypeError(f"expected {self.kind.__name__}, got {type(value).__name__}")
        return value


Fields = Mapping[str, Field]
"""By the names under which they are saved. A released name never changes."""


def save(source: object, fields: Fields) -> dict[str, Any]:
    """The state that holds the `fields` of `source`."""
    return {name: field.save(getattr(source, field.attribute)) for name, field in fields.items()}


def load(state: Mapping[str, Any], fields: Fields) -> dict[str, Any]:
    """The attributes that `state` holds, or a `ValueError` that names the field at fault."""
    if unknown := [name for name in state if name not in fields]:
        raise ValueError(f"field {unknown[0]!r} is unknown (is it from a newer river-sddm?)")
    loaded = SimpleNamespace()
    for name, field in fields.items():
        if name in state:
            try:
                value = field.load(state[name])
            except Exception as error:
                raise ValueError(f"in field {name!r}, {fault(error)}") from error
        elif field.default:
            value = field.default(loaded)
        else:
            raise ValueError(f"field {name!r} is missing")
        setattr(loaded, field.attribute, value)
    return vars(loaded)


def fault(error: Exception) -> str:
    """What an error says about the state that was being read."""
    return f"field {error} is missing" if isinstance(error, KeyError) else str(error)


class Part:
    """A helper that is saved inside its owner, as a dict of its `_saved_fields`."""

    _saved_fields: ClassVar[Fields]

    def to_state(self) -> dict[str, Any]:
        return save(self, self._saved_fields)

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        part = object.__new__(cls)
        vars(part).update(load(state, cls._saved_fields))
        return part
