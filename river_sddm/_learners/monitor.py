"""A detector as a step of a river pipeline."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, ClassVar

from river import base

from .._base import WindowDetector
from .._detector import SDDM, or_default
from .._reports.drift import Drift
from .._rows.reading import iter_rows
from .._saved.fields import Field, Fields
from .._saved.format import Versioned

LABEL = "<label>"


class DriftMonitor(Versioned, base.MiniBatchSupervisedTransformer):
    """A pipeline step that passes rows through and shows each learned row to a detector.

    It counts as supervised even without the label, so that predictions never feed the detector,
    not even under `compose.learn_during_predict()`. Put it ahead of online scalers, which would
    alter what it sees.

    Parameters
    ----------
    detector
        The detector to feed: this very object, not a clone. By default a new `SDDM()`.
    include_label
        Whether the detector also sees the label, as the feature `"<label>"`.
    on_drift
        Called with each `Drift` as it is confirmed.

    Examples
    --------
    >>> import numpy as np
    >>> from river import linear_model
    >>> from river_sddm import SDDM, DriftMonitor
    >>> drifts = []
    >>> monitor = DriftMonitor(SDDM(), include_label=True, on_drift=drifts.append)
    >>> model = monitor | linear_model.LogisticRegression()
    >>> for i, a in enumerate(np.random.default_rng(0).normal(size=1000)):
    ...     model.learn_one({"a": a}, (a > 0) == (i < 600))
    >>> [drift.index for drift in drifts]
    [600]

    """

    _saved_fields: ClassVar[Fields] = {"detector": Field("detector", WindowDetector)}

    def __init__(
        self,
        detector: WindowDetector | None = None,
        *,
        include_label: bool = False,
        on_drift: Callable[[Drift], object] | None = None,
    ) -> None:
        if on_drift is not None and not callable(on_drift):
            raise TypeError(f"on_drift must be a function or None, got {on_drift!r}")
        self.detector = or_default(detector)
        self.include_label = include_label
        self.on_drift = on_drift

    def transform_one(self, x: dict[Any, Any]) -> dict[Any, Any]:
        return x

    def transform_many(self, X: Any) -> Any:
        return X

    def learn_one(self, x: dict[Any, Any], y: Any = None, t: Any = None) -> None:
        """Show the detector one row; `t` is handed back as `Drift.time`."""
        self.detector.update(with_label(x, y) if self.include_label else x, t)
        self._announce()

    def learn_many(self, X: Any, y: Any = None) -> None:
        """Show the detector a frame of rows."""
        if self.include_label and y is not None:
            if len(y) != len(X):
                raise ValueError(f"y must hold a label for each of {len(X)} rows, got {len(y)}")
            X = (with_label(x, label) for x, label in zip(iter_rows(X), y, strict=True))
        self.detector.update_many(X)
        self._announce()

    def _announce(self) -> None:
        if self.on_drift is not None:
            for drift in self.detector.last_drifts:
                self.on_drift(drift)

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        yield {"detector": SDDM(window_size=60), "include_label": True}


def with_label(x: Any, y: Any) -> dict[Hashable, Any]:
    """The features of `x` and the label in one row. Input such as text has no features."""
    features = x if isinstance(x, Mapping) else {}
    if LABEL in features:
        raise ValueError(f"the feature name {LABEL!r} is reserved for the label")
    return {**features, LABEL: y}
