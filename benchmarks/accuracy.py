"""The paper's table, false alarms, real tables and made-up streams."""

from itertools import product

import numpy as np

from river_sddm import SDDM, find_drifts
from river_sddm.metrics import score

from . import cases, common, data
from .common import drifts_of, median, run_all, seed_of, show
from .shapes import SHAPES, TIMED

HABIT_ROWS = 6000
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
    data.fetch(args.data_dir)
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
    data.fetch(args.data_dir)
    kinds, runs = cases.INDEPENDENT + cases.DEPENDENT, max(args.runs // 6, 1)
    settings = [(100_000, 60_000), (10_000, 20_000), (1_000, 4_000)]
    columns = [
        _alarms_per_100k(detector.clone({"rows_per_false_alarm": budget}), kinds, n, runs, args)
        for budget, n in settings
    ]
    header = [f"{b:,} (allows {100_000 // b}; {n * runs:,} rows)" for b, n in settings]
    show(
        "False alarms per 100,000 rows, by budget", ["", *header], zip(kinds, *columns, strict=True)
    )


def recordings(detector, args):
    names = ["electricity", "weather"]
    data.fetch(args.data_dir, names)
    if data.available("occupancy", args.data_dir):
        X, changes = cases.occupancy(args.data_dir)
        s = score(drifts_of(detector, X), changes, tolerance=30)
        dummy = score(range(500, len(X), 500), changes, tolerance=30)
        row = [
            s.f1,
            f"{len(s.hits)} of {len(changes)}",
            s.false_alarms,
            median([s.delay]),
            dummy.f1,
        ]
        header = ["F1", "found", "extra", "delay", "F1 of an alarm every 500 rows"]
        show("Occupancy, tolerance 30", header, [row])
    names += ["adult"] * data.available("adult", args.data_dir)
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


def score_step(detector, seed, data_dir):
    rng = np.random.default_rng(seed)
    change = int(rng.integers(800, 1600))
    X = cases.shift(rng, np.arange(change + 400) >= change, 5, 5)
    return score(drifts_of(detector, X), [change], tolerance=25)


def delay(detector, args):
    runs = grid(score_step, detector, [()], args.runs, args, "delay")[()]
    row = [len(runs), sum(len(s.hits) for s in runs), median(s.delay for s in runs)]
    show("A step of 5 σ in one of five features", ["runs", "found", "median delay"], [row])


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


def drifts_of_shape(detector, name, seed, data_dir):
    rng = np.random.default_rng(seed)
    if name in cases.HABITS:
        return drifts_of(detector, cases.HABITS[name](rng, HABIT_ROWS))
    if period := SHAPES[name].period:
        detector = detector.clone({"period": period})
    return drifts_of(detector, SHAPES[name].draw(rng))


def shapes(detector, args):
    for title, names in (("2 of 5 features", SHAPES), ("sensors' habits", cases.HABITS)):
        found = grid(drifts_of_shape, detector, [(name,) for name in names], args.runs, args, title)
        rows = []
        for (name,), runs in found.items():
            counts = [len(drifts) for drifts in runs]
            gradual = np.mean([bool(drifts) and drifts[0].gradual for drifts in runs])
            length = SHAPES[name].rows if name in SHAPES else HABIT_ROWS
            spread = f"{min(counts)} to {max(counts)}"
            rows.append([name, f"{length:,}", median(counts), spread, f"{gradual:.0%}"])
        header = ["", "rows", "median", "range", "runs whose first is gradual"]
        show(f"Reports, {title}, {args.runs} runs", header, rows)


def score_timed(detector, name, seed, data_dir):
    """The numbers of changes, of those found, and of stray reports."""
    X, t, changes = TIMED[name](np.random.default_rng(seed))
    s = score(drifts_of(detector, X, t), changes, tolerance=25)
    return len(changes), len(s.hits), s.false_alarms


def cycles(detector, args):
    found = grid(score_timed, detector, [(name,) for name in TIMED], args.runs, args, "cycles")
    rows = []
    for (name,), runs in found.items():
        changes, hits, stray = np.sum(runs, axis=0)
        rows.append([name, f"{hits} of {changes}" if changes else "-", stray / len(runs)])
    header = ["", "found", "stray reports a run"]
    show(f"Streams with times, tolerance 25, {args.runs} runs", header, rows)


def is_quiet_when_flushed(detector, kind, seed, data_dir):
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=int(rng.integers(40, 400)))
    line = np.arange(len(noise)) * rng.uniform(0.05, 1)
    series = {"steady": noise, "a random walk": noise.cumsum(), "a plain trend": noise + line}
    return not find_drifts(series[kind], detector)


def short(detector, args):
    kinds = [("steady",), ("a random walk",), ("a plain trend",)]
    found = grid(is_quiet_when_flushed, detector, kinds, 5 * args.runs, args, "short")
    rows = [[kind, f"{np.mean(runs):.0%}"] for (kind,), runs in found.items()]
    show(f"Series of 40 to 400 rows, flushed, {5 * args.runs} runs", ["", "quiet"], rows)


SECTIONS = {
    f.__name__: f for f in (table, quiet, short, recordings, other, delay, features, shapes, cycles)
}


def main(argv=None):
    parser = common.parser(__doc__, runs=30)
    parser.add_argument("--detector", choices=DETECTORS, default="default")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, help="default: all for 'default'")
    parser.add_argument("--appendix", action="store_true", help="add |B| = 75 and 100")
    args = common.parse(parser, argv)
    for name in args.only or (SECTIONS if args.detector == "default" else ["table"]):
        SECTIONS[name](DETECTORS[args.detector], args)


if __name__ == "__main__":
    main()
