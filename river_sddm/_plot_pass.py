"""A picture of the paper's pass, stage by stage. `plot` exports it."""

from typing import Any

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from ._arrays.ranks import z_scores
from ._passes.paper import paper_pass
from ._rows.encoding import encode
from ._rows.reading import iter_rows, read_row
from ._rows.values import NUMBER
from ._rows.window import Window
from ._spectral.kernels import Kernel
from ._support.options import check_int

_DATA, _FOUND = "#3b6ea5", "#d1352b"
_MIN_ROWS, _MAX_ROWS = 30, 10_000
_MAX_FEATURES_DRAWN = 6


def plot_pass(X: Any, *, kernel: str | Kernel = "moment_tree", seed: int = 0) -> Figure:
    """Draw the four stages of the paper's pass over one window of 30 to 10,000 rows.

    The stages are the data, the kernel, the first three eigenvectors with the tree's thresholds,
    and the cross-validated score by number of leaves. `kernel` is as in `SDDM.from_paper`.
    """
    if kernel not in ("moment_tree", "rbf") and not callable(kernel):
        raise ValueError(f"kernel must be 'moment_tree', 'rbf' or a function, got {kernel!r}")
    rows = list(iter_rows(X))
    check_int("the number of rows", len(rows), _MIN_ROWS, _MAX_ROWS)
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
    for at, values in numeric[:_MAX_FEATURES_DRAWN]:
        small = values / (np.abs(values).max() or 1)  # Or their squares could overflow.
        data.plot(at, z_scores(small), ".", ms=2.5)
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
