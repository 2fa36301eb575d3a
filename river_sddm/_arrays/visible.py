"""Values as a plot shows them: without lone spikes, and without what is finer than its dots."""

import numpy as np

from .types import Floats

_TAIL = 0.02
"""The share of values at each end that does not count towards a feature's range."""

_SPIKE = 2
"""A value is cut off this many ranges outside the range."""

_DOT, _CLUSTER = 0.01, 2
"""The size of a dot, as a share of the range, and the most dots that look like one value."""

_DENSE = 0.2
"""Only a feature with this share of its values within one dot is merged; others have a grid."""


def without_spikes(F: Floats) -> Floats:
    """`F` with its rare extreme values cut off. A feature that hardly ever moves keeps them."""
    low, high = usual_range(np.sort(F, axis=1))
    reach = np.where(high > low, _SPIKE * (high - low), np.inf)
    return np.asarray(np.minimum(np.maximum(F, low - reach), high + reach))


def without_jitter(F: Floats, least_range: Floats) -> Floats:
    """`F` with one value for each cluster of values that is a few dots wide and stands apart.

    Ranks would magnify the differences within it. `least_range` is each feature's usual range.
    """
    ordered = np.sort(F, axis=1)
    low, high = usual_range(ordered)
    dot = _DOT * np.fmax(high - low, least_range[:, None])
    many = max(int(F.shape[1] * _DENSE), 1)
    widths = ordered[:, many:] - ordered[:, :-many]
    result = F.copy()
    for j in np.flatnonzero(((widths > 0) & (widths < dot)).any(axis=1)):
        values = ordered[j, ordered[j] == ordered[j]]
        gaps = np.flatnonzero(np.diff(values) > dot[j])
        firsts, lasts = values[np.append(0, gaps + 1)], values[np.append(gaps, -1)]
        cluster = firsts.searchsorted(F[j], "right") - 1
        narrow = (lasts - firsts <= _CLUSTER * dot[j])[cluster] & (F[j] == F[j])
        result[j] = np.where(narrow, (firsts + lasts)[cluster] / 2, F[j])
    return result


def usual_range(ordered: Floats) -> tuple[Floats, Floats]:
    """The ends of each sorted series, without its tails."""
    counts = (ordered == ordered).sum(axis=1, keepdims=True)
    each, skipped = np.arange(len(ordered))[:, None], (_TAIL * counts).astype(int)
    return ordered[each, skipped], ordered[each, counts - 1 - skipped]
