"""One feature, or all of them, widens or narrows."""

from ..embedding import Family
from ..ranked import Ranked, pooled


def views(r: Ranked) -> list[Family]:
    each = r.spread[r.graded]
    return [Family(each[:, None], (r.graded,)), *pooled(each)]
