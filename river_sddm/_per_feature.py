"""Run one of river's scalar detectors on whole rows."""

import math
import warnings
from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any, ClassVar

from river import base

from ._base import WindowDetector
from ._rows.reading import MAX_FEATURES, ignored_keys, read_row
from ._rows.values import NUMBER, read_value
from ._saved.fields import Field, Fields
from ._saved.format import Versioned
from ._support.options import clonable, storable


class PerFeature(Versioned, base.DriftDetector):
    """Runs a clone of a scalar detector on each numeric feature, and alarms when one of them does.

    Missing values are skipped. So are categories and times, with one warning a feature.

    Parameters
    ----------
    detector
        Any of river's drift detectors, or one of this package with its options.
    ignore
        Features to leave out.

    Examples
    --------
    >>> from river import drift
    >>> from river_sddm.baselines import PerFeature
    >>> detector = PerFeature(drift.ADWIN())
    >>> for i in range(1000):
    ...     detector.update({"a": i % 2, "b": 0 if i < 500 else 5})
    ...     if detector.drift_detected:
    ...         print(i, detector.drifted)
    511 ('b',)

    """

    _tags: ClassVar[set[str]] = set()
    _saved_fields: ClassVar[Fields] = {
        "detector": Field("detector"),
        "ignored": Field("_ignore", frozenset),
        "clones": Field("_clones", dict),
        "skipped": Field("_skipped", set),
        "drifted": Field("_drifted", tuple),
        "alarm": Field("_drift_detected", bool),
    }

    def __init__(self, detector: Any, *, ignore: Collection[Hashable] | None = None) -> None:
        super().__init__()
        if not isinstance(detector, base.DriftDetector | base.BinaryDriftDetector):
            raise TypeError(f"detector must be a river drift detector, got {detector!r}")
        self.detector: Any = detector
        self.ignore = storable(ignore)
        self._ignore = ignored_keys(ignore)
        self._clones: dict[Hashable, Any] = {}
        self._skipped: set[Hashable] = set()
        self._drifted: tuple[Hashable, ...] = ()

    @property
    def drifted(self) -> tuple[Hashable, ...]:
        """The features whose detectors raised an alarm in the last update."""
        return self._drifted

    def update(self, x: Mapping[Any, Any] | float, t: Any = None) -> None:
        """Take one row. Its time `t` goes to this package's detectors; river's take none."""
        passes_time = t is not None and isinstance(self.detector, WindowDetector)
        drifted = []
        for key, number in self._numbers(x).items():
            clone = self._clone_for(key)
            if passes_time:
                clone.update(number, t)
            else:
                clone.update(number)
            if clone.drift_detected:
                drifted.append(key)
        self._drifted = tuple(drifted)
        self._drift_detected = bool(drifted)

    def _numbers(self, x: Mapping[Any, Any] | float) -> dict[Hashable, float]:
        """The finite numbers of a row, all read before any detector takes one."""
        numbers = {}
        for key, value in zip(*read_row(x, self._ignore), strict=True):
            kind, number = (NUMBER, value) if type(value) is float else read_value(key, value)
            if kind == NUMBER:
                if math.isfinite(number):
                    numbers[key] = number
            elif key not in self._skipped and len(self._skipped) < MAX_FEATURES:
                self._skipped.add(key)
                warnings.warn(f"values of {key!r} that are no numbers are skipped", stacklevel=3)
        return numbers

    def _clone_for(self, key: Hashable) -> Any:
        if key not in self._clones:
            if len(self._clones) >= MAX_FEATURES:  # Ever new keys: the oldest one goes.
                del self._clones[next(iter(self._clones))]
            self._clones[key] = self.detector.clone()
        return self._clones[key]

    def _get_params(self) -> dict[str, Any]:
        return clonable(super()._get_params())

    def _unit_test_skips(self) -> set[str]:
        return set()

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        from river import drift

        yield {"detector": drift.ADWIN()}
