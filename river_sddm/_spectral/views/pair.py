"""The correlation of two features changes."""

import numpy as np

from ..embedding import Family
from ..ranked import Ranked, products


def views(r: Ranked) -> list[Family]:
    return [products(r.ranks, r.correlation, np.arange(r.d))]
