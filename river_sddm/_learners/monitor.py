"""A detector as a step of a river pipeline."""

import inspect
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import deepcopy
from typing import Any, ClassVar, Self

import numpy as np
from river import base, compose

from .._base import WindowDetector
from .._detector import SDDM, or_default
from .._per_key import PerKey
from .._reports.drift import Drift
from .._rows.reading import is_table, iter_rows, split_time
from .._rows.table import levels_as_columns
from .._saved.fields import Field, Fields
from .._saved.format import Versioned
from .parts import parts
from .watched import with_label

_muted = ContextVar("muted", default=False)


class DriftMonitor(Versioned, base.MiniBatchSupervisedTransformer, base.SupervisedTransformer):
    """A pipeline step that passes rows through and shows each learned row to a detector.

    It counts as supervised even without the label, so that predictions never feed the detector,
    not even under `compose.learn_during_predict()`. Put it ahead of online scalers, which would
    alter what it sees.

    Parameters
    ----------
    detector
        The detector to feed: this very object, not a clone. By default a new `SDDM()`. A `PerKey`
        watches each segment apart; its key stays in the row that is passed on.
    include_label
        Whether the detector also sees the label, as the feature `"<label>"`.
    on_drift
        Called with each `Drift` as it is confirmed. Clones and copies call the same function.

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

    _saved_fields: ClassVar[Fields] = {"detector": Field("detector", base.DriftAndWarningDetector)}

    def __init__(
        self,
        detector: WindowDetector | PerKey | None = None,
        *,
        include_label: bool = False,
        on_drift: Callable[[Drift], object] | None = None,
    ) -> None:
        if on_drift is not None and not callable(on_drift):
            raise TypeError(f"on_drift must be a function or None, got {on_drift!r}")
        self.detector = detector if isinstance(detector, PerKey) else or_default(detector)
        self.include_label = include_label
        self.on_drift = on_drift

    def transform_one(self, x: dict[Any, Any]) -> dict[Any, Any]:
        return x

    def transform_many(self, X: Any) -> Any:
        return X

    def learn_one(self, x: dict[Any, Any], y: Any = None, t: Any = None) -> None:
        """Show the detector one row; `t` is handed back as `Drift.time`."""
        if _muted.get():
            return
        self.detector.update(with_label(x, y, self.detector) if self.include_label else x, t)
        self._announce()

    def learn_many(self, X: Any, y: Any = None) -> None:
        """Show the detector a frame of rows. Its `DatetimeIndex`, if any, gives their times."""
        if isinstance(self.detector, PerKey):
            by = self.detector.by
            X = levels_as_columns(X, by if isinstance(by, list | tuple) else [by])
        if isinstance(X, np.ndarray) and X.ndim == 1 and X.dtype.kind in "OSU":
            X = X.tolist()  # Texts, each of which is a whole input.
        X, times = split_time(X, None)
        if self.include_label and y is not None:
            if len(y) != len(X):
                raise ValueError(f"y must hold a label for each of {len(X)} rows, got {len(y)}")
            has_outputs = is_table(y) and len(y.shape) > 1
            rows = iter_rows(X) if is_table(X) else X
            pairs = zip(rows, iter_rows(y) if has_outputs else y, strict=True)
            X = (with_label(x, label, self.detector) for x, label in pairs)
        self.detector.update_many(X, times)
        self._announce()

    def clone(
        self, new_params: dict[str, Any] | None = None, include_attributes: bool = False
    ) -> Self:
        """A monitor with a fresh detector and the same `on_drift`."""
        if _called_through(compose.TransformerUnion, "_add_step"):
            return self  # A union runs clones of its steps, which would starve the user's detector.
        params = self._get_params() | (new_params or {})
        if "on_drift" not in params:  # A subclass sets its own.
            return super().clone(new_params, include_attributes)
        twin = super().clone(params | {"on_drift": None}, include_attributes)
        twin.on_drift = params["on_drift"]
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """river clones a list of models this way. `on_drift` is copied only with its owner."""
        twin = memo[id(self)] = object.__new__(type(self))
        if id(getattr(self.on_drift, "__self__", self.on_drift)) not in memo:
            memo[id(self.on_drift)] = self.on_drift
        vars(twin).update(deepcopy(vars(self), memo))
        return twin

    @property
    def _supervised(self) -> bool:
        # An anomaly filter around a supervised step gives labels to a scorer that takes none.
        if not _called_through(base.AnomalyFilter, "_supervised"):
            return True
        if self.include_label:
            raise ValueError(
                "a monitor inside an anomaly filter gets no label; "
                "put it ahead of the filter, or leave out include_label"
            )
        return False

    def _announce(self) -> None:
        if self.on_drift is not None:
            for drift in self.detector.last_drifts:
                self.on_drift(drift)

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        yield {"detector": SDDM(window_size=60), "include_label": True}


@contextmanager
def monitors_muted() -> Iterator[None]:
    """Within it, no monitor in this thread takes a row."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


def hand_over_monitors(old: Any, new: Any) -> None:
    """Let the monitors in a model's clone go on with the detectors and callbacks of the model."""
    twins = parts(new, DriftMonitor)
    for path, monitor in parts(old, DriftMonitor).items():
        if path in twins:
            twins[path].detector, twins[path].on_drift = monitor.detector, monitor.on_drift


def _called_through(cls: type, method: str) -> bool:
    """Whether river makes the present call on behalf of a method of `cls`.

    river asks a step the same question for different ends, and offers no other way to tell which.
    """
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        if not frame.f_globals.get("__name__", "").startswith(("river.", "river_sddm.")):
            return False
        if frame.f_code.co_name == method and cls in type(frame.f_locals.get("self")).__mro__:
            return True
    return False
