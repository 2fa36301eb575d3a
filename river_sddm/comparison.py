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
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

from ._base import WindowDetector
from ._detector import SDDM
from ._per_feature import PerFeature
from ._reports.drift import Drift
from ._rows.reading import iter_rows, split_time
from ._support.options import check_int, check_number
from ._support.text import format_table, printable
from .metrics import Score, score

__all__ = ["Comparison", "Result", "compare"]

MAX_SHIFT = 300


@dataclass(frozen=True)
class Result:
    """One detector's run: its score, the rows its reports were moved back by, and its speed."""

    score: Score
    shift: int
    rows_per_second: float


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
    changes: Iterable[int],
    *,
    tolerance: float = 25,
    align: bool = True,
) -> Comparison:
    """Feed a clone of each detector the rows of `X` through `update`, and score its reports.

    Parameters
    ----------
    detectors
        Detectors, by name or in a list. One of river's own runs once a feature. Any other object
        with `clone`, `update` and `drift_detected` is given the rows as dicts.
    X
        A 2-D array, a data frame or an iterable of rows. It is held in memory. A frame's
        `DatetimeIndex` gives the times.
    changes
        The first row of each new concept.
    tolerance
        How many rows a report may lie from its change.
    align
        Whether each detector but `SDDM` gets the constant shift of its reports, from 100 rows
        ahead to 300 back, that scores best on this very stream. That favours them.

    """
    check_number("tolerance", tolerance, 0)
    X, times = split_time(X, None)
    rows, changes = list(iter_rows(X)), list(changes)
    for change in changes:
        check_int("each change", change, 0, len(rows) - 1)
    results = Comparison()
    for name, detector in _by_name(detectors).items():
        started = time.perf_counter()
        reports = run(detector, rows, times)
        speed = len(rows) / (time.perf_counter() - started)
        aligned = align and not isinstance(detector, SDDM)
        shift = best_shift([(reports, changes, tolerance)]) if aligned else 0
        results[name] = Result(
            score(moved(reports, shift), changes, tolerance=tolerance), shift, speed
        )
    return results


def run(detector: Any, rows: Iterable[Any], t: Iterable[Any] | None = None) -> list[Drift]:
    """The reports of a clone of `detector`; a bare alarm is reported at its own row."""
    if not all(hasattr(detector, name) for name in ("clone", "update", "drift_detected")):
        raise TypeError(f"a detector needs clone, update and drift_detected, got {detector!r}")
    scalar = type(detector).__module__.startswith("river.")
    detector = PerFeature(detector) if scalar else detector.clone()
    reports: list[Drift] = []
    locates = isinstance(detector, WindowDetector)
    for i, (x, stamp) in enumerate(zip(rows, repeat(None) if t is None else t, strict=False)):
        if locates and stamp is not None:
            detector.update(x, stamp)
        else:
            detector.update(x)
        if detector.drift_detected:
            reports += detector.last_drifts if locates else [Drift(i, i)]
    return reports


def moved(reports: Iterable[Drift], shift: int) -> list[Drift]:
    return [replace(report, index=report.index - shift) for report in reports]


def best_shift(runs: Sequence[tuple[Sequence[Drift], Sequence[int], float]]) -> int:
    """The shift with the best β-score over (reports, changes, tolerance), then the least error."""

    def merit(shift: int) -> tuple[float, float]:
        scores = [score([r.index - shift for r in rs], cs, tolerance=tol) for rs, cs, tol in runs]
        error = sum(abs(position - change) for s in scores for change, position, _ in s.hits)
        return sum(s.beta_score for s in scores), -error

    return max(sorted(range(-MAX_SHIFT // 3, MAX_SHIFT + 1), key=abs), key=merit)


def _by_name(detectors: Mapping[str, Any] | Iterable[Any]) -> dict[str, Any]:
    if isinstance(detectors, Mapping):
        return dict(detectors)
    named: dict[str, Any] = {}
    for detector in detectors:
        name = str(detector)
        named[f"{name} #{len(named) + 1}" if name in named else name] = detector
    return named
