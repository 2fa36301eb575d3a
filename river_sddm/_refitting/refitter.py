"""What both refitting wrappers do with a row: keep it, score the fits on it, and refit."""

import abc
import warnings
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from importlib.util import find_spec
from typing import Any, ClassVar, TypeVar

from .._base import WindowDetector
from .._detector import or_default
from .._learners.losses import LARGEST_LOSS
from .._learners.replay import Latest
from .._learners.watched import with_label
from .._reports.drift import Drift
from .._rows.reading import as_dict
from .._saved.fields import Field, Fields
from .._saved.format import Versioned
from .._support.options import check_int
from .fits import Fit, Refit
from .forms import FORMS, FRAME, MATRIX, RAW, check_cells, form_for
from .spans import FEWEST_ROWS, Spans

T = TypeVar("T")

_HISTORY = 1000
"""The fits that `history` holds."""

_BATCH = 16
"""The fits are scored on this many rows at once, since each call of `predict` is dear."""

_FIRST_CREDIT, _MOST_CREDIT = 4, 8
"""Fits in hand at the start, and at the most. A new concept takes five to reach 640 rows."""


class Refitter(Versioned):
    """Holds the latest rows, and the fits on several spans of them."""

    _saved_fields: ClassVar[Fields] = {
        "estimator": Field("estimator"),
        "detector": Field("detector", WindowDetector),
        "known_form": Field("_form", str),
        "pairs": Field("_pairs", Latest),
        "spans": Field("_spans", Spans),
        "history": Field("_history", Latest),
        "drift": Field("_drift", Drift, or_none=True),
        "credit": Field("_credit", float),
        "n_seen": Field("_n_seen", int),
        "n_scored": Field("_n_scored", int),
        "n_fits": Field("_n_fits", int),
    }

    def __init__(
        self,
        estimator: Any,
        detector: WindowDetector | None = None,
        *,
        max_rows: int = 10_000,
        latest_rows: int = 1000,
        rows_per_fit: int = 350,
        form: str | None = None,
    ) -> None:
        _check_estimator(estimator)
        self._check_kind(estimator)
        check_int("max_rows", max_rows, FEWEST_ROWS)
        check_int("latest_rows", latest_rows, FEWEST_ROWS)
        check_int("rows_per_fit", rows_per_fit, 1)
        if form is not None and form not in FORMS:
            raise ValueError(f"form must be one of {FORMS} or None, got {form!r}")
        self._form = form or form_for(estimator)
        if self._form == FRAME and find_spec("pandas") is None:
            raise ImportError("this pipeline reads a data frame; install pandas, or pass form=")
        self.estimator = estimator
        self.detector = or_default(detector)
        self.max_rows = max_rows
        self.latest_rows = latest_rows
        self.rows_per_fit = rows_per_fit
        self.form = form
        self._pairs: Latest[tuple[Any, Any]] = Latest(maxlen=int(max_rows))
        self._spans = Spans()
        self._history: Latest[Refit] = Latest(maxlen=_HISTORY)
        self._drift: Drift | None = None
        self._credit = float(_FIRST_CREDIT)
        self._n_seen = self._n_scored = self._n_fits = 0

    @property
    def n_fits(self) -> int:
        """How often the estimator's `fit` has been called."""
        return self._n_fits

    @property
    def history(self) -> tuple[Refit, ...]:
        """The latest 1,000 fits, oldest first."""
        return tuple(self._history)

    @property
    def predictor(self) -> Any:
        """The fitted clone that makes the predictions, or `None` before the first fit."""
        fits = self._spans.fits
        return fits[0].estimator if fits else None

    def _learn(self, x: Any, y: Any, watched_label: Any, t: Any) -> None:
        row = self._read(x)
        if self._form == MATRIX:
            check_cells(row)
        self.detector.update(with_label(x, watched_label, self.detector), t)
        self._pairs.append((row, y))
        self._n_seen += 1
        self._credit = min(self._credit + 1 / self.rows_per_fit, _MOST_CREDIT)

        drifts = self.detector.last_drifts
        if not drifts and self._n_seen - self._n_scored < _BATCH:
            return
        self._score_new_rows()
        if drifts:
            self._drift = drifts[-1]
            age = self.detector.n_seen - self._drift.index
            self._spans.note_drift(self._n_seen - age)
        first = self._n_seen - len(self._pairs)
        due = self._spans.most_overdue(first, self._n_seen, self.latest_rows)
        if due and self._credit >= 1:
            self._fit(*due)
        self._spans.choose_leader()
        self._note_who_serves()

    @abc.abstractmethod
    def _check_kind(self, estimator: Any) -> None: ...

    @abc.abstractmethod
    def _loss(self, y: Any, prediction: Any) -> float: ...

    def _read(self, x: Any) -> Any:
        return copy(x) if self._form == RAW else as_dict(x)

    def _answer(self, x: Any, ask: Callable[[Fit, Any], T]) -> T:
        """The leader's answer. If it fails, as on an unknown category, the other fits are asked."""
        row, errors = self._read(x), []
        for fit in self._spans.fits:
            try:
                return ask(fit, row)
            except ValueError as error:
                errors.append(error)
        raise errors[0]

    def _latest_labels(self) -> list[Any]:
        """What to answer from, before the first fit."""
        return [y for _, y in self._pairs.last(FEWEST_ROWS)]

    def _score_new_rows(self) -> None:
        pairs = list(self._pairs.last(self._n_seen - self._n_scored))
        self._n_scored = self._n_seen
        losses = {
            name: self._losses(span.fit, pairs)
            for name, span in self._spans.by_name.items()
            if span.fit
        }
        # A fit that cannot predict these rows gets twice the loss of the worst that can.
        answered = [one for one in losses.values() if one is not None]
        worst = [2 * max(row) for row in zip(*answered, strict=True)]
        for name, one in losses.items():
            self._spans.by_name[name].add(worst if one is None else one)

    def _losses(self, fit: Fit, pairs: list[tuple[Any, Any]]) -> list[float] | None:
        try:
            predictions = fit.predict([x for x, _ in pairs])
        except Exception:  # The user's estimator may raise anything, and the row is learned.
            return None
        losses = map(self._loss, (y for _, y in pairs), predictions)
        return [loss if loss < LARGEST_LOSS else LARGEST_LOSS for loss in losses]  # Also for NaN.

    def _fit(self, name: str, start: int) -> None:
        stop, fit, fault = self._n_seen, None, None
        try:
            fit = Fit.of(self.estimator, self._form, list(self._pairs.last(stop - start)), stop)
        except Exception as error:
            fault = f"{type(error).__name__}: {error}"
        self._credit -= 1
        self._n_fits += 1
        self._spans.note_fit(name, start, stop, fit)
        self._history.append(Refit(start, stop, name, self._drift, error=fault))
        if fault:
            warnings.warn(f"a fit failed, so the model stays as it was: {fault}", stacklevel=4)

    def _note_who_serves(self) -> None:
        if not (fits := self._spans.fits):
            return
        for age, refit in enumerate(reversed(self._history), 1):
            if refit.stop == fits[0].stop:
                if refit.served_at is None:
                    self._history[-age] = replace(refit, served_at=self._n_seen - 1)
                return


def _check_estimator(estimator: Any) -> None:
    has_methods = all(hasattr(estimator, name) for name in ("fit", "predict", "get_params"))
    if not has_methods or isinstance(estimator, type):
        hint = "; wrap a river model in a retrainer" if hasattr(estimator, "learn_one") else ""
        raise TypeError(
            "estimator must be a scikit-learn estimator or pipeline, "
            f"with fit, predict and get_params, got {estimator!r}{hint}"
        )
