"""Take each part of the exact tests out in turn, and measure what is lost on independent rows."""

from contextlib import nullcontext
from itertools import product
from unittest.mock import patch

import numpy as np

from river_sddm import SDDM, find_drifts
from river_sddm._exact import lasting, scan, significance
from river_sddm._spectral import views
from river_sddm.metrics import score

from . import cases, common, data
from .common import drifts_of, run_all, seed_of, show

SHORT = "a step of 4.5 σ in 30 rows, flushed"
PATCHES = {
    **{
        f"kernel `{name}`": (views, "KERNELS", views.KERNELS | {name: lambda ranked: []})
        for name in views.KERNELS
    },
    "intervals": (scan, "_lengths", lambda: []),
    "follow-up cuts": (scan, "NEAR", 0),
    "lasting changes": (lasting.Lasting, "_tested", lambda *_, **__: lasting.Outcome()),
    "the whole tree": (significance.SignificanceTree, "_split", lambda *_: []),
}


def score_without(part, key, seed, data_dir):
    """The score on the first 1,300 rows, which hold the changes."""
    if key == SHORT:
        X, changes = np.random.default_rng(seed).normal(np.repeat([0, 4.5], 15)), [15]
        tolerance = 2
    elif key in cases.OTHER:
        (X, changes), tolerance = cases.other(key, seed), 25
    else:
        (X, changes), tolerance = cases.paper(*key, seed, data_dir), key[1][2]
    scan._grid.cache_clear()
    with patch.object(*PATCHES[part]) if part in PATCHES else nullcontext():
        found = find_drifts(X) if key == SHORT else drifts_of(SDDM(), X[:1300])
        return score(found, changes, tolerance=tolerance)


def main():
    parser = common.parser(__doc__, runs=4)
    parser.add_argument("--only", nargs="+", choices=PATCHES, default=PATCHES)
    args = common.parse(parser, repeats_first=False)
    data.fetch(args.data_dir)
    keys = [*product(cases.FAMILIES, [cases.CELLS[1], cases.CELLS[3]])]
    others = [name for name in cases.OTHER if "00" not in name] + [SHORT]
    keys, others = common.some(keys, args), common.some(others, args)
    jobs = [
        (k, seed_of(args.seed, k, r), args.data_dir)
        for k in keys + others
        for r in range(args.runs)
    ]
    names = [f"{family} {cases.cell_name(cell)}" for family, cell in keys] + others
    table, full = [], None
    for part in ["nothing", *args.only]:
        scores = run_all(score_without, [(part, *job) for job in jobs], args, part)
        means = np.reshape([s.beta_score for s in scores], (-1, args.runs)).mean(axis=1)
        full = means if full is None else full
        worst = (means - full).argmin()
        loss = f"{names[worst]}: {full[worst]:.2f} to {means[worst]:.2f}"
        short, other = (f"{group.mean():.3f}" for group in np.split(means, [len(keys)]))
        delay = np.nanmean([s.delay for s in scores[len(keys) * args.runs :]])
        table.append([part, short, other, f"{delay:.0f}", loss * int(means[worst] < full[worst])])
    header = ["without", "25-row cells", "other", "mean delay", "largest loss"]
    show(f"β-score, {args.runs} runs", header, table)


if __name__ == "__main__":
    main()
