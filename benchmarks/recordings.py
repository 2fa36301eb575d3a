"""The figures on real recordings. `benchmarks/marks.py` defines the score."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from river import drift

from river_sddm import SDDM, Drift
from river_sddm._network import layers
from river_sddm.comparison import run

from . import common, corpus, marks, peers, planted
from .common import run_all, show

DEFAULT_BUDGET = SDDM().rows_per_false_alarm
BUDGETS = (10**3, 10**5, 10**7)
PENALTY, LONGEST_PIECE, ALARM_PERIOD = 30, 12_000, 200
COMPANY, LATER = 30, 3
"""Shuffled columns beside a recording, and rows by which it starts later."""


class Reports(NamedTuple):
    live: list[Drift]
    at_the_end: list[Drift]


def _reports(detector, X, t=None):
    detector.update_many(X, t)
    live = list(detector.last_drifts)
    detector.flush()
    return Reports(live, list(detector.last_drifts))


def sddm(recording, budget):
    return _reports(SDDM(rows_per_false_alarm=budget), recording.X)


def with_times(recording, _):
    return _reports(SDDM(), recording.X, recording.time)


def every_step(recording, _):
    return _reports(SDDM(habits=False), recording.X)


def with_votes(recording, votes):
    return _reports(SDDM(min_votes=votes), recording.X)


def starting_later(recording, rows):
    live, _ = _reports(SDDM(), recording.X[rows:])
    return Reports([replace(drift, index=drift.index + rows) for drift in live], [])


def in_company(recording, data_dir):
    """Beside shuffled columns of real recordings."""
    rng, X = np.random.default_rng(common.seed_of(recording.name)), recording.X
    columns = _real_columns(data_dir)
    chosen = (columns[i] for i in rng.integers(len(columns), size=COMPANY))
    company = {f"other {i}": rng.choice(x, len(X)) for i, x in enumerate(chosen)}
    return _reports(SDDM(), X.assign(**company))


@cache
def _real_columns(data_dir):
    firsts = (next(iter(corpus.load(name, data_dir).values())).X for name in corpus.IN_THE_MEAN)
    return [column.dropna().to_numpy() for X in firsts for _, column in X.iloc[:, :8].items()]


def adwin(recording, _):
    return Reports(run(drift.ADWIN(), recording.X.to_dict("records")), [])


def kernel_cpd(recording, penalty):
    X = recording.X.ffill().bfill().fillna(0).to_numpy()
    pieces = np.array_split(np.arange(len(X)), -(-len(X) // LONGEST_PIECE))
    rows = [piece[i] for piece in pieces for i in peers.kernel_cpd(X[piece], penalty)]
    return Reports([Drift(int(row), len(X) - 1) for row in rows], [])


def periodic(recording, period):
    return Reports([Drift(row, row) for row in peers.periodic(recording.X, period)], [])


def with_weights(weights, function, recording, value):
    """`weights` is a file, or a folder with one for each fold."""
    if weights.is_dir():
        folds = (i for i, fold in enumerate(corpus.FOLDS) if recording.collection in fold)
        weights = weights / f"without_{next(folds, 0)}.npz"
    with patch.object(layers, "WEIGHTS", weights):
        return function(recording, value)


class Bench:
    """The chosen recordings, and every run on them so far."""

    def __init__(self, args):
        self.args, self._done = args, {}
        self.collections = [name for name in corpus.TOLERANCES if name in args.collections]
        self._all = [r for c in self.collections for r in corpus.load(c, args.data_dir).values()]

    def of(self, *collections):
        return [r for r in self._all if r.collection in collections]

    def run(self, function, value, recordings):
        """`function(recording, value)` by recording; new ones run in parallel, largest first."""
        done = self._done.setdefault((function, value), {})
        new = sorted((r for r in recordings if r not in done), key=lambda r: -r.X.size)
        jobs = [(self.args.weights, function, r, value) for r in new]
        results = run_all(with_weights, jobs, self.args, f"{function.__name__} {value}")
        done.update(zip(new, results, strict=True))
        return {r: done[r] for r in recordings}


def _parts(found, collections):
    parts = {c: {r: v for r, v in found.items() if r.collection == c} for c in collections}
    return {name: part for name, part in parts.items() if part}


def _scores(part):
    """A collection's flushed, live and prompt F1, and its median delay in tolerances."""
    tolerance = corpus.TOLERANCES[next(iter(part)).collection]
    live = [r.judge(found.live) for r, found in part.items()]
    flushed = marks.f1([r.judge(found.live + found.at_the_end) for r, found in part.items()])
    delays = [d for r, found in part.items() for d in marks.delays(found.live, r.marks, tolerance)]
    delay = float(np.median(delays)) / tolerance if delays else np.nan
    return [flushed, marks.f1(live), marks.prompt_f1(live, delays, tolerance), delay]


