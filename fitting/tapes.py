"""Labelled streams as tapes: pieces of them, end to end, so that the state is fitted as it runs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from river_sddm._arrays.types import Bools, Floats, Ints
from river_sddm._network.inputs import IS_FIRST, Means, inputs_of
from river_sddm._network.quarters import CONTEXT, LEVELS, STEP_ROWS, steps_between

from .draws import chance, pick, scale, shocks
from .generator import Labelled
from .targets import Targets, targets_of

WIDTHS = 1, 2, 3, 5, 8, 16, 36
"""There is a tape for each of these numbers of signals."""

_CROWDED = 0.05
"""The share of streams that get far more company than their tape needs."""

_STARTING_UP = 0.08
"""The share of streams that begin with a transient."""

_ECHOED = 0.45
"""The share of streams whose company repeats their own signals. That of the rest is irrelevant."""

_PIECE, _RUN_IN = 96, 16
"""Steps in a piece, and steps ahead of it that only warm the state up."""

_PIECES_A_PIECE = 1 / 16
"""Each level of a stream gives one piece on average, and this share of its others."""

_HEAVIEST = 10
"""The largest weight that makes up for a piece's small chance to be taken."""

_SURPRISES = np.s_[12:16]
"""The inputs that hold each quarter's distance from the long mean."""


class Tape(NamedTuple):
    """`inputs` is (steps, signals, inputs). The rest is as in `Targets`."""

    inputs: Floats
    right: Bools
    weights: Floats
    moved: Ints


Tapes = dict[int, Tape]
"""By width."""


def tapes_of(streams: Iterable[Labelled], rng: Generator) -> Tapes:
    pieces: defaultdict[int, list[Tape]] = defaultdict(list)
    for stream in streams:
        if len(stream.F) and stream.F.shape[1] >= STEP_ROWS[1] and np.isfinite(stream.F).all():
            stream = _with_a_tapes_width(stream, rng)
            pieces[len(stream.F)] += _pieces(stream, rng)
    return {
        width: _joined([some[i] for i in rng.permutation(len(some))])
        for width, some in pieces.items()
        if some
    }


def joined(parts: list[Tapes]) -> Tapes:
    """The parts are emptied, so that memory never holds a tape twice."""
    tapes = {}
    for width in WIDTHS:
        if pieces := [part.pop(width) for part in parts if width in part]:
            tapes[width] = _joined(pieces)
    return tapes


def _joined(pieces: list[Tape]) -> Tape:
    return Tape(*map(np.concatenate, zip(*pieces, strict=True)))


def _with_a_tapes_width(stream: Labelled, rng: Generator) -> Labelled:
    """Without the signals that show least, or with company. Each gets a random sign."""
    F, moved = stream.F, stream.moved
    if len(F) > WIDTHS[-1]:
        sides = [part.mean(axis=1) for part in np.split(F, stream.zones[:, 0], 1) if part.size]
        shown = np.abs(np.diff(sides, axis=0)).sum(axis=0) / (F.std(axis=1) + 1e-12)
        shown[np.argsort(-shown)[4:]] = 0
        kept = np.lexsort((rng.random(len(F)), -shown))[: WIDTHS[-1]]
        F, moved = F[kept], None
    fitting = [width for width in WIDTHS if width >= len(F)]
    width = int(rng.choice(fitting[-3:])) if chance(rng, _CROWDED) else fitting[0]
    if chance(rng, _ECHOED):
        echoed = rng.integers(len(F), size=width - len(F))
        company = [_echo(rng, F[j]) for j in echoed]
        moved = None if moved is None else np.hstack([moved, moved[:, echoed]])
    else:
        company = [_irrelevant(rng, F) for _ in range(width - len(F))]
        moved = None if moved is None else np.pad(moved, ((0, 0), (0, len(company))))
    if chance(rng, _STARTING_UP):
        F = F + _start_up(rng, F)
    F = np.vstack([F, *company]) * rng.choice([-1, 1], (width, 1))
    return stream._replace(F=F, moved=moved)


