"""Compare the blocks before and after each place, for every view and size."""

from typing import NamedTuple

import numpy as np

from .._arrays.types import Floats
from .._spectral.blocks import BlockViews

SIDE = 5
"""Blocks on each side of a place. The block at the place itself may hold the transition."""

MIN_SIDE = 3
"""Blocks that a side needs at an end of the stream."""

MEAN_MOVE = 1.128
"""The mean move from one standard normal value to the next."""


class Contrasts(NamedTuple):
    """Each is (columns, kinds, places), or has one entry for all kinds.

    Attributes
    ----------
    squares
        The squared difference between the means of the sides; 0 where a side is too short.
    within
        The variance of that difference, by the movement within the sides.
    before, after
        The blocks in each side.
    moves_before, moves_after
        Each side's mean move from row to row.
    wiggles
        How often the feature goes up and down within a side; for noise, once a row.

    """

    squares: Floats
    within: Floats
    before: Floats
    after: Floats
    moves_before: Floats
    moves_after: Floats
    wiggles: Floats


def contrasts_of(blocks: BlockViews) -> Contrasts:
    present = blocks.views == blocks.views
    values = np.where(present, blocks.views, np.float32(0))
    counts = _side_sums(present.view(np.int8))
    usable = np.maximum(counts, 2, dtype=np.float32)
    means = _side_sums(values) / usable
    errors = np.abs(_side_sums(values * values) / usable - means * means) / (usable - 1)
    texture = _side_sums(np.fmax(blocks.texture, 0)) / usable[:, :1]
    moves, spreads = texture[:, :1], np.sqrt(texture[:, 1:] + errors[:, :1] * (usable[:, :1] - 1))
    roughness = np.minimum((moves / MEAN_MOVE + 1e-4) / (spreads + 1e-4), 1)
    before, after = np.s_[..., : -SIDE - 1], np.s_[..., SIDE + 1 :]
    squares = np.square(means[after] - means[before])
    squares *= np.minimum(counts[before], counts[after]) >= MIN_SIDE
    within = errors[before] + errors[after]
    wiggles = (roughness[before] + roughness[after]) * (SIDE / 2 * blocks.sizes).astype(np.float32)
    sides = counts[before], counts[after], moves[before], moves[after]
    return Contrasts(squares, within, *sides, wiggles)


def _side_sums(A: Floats) -> Floats:
    """Entry i is the sum of the `SIDE` values before place i. Running sums would lose precision."""
    n = A.shape[-1] + SIDE + 1
    padded = np.zeros((*A.shape[:-1], n + SIDE - 1), A.dtype)
    padded[..., SIDE : SIDE + A.shape[-1]] = A
    sums = padded[..., :n] + padded[..., 1 : n + 1]
    for shift in range(2, SIDE):
        sums += padded[..., shift : n + shift]
    return sums
