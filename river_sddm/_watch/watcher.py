"""What takes a run's rows: one detector, or one for each series."""

import abc
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from .._detector import SDDM
from .._files.errors import InputError
from .._files.reader import Row
from .._per_key import PerKey
from .._reports.drift import Drift
from .._rows.stack import stacked

T = TypeVar("T")

_KEY = 0
"""Where a row holds its series. The names of columns are text."""


class Loss(NamedTuple):
    """A model's loss on the row at a position of a series."""

    value: float
    key: Hashable
    position: int


class Watcher(abc.ABC):
    """Takes rows, and keeps their drifts until `news` is called."""

    added_features: Mapping[str, str] = {}
    """The kind of each feature that it watches beside the file's."""

    n_old = 0
    """The rows that it has passed over as not new."""

    n_changes = 0
    """Grows with whatever changes its state apart from rows."""

    @abc.abstractmethod
    def take(self, rows: Sequence[Row]) -> None: ...

    @abc.abstractmethod
    def finish(self, flush: bool) -> None:
        """Say that the run has no more rows. With `flush`, no later run will bring any."""

    @abc.abstractmethod
    def news(self) -> list[Drift]:
        """The drifts to tell since the last call."""

    @property
    @abc.abstractmethod
    def held_keys(self) -> list[Hashable]:
        """The series that have had rows. That of an unsplit file is `None`."""

    @abc.abstractmethod
    def detector_of(self, key: Hashable) -> Any:
        """The `SDDM` that watches the features of a series."""

    @abc.abstractmethod
    def to_state(self) -> Any: ...

    @property
    def n_held_back(self) -> int:
        """The drifts that `news` has left out."""
        return 0

    def losses(self) -> list[Loss]:
        """Those that have become known since the last call, for the pictures."""
        return []

    def shown(self, row: Row) -> dict[Any, Any]:
        """What the pictures are to show of a row."""
        return row.x

    def notes(self) -> Iterable[str]:
        return ()


class Detectors(Watcher):
    """Goes on with the detector of an earlier run, or else clones `template`."""

    def __init__(
        self, template: SDDM, is_split: bool, max_keys: int, earlier: SDDM | PerKey | None
    ) -> None:
        self._detector = earlier or (PerKey(template, _KEY) if is_split else template.clone())
        if isinstance(self._detector, PerKey):
            self._detector.max_keys = max_keys
        self._drifts: list[Drift] = []

    def take(self, rows: Sequence[Row]) -> None:
        naming_the_line(self._update, rows, lambda row: f"line {row.entry.line}")

    def finish(self, flush: bool) -> None:
        if flush:
            self._detector.flush()
            self._drifts += self._detector.last_drifts

    def news(self) -> list[Drift]:
        drifts, self._drifts = self._drifts, []
        return drifts

    @property
    def held_keys(self) -> list[Hashable]:
        if isinstance(self._detector, PerKey):
            return self._detector.held_keys
        return [None] if self._detector.n_seen else []

    def detector_of(self, key: Hashable) -> Any:
        detector = self._detector
        return detector.detector_of(key) if isinstance(detector, PerKey) else detector

    def to_state(self) -> SDDM | PerKey:
        return self._detector

    def _update(self, rows: Sequence[Row]) -> None:
        detector, times = self._detector, [row.time for row in rows]
        is_split = isinstance(detector, PerKey)
        xs: list[dict[Any, Any]] = [{**r.x, _KEY: r.key} if is_split else r.x for r in rows]
        if len(rows) == 1:
            detector.update(xs[0], times[0])
        else:
            detector.update_many(xs if is_split else stacked(xs), times)
        self._drifts += detector.last_drifts


def naming_the_line(
    take: Callable[[Sequence[T]], None],
    items: Sequence[T],
    where: Callable[[T], str],
    errors: tuple[type[Exception], ...] = (ValueError,),
) -> None:
    """Call `take`, which takes all items or none. If it refuses, find the item at fault."""
    try:
        take(items)
    except errors as error:
        if len(items) == 1:
            raise InputError(f"{where(items[0])}: {error}") from None
        half = len(items) // 2
        naming_the_line(take, items[:half], where, errors)
        naming_the_line(take, items[half:], where, errors)
