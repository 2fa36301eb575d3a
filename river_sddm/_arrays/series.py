"""Small tools for series that run along the last axis of an array."""

import numpy as np

from .types import Floats


def blocks(F: Floats, size: int) -> Floats:
    """Cut the last axis into blocks that end at its end; the oldest few values may be dropped."""
    n = F.shape[-1]
    return F[..., n % size :].reshape(*F.shape[:-1], n // size, size)


def prefix_sums(F: Floats) -> Floats:
    """Entry k is the sum of the first k values."""
    sums = np.zeros((*F.shape[:-1], F.shape[-1] + 1))
    np.cumsum(F, axis=-1, out=sums[..., 1:])
    return sums


def contrasts(sums: Floats, width: int) -> Floats:
    """From prefix sums: entry k is the mean of `width` values from k + width, less those before."""
    return (sums[..., 2 * width :] - 2 * sums[..., width:-width] + sums[..., : -2 * width]) / width


def fill_gaps(F: Floats) -> Floats:
    """Replace NaN by the last value before it, or by the first value."""
    present = F == F
    if present.all():
        return F
    source = np.where(present, np.arange(F.shape[1]), present.argmax(axis=1)[:, None])
    return np.take_along_axis(F, np.maximum.accumulate(source, axis=1), axis=1)
