"""Take each part out of the default detector in turn, and measure what is lost."""

from contextlib import nullcontext
from itertools import product
from unittest.mock import patch

import numpy as np

from river_sddm import SDDM, find_drifts
from river_sddm._passes.screen import Screen
from river_sddm._spectral import views
from river_sddm._tree import coarse, habits, scan, significance, standing_out
from river_sddm.metrics import score

from . import cases, common, corpus, data, marks
from .common import drifts_of, run_all, seed_of, show

OF_ROWS = {
    **{
        f"kernel `{name}`": (views, "KERNELS", views.KERNELS | {name: lambda ranked: []})
        for name in views.KERNELS
    },
    "intervals": (scan, "_LENGTHS", ()),
    "follow-up cuts": (scan, "NEAR", 0),
    "the screen": (Screen, "fit", lambda *_: None),
}
OF_THE_NULL = {
    "views of blocks": (coarse.CoarseTree, "grow", lambda *_: []),
    "views of rows": (significance.SignificanceTree, "grow", lambda *_: []),
    "excess of rows": (habits, "_SURE", np.inf),
    "median contrast": (standing_out, "_MEDIAN", 0),
    "eventful features": (standing_out, "_EVENTFUL", np.inf),
    "waiting": (coarse, "_HASTE", 0),
    "ease of a short series": (coarse, "_SHORT_POWER", 0),
}
PATCHES = OF_ROWS | OF_THE_NULL


def without(part, function, *case):
    scan._grid.cache_clear()
    with patch.object(*PATCHES[part]) if part in PATCHES else nullcontext():
        return function(*case)


def score_start(key, seed, data_dir):
    """The score on the first 1,300 rows, which hold the changes."""
    if key in cases.OTHER:
        (X, changes), tolerance = cases.other(key, seed), 25
    else:
        (X, changes), tolerance = cases.paper(*key, seed, data_dir), key[1][2]
    return score(drifts_of(SDDM(), X[:1300]), changes, tolerance=tolerance)


def judge(recording):
    return recording.judge(find_drifts(recording.X))


def rows(args):
    data.fetch(args.data_dir)
    keys = [*product(cases.FAMILIES, [cases.CELLS[1], cases.CELLS[3]])]
    others = [name for name in cases.OTHER if "00" not in name]
    jobs = [
        (k, seed_of(args.seed, k, r), args.data_dir)
        for k in keys + others
        for r in range(args.runs)
    ]
    names = [f"{family} {cases.cell_name(cell)}" for family, cell in keys] + others
    table, full = [], None
    for part in ["nothing", *OF_ROWS]:
        scores = run_all(without, [(part, score_start, *job) for job in jobs], args, part)
        means = np.reshape([s.beta_score for s in scores], (-1, args.runs)).mean(axis=1)
        full = means if full is None else full
        worst = (means - full).argmin()
        loss = f"{names[worst]}: {full[worst]:.2f} to {means[worst]:.2f}"
        short, other = (f"{group.mean():.3f}" for group in np.split(means, [len(keys)]))
        delay = np.nanmean([s.delay for s in scores[len(keys) * args.runs :]])
        table.append([part, short, other, f"{delay:.0f}", loss * int(means[worst] < full[worst])])
    header = ["without", "25-row cells", "other", "mean delay", "largest loss"]
    show(f"β-score, {args.runs} runs", header, table)


def null(args):
    names = [*corpus.IN_THE_MEAN, "normal"]
    groups = [list(corpus.load(name, args.data_dir).values()) for name in names]
    table = []
    for part in ["nothing", *OF_THE_NULL]:
        jobs = [(part, judge, recording) for group in groups for recording in group]
        outcomes = iter(run_all(without, jobs, args, part))
        *scored, normal = ([next(outcomes) for _ in group] for group in groups)
        scores = [marks.f1(collection) for collection in scored]
        rate = 1e4 * marks.totals(normal)[2] / sum(len(r.X) for r in groups[-1])
        table.append([part, float(np.mean(scores)), min(scores), f"{rate:.1f}"])
    show("Recordings", ["without", "mean F1", "worst collection", "normal"], table)


if __name__ == "__main__":
    sections = {f.__name__: f for f in (rows, null)}
    parser = common.parser(__doc__, runs=4)
    parser.add_argument("--only", nargs="+", choices=sections, default=sections)
    args = parser.parse_args()
    for name in args.only:
        sections[name](args)
