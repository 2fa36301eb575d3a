"""Many correlations change together: products of the leading principal components."""

import numpy as np

from ..eigenvectors import whiten
from ..embedding import Family
from ..ranked import Ranked, pairs


def views(r: Ranked) -> list[Family]:
    if r.d == 1:
        return []
    i, j = pairs(min(r.d, 6), 0)
    return [Family(whiten(np.tanh(r.components[i] * r.components[j]))[None])]
