"""The paper's table, false alarms, recordings and other streams: every accuracy figure."""

from itertools import product

import numpy as np

from river_sddm import SDDM
from river_sddm.metrics import score

from . import cases, common, data
from .common import drifts_of, median, run_all, seed_of, show

DETECTORS = {
    "default": SDDM(),
    "paper": SDDM.from_paper(),
    "paper-rbf": SDDM.from_paper(kernel="rbf"),
}


def score_cell(detector, family, cell, seed, data_dir):
    X, changes = cases.paper(family, cell, seed, data_dir)
    return score(drifts_of(detector, X), changes, tolerance=cell[2])


def count_alarms(detector, kind, n, seed, data_dir):
    return len(drifts_of(detector, cases.quiet(kind, n, seed, data_dir)))


def score_other(detector, name, seed, data_dir):
    X, changes = cases.other(name, seed, data_dir)
    return score(drifts_of(detector, X), changes, tolerance=25)


def grid(function, detector, keys, runs, args, label):
    """`function(detector, *key, seed, data_dir)`, `runs` times for each key."""
    jobs = [
        (detector, *key, seed_of(args.seed, key, run), args.data_dir)
        for key, run in product(keys, range(runs))
    ]
    results = run_all(function, jobs, args, label)
    return {key: results[i * runs : (i + 1) * runs] for i, key in enumerate(keys)}


def table(detector, args):
    cells = cases.CELLS + cases.APPENDIX * args.appendix
    found = grid(score_cell, detector, [*product(cases.FAMILIES, cells)], args.runs, args, "table")
    means = {key: float(np.mean([s.beta_score for s in runs])) for key, runs in found.items()}
    rows = []
    for family in cases.FAMILIES:
        ab = found[family, cells[0]]
        rows.append([family, *(means[family, cell] for cell in cells)])
        rows[-1] += [median(s.position_error for s in ab), median(s.delay for s in ab)]
    header = ["", *map(cases.cell_name, cells), "AB error", "AB delay"]
    show(f"β-score, {args.runs} runs a cell", header, rows)
    main = [means[key] for key in product(cases.FAMILIES, cases.CELLS)]
    ab = [s for family in cases.FAMILIES for s in found[family, cells[0]]]
    extra = sum(s.false_alarms for runs in found.values() for s in runs)
    print(
        f"\nTable mean {np.mean(main):.3f}, worst cell {min(main):.2f}. AB: median position error "
        f"{median(s.position_error for s in ab)}, median delay {median(s.delay for s in ab)}. "
        f"{extra} false or misplaced reports in {len(found) * args.runs} streams."
    )


def _alarms_per_100k(detector, kinds, n, runs, args):
    found = grid(count_alarms, detector, [(kind, n) for kind in kinds], runs, args, "quiet")
    return [f"{sum(counts) * 1e5 / (n * runs):.1f}" for counts in found.values()]


