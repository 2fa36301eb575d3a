"""Find the drifts of a finished stream."""

from collections.abc import Hashable, Iterable, Sequence, Sized
from typing import Any

from ._base import WindowDetector
from ._detector import or_default
from ._per_key import PerKey
from ._reports.drift import Drift


def find_drifts(
    X: Any,
    detector: WindowDetector | PerKey | None = None,
    *,
    t: Iterable[Any] | Hashable = None,
    by: Hashable | Sequence[Hashable] = None,
    progress: bool = False,
) -> list[Drift]:
    """Stream rows of any length through a fresh detector, in bounded memory, and flush it.

    Parameters
    ----------
    X
        A 2-D array, a data frame or an iterable of rows.
    detector
        The detector to clone; it is not changed. By default `SDDM()`.
    t
        A time stamp for each row, or the name of the column that holds them; handed back as
        `Drift.time`. By default a frame's `DatetimeIndex`.
    by
        The column that tells several series apart, or a list of columns. Each series gets its own
        clone of `detector`, as in `PerKey`.
    progress
        Whether to show a progress bar on standard error.

    Examples
    --------
    >>> import numpy as np
    >>> from river_sddm import find_drifts
    >>> X = np.random.default_rng(0).normal(size=(1000, 3))
    >>> X[500:525, 1] += 5
    >>> [drift.index for drift in find_drifts(X)]
    [500, 525]

    """
    fresh: WindowDetector | PerKey
    if not isinstance(detector, PerKey):
        fresh = or_default(detector).clone() if by is None else PerKey(detector, by)
    elif by is None:
        fresh = detector.clone()
    else:
        raise ValueError(f"the detector already splits by {detector.by!r}; leave out by=")
    if progress:
        from tqdm import tqdm

        with tqdm(total=len(X) if isinstance(X, Sized) else None, unit=" rows") as bar:
            fresh.update_many(X, t, on_rows=bar.update)
    else:
        fresh.update_many(X, t)
    drifts = list(fresh.last_drifts)
    fresh.flush()
    return [*drifts, *fresh.last_drifts]
