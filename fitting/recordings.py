"""Real recordings as labelled streams, varied so that the fit cannot learn them by heart."""

from functools import cache

import numpy as np
from numpy.random import Generator

from benchmarks import corpus, marks
from river_sddm._arrays.types import Floats, Ints

from .draws import chance, pick, scale, sign
from .generator import Labelled
from .habits import HABITS, carry_over, glide, hunt, noise, wave

_MOST_CELLS, _MOST_ROWS, _LEAST_ROWS = 60_000, 8000, 16
_COMPANY = {habit: HABITS[habit] for habit in (noise, carry_over, glide, hunt, wave)}
_STRIDES = {1: 5, 2: 2, 3: 1.5, 5: 1.2, 10: 1, 20: 0.7}


@cache
def _load(collection: str, data_dir: str) -> list[tuple[Floats, Ints]]:
    recordings = corpus.load(collection, data_dir).values()
    filled = ((r.X.ffill().bfill().fillna(0).to_numpy().T, r.marks) for r in recordings)
    return [(F[F.std(axis=1) > 0], mark) for F, mark in filled]


def varied(collection: str, data_dir: str, rng: Generator) -> Labelled:
    """A piece of a recording as it is, or a new stream that is made of its concepts."""
    piece = _piece(collection, data_dir, rng)
    concepts = _concepts(piece)
    if collection in corpus.NORMAL:
        piece = _planted(rng, piece.F) if chance(rng, 0.3) else piece._replace(caution=2)
        piece = piece._replace(knows_steps=False)
    elif concepts and chance(rng, 0.5):
        concept = concepts[rng.integers(len(concepts))]
        if chance(rng, 0.5):
            piece = _joined(rng, concepts) or piece
        elif concept.shape[1] >= 4 * _LEAST_ROWS:
            piece = _planted(rng, concept.copy())
    return _recorded_again(rng, piece) if chance(rng, 0.3) else piece


def _piece(collection: str, data_dir: str, rng: Generator) -> Labelled:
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
    return Labelled(F, zones, None, 0.7 * tolerance / every, (mark == marks.UNSCORED).any(axis=1))


def _concepts(piece: Labelled) -> list[Floats]:
    """The stretches that are clear of all marks."""
    assert piece.unscored is not None
    margin = int(piece.slack) + 1
    starts, stops = (
        [0, *piece.zones[:, 1] + margin],
        [*piece.zones[:, 0] - margin, piece.F.shape[1]],
    )
    return [
        piece.F[:, start:stop]
        for start, stop in zip(starts, stops, strict=True)
        if stop - start >= _LEAST_ROWS and not piece.unscored[start:stop].any()
    ]


def _joined(rng: Generator, concepts: list[Floats]) -> Labelled | None:
    """Parts of the concepts in a new order, each plainly unlike the one before."""
    parts: list[Floats] = []
    for F in (concepts[i] for i in rng.integers(len(concepts), size=12)):
        n = max(int(F.shape[1] * rng.uniform(0.3, 1)), _LEAST_ROWS)
        start, rows = rng.integers(F.shape[1] - n + 1), sum(part.shape[1] for part in parts)
        if rows > min(_MOST_ROWS, _MOST_CELLS // len(F)) * 0.7:
            break
        if not parts or _differ(parts[-1], F[:, start : start + n]):
            parts.append(F[:, start : start + n])
    cuts = np.cumsum([part.shape[1] for part in parts])[:-1]
    return Labelled(np.hstack(parts), np.column_stack([cuts, cuts])) if len(cuts) else None


def _differ(old: Floats, new: Floats) -> bool:
    shifts = np.abs(new.mean(1) - old.mean(1)) / (new.std(1) + old.std(1) + 1e-12)
    before, after = (np.abs(np.diff(F)).mean(1) + 1e-12 for F in (old, new))
    return bool(shifts.max() > 1.5 or np.abs(np.log(after / before)).max() > 0.8)


def _recorded_again(rng: Generator, piece: Labelled) -> Labelled:
    """With a little more noise, on a coarser grid, or beside features that do not change."""
    F, n = piece.F, piece.F.shape[1]
    steps = np.abs(np.diff(F)).mean(axis=1, keepdims=True) + 1e-12
    match pick(rng, {"noise": 1, "grid": 1, "company": 2}):
        case "noise":
            F = F + steps * scale(rng, 0.1, 1) * rng.normal(size=F.shape)
        case "grid":
            F = np.round(F / (steps * scale(rng, 0.3, 2)))
        case "company":
            paces = (scale(rng, 1, max(n / 100, 2)) for _ in range(rng.integers(1, 6)))
            F = np.vstack([F, *(pick(rng, _COMPANY)(rng, n, pace) for pace in paces)])
    return piece._replace(F=F)


def _planted(rng: Generator, F: Floats) -> Labelled:
    """Move or rescale some features, plainly, from a few rows on."""
    cuts = np.sort(rng.integers(F.shape[1] // 5, F.shape[1], rng.integers(1, 4)))
    for cut in cuts:
        for x in F[: rng.integers(1, min(len(F), 4) + 1)]:
            if chance(rng, 0.5):
                x[cut:] += sign(rng) * scale(rng, 1.5, 8) * x[:cut].std()
            else:
                origin = x[cut:].mean() if chance(rng, 0.3) else 0
                x[cut:] = origin + (x[cut:] - origin) * scale(rng, 1.8, 5) ** sign(rng)
    return Labelled(F, np.column_stack([cuts, cuts]))
