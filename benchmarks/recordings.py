"""The figures on real recordings. `benchmarks/marks.py` defines the score."""

from pathlib import Path

import numpy as np

from river_sddm import SDDM, Drift, find_drifts

from . import common, corpus, marks, peers, planted
from .common import median, run_all, show

DEFAULT_BUDGET = SDDM().rows_per_false_alarm
BUDGETS = (10**3, 10**5, 10**7, 10**9)
MAGNITUDES = (0.1, 0.2, 0.3, 0.5, 0.7, 0.9)
PENALTY, LONGEST_PIECE, ALARM_PERIOD = 30, 12_000, 200


def sddm(recording, budget):
    return find_drifts(recording.X, SDDM(rows_per_false_alarm=budget))


def kernel_cpd(recording, penalty):
    X = recording.X.ffill().bfill().to_numpy()
    pieces = np.array_split(np.arange(len(X)), -(-len(X) // LONGEST_PIECE))
    rows = [piece[i] for piece in pieces for i in peers.kernel_cpd(X[piece], penalty)]
    return [Drift(int(row), len(X) - 1) for row in rows]


def periodic(recording, period):
    return [Drift(row, row) for row in peers.periodic(recording.X, period)]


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
        label = f"{function.__name__} {value}"
        results = run_all(function, [(r, value) for r in new], self.args, label)
        done.update(zip(new, results, strict=True))
        return {r: done[r] for r in recordings}


def _per_10k(found):
    return 1e4 * sum(map(len, found.values())) / sum(len(r.X) for r in found)


def _part(found, collection):
    return {r: drifts for r, drifts in found.items() if r.collection == collection}


def _share(kept):
    return f"{np.mean(kept):.0%} ({sum(kept)} of {len(kept)})" if kept else "-"


def _summary(found):
    """F1 a collection, their mean, and the reports per 10,000 rows of normal, by column name."""
    cells = {
        name: marks.f1([r.judge(drifts) for r, drifts in part.items()])
        for name in corpus.IN_THE_MEAN
        if (part := _part(found, name))
    }
    if cells:
        cells[f"mean of {len(cells)}"] = float(np.mean(list(cells.values())))
    if part := _part(found, "normal"):
        cells["normal"] = f"{_per_10k(part):.1f}"
    if part := _part(found, "voices"):
        cells["voices"] = marks.f1([r.judge(drifts) for r, drifts in part.items()])
    return cells


def _show_summaries(title, runs):
    summaries = {name: _summary(found) for name, found in runs.items()}
    rows = [[name, *cells.values()] for name, cells in summaries.items()]
    header = ["", *next(iter(summaries.values()))]
    show(f"{title}: F1, and reports per 10,000 rows of normal", header, rows)


def table(bench):
    recordings = bench.of(*bench.collections)
    ours = bench.run(sddm, DEFAULT_BUDGET, recordings)
    runs = {
        "`SDDM()`": ours,
        f"`KernelCPD`, offline, penalty {PENALTY}": bench.run(kernel_cpd, PENALTY, recordings),
        f"An alarm every {ALARM_PERIOD} rows": bench.run(periodic, ALARM_PERIOD, recordings),
    }
    _show_summaries("Recordings", runs)
    rows = []
    for name in bench.collections:
        outcomes = {r: r.judge(ours[r]) for r in bench.of(name)}
        delay = median(
            ours[r][report].detected_at - change.first
            for r, outcome in outcomes.items()
            for report, change in outcome.hits.items()
        )
        rows.append([name, *marks.totals(outcomes.values()), delay])
    header = ["", "hits", "misses", "false", "median delay from a change's first row"]
    show("`SDDM()` on the recordings", header, rows)


def normal(bench):
    if not (recordings := bench.of("normal")):
        return
    timed = bench.run(planted.halve, bench.args.seed, [r for r in recordings if r.time is not None])
    untimed = bench.run(sddm, DEFAULT_BUDGET, [r for r in recordings if r not in timed])
    results = timed | {r: (drifts, []) for r, drifts in untimed.items()}
    rows = []
    for name, group in [*((r.name, [r]) for r in recordings), ("all", recordings)]:
        found = {r: results[r][0] for r in group}
        sizes = f"{sum(len(r.X) for r in group):,}", sum(map(len, found.values()))
        plants = [bool(near) for r in group for near in results[r][1]]
        rows.append([name, *sizes, f"{_per_10k(found):.1f}", _share(plants)])
    header = ["", "rows", "reports", "per 10,000 rows", "planted changes found"]
    show("Normal running, with `time` as t where there is one", header, rows)


def budgets(bench):
    if recordings := bench.of(*corpus.IN_THE_MEAN, "normal"):
        runs = {f"{budget:,}": bench.run(sddm, budget, recordings) for budget in BUDGETS}
        _show_summaries("By `rows_per_false_alarm`", runs)


def magnitudes(bench):
    sizes = {"hits": [], "false reports": [], "reports on normal": []}
    found = bench.run(sddm, DEFAULT_BUDGET, bench.of(*corpus.IN_THE_MEAN, "normal"))
    for recording, drifts in found.items():
        outcome = recording.judge(drifts)
        false = "reports on normal" if recording.collection == "normal" else "false reports"
        sizes["hits"] += [drifts[i].magnitude for i in outcome.hits]
        sizes[false] += [drifts[i].magnitude for i in outcome.false]
    rows = [
        [least, *(_share([size >= least for size in column]) for column in sizes.values())]
        for least in MAGNITUDES
    ]
    show("Reports kept by `min_magnitude`", ["", *sizes], rows)


def naming(bench):
    servers = [r for r in bench.of("normal") if r.name.startswith("server")]
    groups = {"pump": bench.of("pump"), "servers": servers, "both": bench.of("pump") + servers}
    found = bench.run(planted.name_steps, bench.args.seed, groups["both"])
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

    for r, drifts in bench.run(sddm, DEFAULT_BUDGET, bench.of(*bench.collections)).items():
        draw(r, drifts, folder / f"{r.collection}_{r.name}.png")


SECTIONS = {f.__name__: f for f in (table, normal, budgets, magnitudes, naming)}


def main(argv=None):
    parser = common.parallel_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    corpus.add_option(parser)
    parser.add_argument("--plot", type=Path, metavar="FOLDER", help="draw each recording's reports")
    args = parser.parse_args(argv)
    bench = Bench(args)
    for name in args.only:
        SECTIONS[name](bench)
    if args.plot:
        plot(bench, args.plot)


if __name__ == "__main__":
    main()
