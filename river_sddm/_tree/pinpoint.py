"""From a split between blocks to its row."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays.series import mean_present
from .._arrays.types import Floats
from .._time.pyramid import MEAN, MOVE, VARIANCE, Blocks

_FLOOR = 0.01
"""A side varies by at least this share of both sides' variance, so a flat one proves little."""

_LAGS = 6
"""Blocks from which the next is forecast, to place a change of rhythm."""

_FREEDOM = 4
"""Of Student's law, which a spike does not sway."""


def likeliest_cut(fine: Blocks, rough: int, size: int) -> int:
    """Within two blocks of `size` rows from a `rough` cut, where the `fine` blocks change."""
    reach = 2 * size
    near = fine.between(rough - reach, rough + reach)
    sides = fine.between(0, rough - size // 2), fine.between(rough + size, fine.stop)
    if not all(blocks.summary.size for blocks in (near, *sides)):
        return rough
    (mean, variance, move), (other_mean, other_variance, other_move) = moments = [
        _moments(side.summary) for side in sides
    ]
    floors = _FLOOR * (variance + other_variance + np.square(mean - other_mean) / 2) + 1e-60
    move_floors = _FLOOR * (move + other_move) + 1e-60
    x = near.summary
    before, after = (
        _surprise(np.square(x[:, MEAN] - mean) + x[:, VARIANCE], variance + floors)
        + _surprise(np.square(np.square(x[:, MOVE])), move + move_floors) / 2
        for mean, variance, move in moments
    )
    evidence = np.nansum(after - before, axis=0)
    if min(side.summary.shape[2] for side in sides) >= _LAGS * _LAGS:
        old, new = (_forecast_surprise(fine, side, near) for side in sides)
        evidence += (new - old).sum(axis=0)
    return near.start + near.size * int(np.append(0, evidence.cumsum()).argmax())


def _forecast_surprise(fine: Blocks, side: Blocks, near: Blocks) -> Floats:
    """Of the `near` blocks, if each follows from those before it as it does on one `side`."""
    x = fine.summary[:, MEAN] - mean_present(side.summary[:, MEAN])[:, None]
    x = np.nan_to_num(x / (np.fmax.reduce(np.abs(x), axis=1, keepdims=True) + 1e-60))
    runs = sliding_window_view(np.pad(x, ((0, 0), (_LAGS, 0)), "edge"), _LAGS + 1, axis=1)
    own, others = (
        runs[:, (part.start - fine.start) // fine.size : (part.stop - fine.start) // fine.size]
        for part in (side, near)
    )
    weights = np.linalg.pinv(own[..., :-1], 1e-6) @ own[..., -1:]
    errors, misses = (
        np.square(r[..., -1] - (r[..., :-1] @ weights)[..., 0]) for r in (own, others)
    )
    variance = errors.sum(axis=1) / (own.shape[1] - 2 * _LAGS) + _FLOOR**2 * x.var(axis=1)
    return _surprise(misses, variance[:, None] + 1e-60)


def _moments(summary: Floats) -> tuple[Floats, Floats, Floats]:
    """Each column's mean, variance and typical squared move."""
    counts = np.maximum((summary == summary).sum(axis=2), 1)
    means = np.nansum(summary, axis=2) / counts
    between = np.nansum(np.square(summary[:, MEAN] - means[:, [MEAN]]), axis=1) / counts[:, MEAN]
    variance = means[:, [VARIANCE]] + between[:, None]
    return means[:, [MEAN]], variance, 2 * np.square(np.square(means[:, [MOVE]]))


def _surprise(squares: Floats, variance: Floats) -> Floats:
    """Less the log-likelihood."""
    misfit = (_FREEDOM + 1) * np.log1p(squares / variance / _FREEDOM)
    return np.asarray((np.log(variance) + misfit) / 2)
