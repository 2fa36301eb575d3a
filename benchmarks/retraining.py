"""Test-then-train with a Hoeffding tree: the retraining wrappers beside river's own."""

from itertools import product

import numpy as np
from river import drift, linear_model, preprocessing, tree
from river.datasets import synth

from river_sddm import RetrainingClassifier, RetrainingRegressor

from . import common, data
from .common import run_all, seed_of, show

RULES = {"STAGGER": (synth.STAGGER, 3), "Sine": (synth.Sine, 4), "Agrawal": (synth.Agrawal, 10)}
SYNTHETIC = [*RULES, "RandomRBF"]
FRIEDMAN = {"gra": (3000, 6000), "lea": (2000, 4000, 6000)}
REGRESSORS = {
    "tree": tree.HoeffdingTreeRegressor(),
    "linear": preprocessing.StandardScaler() | linear_model.LinearRegression(),
}
CLASSIFIERS = {
    "plain": lambda model: model,
    "river, DDM": lambda model: drift.DriftRetrainingClassifier(model, drift.binary.DDM()),
    "river, ADWIN": lambda model: drift.DriftRetrainingClassifier(model, drift.ADWIN(), False),
    "RetrainingClassifier": RetrainingClassifier,
    "the same, stand_in=False": lambda model: RetrainingClassifier(model, stand_in=False),
}


def five_concepts(name, seed):
    rng = np.random.default_rng(seed)
    make, count = RULES.get(name, (None, 2**30))
    concept = rng.integers(count)
    for _ in range(5):
        concept, sample = int((concept + rng.integers(1, count)) % count), int(rng.integers(2**30))
        if make:
            yield from make(classification_function=concept, seed=sample).take(2000)
        else:
            yield from synth.RandomRBF(seed_model=concept, seed_sample=sample).take(2000)


def predictions(model, rows):
    for x, y in rows:
        yield y, model.predict_one(x)
        model.learn_one(x, y)


def accuracy(wrapper, name, seed, data_dir):
    if name in SYNTHETIC:
        rows = five_concepts(name, seed)
    else:
        rows = [(dict(enumerate(x)), int(y)) for *x, y in data.table(name, data_dir).tolist()]
    model = CLASSIFIERS[wrapper](tree.HoeffdingTreeClassifier())
    return np.mean([y == predicted for y, predicted in predictions(model, rows)])


def error(wrapped, name, kind, seed):
    model = REGRESSORS[name].clone()
    rows = synth.FriedmanDrift(drift_type=kind, position=FRIEDMAN[kind], seed=seed).take(9000)
    pairs = predictions(RetrainingRegressor(model) if wrapped else model, rows)
    return np.mean([abs(y - predicted) for y, predicted in pairs])


def main():
    args = common.parser(__doc__, runs=10).parse_args()
    real = ["electricity", "weather"]
    data.fetch(args.data_dir, real)
    seeds = [seed_of(args.seed, "retraining", run) for run in range(args.runs)]
    rows = []
    for wrapper in CLASSIFIERS:
        jobs = [*product(SYNTHETIC, seeds), *product(real, [0])]
        found = run_all(accuracy, [(wrapper, *job, args.data_dir) for job in jobs], args, wrapper)
        means = np.reshape(found[: -len(real)], (-1, args.runs)).mean(axis=1)
        rows.append([wrapper, *(f"{a:.3f}" for a in [*means, means.mean(), *found[-len(real) :]])])
    show(f"Accuracy, {args.runs} runs", ["", *SYNTHETIC, "mean", *real], rows)

    jobs = list(product([False, True], REGRESSORS, FRIEDMAN, seeds))
    means = np.reshape(run_all(error, jobs, args, "Friedman"), (2, -1, args.runs)).mean(axis=2)
    names = ["plain", "RetrainingRegressor"]
    rows = [[name, *(f"{e:.3f}" for e in row)] for name, row in zip(names, means, strict=True)]
    header = ["", *map(", ".join, product(REGRESSORS, FRIEDMAN))]
    show(f"Mean absolute error on FriedmanDrift, {args.runs} runs", header, rows)


if __name__ == "__main__":
    main()
