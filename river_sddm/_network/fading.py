"""Exponentially fading sums over the steps of all levels, in one matrix product."""

from functools import lru_cache

import numpy as np

from .._arrays.types import Floats


def fading_sums(
    values: Floats, sums: Floats, counts: tuple[int, ...], horizons: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """Run `sum += (value - sum) / horizon` along the steps of each level.

    `values` is (quantities, horizons or 1, steps, signals), with `counts` steps of each level.
    `sums` is (signals, quantities, horizons, levels), as the steps before have left it. Returns the
    sums ahead of each step, laid out like `values`, and those after the last, like `sums`.
    """
    n_signals, n_quantities, n_horizons, n_levels = sums.shape
    terms = np.empty((n_horizons, n_levels + values.shape[2], n_quantities, n_signals))
    terms[:, :n_levels] = sums.transpose(2, 3, 1, 0)
    terms[:, n_levels:] = values.transpose(1, 2, 0, 3)
    found = _weights(counts, horizons) @ terms.reshape(*terms.shape[:2], -1)
    found = found.reshape(terms.shape)
    ahead, after = found[:, n_levels:], found[:, :n_levels]
    return ahead.transpose(2, 0, 1, 3).copy(), after.transpose(3, 2, 0, 1).copy()


@lru_cache(maxsize=128)
def _weights(counts: tuple[int, ...], horizons: tuple[int, ...]) -> Floats:
    """(horizons, results, terms). Along both axes the levels' sums come first, then the steps."""
    size = len(counts) + sum(counts)
    weights = np.zeros((len(horizons), size, size))
    rates = 1 / np.array(horizons)
    step = len(counts)
    for level, count in enumerate(counts):
        running = np.zeros((len(horizons), size))
        running[:, level] = 1
        for _ in range(count):
            weights[:, step] = running
            running *= 1 - rates[:, None]
            running[:, step] = rates
            step += 1
        weights[:, level] = running
    return weights
