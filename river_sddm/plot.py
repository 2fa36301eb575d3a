"""Pictures of streams and passes. They need the extra `plot` (matplotlib)."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from ._arrays.ranks import z_scores
from ._passes import paper_pass
from ._reports.drift import Drift
from ._rows.encoding import encode
from ._rows.reading import iter_rows, read_row
from ._rows.values import NUMBER, TEXT, read_value
from ._rows.window import Window
from ._spectral.kernels import Kernel
from ._support.options import check_int
from ._support.text import printable

try:
    from matplotlib import pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
except ImportError as error:
    raise ImportError("plots need matplotlib: install river-sddm with its extra [plot]") from error

__all__ = ["plot_drifts", "plot_pass"]

_DATA, _FOUND, _KNOWN = "#3b6ea5", "#d1352b", "#222222"
_MAX_LEVELS = 8
_MAX_LABELS = 12


def plot_drifts(
    X: Any,
    drifts: Iterable[Drift],
    *,
    changes: Iterable[int] = (),
    features: Sequence[Hashable] | None = None,
    positions: Sequence[int] | None = None,
) -> Figure:
    """Draw a stream, a panel a feature, with its drifts.

    A drift is a solid line in the panels of its leading features and a faint one in the others.

    Parameters
    ----------
    X
        A 2-D array, a data frame or an iterable of rows.
    drifts
        What a detector found.
    changes
        Known changes, marked by triangles.
    features
        The features to draw. By default five, those that lead the drifts first.
    positions
        The stream position of each row of `X`, if it is only a part or a sample of the stream.

    """
    rows, drifts, changes = list(iter_rows(X)), list(drifts), list(changes)
    at = np.arange(len(rows)) if positions is None else np.asarray(positions)
    if len(at) != len(rows):
        raise ValueError(f"positions must hold one for each of {len(rows)} rows, got {len(at)}")
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if features is None:
        shares: Counter[Hashable] = Counter()
        for drift in drifts:
            shares.update(drift.features)
        features = sorted(keys, key=lambda key: -shares[key])[:5]
    if not len(features) or (unknown := [key for key in features if key not in keys]):
        raise ValueError(f"X has no feature {unknown[0]!r}" if features else "X has no features")

    figure, grid = plt.subplots(
        len(features),
        sharex=True,
        squeeze=False,
        figsize=(10, 1.1 + 1.2 * len(features)),
        layout="constrained",
    )
    for axes, key in zip(grid[:, 0], features, strict=True):
        _draw_feature(axes, key, at, [row.get(key) for row in rows])
        for drift in drifts:
            leads = key in _leading(drift)
            axes.axvline(drift.index, c=_FOUND, lw=1.3 if leads else 0.8, alpha=0.3 + 0.7 * leads)
        for change in changes:
            axes.plot(change, 0, "^", c=_KNOWN, clip_on=False, transform=axes.get_xaxis_transform())
    if len(drifts) <= _MAX_LABELS:
        for i, drift in enumerate(drifts):
            label = f"{drift.index}: " + ", ".join(printable(key, 14) for key in _leading(drift))
            grid[0, 0].annotate(
                label,
                (drift.index, 1),
                (0, 3 + 11 * (i % 3)),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                ha="center",
                size=8,
                color=_FOUND,
                parse_math=False,
            )
    legend = ["red line: reported drift"] * bool(drifts) + ["▲ known change"] * bool(changes)
    grid[-1, 0].set_xlabel("   |   ".join(["row", *legend]))
    return figure


def plot_pass(X: Any, *, kernel: str | Kernel = "moment_tree", seed: int = 0) -> Figure:
    """Draw the four stages of the paper's pass over one window of 30 to 10,000 rows.

    The stages are the data, the kernel, the first three eigenvectors with the tree's thresholds,
    and the cross-validated score by number of leaves. `kernel` is as in `SDDM.from_paper`.
    """
    if kernel not in ("moment_tree", "rbf") and not callable(kernel):
        raise ValueError(f"kernel must be 'moment_tree', 'rbf' or a function, got {kernel!r}")
    rows = list(iter_rows(X))
    check_int("the number of rows", len(rows), 30, 10_000)
    window = Window(len(rows))
    for row in rows:
        window.append(read_row(row, frozenset()), None)
    encoded = encode(window.columns(), 0, len(rows))
    if not encoded.keys:
        raise ValueError("X has no feature that varies")
    stages = paper_pass(encoded.F, kernel, seed)

    figure, (data, matrix, vectors, scores) = plt.subplots(
        1, 4, figsize=(13, 3.2), layout="constrained"
    )
    numeric = [
        c for (key, kind), c in window.columns().items() if kind == NUMBER and key in encoded.keys
    ]
    for at, values in numeric[:6]:
        data.plot(at, z_scores(values / (np.abs(values).max() or 1)), ".", ms=2.5)
    data.set(title="Data (standardised)", xlabel="row")
    matrix.imshow(stages.kernel, cmap="Blues", vmax=np.quantile(stages.kernel, 0.99))
    matrix.set(title="Kernel", xlabel="row", ylabel="row")
    vectors.plot(stages.eigenvectors[:, :3], ".", ms=2.5)
    vectors.set(title="First eigenvectors", xlabel="row")
    for threshold in stages.thresholds:
        data.axvline(threshold, c=_FOUND, lw=1)
        vectors.axvline(threshold, c=_FOUND, lw=1)
    leaves = np.arange(1, len(stages.scores) + 1)
    scores.plot(leaves, stages.scores, "o-", c=_DATA)
    scores.plot(stages.scores.argmax() + 1, stages.scores.max(), "o", c=_FOUND, ms=9)
    scores.set(title="Cross-validated R²", xlabel="leaves", xticks=leaves)
    return figure


def _leading(drift: Drift) -> list[Hashable]:
    """Up to three features with at least a third of the largest share."""
    top = list(drift.features.items())[:3]
    return [key for key, share in top if 3 * share >= top[0][1]]


def _draw_feature(axes: Axes, key: Hashable, at: np.ndarray, values: list[Any]) -> None:
    kinds, floats = np.array([read_value(key, value) for value in values]).T
    numbers = np.where((kinds == NUMBER) & (np.abs(floats) < 1e150), floats, np.nan)
    if np.count_nonzero(kinds == TEXT) > np.count_nonzero(numbers == numbers):
        texts = [str(v) for v, kind in zip(values, kinds, strict=True) if kind == TEXT]
        levels = {text: i for i, (text, _) in enumerate(Counter(texts).most_common(_MAX_LEVELS))}
        numbers = np.array([levels.get(str(value), np.nan) for value in values])
        labels = [printable(text, 14) for text in levels]
        axes.set_yticks(range(len(levels)), labels, size=7, parse_math=False)
    axes.plot(at, numbers, ".", c=_DATA, ms=2.5 if len(at) < 3000 else 1)
    axes.set_ylabel(printable(key, 16), parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