def quiet(detector, args):
    """False alarms at three budgets; the lower ones need fewer rows to show."""
    kinds, runs = cases.INDEPENDENT + cases.DEPENDENT, max(args.runs // 6, 1)
    settings = [(100_000, 100_000), (10_000, 20_000), (1_000, 4_000)]
    columns = [
        _alarms_per_100k(detector.clone({"rows_per_false_alarm": budget}), kinds, n, runs, args)
        for budget, n in settings
    ]
    header = [f"{b:,} (allows {100_000 // b}; {n * runs:,} rows)" for b, n in settings]
    show(
        "False alarms per 100,000 rows, by budget", ["", *header], zip(kinds, *columns, strict=True)
    )


def recordings(detector, args):
    rows = []
    for name, load, tolerance in cases.RECORDINGS:
        if data.available(name, args.data_dir):
            X, changes = load(args.data_dir)
            s = score(drifts_of(detector, X), changes, tolerance=tolerance)
            dummy = score(range(500, len(X), 500), changes, tolerance=tolerance)
            found = f"{len(s.hits)} of {len(changes)}"
            rows.append([name, tolerance, s.f1, found, s.false_alarms, median([s.delay]), dummy.f1])
    header = ["", "tolerance", "F1", "found", "extra", "delay", "F1 of an alarm every 500 rows"]
    show("Annotated recordings", header, rows)
    names = ["electricity", "weather", *["adult"] * data.available("adult", args.data_dir)]
    frames = [data.frame(name, args.data_dir) for name in names]
    found = run_all(drifts_of, [(detector, frame) for frame in frames], args, "tables")
    rows = [[n, f"{len(f):,}", len(d)] for n, f, d in zip(names, frames, found, strict=True)]
    show("Tables in their own order", ["", "rows", "reports"], rows)


def other(detector, args):
    names = [
        *cases.OTHER,
        *["adult, income class switches"] * data.available("adult", args.data_dir),
    ]
    found = grid(score_other, detector, [(name,) for name in names], args.runs, args, "other")
    rows = [
        [
            name,
            float(np.mean([s.f1 for s in runs])),
            median(s.position_error for s in runs),
            median(s.delay for s in runs),
        ]
        for (name,), runs in found.items()
    ]
    show(f"Other changes, tolerance 25, {args.runs} runs", ["", "F1", "error", "delay"], rows)


def describe(detector, size, seed, data_dir):
    """Whether the report of a shift (or for size 0, a correlation) names it, and its magnitude."""
    rng, b = np.random.default_rng(seed), np.arange(1400) >= 800
    X = cases.shift(rng, b, 20, size) if size else cases.correlation(rng, b, 20)
    changed = {0} if size else {0, 1}
    near = [d for d in drifts_of(detector, X) if abs(d.index - 800) <= 100][:1]
    return [(set(list(d.features)[: len(changed)]) == changed, d.magnitude) for d in near]


def features(detector, args):
    sizes = [(0.75,), (1,), (2,), (4,), (8,), (0,)]
    rows = []
    for (size,), runs in grid(describe, detector, sizes, 3 * args.runs, args, "features").items():
        named, magnitudes = np.array([r for run in runs for r in run]).reshape(-1, 2).T
        label = f"shift by {size} σ" if size else "correlation 0 to 0.8"
        rows.append([label, len(runs), len(named), int(named.sum()), float(np.median(magnitudes))])
    show("One change in 20 features", ["", "runs", "found", "named first", "magnitude"], rows)


_ROW = np.arange(6000)
SHAPES = {
    "A, B, A, B, A, 25 rows each (4 changes)": lambda rng: 3 * np.isin(_ROW // 25, (120, 122)),
    "A, B, A, B, A, 100 rows each (4 changes)": lambda rng: 2 * np.isin(_ROW // 100, (30, 32)),
    "30 lone spikes of 50 σ": lambda rng: 50 * np.isin(_ROW, rng.choice(6000, 30)),
    "ramp of 3 σ over 3,000 rows": lambda rng: np.interp(_ROW, (1500, 4500), (0, 3)),
    "ramp of 10 σ over 3,000 rows": lambda rng: np.interp(_ROW, (1500, 4500), (0, 10)),
    "cycle of 48 rows, ±2 σ": lambda rng: 2 * np.sin(_ROW * 2 * np.pi / 48),
    "cycle of 365 rows, ±2 σ": lambda rng: 2 * np.sin(_ROW * 2 * np.pi / 365),
    "cycle of 1,440 rows, ±2 σ": lambda rng: 2 * np.sin(_ROW * 2 * np.pi / 1440),
}


def count_shape(detector, name, seed, data_dir):
    rng = np.random.default_rng(seed)
    if name in cases.HABITS:
        return len(drifts_of(detector, cases.HABITS[name](rng, len(_ROW))))
    X = rng.normal(size=(len(_ROW), 5))
    X[:, :2] += SHAPES[name](rng)[:, None]
    return len(drifts_of(detector, X))


def shapes(detector, args):
    for title, names in (("2 of 5 features", SHAPES), ("sensors' habits", cases.HABITS)):
        found = grid(count_shape, detector, [(name,) for name in names], args.runs, args, title)
        rows = [
            [name, median(counts), f"{min(counts)} to {max(counts)}"]
            for (name,), counts in found.items()
        ]
        show(f"Reports in 6,000 rows, {title}, {args.runs} runs", ["", "median", "range"], rows)


SECTIONS = {f.__name__: f for f in (table, quiet, recordings, other, features, shapes)}


def main(argv=None):
    parser = common.parser(__doc__, runs=30)
    parser.add_argument("--detector", choices=DETECTORS, default="default")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, help="default: all for 'default'")
    parser.add_argument("--appendix", action="store_true", help="add |B| = 75 and 100")
    args = parser.parse_args(argv)
    data.fetch(args.data_dir)
    for name in args.only or (SECTIONS if args.detector == "default" else ["table"]):
        SECTIONS[name](DETECTORS[args.detector], args)


if __name__ == "__main__":
    main()
