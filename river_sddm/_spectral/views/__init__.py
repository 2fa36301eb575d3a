"""The default kernels, a file each. All are blind to time, and give a few eigenvectors: a view.

No kernel is formed as a matrix. Each has a small explicit feature map, and whitening that map
gives its eigenvectors. Every file in this folder has a function `views(ranked)`, and takes part.
"""

from collections.abc import Callable
from importlib import import_module
from pkgutil import iter_modules

from ..._arrays.types import Floats
from ..embedding import Family
from ..ranked import Ranked

KERNELS: dict[str, Callable[[Ranked], list[Family]]] = {
    module.name: import_module(f"{__name__}.{module.name}").views
    for module in iter_modules(__path__)
}


def default_views(F: Floats, n_heard: int, seed: int) -> list[Family]:
    """Every family of views of `F` (features, rows), whose later features may be muted."""
    ranked = Ranked(F[:n_heard], seed, everything=F)
    kernels = KERNELS.values() if n_heard else [KERNELS["news"]]
    return [family for kernel in kernels for family in kernel(ranked)]
