"""Rows fall where few others are: squared ranks of the distance to near neighbours."""

import numpy as np

from ..._arrays.ranks import Ties, standardise
from ..._arrays.types import Floats
from ..embedding import Family
from ..ranked import Ranked

_MAX_NEIGHBOURS = 1024
_GROUPS = 16


def views(r: Ranked) -> list[Family]:
    if r.d == 1 or r.n < 2 * _GROUPS:
        return []
    nearest = group_distances(r.reduced, _GROUPS)
    closest = np.sort(nearest.T.copy())[:, :4].T
    uniform = Ties(np.stack([closest[0], closest.sum(axis=0)]).round(3)).ranks()
    return [Family(standardise(uniform * uniform)[:, None])]


def group_distances(Z: Floats, n_groups: int) -> Floats:
    """Deal the rows into groups; give each row's squared distance to each group's nearest other.

    The least of them is the distance to the nearest neighbour, and the next few stand in for the
    distances to further ones, at a fraction of the cost of sorting. A long window is thinned.
    """
    n = Z.shape[1]
    stride = -(-n // _MAX_NEIGHBOURS)
    members = np.arange(n - 1, -1, -stride)
    members = members[: len(members) // n_groups * n_groups]
    norms = np.einsum("ij,ij->j", Z, Z)
    left = np.vstack([-2 * Z, norms]).T[members]
    right = np.vstack([Z, np.ones_like(norms)])
    nearest = np.full((n_groups, n), np.inf, dtype=Z.dtype)
    step = 8 * n_groups  # A piece of the distance matrix that stays in the cache.
    for start in range(0, len(members), step):
        distances = left[start : start + step] @ right
        distances[np.arange(len(distances)), members[start : start + step]] = np.inf
        np.minimum(nearest, distances.reshape(-1, n_groups, n).min(axis=0), out=nearest)
    return np.asarray(nearest + norms)
