"""Small changes that last, beside river's ADWIN: one value, one of twenty, inputs, and a forest."""

import time
from itertools import product

import numpy as np
import pandas as pd
from river import drift, forest

from river_sddm import SDDM

from . import cases, common, data, labelled
from .common import drifts_of, median, run_all, seed_of, show

SIDE, WIDE, QUIET_ROWS = 4000, 20, 300_000


def flag(rng, p):
    return (rng.random(p.shape) < p) * 1.0


def normal(rng, mean):
    return rng.normal(mean)


def poisson(rng, mean):
    return rng.poisson(mean) * 1.0


def lognormal(rng, log):
    return rng.lognormal(log)


CHANGES = {
    **{
        f"a flag, {old:.0%} to {new:.0%}": (flag, old, new)
        for old, new in [(0.1, 0.15), (0.1, 0.2), (0.2, 0.4), (0.1, 0.5), (0.3, 0.2), (0.01, 0.04)]
    },
    **{f"a normal mean, by {size} σ": (normal, 0, size) for size in (0.2, 0.3, 0.5, 1, 3)},
    "a Poisson mean, 2 to 2.5": (poisson, 2, 2.5),
    "a lognormal's log, by 0.3 σ": (lognormal, 0, 0.3),
}


def first_delay(detector, rows):
    """Rows from the change to the first alarm after it, or `SIDE` for a miss."""
    for i, x in enumerate(rows):
        detector.update(x)
        if i >= SIDE and detector.drift_detected:
            return i - SIDE + 1
    return SIDE


def delays_of(name, seed):
    """Of ADWIN, of `SDDM()`, and of `SDDM()` with the value among others like it."""
    draw, old, new = CHANGES[name]
    means = np.full((2 * SIDE, WIDE), float(old))
    means[SIDE:, 0] = new
    X = draw(np.random.default_rng(seed), means)
    alone = X[:, 0].tolist()
    wide = (dict(enumerate(row)) for row in X.tolist())
    return first_delay(drift.ADWIN(), alone), first_delay(SDDM(), alone), first_delay(SDDM(), wide)


def delays(args):
    jobs = [(name, seed_of(args.seed, name, r)) for name, r in product(CHANGES, range(args.runs))]
    found = np.reshape(run_all(delays_of, jobs, args, "delays"), (len(CHANGES), args.runs, 3))
    adwin, alone, wide = np.median(found, axis=1).T
    rows = [
        [name, f"{a:g}", f"{b:g}", float(b / a), f"{c:g}", float(c / b)]
        for name, a, b, c in zip(CHANGES, adwin, alone, wide, strict=True)
    ]
    means = (float(np.exp(np.log(ratios).mean())) for ratios in (alone / adwin, wide / alone))
    rows.append(["geometric mean", "", "", next(means), "", next(means)])
    header = ["", "ADWIN", "`SDDM()`", "ratio", f"in 1 of {WIDE}", "over alone"]
    show(f"Median delay in rows, {args.runs} runs", header, rows)


def _table(rng, after, plans=(0.6, 0.3, 0.1, 0)):
    n, names = len(after), ["free", "plus", "team", "trial"]
    old, new = (rng.choice(names, n, p=p) for p in ((0.6, 0.3, 0.1, 0), plans))
    numbers = {"age": rng.normal(40, 10, n), "amount": rng.lognormal(3, 1, n)}
    return pd.DataFrame(numbers | {"visits": rng.poisson(2, n), "plan": np.where(after, new, old)})


def _nulls(rng, after):
    frame = _table(rng, after)
    return frame.assign(age=frame["age"].mask(after & (rng.random(len(after)) < 0.05)))


def _topics(rng, after):
    topics, chosen = rng.normal(size=(9, 384)), rng.integers(8, size=len(after))
    chosen[after & (rng.random(len(after)) < 0.1)] = 8
    vectors = topics[chosen] + 1.5 * rng.normal(size=(len(after), 384))
    return [{"text": v} for v in vectors / np.linalg.norm(vectors, axis=1, keepdims=True)]


