"""One feature moves."""

import numpy as np

from ..embedding import Family
from ..ranked import Ranked


def views(r: Ranked) -> list[Family]:
    return [Family(r.ranks[:, None], (np.arange(r.d),))]
