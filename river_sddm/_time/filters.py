"""Moving windows along the last axis. SciPy is slow to load, and rows without times need none."""

import numpy as np

from .._arrays.types import Floats


def moving_mean(values: Floats, width: int) -> Floats:
    """Centred on each value. The first and the last value stand in for those beyond the ends."""
    from scipy.ndimage import uniform_filter1d

    return np.asarray(uniform_filter1d(values, width, mode="nearest"))


def moving_max(values: Floats, width: int) -> Floats:
    """Centred on each value."""
    from scipy.ndimage import maximum_filter1d

    return np.asarray(maximum_filter1d(values, width))
