"""The score of reports against a recording's marks.

A mark is 1 in a change, which may be one row or a run of rows, and 2 where reports are not scored.

1. Each change takes its closest unused report within the tolerance of any of its rows: a hit.
2. A change of several rows forgives one more report within the tolerance, and a run of 2s two.
3. All other reports are false. F1 = 2 hits / (hits + false + changes), pooled over a collection.

A hit is prompt if it is confirmed within three tolerances of the change's last row. In the prompt
F1, a later one is neither a hit nor false.
"""

from typing import NamedTuple

import numpy as np

CHANGE, UNSCORED = 1, 2


class Run(NamedTuple):
    """Consecutive rows with one mark; `last` is one of them."""

    first: int
    last: int

    def distance(self, row):
        return max(self.first - row, row - self.last, 0)


class Outcome(NamedTuple):
    """Reports are given by their place in the list that was judged."""

    hits: dict[int, Run]
    misses: list[Run]
    false: list[int]


def runs_of(marks, value):
    edges = np.flatnonzero(np.diff(np.asarray(marks) == value, prepend=False, append=False))
    return [Run(first, stop - 1) for first, stop in edges.reshape(-1, 2).tolist()]


def judge(rows, marks, tolerance):
    """The `Outcome` of reports at these rows."""
    unused = list(range(len(rows)))

    def take(run):
        closest = min(unused, key=lambda i: run.distance(rows[i]), default=None)
        if closest is None or run.distance(rows[closest]) > tolerance:
            return None
        unused.remove(closest)
        return closest

    taken = {change: take(change) for change in runs_of(marks, CHANGE)}
    for run in [c for c in taken if c.last > c.first] + 2 * runs_of(marks, UNSCORED):
        take(run)
    hits = {report: change for change, report in taken.items() if report is not None}
    return Outcome(hits, [change for change, report in taken.items() if report is None], unused)


def totals(outcomes):
    """The numbers of hits, misses and false reports."""
    return [sum(map(len, column)) for column in zip(*outcomes, strict=True)]


def f1(outcomes):
    hits, misses, false = totals(outcomes)
    return 2 * hits / (2 * hits + misses + false) if hits else 0.0


def delays(drifts, marks, tolerance):
    """For each change that is found: rows from its last row to the first report near it."""
    unused, found = sorted(drifts, key=lambda drift: drift.detected_at), []
    for change in runs_of(marks, CHANGE):
        if near := [drift for drift in unused if change.distance(drift.index) <= tolerance]:
            unused.remove(near[0])
            found.append(near[0].detected_at - change.last)
    return found


def prompt_f1(outcomes, delays, tolerance):
    hits, misses, false = totals(outcomes)
    prompt = sum(delay <= 3 * tolerance for delay in delays)
    return 2 * prompt / (prompt + false + hits + misses) if prompt else 0.0
