"""Scores of reported positions against known change points.

Examples
--------
>>> from river_sddm import metrics
>>> score = metrics.score([102, 400], changes=[100, 200], tolerance=25)
>>> score.beta_score, score.f1, score.position_error, score.false_alarms
(0.4, 0.5, 2.0, 1)

"""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from ._reports.drift import Drift
from ._support.options import check_number

__all__ = ["Score", "score"]


@dataclass(frozen=True)
class Score:
    """How well reports match the changes.

    Attributes
    ----------
    hits
        `(change, reported position, row of the report)` for each change that was found.
    misses
        The changes that were not found.
    false_alarms
        The number of reports that no change took.

    """

    hits: tuple[tuple[int, int, int], ...]
    misses: tuple[int, ...]
    false_alarms: int

    @property
    def beta_score(self) -> float:
        """hits / (changes + 0.5 false alarms); 1 without changes and reports."""
        total = len(self.hits) + len(self.misses) + 0.5 * self.false_alarms
        return len(self.hits) / total if total else 1.0

    @property
    def f1(self) -> float:
        """2 hits / (reports + changes); 1 without changes and reports."""
        total = 2 * len(self.hits) + len(self.misses) + self.false_alarms
        return 2 * len(self.hits) / total if total else 1.0

    @property
    def position_error(self) -> float:
        """Median rows between a found change and its reported position; NaN without hits."""
        return _median([abs(position - change) for change, position, _ in self.hits])

    @property
    def delay(self) -> float:
        """Median rows from a found change to its report; NaN without hits."""
        return _median([row - change for change, _, row in self.hits])


def score(reports: Iterable[Drift | int], changes: Iterable[int], *, tolerance: float) -> Score:
    """Let each change in turn take its closest unused report within `tolerance` rows.

    A report is a `Drift`, or a row number that is both its position and the row of the report.
    """
    check_number("tolerance", tolerance, 0)
    unused = sorted(
        (r.index, r.detected_at) if isinstance(r, Drift) else (int(r), int(r)) for r in reports
    )
    hits, misses = [], []
    for change in sorted(map(int, changes)):
        distances = [abs(position - change) for position, _ in unused]
        if distances and min(distances) <= tolerance:
            hits.append((change, *unused.pop(distances.index(min(distances)))))
        else:
            misses.append(change)
    return Score(tuple(hits), tuple(misses), len(unused))


def _median(values: list[int]) -> float:
    return float(statistics.median(values)) if values else math.nan
