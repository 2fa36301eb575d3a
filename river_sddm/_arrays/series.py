"""Small tools for series that run along the last axis of an array."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from .types import Floats, Ints

PIECE = 128
"""Series that are worked on at once."""

_SLIGHT = 0.15
"""A smaller correlation from one row to the next counts as none."""


def in_pieces(function: Callable[..., Floats], *arrays: Floats | Ints) -> Floats:
    """For a `function` that treats each series by itself, so that wide rows take little memory."""
    starts = range(0, max(len(arrays[0]), 1), PIECE)
    parts = [function(*(A[j : j + PIECE] for A in arrays)) for j in starts]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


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


def posterior_median(log_likelihood: Floats) -> int:
    """The index with half of the likelihood on each side."""
    return posterior_quantiles(log_likelihood, (0.5,))[0]


def posterior_quantiles(log_likelihood: Floats, shares: tuple[float, ...]) -> list[int]:
    """The indices with these shares of the likelihood before them."""
    mass = np.exp(log_likelihood - log_likelihood.max()).cumsum()
    return list(map(int, mass.searchsorted(mass[-1] * np.array(shares))))


def zero_gaps(F: Floats) -> Floats:
    """Replace NaN by 0. On a pass's small arrays, `np.nan_to_num` takes several times as long."""
    return np.where(F == F, F, 0)


def fill_gaps(F: Floats) -> Floats:
    """Replace NaN by the last value before it, or by the first value."""
    present = F == F
    if present.all():
        return F
    source = np.where(present, np.arange(F.shape[1]), present.argmax(axis=1)[:, None])
    return np.take_along_axis(F, np.maximum.accumulate(source, axis=1), axis=1)


def moves(F: Floats) -> Floats:
    """The size of the step that leads to each value; the first repeats the second."""
    steps = np.abs(F[..., 1:] - F[..., :-1])
    return np.concatenate([steps[..., :1], steps], axis=-1)


def mean_present(F: Floats, axis: int = -1) -> Floats:
    """The mean of the values that are not NaN; NaN if there are none."""
    present = F == F
    counts = present.sum(axis=axis)
    return np.asarray(np.where(present, F, 0).sum(axis=axis) / np.where(counts, counts, np.nan))


def realign(values: np.ndarray, old: Ints, new: Ints, fill: float) -> np.ndarray:
    """From a row of `values` for each of the `old` ids to one for each of the `new` ones."""
    if old is new or (len(old) == len(new) and (old == new).all()):
        return values
    result = np.full((len(new), *values.shape[1:]), fill, values.dtype)
    if len(old):
        order = old.argsort()
        places = order[old.searchsorted(new, sorter=order).clip(max=len(old) - 1)]
        known = old[places] == new
        result[known] = values[places[known]]
    return result


def carry_over(F: Floats) -> Floats:
    """How much of its previous value each series keeps, from 0 to 1, raised by a standard error.

    It is the median over five pieces, so that a change or two do not look like dependence.
    """
    n = F.shape[1]
    pieces = blocks(F, size := max(n // 5, min(n, 16)))
    pieces = pieces - pieces.sum(axis=2, keepdims=True) / size
    r = np.vecdot(pieces[..., 1:], pieces[..., :-1]) / (np.vecdot(pieces, pieces) + 1e-30)
    r = ((np.sort(r)[:, r.shape[1] // 2] * size + 1) / max(size - 3, 1)).clip(0, 1)
    return np.asarray(np.minimum(r + np.sqrt((1.02 - r * r) / n), 1) * (r > _SLIGHT))


def news_of(F: Floats, carry: Floats) -> Floats:
    """`F` less the share `carry` of each value before; the first row repeats the second.

    Where values carry over, one that is merely held is no news.
    """
    news = F[:, 1:] - carry[:, None] * F[:, :-1]
    news[(F[:, 1:] == F[:, :-1]) & (carry > 0)[:, None]] = 0
    return np.concatenate([news[:, :1], news], axis=1)


@lru_cache(maxsize=4)
def probe(n: int) -> Floats:
    """A fixed direction with no pattern in time. It tells a series from its mirror image."""
    return np.sin(np.arange(1.0, n + 1) ** 2)
