"""Values fall off the usual grid of one feature, or of all."""

from ..._arrays.ranks import standardise
from ..embedding import Family
from ..ranked import Ranked, pooled


def views(r: Ranked) -> list[Family]:
    each = r.ties.rarity()[r.graded]
    some = each.any(axis=1)
    return [Family(standardise(each[some])[:, None], (r.graded[some],)), *pooled(each[some])]
