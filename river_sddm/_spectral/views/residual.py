"""A feature stops following the others. The best-predicted one is left to `target`."""

import numpy as np

from ..._arrays.ranks import standardise
from ..embedding import Family
from ..ranked import Ranked


def views(r: Ranked) -> list[Family]:
    targets, errors = r.errors
    return [Family(standardise(np.abs(errors[1:]))[:, None], (targets[1:],))]
