"""Speed and memory, in one process. Set BENCHMARK_DEFAULT_THREADS=1 to leave BLAS its threads."""

import pickle
import time
import tracemalloc
import warnings

import numpy as np
from river import drift, forest
from threadpoolctl import threadpool_info

from river_sddm import SDDM, LeftOutWarning, find_drifts
from river_sddm.baselines import PerFeature

from . import cases, data, peers
from .common import data_parser, show


def weather(n, data_dir, period=None):
    """Rows drawn from the first half of the weather table, or from its halves in turn."""
    rng = np.random.default_rng(0)
    halves = cases.concepts("weather", 2, 0, data_dir)
    period = period or n
    return np.vstack([halves[i % 2](rng, period) for i in range(n // period)])


def dicts(X):
    keys = [f"x{j}" for j in range(X.shape[1])]
    return [dict(zip(keys, row, strict=True)) for row in X.tolist()]


def seconds(function, *args):
    started = time.perf_counter()
    function(*args)
    return time.perf_counter() - started


def loop(update, rows):
    for x in rows:
        update(x)


def peak_bytes(function, *args):
    tracemalloc.start()
    function(*args)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def ratios(data_dir):
    X = weather(100_000, data_dir)
    rows, changing = dicts(X), dicts(weather(100_000, data_dir, period=2000))
    arf = forest.ARFClassifier(seed=0)
    labelled = [(x, x.pop("x8")) for x in dicts(X[:3000])]
    speeds = {
        "KSWIN, one a feature": 5000
        / seconds(loop, PerFeature(drift.KSWIN(seed=0)).update, rows[:5000]),
        "`SDDM().update`": len(rows) / seconds(loop, SDDM().update, rows),
        "the same, a change every 2,000 rows": len(rows) / seconds(loop, SDDM().update, changing),
        "`SDDM().update_many`": len(X) / seconds(SDDM().update_many, X),
        "`SDDM.from_paper().update`": 5000 / seconds(loop, SDDM.from_paper().update, rows[:5000]),
        "ADWIN, one a feature": len(rows) / seconds(loop, PerFeature(drift.ADWIN()).update, rows),
        "`ARFClassifier.learn_one`": 3000
        / seconds(loop, lambda row: arf.learn_one(*row), labelled),
        "changeforest, 10,000 rows": 10_000 / seconds(peers.change_forest, X[:10_000], 0.02),
        "`KernelCPD`, 10,000 rows": 10_000 / seconds(peers.kernel_cpd, X[:10_000], 2),
    }
    kswin = speeds["KSWIN, one a feature"]
    table = [[name, f"{speed:,.0f}", f"{speed / kswin:.1f}"] for name, speed in speeds.items()]
    show("Speed on nine features", ["", "rows/s", "× KSWIN"], table)

    table = []
    for name, stream in (("no drift", rows), ("a change every 2,000 rows", changing)):
        update = SDDM().update
        times = np.percentile([seconds(update, x) for x in stream], [50, 99, 100])
        table.append([name, *(f"{t * 1000:.3f}" for t in times), f"{times[2] * kswin:.1f}"])
    show("One update, in ms", ["", "median", "99th percentile", "slowest", "in KSWIN rows"], table)


def growth(data_dir):
    X, rng = weather(200_000, data_dir), np.random.default_rng(0)
    rows, wide = dicts(X), dicts(rng.normal(size=(8000, 500)))
    narrow = dicts(rng.normal(size=(8000, 50)))

    def update(rows):
        loop(SDDM().update, rows)

    pairs = {
        "`update`, 20,000 to 200,000 rows": (update, rows[:20_000], rows),
        "`find_drifts`, 20,000 to 200,000 rows": (find_drifts, X[:20_000], X),
        "`update`, 8,000 rows, 50 to 500 features": (update, narrow, wide),
    }
    times = {
        name: (seconds(f, small), seconds(f, large)) for name, (f, small, large) in pairs.items()
    }
    table = [[name, small, large, f"{large / small:.1f}"] for name, (small, large) in times.items()]
    show("Ten times the input", ["", "seconds", "seconds", "ratio"], table)

    table = []
    for size in (250, 750, 2500, 7500):
        detector = SDDM(window_size=size, batch_size=80)
        detector.update_many(X[:size])
        speed = 16_000 / seconds(loop, detector.update, rows[size : size + 16_000])
        peak = peak_bytes(loop, detector.update, rows[30_000:30_160])
        table.append(
            [f"{size:,}", f"{speed:,.0f}", peak / 1e6, len(pickle.dumps(detector)) // 1000]
        )
    show("By window size", ["window_size", "rows/s", "MB in a pass", "pickle, kB"], table)


def memory(data_dir):
    rng, detector, table = np.random.default_rng(0), SDDM(), []
    for start in range(0, 1_000_000, 10_000):
        for i, x in enumerate(dicts(rng.normal(size=(10_000, 8))), start):
            detector.update(x | {"kind": f"k{i // 50 + i % 7}", f"key {i}": 1.0}, t=i)
        if (n := detector.n_seen) in (10_000, 100_000, 1_000_000):
            sizes = detector._raw_memory_usage, len(pickle.dumps(detector))
            table.append([f"{n:,}", *(size // 1000 for size in sizes)])
    show("Ten features, ever new keys and categories", ["rows", "memory, kB", "pickle, kB"], table)

    detector = SDDM()
    clone = seconds(loop, lambda _: detector.clone(), range(1000))
    print(f"\nSDDM() allocates {peak_bytes(SDDM):,} bytes; clone() takes {clone * 1000:.0f} µs.")


def covertype(data_dir):
    frame = data.frame("covertype", data_dir)
    started = time.perf_counter()
    drifts = find_drifts(frame, progress=True)
    took = time.perf_counter() - started
    peaks = [peak_bytes(find_drifts, frame[:n]) / 1e6 for n in (20_000, 60_000)]
    print(
        f"\nfind_drifts on all {len(frame):,} covertype rows: {took:.0f} s, {len(drifts)} drifts. "
        f"Peak beside the frame: {peaks[0]:.0f} MB over 20,000 rows, {peaks[1]:.0f} MB over 60,000."
    )


SECTIONS = {f.__name__: f for f in (ratios, growth, memory, covertype)}

if __name__ == "__main__":
    parser = data_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    args = parser.parse_args()
    warnings.simplefilter("ignore", LeftOutWarning)
    for section in args.only:
        SECTIONS[section](args.data_dir)
    threads = [lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"]
    print(f"\nBLAS threads at the end: {threads}")
