"""Real recordings as labelled streams, varied so that the fit cannot learn them by heart."""

from functools import cache

import numpy as np
from numpy.random import Generator

from benchmarks import corpus, marks
from river_sddm._arrays.types import Floats, Ints

from .draws import chance, pick, scale, sign
from .generator import Labelled

_MOST_CELLS, _MOST_ROWS = 60_000, 8000
_STRIDES = {1: 5, 2: 2, 3: 1.5, 5: 1.2, 10: 1, 20: 0.7}


@cache
def _load(collection: str, data_dir: str) -> list[tuple[Floats, Ints]]:
    recordings = corpus.load(collection, data_dir).values()
    filled = ((r.X.ffill().bfill().fillna(0).to_numpy().T, r.marks) for r in recordings)
    return [(F[F.std(axis=1) > 0], mark) for F, mark in filled]


def varied(collection: str, data_dir: str, rng: Generator) -> Labelled:
    """A recording, perhaps reversed, cut short, thinned or averaged, with some of its features."""
    recordings = _load(collection, data_dir)
    F, mark = recordings[rng.integers(len(recordings))]
    tolerance, is_normal = corpus.TOLERANCES[collection], not mark.any()
    if chance(rng, 0.3):
        F, mark = F[:, ::-1], mark[::-1]
    kept = int(scale(rng, 1, len(F) + 1)) if is_normal else np.ceil(len(F) * rng.uniform(0.6, 1.2))
    F = F[rng.permutation(len(F))[: int(kept)]]

    # Thinned, a slow recording looks like a lively one.
    fitting = (
        k for k in _STRIDES if k == 1 or (len(mark) >= 300 * k and (tolerance or 99) >= 3 * k)
    )
    every = pick(rng, {k: _STRIDES[k] for k in fitting})
    rows: int = min(_MOST_ROWS, _MOST_CELLS // len(F)) * every
    start = int(rng.integers(max(len(mark) - rows, len(mark) // 6) + 1))
    n = min(rows, len(mark) - start) // every
    blocks = F[:, start : start + n * every].reshape(len(F), n, every)
    F = blocks.mean(axis=2) if chance(rng, 0.5) else blocks[:, :, 0].copy()
    mark = mark[start : start + n * every].reshape(n, every)
    zones: Ints = np.array(
        marks.runs_of((mark == marks.CHANGE).any(axis=1), True), np.int64
    ).reshape(-1, 2)
    if is_normal and chance(rng, 0.4):
        zones = _plant(rng, F)
    return Labelled(F, zones, None, 0.7 * tolerance / every, (mark == marks.UNSCORED).any(axis=1))


def _plant(rng: Generator, F: Floats) -> Ints:
    """Move or rescale some features of normal running, plainly, from a few rows on."""
    cuts = np.sort(rng.integers(F.shape[1] // 5, F.shape[1], rng.integers(1, 4)))
    for cut in cuts:
        for x in F[: rng.integers(1, min(len(F), 4) + 1)]:
            if chance(rng, 0.5):
                x[cut:] += sign(rng) * scale(rng, 1.5, 8) * x[:cut].std()
            else:
                origin = x[cut:].mean() if chance(rng, 0.3) else 0
                x[cut:] = origin + (x[cut:] - origin) * scale(rng, 1.8, 5) ** sign(rng)
    return np.column_stack([cuts, cuts])
