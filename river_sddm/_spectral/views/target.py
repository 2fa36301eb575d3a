"""The best-predicted feature, often a label, stops following the others or does so anew."""

import numpy as np

from ..._arrays.ranks import standardise
from ..eigenvectors import whiten
from ..embedding import Family
from ..ranked import Ranked

_HEAD_START = 1.3
"""A larger share of the false-alarm budget, as a score: a new rule for a label is what hurts a
model most, and each row shows little of it."""


def views(r: Ranked) -> list[Family]:
    targets, errors = r.errors
    if not len(targets):
        return []
    size, slopes = np.abs(errors[:1]), errors[0] * r.ranks[targets[1:9]]
    both = standardise(size), whiten(np.vstack([size, slopes]))
    return [Family(view[None], head_start=_HEAD_START) for view in both]
