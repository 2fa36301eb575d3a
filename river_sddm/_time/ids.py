"""A column's id also tells which periods have been taken out of it, so it changes with them."""

import numpy as np

from .._arrays.types import Ints

_OWN_BITS = 32
"""The low bits hold the column's own id."""

_BITS_A_CYCLE = 4
"""Above them, each cycle has room for a multiple of its shortest period, up to 15."""


def own_ids(ids: Ints) -> Ints:
    """Without the periods."""
    return np.asarray(ids % 2**_OWN_BITS)


def with_periods(ids: Ints, cycle_number: int, multiples: Ints) -> Ints:
    """For columns that lose these `multiples` of a cycle's shortest period, or none for 0."""
    return np.asarray(ids + multiples * 2 ** (_OWN_BITS + _BITS_A_CYCLE * cycle_number))
