"""Fit the judge's weights to made-up streams, and with --data-dir to real recordings too."""

import argparse
import os
import time
from pathlib import Path

import numpy as np
import torch
from joblib import Parallel, delayed
from tqdm import tqdm

from benchmarks import corpus
from river_sddm._judge.network import WEIGHTS, Layers

from .draws import chance, pick
from .examples import Examples, balanced, examples_of
from .generator import Labelled, stream
from .lessons import lesson
from .recordings import varied
from .scenes import SCENES
from .train import new_layers, train

STREAMS, STEPS = 28_000, 60_000
VARIANTS, N_LESSONS, LAST_STEPS = 320, 2500, 4000
"""The last steps also take in the lessons, and this many variants of each collection."""

_SCENE_SHARE = 0.17

_PER_STREAM, _PER_VARIANT, _PER_JOB = 110, 130, 250
_BATCH, _REAL_BATCH, _LESSON_BATCH = 384, 128, 56
_RATE, _LAST_RATE = 3e-3, 1e-3


def made_up(seed: int, numbers: range) -> Examples:
    rngs = (np.random.default_rng([seed, number]) for number in numbers)
    return Examples.joined(examples_of(_drawn(rng), _PER_STREAM, rng) for rng in rngs)


def _drawn(rng: np.random.Generator) -> Labelled:
    return pick(rng, SCENES)(rng) if chance(rng, _SCENE_SHARE) else stream(rng)


def taught(seed: int, count: int) -> Examples:
    rng = np.random.default_rng([seed, *b"lessons"])
    return Examples.joined(examples_of(lesson(rng), _PER_STREAM, rng) for _ in range(count))


def finish(
    layers: Layers, made: Examples, lessons: Examples, real: list[Examples], steps: int, seed: int
) -> Layers:
    sources = [(lessons, _LESSON_BATCH), *[(balanced(real), _REAL_BATCH) for _ in real[:1]]]
    sources.append((made, _BATCH - sum(count for _, count in sources)))
    return train(layers, sources, steps, _LAST_RATE, np.random.default_rng(seed))


def recorded(seed: int, collection: str, data_dir: str, count: int) -> Examples:
    rng = np.random.default_rng([seed, *collection.encode()])
    streams = (varied(collection, data_dir, rng) for _ in range(count))
    return Examples.joined(examples_of(one, _PER_VARIANT, rng) for one in streams)


def save(layers: Layers, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez(path, *(array.astype(np.float16) for layer in layers for array in layer))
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
    streams, steps, variants, n_lessons, last_steps = (
        max(int(args.effort * count), 4)
        for count in (STREAMS, STEPS, VARIANTS, N_LESSONS, LAST_STEPS)
    )
    started, names = time.monotonic(), [*corpus.IN_THE_MEAN, *corpus.NORMAL] * bool(args.data_dir)
    calls = [delayed(recorded)(args.seed, name, args.data_dir, variants) for name in names]
    calls.append(delayed(taught)(args.seed, n_lessons))
    pieces = (range(streams)[i : i + _PER_JOB] for i in range(0, streams, _PER_JOB))
    calls += [delayed(made_up)(args.seed, piece) for piece in pieces]
    results = iter(tqdm(Parallel(args.jobs, return_as="generator")(calls), "examples", len(calls)))
    real = {name: next(results) for name in names}
    lessons, examples = next(results), Examples.joined(results)

    torch.set_num_threads(1)  # The matrices are small, and the result is the same for any --jobs.
    rng = np.random.default_rng(args.seed)
    layers = train(new_layers(examples, rng), [(examples, _BATCH)], steps, _RATE, rng)

    fits = {args.out: names}
    if args.folds:
        fits[args.folds / "generator.npz"] = []
        for i, fold in enumerate(corpus.FOLDS):
            fits[args.folds / f"without_{i}.npz"] = [name for name in names if name not in fold]
    for path, chosen in fits.items():
        parts = [real[name] for name in chosen]
        save(finish(layers, examples, lessons, parts, last_steps, args.seed), path)
    print(f"{(time.monotonic() - started) / 60:.0f} minutes")


if __name__ == "__main__":
    main()
