"""Options, seeds, parallel runs and tables, shared by the benchmarks."""

import argparse
import atexit
import os
import shutil
import tempfile
import warnings
import zlib

import numpy as np
from sklearn.utils.parallel import Parallel, delayed
from tqdm import tqdm

from river_sddm import LeftOutWarning

from . import tiny


def data_parser(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--data-dir", help="folder of NAME.csv.gz tables and recordings/ (tables can be downloaded)"
    )
    return parser


def parallel_parser(description):
    parser = data_parser(description)
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes")
    parser.add_argument("--seed", type=int, default=0, help="0 is reported; tune on others")
    return parser


def parser(description, runs):
    parser = parallel_parser(description)
    parser.add_argument("--runs", type=int, default=runs, help=f"runs a cell (default: {runs})")
    return parser


def parse(parser, argv=None, **tiny_options):
    """The arguments, with `--tiny`: one case of each table, on made-up data, with these options."""
    parser.add_argument("--tiny", action="store_true", help="only show that it runs")
    args = parser.parse_args(argv)
    if args.tiny:
        atexit.register(shutil.rmtree, folder := tempfile.mkdtemp())
        tiny.write_data(folder)
        sizes = {"runs": 1, "jobs": 1, "collections": ["pump", "normal"], "repeats_first": True}
        vars(args).update(sizes | tiny_options, data_dir=folder)
        print("This is a tiny run, whose figures mean nothing.")
    return args


def some(cases, args):
    """All `cases`, or the first in a tiny run."""
    return list(cases)[: 1 if args.tiny else None]


def seed_of(*labels):
    """A seed that depends on all the labels, so that no two cases share their randomness."""
    return zlib.crc32(repr(labels).encode())


def run_all(function, cases, args, label):
    """`function(*case)` for each case, in order, in parallel, with a progress bar."""
    if getattr(args, "repeats_first", False):
        return [_quietly(function, *case) for case in cases[:1]] * len(cases)
    calls = (delayed(_quietly)(function, *case) for case in cases)
    results = Parallel(args.jobs, return_as="generator")(calls)
    return list(tqdm(results, label, len(cases), leave=False, disable=None))


def _quietly(function, *case):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LeftOutWarning)
        return function(*case)


def drifts_of(detector, X, t=None):
    """What a clone reports through `update` alone; `update_many` is the same loop, and faster."""
    detector = detector.clone()
    detector.update_many(X, t)
    return list(detector.last_drifts)


def median(values):
    values = [value for value in values if value == value]
    return f"{np.median(values):g}" if values else "-"


def show(title, header, rows):
    """Print a Markdown table; floats get two decimals."""
    print(f"\n### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        cells = [f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row]
        print("| " + " | ".join(cells) + " |", flush=True)
