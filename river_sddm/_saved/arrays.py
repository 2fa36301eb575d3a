"""Arrays as built-in values, so that a pickle outlives NumPy's versions."""

import zlib
from dataclasses import fields
from typing import Any, ClassVar, Self

import numpy as np

from .frozen import Frozen


class Arrays(Frozen):
    """A dataclass of arrays and built-in values that is saved inside its owner.

    The names of its fields are part of the format.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def to_state(self) -> dict[str, Any]:
        return {field.name: pack(getattr(self, field.name)) for field in fields(self)}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return cls(**{field.name: unpack(state[field.name]) for field in fields(cls)})


def pack(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {
            "type": value.dtype.str,
            "shape": value.shape,
            "bytes": zlib.compress(value.tobytes(), 1),
        }
    return value.item() if isinstance(value, np.generic) else value


def unpack(value: Any) -> Any:
    if isinstance(value, dict):
        return (
            np.frombuffer(zlib.decompress(value["bytes"]), value["type"])
            .reshape(value["shape"])
            .copy()
        )
    return value
