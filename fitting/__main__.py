"""Fit the network's weights to made-up streams, and with --data-dir to real recordings too."""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed, dump, load

from benchmarks import corpus
from river_sddm._network.layers import WEIGHTS

from .draws import pick
from .drills import drill
from .generator import Labelled, stream
from .lessons import lesson
from .recordings import varied
from .scenes import SCENES
from .tapes import Tapes, joined, tapes_of
from .train import Weights, train

MEMBERS = 2
"""Networks that are fitted apart, and whose verdicts are averaged."""

STREAMS, STEPS, RATE = 18_000, 30_000, 8e-3
"""Made-up streams, and the steps and the learning rate of the fit on them alone."""

VARIANTS, LAST_STEPS, LAST_RATE, REAL_SHARE = 130, 2000, 2e-3, 0.3
"""The last steps take this share of their batches from so many variants of each collection."""

LAST_STREAMS = 5000
"""New made-up streams for the last steps, among them the drills."""

_STREAMS_A_JOB = 500

Sources = dict[Callable[[np.random.Generator], Labelled], float]


def made_up(seed: int, job: int, count: int, sources: Sources) -> Tapes:
    rng = np.random.default_rng([seed, job])
    return tapes_of((pick(rng, sources)(rng) for _ in range(count)), rng)


def _scene(rng: np.random.Generator) -> Labelled:
    return pick(rng, SCENES)(rng)


_SOURCES: Sources = {stream: 64, _scene: 19, lesson: 17}
_LAST_SOURCES: Sources = {stream: 47, _scene: 17, lesson: 16, drill: 20}


def recorded(seed: int, collections: list[str], data_dir: str, count: int) -> Tapes:
    rng = np.random.default_rng([seed, *collections[0].encode()])
    return tapes_of((varied(name, data_dir, rng) for name in collections * count), rng)


def finish(start: Weights, made: Tapes, folds: list[Tapes], steps: int, seed: int) -> Weights:
    sources = [(made, 1 - REAL_SHARE), *((fold, REAL_SHARE / len(folds)) for fold in folds)]
    return train(start, sources, steps, LAST_RATE, seed)


def on_disk(tapes: Tapes, folder: str, name: str) -> Tapes:
    """As arrays that all processes share."""
    dump(tapes, path := Path(folder, name))
    return load(path, mmap_mode="r")


def save(members: list[Weights], path: Path) -> None:
    arrays = {name: np.stack([member[name] for member in members]) for name in members[0]}
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez(path, **{name: array.astype(np.float16) for name, array in arrays.items()})
    print(f"wrote {path}", flush=True)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m fitting", description=__doc__)
    parser.add_argument("--data-dir", help="the folder that holds recordings/")
    parser.add_argument("--out", type=Path, default=WEIGHTS, help="default: the package's weights")
    parser.add_argument("--folds", type=Path, metavar="FOLDER", help="also fit without each fold")
    parser.add_argument("--effort", type=float, default=1, help="share of the streams and steps")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(argv)
    if args.folds and not args.data_dir:
        parser.error("--folds needs --data-dir")
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        fit(args, folder)
    print(f"{(time.monotonic() - started) / 60:.0f} minutes")


def fit(args: argparse.Namespace, folder: str) -> None:
    def scaled(count: int) -> int:
        return max(int(args.effort * count), 2)

    def tapes(name: str, count: int, sources: Sources, first_job: int) -> Tapes:
        counts = np.diff([*range(0, count, _STREAMS_A_JOB), count])
        jobs = (delayed(made_up)(args.seed, *job, sources) for job in enumerate(counts, first_job))
        return on_disk(joined(parallel(jobs)), folder, name)

    parallel = Parallel(args.jobs)
    seeds = range(MEMBERS * args.seed, MEMBERS * (args.seed + 1))
    made = tapes("first", scaled(STREAMS), _SOURCES, 0)
    bases = parallel(delayed(train)(None, [(made, 1)], scaled(STEPS), RATE, s) for s in seeds)

    made = tapes("last", scaled(LAST_STREAMS), _LAST_SOURCES, first_job=STREAMS)
    folds = parallel(
        delayed(recorded)(args.seed, fold, args.data_dir, scaled(VARIANTS))
        for fold in (corpus.FOLDS if args.data_dir else [])
    )
    fits = {args.out: folds}
    if args.folds:
        for i in range(len(folds)):
            fits[args.folds / f"without_{i}.npz"] = folds[:i] + folds[i + 1 :]
    for path, real in fits.items():
        calls = zip(bases, seeds, strict=True)
        save(
            parallel(delayed(finish)(b, made, real, scaled(LAST_STEPS), s) for b, s in calls), path
        )


if __name__ == "__main__":
    main()
