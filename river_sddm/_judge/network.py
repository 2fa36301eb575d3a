"""The judge: one network for each column at a threshold, and a second for all of them together."""

from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from .._arrays.types import Floats, Ints
from .inputs import LEADERS, Cases

Layers = list[tuple[Any, Any]]
"""Weights and biases: the columns' three layers, then the two that pool them."""

WEIGHTS = Path(__file__).with_name("weights.npz")


@cache
def read_layers(path: Path) -> Layers:
    with np.load(path) as file:
        arrays = [file[f"arr_{i}"].astype(np.float32) for i in range(len(file))]
    return list(zip(arrays[::2], arrays[1::2], strict=True))


def odds_of(layers: Layers, cases: Cases) -> tuple[Floats, Floats]:
    """The log-odds of a change at each threshold, and that each of its leaders took part."""
    n, width = cases.columns.shape
    outputs = of_columns(layers, cases.own.reshape(n * width, -1)).reshape(n, width, -1)
    return of_thresholds(layers, outputs[:, repeated(width)], cases.shared), outputs[..., 0]


def repeated(width: int | Ints) -> Ints:
    """Fills the seats of the leaders with `width` columns."""
    return np.asarray(np.arange(LEADERS) % width)


def of_columns(layers: Layers, own: Any, xp: ModuleType = np) -> Any:
    """(columns, outputs) from (columns, inputs). The first is the log-odds that it changed.

    The fit passes its own array library as `xp`.
    """
    for weights, bias in layers[:2]:
        own = _positive(own @ weights + bias, xp)
    return own @ layers[2][0] + layers[2][1]


def of_thresholds(layers: Layers, columns: Any, shared: Any, xp: ModuleType = np) -> Any:
    """The log-odds of a change, from the outputs (thresholds, leaders, outputs) of its columns."""
    pooled = xp.concatenate([xp.amax(columns, 1), columns.mean(1), shared], 1)
    return (_positive(pooled @ layers[3][0] + layers[3][1], xp) @ layers[4][0] + layers[4][1])[:, 0]


def _positive(x: Any, xp: ModuleType) -> Any:
    return np.maximum(x, 0, out=x) if xp is np else xp.relu(x)
