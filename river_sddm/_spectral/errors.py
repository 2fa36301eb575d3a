"""Predict each column from the others, cheaply enough to do it for every row."""

import numpy as np

from .._arrays.ranks import median
from .._arrays.series import zero_gaps
from .._arrays.types import Floats

MAX_RELATED = 32
RIDGE = 0.02
"""Keeps the errors of columns that are copies of each other from being rounding alone."""

_CLIP = 3
"""Standard deviations at which a value is cut off in the fit."""


def predictor(F: Floats) -> Floats:
    """(columns + 1, columns): takes a row of `F` (columns, rows) and a 1 to standardised errors.

    It is empty unless there are a few columns, and many more rows. A column that moves in less
    than a tenth of them takes no part.
    """
    d, n = F.shape
    if not 1 < d <= min(MAX_RELATED, n / 4):
        return np.empty((0, 0))
    centres = zero_gaps(median(F))
    F = zero_gaps(F - centres[:, None])
    sizes = np.minimum(np.abs(F), np.sort(np.abs(F))[:, [-1 - n // 10]])
    units = (sizes / n).sum(axis=1, keepdims=True) * np.sqrt(np.pi / 2)
    gains = (units > 1e-300) / np.maximum(units, 1e-300)
    Z = F.clip(-_CLIP * units, _CLIP * units) * gains
    precision = np.linalg.inv(np.cov(Z) + RIDGE * np.eye(d))
    precision /= np.sqrt(precision.diagonal())
    with np.errstate(over="ignore", invalid="ignore"):
        return np.vstack([gains * precision, -(centres * gains[:, 0] + Z.mean(axis=1)) @ precision])
