"""Pictures of streams and passes. They need the extra `plot` (matplotlib)."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

try:
    from matplotlib import pyplot as plt
    from matplotlib.figure import Figure
except ImportError as error:
    raise ImportError("plots need matplotlib: install river-sddm with its extra [plot]") from error

from ._page.figure import draw
from ._page.tables import read_subject
from ._plot_pass import plot_pass
from ._reports.drift import Drift

__all__ = ["plot_drifts", "plot_pass"]


def plot_drifts(
    X: Any,
    drifts: Iterable[Drift],
    *,
    t: Any = None,
    by: Hashable | Sequence[Hashable] = None,
    changes: Iterable[int] = (),
    features: Sequence[Hashable] | None = None,
    positions: Sequence[int] | None = None,
) -> Figure:
    """Draw a stream, a panel a feature, with its drifts.

    A drift is a solid line in the panels of its leading features and a faint one in the others.
    As many drifts get a label as there is room for, largest first.

    Parameters
    ----------
    X
        A 2-D array, a data frame or an iterable of rows.
    drifts
        What a detector found.
    t
        A time for each row, or the name of their column. By default a frame's `DatetimeIndex`.
    by
        The column or columns that tell streams apart. Up to eight keys are drawn, those with
        the largest drifts first.
    changes
        The positions of known changes, marked by triangles.
    features
        The features to draw. By default up to five, those that lead the drifts first.
    positions
        The stream position of each row of `X`, if it is only a part or a sample of the stream.

    """
    subject, known = read_subject(X, drifts, t, by, features, positions), list(changes)
    figure = plt.figure()
    draw(figure, subject, known)
    return figure
