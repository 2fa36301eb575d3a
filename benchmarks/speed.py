"""Speed, in CPU time, and memory, in one process.

Set BENCHMARK_DEFAULT_THREADS=1 to leave BLAS its threads; the times then add up all of them.
"""

import pickle
import time
import tracemalloc
import warnings
from copy import deepcopy

import numpy as np
import pandas as pd
from river import drift, forest
from threadpoolctl import threadpool_info

from river_sddm import SDDM, LeftOutWarning, find_drifts
from river_sddm.baselines import PerFeature

from . import cases, data, peers
from .common import data_parser, parse, show

DAY = 1440


def weather(n, data_dir, period=None):
    """Rows drawn from the first half of the weather table, or from its halves in turn."""
    rng = np.random.default_rng(0)
    halves = cases.concepts("weather", 2, 0, data_dir)
    period = period or n
    return np.vstack([halves[i % 2](rng, period) for i in range(n // period)])


def dicts(X):
    keys = [f"x{j}" for j in range(X.shape[1])]
    return [dict(zip(keys, row, strict=True)) for row in X.tolist()]


def timed(function, *args):
    started = time.process_time()
    function(*args)
    return time.process_time() - started


def seconds(function, *args):
    return min(timed(function, *args) for _ in range(2))


def loop(update, rows):
    for x in rows:
        update(x)


def speed(model, rows, step=lambda model, x: model.update(x)):
    """Rows a second; each try continues from its own copy of `model`."""

    def run(model):
        for x in rows:
            step(model, x)

    return len(rows) / min(timed(run, deepcopy(model)) for _ in range(2))


def peak_bytes(function, *args):
    tracemalloc.start()
    function(*args)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def ratios(args):
    data_dir = args.data_dir
    n = int(100_000 * args.scale)
    X, few, offline = weather(n, data_dir), n // 20, n // 10
    rows, changing = dicts(X), dicts(weather(n, data_dir, period=min(2000, n)))
    arf = forest.ARFClassifier(seed=0)
    labelled = [(x, x.pop("x8")) for x in dicts(X[:few])]
    speeds = {
        "KSWIN, one a feature": speed(PerFeature(drift.KSWIN(seed=0)), rows[:few]),
        "`SDDM().update`": speed(SDDM(), rows),
        "the same, a change every 2,000 rows": speed(SDDM(), changing),
        "`SDDM().update_many`": len(X) / seconds(lambda: SDDM().update_many(X)),
        "`SDDM.from_paper().update`": speed(SDDM.from_paper(), rows[:few]),
        "ADWIN, one a feature": speed(PerFeature(drift.ADWIN()), rows),
        "`ARFClassifier.learn_one`": speed(arf, labelled, lambda arf, row: arf.learn_one(*row)),
        "changeforest, 10,000 rows": offline / seconds(peers.change_forest, X[:offline], 0.02),
        "`KernelCPD`, 10,000 rows": offline / seconds(peers.kernel_cpd, X[:offline], 2),
    }
    kswin = speeds["KSWIN, one a feature"]
    table = [[name, f"{rate:,.0f}", f"{rate / kswin:.1f}"] for name, rate in speeds.items()]
    show("Speed on nine features", ["", "rows/s", "× KSWIN"], table)

    table = []
    for name, stream in (("no drift", rows), ("a change every 2,000 rows", changing)):
        tries = [[timed(detector.update, x) for x in stream] for detector in (SDDM(), SDDM())]
        times = np.percentile(np.min(tries, axis=0), [50, 99, 100])
        table.append([name, *(f"{t * 1000:.3f}" for t in times), f"{times[2] * kswin:.1f}"])
    show("One update, in ms", ["", "median", "99th percentile", "slowest", "in KSWIN rows"], table)


def growth(args):
    n = int(200_000 * args.scale)
    X, rng = weather(n, args.data_dir), np.random.default_rng(0)
    rows, wide = dicts(X), dicts(rng.normal(size=(n // 25, 500)))
    narrow = dicts(rng.normal(size=(n // 25, 50)))

    def update(rows):
        loop(SDDM().update, rows)

    pairs = {
        "`update`, 20,000 to 200,000 rows": (update, rows[: n // 10], rows),
        "`find_drifts`, 20,000 to 200,000 rows": (find_drifts, X[: n // 10], X),
        "`update`, 8,000 rows, 50 to 500 features": (update, narrow, wide),
    }
    times = {
        name: (seconds(f, small), seconds(f, large)) for name, (f, small, large) in pairs.items()
    }
    table = [[name, small, large, f"{large / small:.1f}"] for name, (small, large) in times.items()]
    show("Ten times the input", ["", "seconds", "seconds", "ratio"], table)

    table = []
    for size in (250, 750, 2500, 7500)[: 1 if args.tiny else None]:
        detector = SDDM(window_size=size)
        detector.update_many(X[:size])
        rate = speed(detector, rows[size : size + 16_000])
        peak = peak_bytes(loop, detector.update, rows[size : size + 500])
        table.append([f"{size:,}", f"{rate:,.0f}", peak / 1e6, len(pickle.dumps(detector)) // 1000])
    show("By window size", ["window_size", "rows/s", "MB in a pass", "pickle, kB"], table)


def pickles_by_day(days):
    """The pickle's size after each day of one-minute rows, nine features with a daily cycle."""
    rng, detector = np.random.default_rng(0), SDDM()
    cycle = 3 * np.sin(np.arange(DAY) * 2 * np.pi / DAY)[:, None]
    for day in pd.date_range("2024-01-01", periods=days):
        t = pd.date_range(day, periods=DAY, freq="min").to_pydatetime()
        detector.update_many(cycle + rng.normal(size=(DAY, 9)), t)
        yield len(pickle.dumps(detector))


def memory(args):
    rng, detector, table = np.random.default_rng(0), SDDM(), []
    n_rows = int(300_000 * args.scale)
    for start in range(0, n_rows, n_rows // 30):
        for i, x in enumerate(dicts(rng.normal(size=(n_rows // 30, 8))), start):
            detector.update(x | {"kind": f"k{i // 50 + i % 7}", f"key {i}": 1.0}, t=i)
        if (n := detector.n_seen) in (n_rows // 30, n_rows // 3, n_rows):
            sizes = detector._raw_memory_usage, len(pickle.dumps(detector))
            table.append([f"{n:,}", *(size // 1000 for size in sizes)])
    show("Ten features, ever new keys and categories", ["rows", "memory, kB", "pickle, kB"], table)

    shown = (1,) if args.tiny else (7, 28)
    sizes = list(pickles_by_day(shown[-1]))
    table = [[days, f"{days * DAY:,}", sizes[days - 1] // 1000] for days in shown]
    show("Nine features, a row a minute with its time", ["days", "rows", "pickle, kB"], table)

    detector = SDDM()
    clone = seconds(loop, lambda _: detector.clone(), range(1000))
    print(f"\nSDDM() allocates {peak_bytes(SDDM):,} bytes; clone() takes {clone * 1000:.0f} µs.")


def covertype(args):
    frame = data.frame("covertype", args.data_dir)[:60_000]
    counts = []
    took = seconds(lambda: counts.append(len(find_drifts(frame))))
    peaks = [peak_bytes(find_drifts, frame[:n]) / 1e6 for n in (20_000, 60_000)]
    print(
        f"\nfind_drifts on {len(frame):,} covertype rows: {took:.1f} s, {counts[0]} drifts. "
        f"Peak beside the frame: {peaks[0]:.0f} MB over 20,000 rows, {peaks[1]:.0f} MB over 60,000."
    )


SECTIONS = {f.__name__: f for f in (ratios, growth, memory, covertype)}

if __name__ == "__main__":
    parser = data_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.set_defaults(scale=1)
    args = parse(parser, scale=0.01)
    warnings.simplefilter("ignore", LeftOutWarning)
    for section in args.only:
        SECTIONS[section](args)
    threads = [lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"]
    print(f"\nBLAS threads at the end: {threads}")