def _start_up(rng: Generator, F: Floats) -> Floats:
    """The first few readings of some sensors are far off, which is no change."""
    usual = F[:, : STEP_ROWS[2]].std(axis=1, keepdims=True)
    heights = (
        usual * rng.normal(0, scale(rng, 3, 30), usual.shape) * (rng.random(usual.shape) < 0.7)
    )
    return np.asarray(
        heights * np.exp(-np.minimum(np.arange(F.shape[1]) / scale(rng, 0.3, 1.5), 50))
    )


def _echo(rng: Generator, x: Floats) -> Floats:
    """Another sensor that measures the same, and so adds no evidence."""
    noise = scale(rng, 0.01, 0.4) * np.median(np.abs(np.diff(x)))
    return np.asarray(x + noise * rng.normal(size=len(x)))


def _irrelevant(rng: Generator, F: Floats) -> Floats:
    """A signal of independent rows."""
    n = F.shape[1]
    match pick(rng, {"shuffled": 4, "noise": 2, "flag": 2, "count": 1, "constant": 0.3}):
        case "shuffled":
            return rng.permutation(F[rng.integers(len(F))])
        case "flag":
            return np.asarray(rng.random(n) < scale(rng, 0.003, 0.5), float)
        case "count":
            return np.asarray(rng.poisson(scale(rng, 0.05, 10), n), float)
        case "constant":
            return np.zeros(n)
    return shocks(rng, n)


def inputs_by_level(F: Floats) -> list[Floats]:
    """For each level, (steps, signals, inputs), as a running detector computes them."""
    F = F - F[:, :1]
    F /= np.abs(F).mean(axis=1, keepdims=True) + 1e-100
    rows = np.pad(F.T, ((CONTEXT, 0), (0, 0)), "reflect")
    means, found = Means.empty(len(F)), [list[Floats]() for _ in range(LEVELS)]
    n = F.shape[1] // 4 * 4
    for start in range(0, n, STEP_ROWS[-1]):
        stop = min(start + STEP_ROWS[-1], n)
        steps = steps_between(rows[start : stop + CONTEXT], start, stop)
        inputs, means = inputs_of(steps, means)
        for parts, part in zip(found, np.split(inputs, np.cumsum(steps.counts), 1), strict=False):
            parts.append(part)
    return [np.concatenate(parts, axis=1).transpose(1, 2, 0) for parts in found]


def _pieces(stream: Labelled, rng: Generator) -> Iterator[Tape]:
    """A piece with a change or a surprise is taken more often, and weighs less for it."""
    for level, inputs in enumerate(inputs_by_level(stream.F)):
        if len(inputs) < 3:
            return
        targets = targets_of(stream, 4**level, len(inputs))
        starts = np.arange(0, len(inputs), _PIECE)
        for start, share in zip(starts.tolist(), _chances(inputs, targets, starts), strict=True):
            if not chance(rng, share):
                continue
            steps = np.s_[max(start - _RUN_IN, 0) : start + _PIECE]
            piece = inputs[steps].astype(np.float16, order="C")
            piece[0, :, IS_FIRST] = 1
            # A long stream must not outweigh many short ones.
            weight = min(1 / share, _HEAVIEST) / (1 + len(starts) / 4) ** 0.5
            weights = targets.weights[steps] * np.float32(weight)
            weights[: start - steps.start] = 0
            yield Tape(piece, targets.right[steps], weights, targets.moved[steps])


def _chances(inputs: Floats, targets: Targets, starts: Ints) -> Floats:
    surprises = np.abs(inputs[..., _SURPRISES]).max(axis=(1, 2))
    surprises[:3] = 0
    has_change = ~targets.right[:, :, 0].all(axis=1)
    appeal = 0.3 + np.maximum.reduceat(2.0 * has_change + np.minimum(surprises, 2) ** 2, starts)
    return np.asarray(np.minimum((1 + _PIECES_A_PIECE * len(starts)) * appeal / appeal.sum(), 1))
