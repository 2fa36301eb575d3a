"""The default kernels, a file each. All are blind to time, and give a few eigenvectors: a view.

No kernel is formed as a matrix. Each has a small explicit feature map, and whitening that map
gives its eigenvectors. Every file in this folder has a function `views(ranked)`, and takes part.
"""

from collections.abc import Callable
from importlib import import_module
from pkgutil import iter_modules

import numpy as np

from ..._arrays.ranks import standardise
from ..._arrays.types import Floats
from ..eigenvectors import principal_subspace
from ..embedding import Family
from ..ranked import MAX_COLUMNS, MAX_DIRECTIONS, Ranked

KERNELS: dict[str, Callable[[Ranked], list[Family]]] = {
    module.name: import_module(f"{__name__}.{module.name}").views
    for module in iter_modules(__path__)
}


def default_views(F: Floats, n_heard: int, seed: int) -> list[Family]:
    """Every family of views of `F` (features, rows), whose later features may be muted.

    Wider rows than `MAX_COLUMNS` are seen by their leading components. A change in one of so many
    columns is left to the tests that watch each column.
    """
    if len(F) > MAX_COLUMNS:
        mixed = principal_subspace(_clipped(F[:n_heard]), MAX_DIRECTIONS, seed)
        return (
            [f._replace(about=()) for f in default_views(mixed, len(mixed), seed)]
            if n_heard
            else []
        )
    ranked = Ranked(F[:n_heard], seed, everything=F)
    kernels = KERNELS.values() if n_heard else [KERNELS["news"]]
    return [family for kernel in kernels for family in kernel(ranked)]


def _clipped(F: Floats) -> Floats:
    return standardise(np.nan_to_num(F.astype(np.float32), copy=False)).clip(-3, 3)