def _per_10k(part):
    return 1e4 * sum(len(found.live) for found in part.values()) / sum(len(r.X) for r in part)


def _summary(found):
    scores = np.reshape([_scores(p) for p in _parts(found, corpus.IN_THE_MEAN).values()], (-1, 4))
    rates = [_per_10k(part) for part in _parts(found, corpus.NORMAL).values()]
    means = [f"{column.mean():.3f}" if len(column) else "-" for column in scores.T[:3]]
    return [*means, common.median(scores[:, 3].round(1)), f"{np.mean(rates):.1f}" if rates else "-"]


_SUMMARY = ["", "flushed F1", "live F1", "prompt F1", "delay", "normal"]


def _share(kept):
    return f"{np.mean(kept):.0%} ({sum(kept)} of {len(kept)})" if len(kept) else "-"


def table(bench):
    ours = bench.run(sddm, DEFAULT_BUDGET, bench.of(*bench.collections))
    show("Means over the collections", _SUMMARY, [["`SDDM()`", *_summary(ours)]])
    rows = [
        [name, *_scores(part), *marks.totals(r.judge(found.live) for r, found in part.items())]
        for name, part in _parts(ours, [*corpus.IN_THE_MEAN, "voices"]).items()
    ]
    show("By collection", [*_SUMMARY[:-1], "hits", "misses", "false"], rows)
    normal = bench.of(*corpus.NORMAL)
    ways = {"without times": ours, "with times": bench.run(with_times, None, normal)}
    rows = []
    for way, found in ways.items():
        if rates := [_per_10k(part) for part in _parts(found, corpus.NORMAL).values()]:
            rows.append([way, *(f"{rate:.1f}" for rate in [np.mean(rates), *rates])])
    show(
        "Normal running: reports per 10,000 rows", ["", "mean", *_parts(ours, corpus.NORMAL)], rows
    )


def options(bench):
    recordings = bench.of(*corpus.IN_THE_MEAN, *corpus.NORMAL)
    steps = bench.run(every_step, None, recordings)
    runs = {"`habits=False`": steps}
    runs |= {f"`min_votes={n}`": bench.run(with_votes, n, recordings) for n in (1, 6)}
    show("By option", _SUMMARY, [[name, *_summary(found)] for name, found in runs.items()])
    rows = [[name, *_scores(part)] for name, part in _parts(steps, ["bees", "office"]).items()]
    show("With `habits=False`", _SUMMARY[:-1], rows)


def stability(bench):
    """The share of the reports that come again within the tolerance, as a mean over collections."""
    recordings = bench.of(*corpus.IN_THE_MEAN)
    ours = _parts(bench.run(sddm, DEFAULT_BUDGET, recordings), corpus.IN_THE_MEAN)
    runs = {
        f"beside {COMPANY} shuffled columns": bench.run(
            in_company, bench.args.data_dir, recordings
        ),
        f"starting {LATER} rows later": bench.run(starting_later, LATER, recordings),
    }
    rows = []
    for way, again in runs.items():
        kept = [
            [
                any(abs(d.index - drift.index) <= corpus.TOLERANCES[name] for d in again[r].live)
                for r, found in part.items()
                for drift in found.live
            ]
            for name, part in ours.items()
        ]
        mean = np.mean([np.mean(some) for some in kept if some])
        rows.append([way, f"{mean:.0%}", _share([one for some in kept for one in some])])
    show("Reports that stay", ["", "mean over collections", "pooled"], rows)


