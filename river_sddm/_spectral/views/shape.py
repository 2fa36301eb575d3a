"""One feature's distribution changes in any smooth way: polynomials of its rank."""

import numpy as np

from ..eigenvectors import whiten
from ..embedding import Family
from ..ranked import Ranked


def views(r: Ranked) -> list[Family]:
    x = 0.55 * r.ranks[r.graded]  # Chebyshev polynomials, which are far from collinear on (-1, 1).
    second = 2 * x * x - 1
    terms = np.stack([x, second, x * (2 * second - 1), 2 * second * second], axis=1)
    return [Family(whiten(terms), (r.graded,))]
