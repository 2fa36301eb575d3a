"""Speed and memory beside an earlier commit, in turns, on one thread.

Each measurement is a process of its own, which imports `river_sddm` from either tree.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from .common import data_parser, show

ROOT = Path(__file__).parent.parent
RELEASE = "45b327d"
SPEEDS = (
    "nine quiet features",
    "a change every 2,000 rows",
    "one quiet flag",
    "10,000 keys of 40 rows",
)
WIDTHS = (1536, 10_000)


WIDE = """
import resource, sys, numpy, river_sddm
rng, detector = numpy.random.default_rng(0), river_sddm.SDDM()
for i in range(1500):
    detector.update({"text": rng.normal(size=int(sys.argv[1])) + 0.3 * (i >= 1200)})
detector.flush()
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""
"""A program that imports the detector alone, and prints its peak memory in MB."""


def measure(case, data_dir):
    """Rows a second."""
    from river_sddm import find_drifts

    from . import corpus, speed

    rng = np.random.default_rng(0)
    find_drifts(rng.normal(size=(100, 2)))  # The imports are no part of it.
    if case == SPEEDS[3]:
        frame = pd.DataFrame(rng.normal(size=(400_000, 3))).assign(key=np.arange(400_000) % 10_000)
        started = time.process_time()
        find_drifts(frame, by="key")
        return len(frame) / (time.process_time() - started)
    if case in corpus.TOLERANCES:
        streams = [speed.dicts(r.X.to_numpy()) for r in corpus.load(case, data_dir).values()]
    elif case == SPEEDS[2]:
        streams = [(rng.random(200_000) < 0.1).astype(int).tolist()]
    else:
        streams = [speed.dicts(speed.weather(100_000, data_dir, 2000 * (case == SPEEDS[1])))]
    return sum(map(len, streams)) / speed.timed(speed.run_streams, streams)


def in_turns(case, trees, turns, data_dir):
    """The median for each tree."""
    command = [sys.executable, "-P", "-m", "benchmarks.release", "--measure", case]
    command += ["--data-dir", data_dir] if data_dir else []
    if case.isdigit():
        command = [sys.executable, "-P", "-c", WIDE, case]

    def run(tree):
        env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tree), str(ROOT)])}
        return float(subprocess.check_output(command, env=env))

    return np.median([[run(tree) for tree in trees] for _ in range(turns)], axis=0).tolist()


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--against", default=RELEASE, help="a commit of this clone")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument(
        "--cases", nargs="+", default=[*SPEEDS, *map(str, WIDTHS)], help="or collections"
    )
    parser.add_argument("--measure", help="one case, in this process")
    args = parser.parse_args()
    if args.measure:
        print(measure(args.measure, args.data_dir))
        return
    archive = subprocess.check_output(["git", "archive", args.against, "river_sddm"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        rows = []
        for case in args.cases:
            turns = 1 if case.isdigit() or case == SPEEDS[3] else args.turns
            old, new = in_turns(case, [folder, ROOT], turns, args.data_dir)
            name = f"peak MB, embeddings of {int(case):,}" if case.isdigit() else f"rows/s, {case}"
            rows.append([name, f"{old:,.0f}", f"{new:,.0f}", new / old])
    show("Beside the release", ["", args.against, "now", "ratio"], rows)


if __name__ == "__main__":
    main()
