"""The record of one confirmed change."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NoReturn

from .._saved.fields import Field, Fields
from .._saved.format import Versioned
from .change import Change
from .impact import Impact
from .sentence import sentence

__all__ = ["Change", "Drift"]


class Shares(dict[Any, Any]):
    """A dict that cannot be changed, so that a `Drift` is immutable all the way down.

    Calling the class gives a plain dict, which is how `dataclasses.asdict` copies it.
    """

    def __new__(cls, *items: Any) -> Any:
        return dict(*items)

    @classmethod
    def of(cls, items: Mapping[Hashable, Any]) -> "Shares":
        frozen = dict.__new__(cls)
        dict.update(frozen, items)
        return frozen

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a Drift cannot be changed; dict(drift.features) makes a copy")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[Hashable, Any]]]:
        return dict, (dict(self),)


@dataclass(frozen=True)
class Drift(Versioned):
    """A confirmed change. It is never moved, repeated or withdrawn. `str` gives a sentence.

    Attributes
    ----------
    index
        0-based position, in the whole stream, of the new concept's first row.
    detected_at
        Position of the row whose update confirmed the change.
    time
        The `t` that came with row `index`, or `None`.
    features
        Each changed feature's share of the change, largest first. The shares sum to 1.
    magnitude
        Size of the change, from 0 (the rows before and after look alike) to 1 (any one row
        tells which side it is from).
    gradual
        Whether the change is a slope or a slow mixing, which began at `index`.
    changes
        A `Change` for each of `features`, in their order.
    key
        The stream that it belongs to, or `None`. Positions count that stream's rows.
    confidence
        From 0 to 1, higher where the report is surer. `None` for the paper's variant, the
        baselines and old state.
    impact
        From a `ModelMonitor`, what the change did to the model's loss; otherwise `None`.

    """

    index: int
    detected_at: int
    time: Any = field(default=None, hash=False)
    features: dict[Any, float] = field(default_factory=dict, hash=False)
    magnitude: float = 0.0
    gradual: bool = False
    changes: dict[Any, Change] = field(default_factory=dict, hash=False)
    key: Any = field(default=None, hash=False)
    confidence: float | None = None
    impact: Impact | None = field(default=None, compare=False)

    _saved_fields: ClassVar[Fields] = {
        "index": Field("index"),
        "detected_at": Field("detected_at"),
        "features": Field("features", dict),
        "changes": Field("changes", dict, default=lambda _: {}),
    }

    def __post_init__(self) -> None:
        object.__setattr__(self, "features", Shares.of(self.features))
        object.__setattr__(self, "changes", Shares.of(self.changes))

    def _from_state(self, state: dict[str, Any]) -> None:
        super()._from_state(state)
        Drift.__post_init__(self)

    def __str__(self) -> str:
        return sentence(self)
