"""The size of the page, and the processor time to make it, for a million rows of noise."""

import argparse
import time

import numpy as np
import pandas as pd

from river_sddm import Change, Drift
from river_sddm.report import report_drifts

from .common import show

SHAPES = [(5, 1, 3), (100, 1, 5000), (5, 1000, 1000)]
"""Features, keys and drifts."""


def made_up_drifts(n_drifts, n_keys, rows_a_key):
    """Each in three features, spread evenly over the rows and the keys."""
    shares = dict.fromkeys(range(3), 1 / 3)
    changes = dict.fromkeys(shares, Change("level", 0.0, 1.0))
    rows = np.linspace(0, rows_a_key, n_drifts + 2, dtype=int)[1:-1].tolist()
    return [
        Drift(row, row + 10, features=shares, changes=changes, key=i % n_keys)
        for i, row in enumerate(rows)
    ]


def measure(n_rows, n_features, n_keys, n_drifts):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(n_rows, n_features)))
    frame["key"] = np.arange(n_rows) % n_keys
    drifts = made_up_drifts(n_drifts, n_keys, n_rows // n_keys)
    started = time.process_time()
    page = report_drifts(frame, drifts, by="key")
    seconds = time.process_time() - started
    return [n_features, n_keys, n_drifts, f"{len(page.html.encode()) / 1e6:.1f}", f"{seconds:.0f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="only show that it runs")
    args = parser.parse_args()
    n_rows, shapes = (1000, [(5, 2, 3)]) if args.tiny else (1_000_000, SHAPES)
    rows = [measure(n_rows, *shape) for shape in shapes]
    show(f"{n_rows:,} rows", ["features", "keys", "drifts", "MB", "seconds"], rows)


if __name__ == "__main__":
    main()
