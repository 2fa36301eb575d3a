"""Many features move together: the leading principal components."""

from ..embedding import Family
from ..ranked import Ranked


def views(r: Ranked) -> list[Family]:
    sizes = [k for k in (3, 10) if 1.5 * k < r.d] + [r.d]
    return [Family(r.components[None, :k]) for k in sizes] if r.d > 1 else []
