"""Features start or stop repeating exact values, as when sensors stick or gaps are filled."""

from ..._arrays.ranks import standardise
from ..embedding import Family
from ..ranked import Ranked


def views(r: Ranked) -> list[Family]:
    each = standardise(r.ties.counts()[r.graded])
    return [Family(standardise(each.sum(axis=0))[None, None])] if each.any() else []
