"""The latest rows, on which a fresh model catches up."""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Any, ClassVar, Self, TypeVar

from .._saved.fields import Field, Fields, Part
from .calls import Lesson

T = TypeVar("T")


class Latest(deque[T]):
    """The latest `maxlen` values."""

    __slots__ = ()

    def last(self, count: int) -> Iterator[T]:
        """The latest `count` values, or as many as there are, oldest first."""
        return islice(self, max(len(self) - count, 0), None)

    def to_state(self) -> dict[str, Any]:
        return {"size": self.maxlen, "items": list(self)}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return cls(state["items"], int(state["size"]))


class _Lessons(Latest[Lesson]):
    __slots__ = ()

    def to_state(self) -> dict[str, Any]:
        return {"size": self.maxlen, "items": [lesson._asdict() for lesson in self]}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return super().from_state(state | {"items": [Lesson(**item) for item in state["items"]]})


class Replay(Part):
    """The latest lessons, and the loss that the model in charge had on each."""

    _saved_fields: ClassVar[Fields] = {
        "lessons": Field("_lessons", _Lessons),
        "losses": Field("losses", Latest),
    }

    def __init__(self, size: int) -> None:
        self._lessons = _Lessons(maxlen=size)
        self.losses: Latest[float] = Latest(maxlen=size)

    def add(self, lesson: Lesson, loss: float) -> None:
        self._lessons.append(lesson)
        self.losses.append(loss)

    def last(self, n_rows: int) -> Iterator[tuple[Lesson, float]]:
        """The latest `n_rows` lessons with their losses, or as many as are kept."""
        n_rows = min(n_rows, len(self.losses))
        return zip(self._lessons.last(n_rows), self.losses.last(n_rows), strict=True)
