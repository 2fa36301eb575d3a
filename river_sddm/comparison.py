"""Run several detectors on one stream with known changes.

Examples
--------
>>> import numpy as np
>>> from river import drift
>>> from river_sddm import SDDM
>>> from river_sddm.comparison import compare
>>> X = np.random.default_rng(0).normal(size=(2000, 3))
>>> X[1000:1025] += 4
>>> table = compare({"SDDM": SDDM(), "ADWIN": drift.ADWIN()}, X, [1000, 1025], tolerance=10)
>>> table["SDDM"].score.f1
1.0

"""

import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from itertools import repeat
from typing import Any

from river import base
from river.datasets.base import SyntheticDataset

from ._base import WindowDetector
from ._detector import SDDM
from ._learners.fresh import fresh
from ._learners.losses import default_loss
from ._learners.watched import with_label
from ._per_feature import PerFeature
from ._reports.drift import Drift
from ._rows.reading import iter_rows, split_time
from ._support.options import check_int
from ._support.text import format_table, printable
from ._truth import Truth, align_runs
from .metrics import Score

__all__ = ["Comparison", "Result", "compare"]

MAX_SHIFT = 300
_SHIFTS = range(-100, MAX_SHIFT + 1)
"""The rows by which a rival's reports may be moved back."""


@dataclass(frozen=True)
class Result:
    """One detector's run.

    Attributes
    ----------
    score
        Its score, in rows even where the changes were given as times.
    shift
        The rows that its reports were moved back by before they were scored.
    rows_per_second
        Its speed, with that of the model if it watches one's errors.
    reports
        Its reports as it made them. A bare alarm is a `Drift` at the alarm's row.

    """

    score: Score
    shift: int
    rows_per_second: float
    reports: tuple[Drift, ...] = field(default=(), repr=False)


class Comparison(dict[str, Result]):
    """Results by the detectors' names. It prints as a table."""

    def __repr__(self) -> str:
        rows = [["detector", "β-score", "F1", "position error", "delay", "false alarms"]]
        rows[0] += ["shift", "rows/s"]
        for name, result in self.items():
            s = result.score
            distances = ["-" if math.isnan(d) else f"{d:g}" for d in (s.position_error, s.delay)]
            cells = [printable(name), f"{s.beta_score:.2f}", f"{s.f1:.2f}", *distances]
            cells += [str(s.false_alarms), str(result.shift), f"{result.rows_per_second:,.0f}"]
            rows.append(cells)
        return format_table(rows, "<>>>>>>>")


def compare(
    detectors: Mapping[str, Any] | Iterable[Any],
    X: Any,
    changes: Iterable[Any],
    *,
    tolerance: float | timedelta = 25,
    align: bool = True,
    model: Any = None,
    t: Any = None,
) -> Comparison:
    """Feed a clone of each detector the rows of `X` through `update`, and score its reports.

    An alarm that is raised before a change is no hit, wherever it places the change.

    Parameters
    ----------
    detectors
        Detectors, by name or in a list. One of river's own runs once a feature. Any other object
        with `clone`, `update` and `drift_detected` is given the rows as dicts.
    X
        A 2-D array, a data frame or an iterable of rows. It is held in memory.
    changes
        Where each new concept starts: rows, times, or spans as in `metrics.match`.
    tolerance
        How far a report may lie from its change, in rows or as a `timedelta`.
    align
        Whether each detector but `SDDM` gets the constant shift of its reports, from 100 rows
        ahead to 300 back, that scores best on this very stream. That favours them.
    model
        A river classifier or regressor. `X` then yields `(x, y)`, as river's datasets do. `SDDM`
        and the baselines watch the features and the label. Each of river's detectors watches the
        errors of its own clone of the model, which starts afresh at each alarm.
    t
        The rows' times, or the name of their column. By default a frame's `DatetimeIndex`.

    """
    labels = None
    if model is not None:
        X, labels = _split_labels(X, model)
    X, t = split_time(X, t)
    rows, times = list(iter_rows(X)), None if t is None else list(t)
    if times is not None and len(times) != len(rows):
        raise ValueError(f"t must hold a time for each of {len(rows)} rows, got {len(times)}")
    truth = Truth(changes, tolerance, times)
    for row in truth.rows:
        check_int("each change", row, 0, len(rows) - 1)

    results = Comparison()
    for name, detector in _by_name(detectors).items():
        started = time.perf_counter()
        reports = _run_any(detector, rows, times, model, labels)
        speed = len(rows) / (time.perf_counter() - started)
        shift = 0
        if align and not isinstance(detector, SDDM):
            shift = align_runs([(reports, truth)], _SHIFTS)
        if times is not None:
            reports = [_with_time(report, times) for report in reports]
        results[name] = Result(truth.score(reports, shift), shift, speed, tuple(reports))
    return results


