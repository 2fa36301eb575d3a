"""Speed and memory beside an earlier commit, in turns, on one thread.

Each measurement is a process of its own, which runs `benchmarks/timing.py` with either tree.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from . import common, corpus

ROOT = Path(__file__).parent.parent
RELEASE = "2ef07f0"

STREAMS = [
    "nine calm features",
    "nine restless features",
    "a lone flag",
    "60 mixed columns",
    "keys of 40 rows",
]
WAYS = ["update", "update_many", "find_drifts", "command"]


def run(tree, way, source, args):
    command = [sys.executable, "-P", "-m", "benchmarks.timing", way, source]
    command += [str(args.data_dir or ""), str(args.rows)]
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tree), str(ROOT)])}
    return json.loads(subprocess.check_output(command, env=env))


def in_turns(trees, way, source, args):
    """The median for each tree."""
    turns = [[run(tree, way, source, args) for tree in trees] for _ in range(args.turns)]
    return np.median(turns, axis=0)


def recordings(trees, args):
    """The ways are timed in one process for each collection, so that the trees take turns often."""
    names = [name for name in (*corpus.IN_THE_MEAN, *corpus.NORMAL) if name in args.collections]
    speeds = np.array([in_turns(trees, ",".join(WAYS), name, args) for name in names])
    old, new = np.exp(np.log(speeds).mean(axis=0))
    return [
        [f"rows/s, real recordings, `{way}`", *pair]
        for way, *pair in zip(WAYS, old, new, strict=True)
    ]


def streams(trees, args):
    rows = []
    for name in common.some(STREAMS, args):
        way = "find_drifts" if name.startswith("keys") else "update"
        rows.append([f"rows/s, {name}, `{way}`", *in_turns(trees, way, name, args).ravel()])
    return rows


def memory(trees, args):
    width = "20" if args.tiny else "1000"
    return [
        [
            f"peak MB of a process, {int(width):,} columns",
            *(run(t, "memory", width, args) for t in trees),
        ]
    ]


SECTIONS = {f.__name__: f for f in (recordings, streams, memory)}


def main():
    parser = common.data_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--against", default=RELEASE, help="a commit of this clone")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--rows", type=int, default=20_000, help="the most rows of a collection")
    corpus.add_option(parser)
    args = common.parse(parser, against="HEAD", turns=1, rows=300)
    archive = subprocess.check_output(["git", "archive", args.against, "river_sddm"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        rows = [row for name in args.only for row in SECTIONS[name]([folder, ROOT], args)]
    rows = [[name, f"{old:,.0f}", f"{new:,.0f}", float(new / old)] for name, old, new in rows]
    common.show("Beside the release", ["", args.against, "now", "ratio"], rows)


if __name__ == "__main__":
    main()
