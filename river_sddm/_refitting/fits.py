"""One fitted clone, and the record of each fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from .._reports.drift import Drift
from .._saved.fields import Field, Fields, Part
from .._saved.format import Versioned
from .forms import Layout


@dataclass(frozen=True)
class Refit(Versioned):
    """One call of an estimator's `fit`. Rows are counted in the order in which they were learned.

    Attributes
    ----------
    start, stop
        It had the rows from `start` to the one before `stop`, which was the latest.
    span
        Why those: they are the rows `"since the drift"`, the `"latest"`, or `"all"` that are kept.
    drift
        The latest drift at the time. Without one, the rows since the drift start at row 0.
    served_at
        The row after which it first made the predictions, or `None`.
    error
        Why it failed, or `None`.

    """

    start: int
    stop: int
    span: str
    drift: Drift | None = None
    served_at: int | None = None
    error: str | None = None

    _saved_fields: ClassVar[Fields] = {
        "start": Field("start", int),
        "stop": Field("stop", int),
        "span": Field("span", str),
    }


@dataclass
class Fit(Part):
    """A fitted clone, the columns that it reads, and the `stop` of its `Refit`."""

    estimator: Any
    layout: Layout
    stop: int

    _saved_fields: ClassVar[Fields] = {
        "estimator": Field("estimator"),
        "layout": Field("layout", Layout),
        "stop": Field("stop", int),
    }

    @classmethod
    def of(cls, estimator: Any, form: str, pairs: Sequence[tuple[Any, Any]], stop: int) -> Self:
        """Raises whatever the estimator does, also if it fits but cannot predict."""
        from sklearn.base import clone

        rows = [x for x, _ in pairs]
        fit = cls(clone(estimator), Layout.of(rows, form, estimator), stop)
        fit.estimator.fit(fit.layout.apply(rows), np.array([y for _, y in pairs]))
        fit.predict(rows[-1:])
        return fit

    def predict(self, rows: Sequence[Any]) -> list[Any]:
        return list(np.ravel(self.estimator.predict(self.layout.apply(rows))).tolist())

    def probabilities(self, x: Any) -> dict[Any, float]:
        """By class. An estimator that has none is sure of its prediction."""
        if not hasattr(self.estimator, "predict_proba"):
            return {self.predict([x])[0]: 1.0}
        [shares] = np.asarray(self.estimator.predict_proba(self.layout.apply([x]))).tolist()
        return dict(zip(np.asarray(self.estimator.classes_).tolist(), shares, strict=True))