def run(detector: Any, rows: Iterable[Any], t: Iterable[Any] | None = None) -> list[Drift]:
    """The reports of a clone of `detector`; a bare alarm is reported at its own row."""
    _check_detector(detector)
    scalar = type(detector).__module__.startswith("river.")
    detector = PerFeature(detector) if scalar else detector.clone()
    reports: list[Drift] = []
    locates = isinstance(detector, WindowDetector)
    for i, (x, stamp) in enumerate(zip(rows, repeat(None) if t is None else t, strict=False)):
        if stamp is not None and isinstance(detector, WindowDetector | PerFeature):
            detector.update(x, stamp)
        else:
            detector.update(x)
        if detector.drift_detected:
            reports += detector.last_drifts if locates else [Drift(i, i)]
    return reports


def moved(reports: Iterable[Drift], shift: int) -> list[Drift]:
    """The reports, each with its position `shift` rows earlier."""
    return [replace(report, index=report.index - shift) for report in reports]


def best_shift(runs: Sequence[tuple[Sequence[Drift], Sequence[int], float]]) -> int:
    """The one shift that scores best over several runs, each (reports, changes, tolerance)."""
    return align_runs([(reports, Truth(rows, reach)) for reports, rows, reach in runs], _SHIFTS)


def _run_any(
    detector: Any, rows: list[Any], times: list[Any] | None, model: Any, labels: list[Any] | None
) -> list[Drift]:
    """The reports on the rows, on the rows with their labels, or on a model's errors."""
    if labels is None:
        return run(detector, rows, times)
    if isinstance(detector, WindowDetector):
        watched = map(with_label, rows, _as_watched(labels, model), repeat(detector))
        return run(detector, watched, times)
    return list(_run_on_errors(detector, model, rows, labels))


def _run_on_errors(
    detector: Any, model: Any, rows: Sequence[Any], labels: Sequence[Any]
) -> Iterator[Drift]:
    _check_detector(detector)
    classifies = isinstance(model, base.Classifier)
    if isinstance(detector, base.BinaryDriftDetector) and not classifies:
        raise TypeError(f"{detector} takes only right or wrong, so it needs a classifier")
    detector, learner = detector.clone(), fresh(model)
    for i, (x, y) in enumerate(zip(rows, labels, strict=True)):
        if (prediction := learner.predict_one(dict(x))) is not None:
            detector.update(default_loss(y, prediction, classifies))
            if detector.drift_detected:
                yield Drift(i, i)
                learner = fresh(model)
        learner.learn_one(dict(x), y)


def _check_detector(detector: Any) -> None:
    if not all(hasattr(detector, name) for name in ("clone", "update", "drift_detected")):
        raise TypeError(f"a detector needs clone, update and drift_detected, got {detector!r}")


def _split_labels(pairs: Any, model: Any) -> tuple[list[Any], list[Any]]:
    if not isinstance(model, base.Classifier | base.Regressor):
        raise TypeError(f"model must be a river classifier or regressor, got {model!r}")
    if isinstance(pairs, SyntheticDataset) and pairs.n_samples is None:
        raise ValueError(f"{type(pairs).__name__} never ends; pass its .take(n)")
    rows, labels = [], []
    for item in pairs:
        if not (isinstance(item, tuple | list) and len(item) >= 2 and isinstance(item[0], Mapping)):
            raise TypeError(f"with a model, X must yield (dict of features, label), got {item!r}")
        rows.append(dict(item[0]))
        labels.append(item[1])
    return rows, labels


def _as_watched(labels: Sequence[Any], model: Any) -> Sequence[Any]:
    """A class is a category even where it is written as a number."""
    if not isinstance(model, base.Classifier):
        return labels
    names = {label: f"class {label}" for label in labels}
    return [names[label] for label in labels]


def _with_time(report: Drift, times: Sequence[Any]) -> Drift:
    return replace(report, time=times[report.index]) if report.time is None else report


def _by_name(detectors: Mapping[str, Any] | Iterable[Any]) -> dict[str, Any]:
    if isinstance(detectors, Mapping):
        return dict(detectors)
    named: dict[str, Any] = {}
    for detector in detectors:
        name = str(detector)
        named[f"{name} #{len(named) + 1}" if name in named else name] = detector
    return named