INPUTS = {
    "nulls appear in 5% of rows": (_nulls, "age"),
    "a new category in 5%": (lambda r, b: _table(r, b, (0.57, 0.285, 0.095, 0.05)), "plan"),
    "a class goes from 30% to 40%": (lambda r, b: _table(r, b, (0.5, 0.4, 0.1, 0)), "plan"),
    "a new topic in 10% of 384-wide embeddings": (_topics, "text"),
}


def watch_input(name, seed):
    make, feature = INPUTS[name]
    drifts = drifts_of(SDDM(), make(np.random.default_rng(seed), np.arange(SIDE + 1500) >= SIDE))
    later = [d for d in drifts if d.detected_at >= SIDE][:1]
    found = [
        (d.detected_at - SIDE, abs(d.index - SIDE), [*d.features][:1] == [feature]) for d in later
    ]
    return found, len(drifts) - len(later)


def inputs(args):
    rows = []
    for name in INPUTS:
        jobs = [(name, seed_of(args.seed, name, run)) for run in range(args.runs)]
        runs = run_all(watch_input, jobs, args, name)
        delay, error, named = np.reshape([one for found, _ in runs for one in found], (-1, 3)).T
        others = sum(others for _, others in runs)
        rows.append([name, len(delay), int(named.sum()), median(delay), median(error), others])
    header = ["", "found", "named first", "delay", "position error", "other reports"]
    show(f"A model's inputs, {args.runs} runs", header, rows)


def count_alarms(kind, amount, seed):
    rng = np.random.default_rng(seed)
    if kind == "AR(1)":
        x = cases.autoregressive(amount, rng.normal(size=QUIET_ROWS + 200))
    elif kind == "rows a visitor:":
        x = rng.normal(size=QUIET_ROWS)[np.cumsum(rng.random(QUIET_ROWS) < 1 / amount)]
    else:
        x = flag(rng, np.full(QUIET_ROWS, amount))
    return len(drifts_of(SDDM(), x))


def quiet(args):
    kinds = {
        "a flag in": (0.01, 0.1, 0.5),
        "AR(1)": (0, 0.1, 0.2, 0.3),
        "rows a visitor:": (5, 10, 15),
    }
    jobs = [(k, a, seed_of(args.seed, k, a)) for k, amounts in kinds.items() for a in amounts]
    names = [f"{kind} {amount}" for kind, amount, _ in jobs]
    show(
        f"Reports in {QUIET_ROWS:,} rows of one value",
        names,
        [run_all(count_alarms, jobs, args, "quiet")],
    )


def run_forest(ours, name, seed, data_dir):
    """The accuracy, and the processor time."""
    if name in labelled.GENERATORS:
        rows = list(labelled.switching(name, seed))
    else:
        rows = [
            (dict(enumerate(x)), int(y)) for *x, y in data.table(name, data_dir)[:15_000].tolist()
        ]
    detectors = {"drift_detector": SDDM(), "warning_detector": SDDM(rows_per_false_alarm=1000)}
    model = forest.ARFClassifier(5, seed=0, **detectors if ours else {})
    started = time.process_time()
    accuracy = np.mean([y == predicted for y, predicted in labelled.predictions(model, rows)])
    return accuracy, time.process_time() - started


def in_a_forest(args):
    data.fetch(args.data_dir, ["electricity"])
    names, runs = [*labelled.GENERATORS, "electricity"], max(args.runs // 7, 1)
    jobs = [
        (ours, name, seed_of(args.seed, "forest", run), args.data_dir)
        for name, run, ours in product(names, range(runs), (False, True))
    ]
    found = np.reshape(run_all(run_forest, jobs, args, "forest"), (len(names), runs, 2, 2)).mean(1)
    rows = [
        [
            name,
            *(f"{a:.3f}" for a in [*part[:, 0], part[:, 0].mean()]),
            f"{part[:, 1].sum() / found[:, 0, 1].sum():.1f}",
        ]
        for name, part in zip(("ADWIN", "`SDDM()`"), found.swapaxes(0, 1), strict=True)
    ]
    show(f"`ARFClassifier(5)`: accuracy, {runs} runs", ["", *names, "mean", "time"], rows)


SECTIONS = {"delays": delays, "inputs": inputs, "quiet": quiet, "forest": in_a_forest}

if __name__ == "__main__":
    parser = common.parser(__doc__, runs=21)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    args = common.parse(parser)
    for section in args.only:
        SECTIONS[section](args)
