"""`river-sddm demo`: find the changes in two annotated recordings that ship with river."""

import argparse
from statistics import median_low
from typing import Any

from .._detector import SDDM
from .._reports.drift import Drift
from .._reports.sentence import what_changed
from .._support.text import format_table
from ..metrics import score

TOLERANCE = 5


def demo(args: argparse.Namespace) -> int:
    from river.drift import datasets

    print("Recordings and annotations: Turing Change Point Dataset, as shipped with river.")
    print(
        "Both were among the recordings that the network was fitted on, the office at a finer rate."
    )
    print("The annotators marked every step and turn, even those that come each day.")
    print("So the options are not the defaults, but SDDM(habits=False, min_votes=2, period=None).")
    print(f"A change counts if two annotators marked it, and as found within {TOLERANCE} rows.")
    print("The rows come one by one; 'told' is how many more had come when the report did.")
    _show("Occupancy: temperature, humidity, light and CO2 in an office", datasets.Occupancy())
    _show("RunLog: a runner's pace in interval training", datasets.RunLog())
    return 0


def agreed_changes(annotations: dict[str, list[int]]) -> list[int]:
    """Positions that at least two annotators marked, give or take the tolerance."""
    groups: list[list[int]] = []
    for position in sorted(p for positions in annotations.values() for p in positions):
        if groups and position - groups[-1][0] <= TOLERANCE:
            groups[-1].append(position)
        else:
            groups.append([position])
    return [median_low(group) for group in groups if len(group) >= 2]


def _show(title: str, dataset: Any) -> None:
    detector = SDDM(habits=False, min_votes=2, period=None)
    live: list[Drift] = []
    for x, measurements in dataset:
        detector.update(measurements, t=x["time"])
        live += detector.last_drifts
    detector.flush()
    drifts = [*live, *detector.last_drifts]

    result = score(drifts, agreed_changes(dataset.annotations), tolerance=TOLERANCE)
    annotated = {position: change for change, position, _ in result.hits}
    rows: list[tuple[int, list[object]]] = [
        (change, [change, "-", "miss", "", ""]) for change in result.misses
    ]
    for d in drifts:
        verdict = "hit" if d.index in annotated else "extra"
        soon = f"+{d.detected_at - d.index}" if d in live else "at the end"
        cells: list[object] = [annotated.get(d.index, "-"), d.index, verdict, soon, what_changed(d)]
        rows.append((d.index, cells))
    header = ["annotated", "found", "", "told", "what changed"]
    print(f"\n{title} ({detector.n_seen} rows)")
    print(
        format_table([header, *(cells for _, cells in sorted(rows, key=lambda r: r[0]))], ">><><")
    )
    print(f"{len(result.hits)} hits, {len(result.misses)} misses, {result.false_alarms} extra")
