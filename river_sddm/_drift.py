"""The record of one confirmed change."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NoReturn


class Shares(dict[Any, float]):
    """A dict that cannot be changed, so that a `Drift` is immutable all the way down."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("Drift.features cannot be changed; dict(drift.features) makes a copy")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[Hashable, float]]]:
        return Shares, (dict(self),)


@dataclass(frozen=True)
class Drift:
    """A confirmed change. It is never moved, repeated or withdrawn.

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

    """

    index: int
    detected_at: int
    time: Any = field(default=None, hash=False)
    features: dict[Any, float] = field(default_factory=dict, hash=False)
    magnitude: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "features", Shares(self.features))
