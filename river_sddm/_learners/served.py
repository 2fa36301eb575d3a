"""What the running models answered to each row whose label is late.

A model that is tested as a label comes knows later labels than it did when it served that row.
That flatters the one that adapts fastest, so a race takes the answers from the time of serving.
"""

from collections import OrderedDict
from collections.abc import Callable
from hashlib import blake2b
from typing import Any, ClassVar, NamedTuple, Self

from .._saved.fields import Field, Fields, Part

_MOST_WAITING = 10_000


class Answers(NamedTuple):
    """The predictions for one row, made after `n_learned` lessons.

    `stand_in` counts only if one led. Without a baseline, its answer is the model's.
    """

    n_learned: int
    model: Any
    baseline: Any
    contenders: tuple[Any, ...]
    stand_in: Any
    stand_in_led: bool


class _Waiting(OrderedDict[str, Answers]):
    def to_state(self) -> dict[str, dict[str, Any]]:
        return {key: answers._asdict() for key, answers in self.items()}

    @classmethod
    def from_state(cls, state: dict[str, dict[str, Any]]) -> Self:
        return cls((key, Answers(**fields)) for key, fields in state.items())


class Served(Part):
    """river gives rows no id, so a lesson is matched with the last prediction for an equal row."""

    _saved_fields: ClassVar[Fields] = {
        "late": Field("labels_are_late", bool),
        "waiting": Field("_waiting", _Waiting),
        "unlabelled": Field("_unlabelled", str, or_none=True),
    }

    def __init__(self) -> None:
        self.labels_are_late = False
        self._waiting = _Waiting()
        self._unlabelled: str | None = None  # The row last asked about, until its label comes.

    def note_question(self, x: Any, ask_all: Callable[[], Answers | None]) -> None:
        """Take a row to predict. Labels are late if the row before it still lacks its own."""
        if (key := _digest(x)) == self._unlabelled:
            return
        self.labels_are_late, self._unlabelled = self._unlabelled is not None, key
        if self.labels_are_late and (answers := ask_all()):
            self._waiting[key] = answers
            if len(self._waiting) > _MOST_WAITING:
                self._waiting.popitem(last=False)

    def note_lesson(self, x: Any) -> Answers | None:
        """Take a row whose label has come. Returns the answers that were kept for it."""
        if self._unlabelled is None and not self._waiting:
            return None
        if (key := _digest(x)) == self._unlabelled:
            self._unlabelled = None
        return self._waiting.pop(key, None)


def _digest(x: Any) -> str:
    """Equal for a row and its copy in any process, which `hash` is not for text or NaN."""
    text = "".join(sorted(map(repr, x.items()))) if hasattr(x, "items") else repr(x)
    return blake2b(text.encode(errors="surrogatepass"), digest_size=8).hexdigest()
