"""What every pickled object of this package is: a name, a format version and named fields."""

import inspect
import pickle
from functools import cache
from typing import Any, ClassVar, SupportsIndex

from . import blank, find_class, version_1, version_2, version_3
from .fields import EXTRA, Field, Fields, fault, load, save

FORMAT_VERSION = 4
"""Raise it when a released field goes or changes its meaning, and add a migration."""


class Versioned:
    """Pickles its constructor's options and the `_saved_fields` of its class and its bases.

    An option is a parameter with a default, which it gets if an older state lacks it.
    """

    _saved_fields: ClassVar[Fields] = {}

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        cls = type(self)
        if not _is_ours(cls):
            return super().__reduce_ex__(protocol)
        if find_class(cls.__name__) is not cls:
            raise pickle.PicklingError(f"{cls} is neither exported nor listed in river_sddm._saved")
        return blank, (cls.__name__,), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        return {"format": FORMAT_VERSION, "state": self._to_state()}

    def __setstate__(self, saved: Any) -> None:
        name, ours = type(self).__name__, _our_class(type(self)).__name__
        version, state = _unwrap(version_1.with_version(ours, saved), name)
        try:
            for migration in (version_1, version_2, version_3)[version - 1 :]:
                state = migration.migrate(ours, state)
            self._from_state(state)
        except Exception as error:
            raise ValueError(f"this {name}'s saved state is damaged: {fault(error)}") from error

    def _to_state(self) -> dict[str, Any]:
        fields = self._all_fields()
        declared = {field.attribute for field in fields.values()}
        extra = {name: value for name, value in vars(self).items() if name not in declared}
        return save(self, fields) | ({EXTRA: extra} if extra else {})

    def _from_state(self, state: dict[str, Any]) -> None:
        named = {name: value for name, value in state.items() if name != EXTRA}
        vars(self).update(load(named, self._all_fields()) | state.get(EXTRA, {}))

    @classmethod
    @cache
    def _all_fields(cls) -> Fields:
        parameters = inspect.signature(_our_class(cls)).parameters.values()
        fields = {p.name: _option(p) for p in parameters if p.default is not p.empty}
        for base in reversed(cls.__mro__):
            fields |= vars(base).get("_saved_fields", {})
        return fields


def _unwrap(saved: Any, name: str) -> tuple[int, dict[str, Any]]:
    """The version and the state, if this release can read them."""
    match saved:
        case {"format": int(version)} if version > FORMAT_VERSION:
            raise ValueError(
                f"this {name} was saved in format version {version}, newer than version "
                f"{FORMAT_VERSION} that this river-sddm reads; upgrade river-sddm"
            )
        case {"format": int(version), "state": dict(state)} if version >= 1:
            return version, state
    raise ValueError(f"this {name}'s saved state is damaged: it lacks its format version or fields")


def _is_ours(cls: type) -> bool:
    return cls.__module__.startswith("river_sddm.")


def _our_class(cls: type) -> type:
    """`cls`, or for a user's subclass the class that it extends."""
    return next(filter(_is_ours, cls.__mro__))


def _option(parameter: inspect.Parameter) -> Field:
    return Field(parameter.name, default=lambda _: parameter.default)
