"""Take each part out of the default detector in turn, and measure what is lost."""

from contextlib import nullcontext
from itertools import product
from unittest.mock import patch

import numpy as np

from river_sddm import SDDM, _detector, _passes
from river_sddm._spectral import views as _views
from river_sddm._tree import habits as _habits
from river_sddm._tree import scan as _scan
from river_sddm._tree import significance as _significance_tree
from river_sddm._tree import standout as _standout
from river_sddm.metrics import score

from . import accuracy, cases, common, data
from .common import drifts_of, run_all, seed_of, show


def _without(*families):
    return _views, "FAMILIES", [f for f in _views.FAMILIES if f.__name__ not in families]


def _none(self, *_):
    return self.level[:, :0]


VIEWS = {f"view `{family.__name__}`": _without(family.__name__) for family in _views.FAMILIES}
TREE = {
    "intervals": (_scan, "_LENGTHS", ()),
    "follow-up cuts": (_scan, "NEAR", 0),
    "exact location": (_significance_tree, "locate_interval", lambda _, a, b: (a, b)),
}
QUIET = {
    "deviance check": (_scan, "_honest_gain", lambda *_: np.inf),
    "ramp rule": (_significance_tree, "_is_ramp", lambda *_: False),
    "warm-up": (_detector, "_WARM_UP", 0),
    "carry-over": (_passes, "carry_over", lambda F: np.zeros(len(F))),
    "noise correction": (_passes, "carry_over_under_noise", lambda _, carry: carry),
    "late carry-over": (_passes, "carry_over_between", lambda F, _: np.zeros(len(F))),
    "wandering test": (_passes, "unrest", lambda F: np.zeros(len(F))),
    "spells": (_passes, "comes_in_spells", lambda F, _: np.zeros(len(F), dtype=bool)),
    "routine jumps": (_standout, "_ROUTINE", 0),
    "jumps": (_standout.Traits, "jumps", _none),
    "shifts": (_standout.Traits, "shifts", _none),
    "activity": (_standout.Traits, "_activity_cuts", lambda *_: []),
    "memory of scales": (_habits, "_HALF_LIFE", 1e-3),
}
PATCHES = VIEWS | TREE | QUIET


def without(part, function, *case):
    _scan._grid.cache_clear()
    with patch.object(*PATCHES[part]) if part in PATCHES else nullcontext():
        return function(SDDM(min_votes=1 if part == "votes" else 3), *case)


def score_start(detector, key, seed, data_dir):
    """The score on the first 1,200 rows, which hold the changes."""
    if key in cases.OTHER:
        (X, changes), tolerance = cases.other(key, seed), 25
    else:
        (X, changes), tolerance = cases.paper(*key, seed, data_dir), key[1][2]
    return score(drifts_of(detector, X[:1200]), changes, tolerance=tolerance)


def score_short(*case):
    return score_start(*case).beta_score


def score_recording(detector, load, tolerance, data_dir):
    X, changes = load(data_dir)
    return score(drifts_of(detector, X), changes, tolerance=tolerance).f1


def count_at_start(detector, seed):
    X = cases.dependent_shift(np.random.default_rng(seed), np.zeros(600, bool), 0.99, 0, 0.7)
    return len(drifts_of(detector, X))


def sensitivity(args):
    keys = [*product(cases.FAMILIES, [cases.CELLS[1], cases.CELLS[3]])]
    others = [name for name in cases.OTHER if "00" not in name and "AR(1)" not in name]
    jobs = [
        (k, seed_of(args.seed, k, r), args.data_dir)
        for k in keys + others
        for r in range(args.runs)
    ]
    names = [f"{family} {cases.cell_name(cell)}" for family, cell in keys] + others
    rows, full = [], None
    for part in ["nothing", *VIEWS, *TREE]:
        scores = run_all(without, [(part, score_start, *job) for job in jobs], args, part)
        means = np.reshape([s.beta_score for s in scores], (-1, args.runs)).mean(axis=1)
        full = means if full is None else full
        worst = (means - full).argmin()
        loss = f"{names[worst]}: {full[worst]:.2f} to {means[worst]:.2f}"
        short, other = (f"{group.mean():.3f}" for group in np.split(means, [len(keys)]))
        delay = np.nanmean([s.delay for s in scores[len(keys) * args.runs :]])
        rows.append([part, short, other, f"{delay:.0f}", loss * int(means[worst] < full[worst])])
    header = ["without", "25-row cells", "other", "mean delay", "largest loss"]
    show(f"β-score, {args.runs} runs", header, rows)


def quietness(args):
    where, seeds = args.data_dir, [seed_of(args.seed, run) for run in range(args.runs)]
    step = "AR(1) 0.99 in noise, shift by 5 σ"
    columns = {
        "rare flags": [(accuracy.count_alarms, "20 rare flags", 20_000, seeds[0], where)],
        "ramp": [(accuracy.count_shape, "ramp of 10 σ over 3,000 rows", s, where) for s in seeds],
        "habits": [(accuracy.count_shape, name, seeds[0], where) for name in cases.HABITS],
        "start": [(count_at_start, seed) for seed in seeds],
        "pair": [(score_short, "AR(1) 0.5, 2 of 5 correlate", seed, where) for seed in seeds],
        "onset": [(score_short, "5 features turn AR(1) 0.8", seed, where) for seed in seeds],
        "step": [(score_short, step, seed, where) for seed in seeds],
    }
    for name, load, tolerance in cases.RECORDINGS:
        if data.available(name, where):
            columns[name] = [(score_recording, load, tolerance, where)]
    rows = []
    for part in ["nothing", "votes", *QUIET]:
        jobs = [(part, *job) for column in columns.values() for job in column]
        results = iter(run_all(without, jobs, args, part))
        means = [np.mean([next(results) for _ in column]) for column in columns.values()]
        rows.append([part, *(f"{mean:.3g}" for mean in np.round(means, 2))])
    show(f"Reports a stream, then scores; {args.runs} runs", ["without", *columns], rows)


if __name__ == "__main__":
    args = common.parser(__doc__, runs=8).parse_args()
    data.fetch(args.data_dir)
    sensitivity(args)
    quietness(args)
