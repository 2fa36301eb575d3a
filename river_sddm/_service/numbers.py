"""A growing column of numbers at 8 bytes each."""

from array import array
from typing import Any, Self


class Numbers(array):  # type: ignore[type-arg]  # Python 3.11 cannot subscript it.
    """An `array` that is saved as built-in values."""

    def to_state(self) -> dict[str, Any]:
        return {"type": self.typecode, "items": self.tolist()}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return cls(state["type"], state["items"])