def others(bench):
    recordings = bench.of(*corpus.IN_THE_MEAN, *corpus.NORMAL)
    runs = {
        "ADWIN, one a feature": bench.run(adwin, None, recordings),
        f"`KernelCPD`, offline, penalty {PENALTY}": bench.run(kernel_cpd, PENALTY, recordings),
        f"An alarm every {ALARM_PERIOD} rows": bench.run(periodic, ALARM_PERIOD, recordings),
    }
    show("Peers", _SUMMARY, [[name, *_summary(found)] for name, found in runs.items()])


def confidence(bench):
    reports = []
    for r, found in bench.run(sddm, DEFAULT_BUDGET, bench.of(*corpus.IN_THE_MEAN)).items():
        outcome = r.judge(found.live)
        reports += [
            (found.live[i].confidence, i in outcome.false) for i in [*outcome.hits, *outcome.false]
        ]
    reports.sort(key=lambda report: report[0])
    halves = [half for half in np.array_split(np.array(reports), 2) if len(half)]
    rows = [[f"{h[0, 0]:.2f} to {h[-1, 0]:.2f}", _share(h[:, 1].astype(int))] for h in halves]
    show("The less and the more sure half of the reports", ["confidence", "false"], rows)


def plants(bench):
    timed = [r for r in bench.of("normal") if r.time is not None]
    found = {
        r.name: [bool(near) for near in result[1]]
        for r, result in bench.run(planted.halve, bench.args.seed, timed).items()
    }
    found["all"] = [hit for hits in found.values() for hit in hits]
    show(
        "Planted changes, with times",
        ["", "found"],
        [[name, _share(hits)] for name, hits in found.items()],
    )


def budgets(bench):
    recordings = bench.of(*corpus.IN_THE_MEAN, *corpus.NORMAL)
    rows = [[f"{budget:,}", *_summary(bench.run(sddm, budget, recordings))] for budget in BUDGETS]
    show("By `rows_per_false_alarm`", _SUMMARY, rows)


def naming(bench):
    servers = [r for r in bench.of("normal") if r.name.startswith("server")]
    groups = {"pump": bench.of("pump"), "servers": servers}
    found = bench.run(planted.name_steps, bench.args.seed, bench.of("pump") + servers)
    rows = []
    for name, group in groups.items():
        steps = [step for recording in group for step in found[recording]]
        reports = [report for step in steps for report in step]
        first, right = [r.first for r in reports], [r.first_and_right_way for r in reports]
        rows.append([name, _share([bool(step) for step in steps]), _share(first), _share(right)])
    header = ["", "steps found", "reports that rank it first", "and as a level, the right way"]
    show("A step of 4 or 6 σ in one feature", header, rows)


def plot(bench, folder):
    from .plot_marks import draw

    for r, found in bench.run(sddm, DEFAULT_BUDGET, bench.of(*bench.collections)).items():
        draw(r, found.live, folder / f"{r.collection}_{r.name}.png")


SECTIONS = {
    f.__name__: f for f in (table, options, stability, others, confidence, plants, budgets, naming)
}


def main(argv=None):
    parser = common.parallel_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    corpus.add_option(parser)
    parser.add_argument(
        "--weights",
        type=Path,
        default=layers.WEIGHTS,
        help="a file, or the folder of `python -m fitting --folds`, to leave each collection out",
    )
    parser.add_argument("--plot", type=Path, metavar="FOLDER", help="draw each recording's reports")
    args = common.parse(parser, argv)
    bench = Bench(args)
    for name in args.only:
        SECTIONS[name](bench)
    if args.plot:
        plot(bench, args.plot)


if __name__ == "__main__":
    main()
