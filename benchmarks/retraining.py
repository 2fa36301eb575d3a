"""Test-then-train: the retraining and refitting wrappers beside their plainer rivals."""

from itertools import product

import numpy as np
from river import drift, linear_model, preprocessing, tree
from river.datasets import synth
from sklearn.tree import DecisionTreeClassifier

from river_sddm import RefittingClassifier, RetrainingClassifier, RetrainingRegressor

from . import common, labelled
from .common import run_all, seed_of, show
from .labelled import GENERATORS, TABLES, predictions

FRIEDMAN = {"gra": (3000, 6000), "lea": (2000, 4000, 6000)}
REGRESSORS = {
    "tree": tree.HoeffdingTreeRegressor(),
    "linear": preprocessing.StandardScaler() | linear_model.LinearRegression(),
}
WRAPPERS = {
    "plain": lambda model: model,
    "river, DDM": lambda model: drift.DriftRetrainingClassifier(model, drift.binary.DDM()),
    "river, ADWIN": lambda model: drift.DriftRetrainingClassifier(model, drift.ADWIN(), False),
    "`RetrainingClassifier`": RetrainingClassifier,
    "`keep_models=0`": lambda model: RetrainingClassifier(model, keep_models=0),
    "`stand_in=False`": lambda model: RetrainingClassifier(model, stand_in=False),
}
BATCH_TREE = {"min_samples_leaf": 10, "random_state": 0}


def retrained(wrapper, delay, *stream):
    model = WRAPPERS[wrapper](tree.HoeffdingTreeClassifier())
    pairs = predictions(model, labelled.rows_of(*stream), delay)
    return np.mean([y == predicted for y, predicted in pairs])


def refitted(way, *stream):
    """The accuracy after the first period of 1,000 rows, and the number of fits."""
    rows = labelled.rows_of(*stream)
    period = min(1000, len(rows) // 3)
    X, y = np.array([list(x.values()) for x, _ in rows]), np.array([label for _, label in rows])
    if way == "`RefittingClassifier`":
        model = RefittingClassifier(DecisionTreeClassifier(**BATCH_TREE))
        predicted = [prediction for _, prediction in predictions(model, rows)]
        return np.mean(y[period:] == predicted[period:]), model.n_fits
    stops = [period] if way == "fitted once" else range(period, len(rows), period)
    predicted = y.copy()
    for stop in stops:
        last = slice(stop - period, stop)
        fit = DecisionTreeClassifier(**BATCH_TREE).fit(X[last], y[last])
        predicted[stop:] = fit.predict(X[stop:])
    return np.mean(y[period:] == predicted[period:]), len(stops)


def means_by_stream(function, options, families, args):
    """`function(*options, *stream)` for each table, and its mean over each family's streams."""
    seeds = [seed_of(args.seed, "retraining", run) for run in range(args.runs)]
    columns = {name: [("table", name, 0)] for name in TABLES if not args.tiny}
    columns |= {family: list(product([family], GENERATORS, seeds)) for family in families}
    means = {}
    for column, streams in columns.items():
        jobs = [(*options, *stream, args.data_dir, args.tiny) for stream in streams]
        means[column] = np.mean(run_all(function, jobs, args, f"{options[0]}, {column}"), axis=0)
    return means


def show_retrained(title, wrappers, delay, families, args):
    table = {name: means_by_stream(retrained, (name, delay), families, args) for name in wrappers}
    rows = [[name, *(f"{a:.3f}" for a in means.values())] for name, means in table.items()]
    show(f"A Hoeffding tree's accuracy, {title}, {args.runs} runs", ["", *table["plain"]], rows)


def prompt(args):
    show_retrained("labels at once", WRAPPERS, 0, ["switching", "returning"], args)


def late(args):
    wrappers = ["plain", "river, ADWIN", "`RetrainingClassifier`"]
    for delay in args.delays:
        show_retrained(f"labels {delay:,} rows late", wrappers, delay, ["switching"], args)


def refitting(args):
    ways = ["fitted once", "every 1,000 rows, on the last 1,000", "`RefittingClassifier`"]
    table = {way: means_by_stream(refitted, (way,), ["switching"], args) for way in ways}
    rows = [[way, *(f"{a:.3f} ({n:.0f})" for a, n in table[way].values())] for way in ways]
    show(f"A batch tree's accuracy (and fits), {args.runs} runs", ["", *table[ways[0]]], rows)


def error(wrapped, name, kind, seed, n_rows):
    model = REGRESSORS[name].clone()
    rows = synth.FriedmanDrift(drift_type=kind, position=FRIEDMAN[kind], seed=seed).take(n_rows)
    pairs = predictions(RetrainingRegressor(model) if wrapped else model, rows)
    return np.mean([abs(y - predicted) for y, predicted in pairs])


def regression(args):
    seeds = [seed_of(args.seed, "retraining", run) for run in range(args.runs)]
    jobs = list(product([False, True], REGRESSORS, FRIEDMAN, seeds, [200 if args.tiny else 9000]))
    means = np.reshape(run_all(error, jobs, args, "Friedman"), (2, -1, args.runs)).mean(axis=2)
    names = ["plain", "`RetrainingRegressor`"]
    rows = [[name, *(f"{e:.3f}" for e in row)] for name, row in zip(names, means, strict=True)]
    header = ["", *map(", ".join, product(REGRESSORS, FRIEDMAN))]
    show(f"Mean absolute error on FriedmanDrift, {args.runs} runs", header, rows)


SECTIONS = {"prompt": prompt, "late": late, "refitting": refitting, "regression": regression}


def main(argv=None):
    parser = common.parser(__doc__, runs=10)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--delays", nargs="+", type=int, default=[48], help="of labels, in rows")
    args = labelled.parse(parser, argv)
    for name in args.only:
        SECTIONS[name](args)


if __name__ == "__main__":
    main()
