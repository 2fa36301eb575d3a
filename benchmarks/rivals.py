"""The paper's table for every rival, its main parameter and shift tuned on other seeds."""

import time
from itertools import product

import numpy as np
from river import drift

from river_sddm import SDDM, Drift, baselines
from river_sddm._truth import Truth
from river_sddm.comparison import best_shift, run

from . import cases, common, data, peers
from .common import median, run_all, seed_of, show

OFFLINE = {"changeforest": peers.change_forest, "KernelCPD": peers.kernel_cpd}
FUNCTIONS = OFFLINE | {"periodic dummy": peers.periodic}

# name: (how to make it from a value, the parameter, the values to try)
RIVALS = {
    "SDDM()": (lambda _: SDDM(), "", [None]),
    "ShapeDD": (lambda v: baselines.ShapeDD(window_size=v), "window_size", [15, 25, 50, 100]),
    "MMD": (lambda v: baselines.MMD(window_size=v), "window_size", [15, 25, 50, 100]),
    "KS": (lambda v: baselines.KS(window_size=v), "window_size", [15, 25, 50, 100]),
    "D3": (lambda v: baselines.D3(auc_threshold=v), "auc_threshold", [0.65, 0.7, 0.75, 0.8]),
    "HDDDM": (lambda v: baselines.HDDDM(batch_size=v), "batch_size", [15, 25, 50, 100]),
    "ADWIN": (lambda v: drift.ADWIN(delta=v), "delta", [0.0002, 0.002, 0.05, 0.5]),
    "KSWIN": (lambda v: drift.KSWIN(alpha=v, seed=0), "alpha", [1e-5, 1e-4, 1e-3]),
    "PageHinkley": (lambda v: drift.PageHinkley(threshold=v), "threshold", [25, 50, 100, 200]),
    "changeforest": (None, "model_selection_alpha", [0.005, 0.02, 0.05]),
    "KernelCPD": (None, "pen", [1, 1.5, 2, 3, 5]),
    "periodic dummy": (None, "period", [25, 50, 100, 400, 800]),
}
UNSHIFTED = {"SDDM()", *OFFLINE}


def reports(name, value, X):
    if name in FUNCTIONS:
        last = len(X) - 1
        return [Drift(i, last if name in OFFLINE else i) for i in FUNCTIONS[name](X, value)]
    return run(RIVALS[name][0](value), [dict(enumerate(row)) for row in X.tolist()])


def run_cell(name, value, family, cell, seed, data_dir):
    X, changes = cases.paper(family, cell, seed, data_dir)
    started = time.process_time()
    return reports(name, value, X), changes, cell[2], time.process_time() - started


def run_table(name, value, runs, seed, args):
    keys = product(product(args.families, args.cells), range(runs))
    jobs = [(name, value, *key, seed_of(seed, key, r), args.data_dir) for key, r in keys]
    results = run_all(run_cell, jobs, args, f"{name} {value}")
    return [result[:3] for result in results], sum(result[3] for result in results)


def scores(results, shift):
    return [Truth(changes, tol).score(found, shift) for found, changes, tol in results]


def tune(name, args):
    """The value and shift with the best table mean, on streams that are not reported."""
    values, merits = RIVALS[name][2], {}
    if len(values) == 1 or args.tiny:
        return values[0], 0
    for value in values:
        results, _ = run_table(name, value, args.tuning_runs, ("tuning", args.seed), args)
        shift = 0 if name in UNSHIFTED else best_shift(results)
        merits[value, shift] = np.mean([s.beta_score for s in scores(results, shift)])
    return max(merits, key=merits.get)


def parse(argv):
    parser = common.parser(__doc__, runs=6)
    parser.add_argument("--tuning-runs", type=int, default=1, help="runs a cell for each value")
    parser.add_argument("--only", nargs="+", choices=RIVALS, default=RIVALS)
    parser.add_argument("--tiny", action="store_true", help="a few seconds, and no download")
    args = parser.parse_args(argv)
    args.families, args.cells = cases.FAMILIES, cases.CELLS
    if args.tiny:
        args.families, args.cells, args.runs, args.jobs = ["stagger"], cases.CELLS[:1], 1, 1
    else:
        data.fetch(args.data_dir)
    return args


def main(argv=None):
    args = parse(argv)
    rows, cells = [], {}
    for name in args.only:
        value, shift = tune(name, args)
        results, seconds = run_table(name, value, args.runs, args.seed, args)
        found = scores(results, shift)
        cells[name] = np.reshape([s.beta_score for s in found], (-1, args.runs)).mean(axis=1)
        rows.append(
            [
                name,
                f"{RIVALS[name][1]}={value}" * (value is not None),
                shift,
                *(float(m) for m in cells[name].reshape(len(args.families), -1).mean(axis=0)),
                float(cells[name].mean()),
                float(np.mean([s.f1 for s in found])),
                median(s.position_error for s in found),
                "offline" if name in OFFLINE else median(s.delay for s in found),
                float(np.mean([s.false_alarms for s in found])),
                f"{1600 * len(found) / seconds:,.0f}" * (name != "periodic dummy"),
            ]
        )
    header = ["", "tuned", "shift", *map(cases.cell_name, args.cells), "mean", "F1", "error"]
    show(f"β-score, {args.runs} runs a cell", [*header, "delay", "false a stream", "rows/s"], rows)
    if (ours := cells.pop("SDDM()", None)) is not None:
        keys = list(product(args.families, args.cells))
        wins = [
            [f"{keys[i][0]} {cases.cell_name(keys[i][1])}", name, float(means[i]), float(ours[i])]
            for name, means in cells.items()
            for i in np.flatnonzero(means > ours + 1e-9)
        ]
        show("Cells that a rival wins", ["cell", "rival", "its score", "SDDM()"], sorted(wins))


if __name__ == "__main__":
    main()
