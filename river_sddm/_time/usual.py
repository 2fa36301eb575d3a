"""The scale on which each column usually moves, as a plot of far more than the window shows it."""

from typing import NamedTuple

import numpy as np

from .._arrays.series import blocks
from .._arrays.types import Floats
from .history import MEAN, MOVE, Blocks

_USUAL_ROWS = 4096

_PIECE = 32
"""Moves are compared within this many rows, so that loud and quiet regimes are no tails."""

_NORMAL = np.pi / 2 - 1
"""The variance of a normal value's size, over its squared mean."""


class Usual(NamedTuple):
    """Each column's mean, standard deviation, mean move from row to row, and grain.

    `tails` is how many times as much the sizes of its moves vary as those of normal values.
    """

    centres: Floats
    spreads: Floats
    moves: Floats
    grains: Floats
    tails: Floats


def usual_scale(levels: list[Blocks]) -> Usual:
    """Over far more than the window, except for the grain and the tails."""
    stop = levels[0].stop
    old = next(level for level in levels if level.size >= _USUAL_ROWS // 32)
    old = old.between(stop - _USUAL_ROWS, stop)
    new = levels[0].between(old.stop if old.summary.size else 0, stop)
    summary = np.concatenate([old.summary, new.summary], axis=2)
    weights = np.repeat([old.size, 1], [old.summary.shape[2], new.summary.shape[2]])
    weights = weights * (summary == summary).all(axis=1)
    weights = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1)
    summary = np.where(summary == summary, summary, 0)
    mean, move, variance = np.vecdot(summary, weights[:, None]).T
    variance += np.vecdot(np.square(summary[:, MEAN] - mean[:, None]), weights)
    steps = levels[0].summary[:, MOVE]
    moving, still = ((steps > 0).sum(axis=1), (steps == 0).sum(axis=1))
    grains = (
        np.nansum(steps, axis=1) / np.maximum(moving, 1) * still / np.maximum(moving + still, 1)
    )
    # Without a move in the window, the steps are as large as rare ones must be for that variance.
    grains = np.where(moving > 0, grains, 2 * variance / np.maximum(move, 1e-100))
    return Usual(mean, np.sqrt(variance), move, grains, _tails(np.fmax(steps, 0)))


def _tails(moves: Floats) -> Floats:
    pieces = blocks(moves, min(_PIECE, moves.shape[1]))
    counts = np.count_nonzero(pieces, axis=2)
    shares = pieces / (pieces.sum(axis=2, keepdims=True) + 1e-100)
    variances = np.vecdot(shares, shares) * counts - 1
    weights = counts * (counts > 1)
    mean = np.vecdot(variances, weights) / np.maximum(weights.sum(axis=1), 1)
    return np.asarray(np.maximum(mean / _NORMAL, 1))
