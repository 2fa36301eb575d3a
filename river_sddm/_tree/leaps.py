"""A level that changes in one leap is not doing what it does anyway, however much it wanders."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from .._arrays.types import Floats, Ints
from .._time.history import MOVE, Blocks

_REACH = 100
"""Rows on each side with whose moves a leap is compared. A spike has its own way back there."""

_SHARPEST = 6
"""A leap divides the null by this much at most."""


def sharpness(rows: Blocks, units: Floats, starts: Ints, sizes: Ints, squares: Floats) -> Floats:
    """(columns, places): the square of a block's leap over the largest other move near it, or 1.

    A leap counts only as far as the level stays there: up to the `squares` of the contrasts.
    """
    moves = np.fmax(rows.summary[:, MOVE], 0) / units[:, None]
    n = moves.shape[1]
    padded = np.zeros((len(moves), n + _REACH + 1))
    padded[:, _REACH:-1] = moves
    largest = maximum_filter1d(padded, _REACH, origin=-(_REACH // 2), mode="constant")
    others = np.maximum(largest[:, :n], largest[:, _REACH + 1 :])
    js, leaps = np.nonzero(moves > others)
    offsets = (rows.start + leaps)[:, None] - starts
    which, places = np.nonzero((offsets >= 0) & (offsets <= sizes))
    js, leaps = js[which], leaps[which]
    lasting = np.minimum(np.square(moves[js, leaps]), squares[js, places])
    result = np.ones_like(squares)
    ratios = np.minimum(lasting / (np.square(others[js, leaps]) + 1e-30), _SHARPEST)
    np.maximum.at(result, (js, places), ratios)
    return result
