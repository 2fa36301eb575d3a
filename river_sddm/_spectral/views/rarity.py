"""Values fall off the usual grid of one feature, or of all."""

from ..._arrays.ranks import standardise
from ..embedding import Family
from ..ranked import Ranked


def views(r: Ranked) -> list[Family]:
    each = r.ties.rarity()[r.graded]
    some = each.any(axis=1)
    alone = Family(standardise(each[some])[:, None], (r.graded[some],))
    if some.sum() <= 1:
        return [alone]
    return [alone, Family(standardise(each.sum(axis=0))[None, None])]
