"""What passing times does: the same rows with and without them, through `update` alone."""

import numpy as np

from river_sddm import SDDM

from . import calendars, common, corpus, marks, planted
from .common import drifts_of, run_all, show

FOLLOWS_THE_DAY = "office"
"""Its marked changes are the working day, which times are meant to explain."""

PLANTS = 5
"""Rounds of `planted.halve` for each recording."""

TINY_ROWS = 400


def both_ways(X, time):
    """The drifts without times and with them."""
    without = drifts_of(SDDM(), X)
    return without, without if time is None else drifts_of(SDDM(), X, time)


def _run(recordings, args, label):
    """For each way, the drifts of each recording."""
    return zip(*run_all(both_ways, [(r.X, r.time) for r in recordings], args, label), strict=True)


def _show(title, figures):
    rows = [[name, *pair] for name, pair in figures.items()]
    if rows:
        mean = [f"mean of {len(rows)}", *np.mean(list(figures.values()), axis=0).tolist()]
        show(title, ["", "without times", "with times"], [*rows, mean])


def normal(args):
    figures = {}
    for name in (name for name in corpus.NORMAL if name in args.collections):
        recordings = corpus.load(name, args.data_dir).values()
        rows = sum(len(r.X) for r in recordings)
        figures[name] = [1e4 * sum(map(len, way)) / rows for way in _run(recordings, args, name)]
    _show("Normal running: reports per 10,000 rows", figures)


def changes(args):
    figures = {}
    for name in (name for name in corpus.IN_THE_MEAN if name in args.collections):
        recordings = corpus.load(name, args.data_dir).values()
        if name != FOLLOWS_THE_DAY and any(r.time is not None for r in recordings):
            figures[name] = [
                marks.f1([r.judge(drifts) for r, drifts in zip(recordings, way, strict=True)])
                for way in _run(recordings, args, name)
            ]
    _show("Live F1", figures)


def plants(args):
    found = {}
    for name, recording in corpus.load("normal", args.data_dir).items():
        if recording.time is not None:
            cases = [(recording, PLANTS * args.seed + i) for i in range(PLANTS)]
            runs = run_all(planted.halve, cases, args, name)
            found[name] = [bool(drifts) for _, near in runs for drifts in near]
    found["all"] = [hit for hits in found.values() for hit in hits]
    rows = [
        [name, f"{np.mean(hits):.0%} ({sum(hits)} of {len(hits)})"] for name, hits in found.items()
    ]
    show("Planted changes, with times", ["", "found"], rows)


def _generated(stream, seed, most_rows):
    """The rows, and the reports: without times, with them, and with them in the second half."""
    X = stream(np.random.default_rng(seed))[:most_rows]
    without, timed = both_ways(X.to_numpy(), X.index)
    return len(X), len(without), len(timed), sum(2 * drift.index > len(X) for drift in timed)


def generated(args):
    rows = []
    for stream in calendars.STREAMS:
        name = stream.__name__.replace("_", " ")
        seeds = [common.seed_of(args.seed, name, run) for run in range(args.runs)]
        cases = [(stream, seed, TINY_ROWS if args.tiny else None) for seed in seeds]
        n_rows, *reports = np.mean(run_all(_generated, cases, args, name), axis=0).tolist()
        rows.append([name, *reports, 1e4 * (reports[1] - reports[0]) / n_rows])
    header = [
        "",
        "without times",
        "with times",
        "of these, in the second half",
        "added per 10,000 rows",
    ]
    show("Generated calendars without a change: reports a run", header, rows)


SECTIONS = {f.__name__: f for f in (normal, changes, plants, generated)}


def main(argv=None):
    parser = common.parser(__doc__, runs=20)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    corpus.add_option(parser)
    parser.add_argument("--tiny", action="store_true", help="a few seconds, and no recordings")
    args = parser.parse_args(argv)
    if args.tiny:
        args.only, args.runs, args.jobs = ["generated"], 1, 1
    for name in args.only:
        SECTIONS[name](args)


if __name__ == "__main__":
    main()
