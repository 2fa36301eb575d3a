"""`ModelMonitor`: its verdicts under late labels, its estimates, its cost and its memory."""

import gc
import time
import tracemalloc
from collections import defaultdict
from itertools import islice, product

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from river_sddm import SDDM, ModelMonitor

from . import common, data, labelled
from .common import median, run_all, seed_of, show

CHANGES = ["none", "an unused input", "harder rows", "a sensor's offset", "a new rule"]
DELAYS = ["at once", "1,000 late", "scattered", "a quarter come", "one class late"]

LATE = 48

NEAR = 150
"""Rows within which a report finds the change. With a quarter of the labels, that is 37 of them."""


def made_up_log(change, rng, n_rows, at):
    """The rows, probabilities and labels of a frozen, calibrated classifier that errs on 16%."""
    a, b, unused = rng.normal(size=(3, n_rows))
    later = np.arange(n_rows) >= at
    if change == "harder rows":
        a, b = np.where(later, 0.3, 1) * (a, b)
    rule = np.where(later & (change == "a new rule"), a - b, a + b)
    y = rng.random(n_rows) < expit(2.2 * rule)
    a = a + 3 * later * (change == "a sensor's offset")
    unused = unused + 6 * later * (change == "an unused input")
    rows = [dict(enumerate(row)) for row in np.column_stack([a, b, unused]).tolist()]
    return rows, expit(2.2 * (a + b)), y


def delays_of(kind, y, rng):
    """The rows until each label comes, infinite for never."""
    scattered = rng.exponential(300, len(y)).round()
    return {
        "at once": np.zeros(len(y)),
        "1,000 late": np.full(len(y), 1000),
        "scattered": scattered,
        "a quarter come": np.where(rng.random(len(y)) < 0.25, scattered, np.inf),
        "one class late": np.where(y, 2 * scattered, 5),
    }[kind]


def serve(monitor, rows, predictions, y, delays):
    """Feed a log, and yield each row's number once its labels have come."""
    due = defaultdict(list)
    for i, (x, prediction, delay) in enumerate(zip(rows, predictions, delays, strict=True)):
        monitor.predicted(x, prediction)
        due[i + delay].append(i)
        for row in due.pop(i, ()):
            monitor.labelled(row, y[row])
        yield i


def as_dicts(p):
    return [{True: share, False: 1 - share} for share in p.tolist()]


def verdict(change, kind, seed, n_rows):
    """Of one run: found, other reports, ever called harmful, rows until then, error of `after`."""
    rng, at = np.random.default_rng(seed), n_rows * 3 // 7
    rows, p, y = made_up_log(change, rng, n_rows, at)
    monitor, harm_at = ModelMonitor(), np.nan
    for i in serve(monitor, rows, as_dicts(p), y.tolist(), delays_of(kind, y, rng).tolist()):
        if i % 50 == 0 and np.isnan(harm_at) and any(d.impact.harmful for d in monitor.drifts):
            harm_at = i - at
    hits = [d for d in monitor.drifts if change != "none" and abs(d.index - at) <= NEAR][:1]
    error = abs(hits[0].impact.after - ((p > 0.5) != y)[at:].mean()) if hits else np.nan
    return len(hits), len(monitor.drifts) - len(hits), not np.isnan(harm_at), harm_at, error


def verdicts(args):
    n_rows, cells = 700 if args.tiny else 7000, list(product(CHANGES, DELAYS))
    cells = cells[::6] if args.tiny else cells
    jobs = [(*c, seed_of(args.seed, c, r), n_rows) for c in cells for r in range(args.runs)]
    results = np.reshape(run_all(verdict, jobs, args, "verdicts"), (len(cells), args.runs, -1))
    rows = [
        [
            *cell,
            *runs[:, :3].sum(axis=0).astype(int),
            median(runs[:, 3]),
            median(runs[:, 4].round(3)),
        ]
        for cell, runs in zip(cells, results, strict=True)
    ]
    header = ["change", "labels", "found", "other reports", "harmful", "rows until then"]
    show(f"Verdicts in {args.runs} runs of {n_rows:,} rows", [*header, "error of `after`"], rows)


def real_log(name, args):
    """A table's rows and labels, and the probabilities of a model that was fitted on its start."""
    if args.tiny:
        return made_up_log("none", np.random.default_rng(0), 500, 0)
    table = data.table(name, args.data_dir)[:20_000]
    X, y = table[:, :-1], table[:, -1] > 0
    model = make_pipeline(StandardScaler(), LogisticRegression()).fit(X[:2000], y[:2000])
    return [dict(enumerate(row)) for row in X.tolist()], model.predict_proba(X)[:, 1], y


def fed_bare(rows):
    detector = SDDM()
    for x in rows:
        detector.update(x)
        yield


def fed_monitor(rows, predictions, labels):
    monitor = ModelMonitor()
    for i, (x, prediction) in enumerate(zip(rows, predictions, strict=True)):
        monitor.predicted(x, prediction)
        if i >= LATE:
            monitor.labelled(i - LATE, labels[i - LATE])
        yield


def microseconds_a_row(feeds, n_rows):
    """Each feed gets 500 rows in turn, so that a busy machine slows all alike."""
    seconds = np.zeros(len(feeds))
    for _ in range(0, n_rows, 500):
        for place, feed in enumerate(feeds):
            started = time.process_time()
            list(islice(feed, 500))
            seconds[place] += time.process_time() - started
    return (1e6 * seconds / n_rows).tolist()


def cost_on(name, args):
    rows, p, y = real_log(name, args)
    SDDM().update_many(rows[:500])  # What loads on first use is not timed.
    feeds = [fed_monitor(rows, given, y.tolist()) for given in ((p > 0.5).tolist(), as_dicts(p))]
    alone, *others = microseconds_a_row([fed_bare(rows), *feeds], len(rows))
    return [name, f"{alone:.0f}", *(f"{t:.0f} ({t / alone:.2f} times)" for t in others)]


def cost(args):
    header = ["", "`SDDM()`", "monitor of classes", "monitor of probabilities"]
    rows = run_all(cost_on, [(name, args) for name in labelled.TABLES], args, "cost")
    show(f"µs a row, with labels {LATE} rows late", header, rows)


def megabytes(width, n_rows):
    """What a monitor holds with `n_rows` waiting, each with an id of 36 letters and a time."""
    rng, monitor = np.random.default_rng(0), ModelMonitor()
    start, step = np.datetime64("2025-01-01T00:00:00"), min(n_rows, 5000)
    tracemalloc.start()
    for first in range(0, n_rows, step):
        rows = np.arange(first, first + step)
        ids, times = [f"{row:036}" for row in rows], (start + rows).tolist()
        monitor.predicted_many(rng.normal(size=(step, width)), rng.normal(size=step), ids, times)
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return [width, f"{monitor.n_waiting:,}", f"{held / 1e6:.0f}"]


def memory(args):
    rows = [megabytes(width, 200 if args.tiny else 100_000) for width in args.widths]
    show("Memory of a regressor's monitor", ["features", "waiting", "MB"], rows)


SECTIONS = {"verdicts": verdicts, "cost": cost, "memory": memory}


def main(argv=None):
    parser = common.parser(__doc__, runs=10)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--widths", nargs="+", type=int, default=[9, 50], help="for the memory")
    args = labelled.parse(parser, argv, needs_tables=lambda args: "cost" in args.only)
    for name in args.only:
        SECTIONS[name](args)


if __name__ == "__main__":
    main()
