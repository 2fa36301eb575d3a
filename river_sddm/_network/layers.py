"""The network's layers in NumPy. `fitting/train.py` has the same in PyTorch.

Each signal runs through an LSTM by itself. What comes out is pooled over the signals, led by those
that seem to have changed, and gives a verdict for each step. All arrays begin with the members of
the ensemble, whose verdicts are averaged.
"""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._arrays.types import Floats

WEIGHTS = Path(__file__).with_name("weights.npz")

HIDDEN = 48
"""Units of the LSTM."""

LAGS = 40
"""A verdict gives the chance of no change, and of one so many quarters ago or fewer."""

SUSPICION_LIMIT = 15
"""A signal's log-odds of having changed are cut off here."""

MOST_FITTED = 36
"""Signals in the widest streams of the fit. Among more, each is less suspect, as more are tried."""

_GATES = [0, 1, 3, 2]
"""From PyTorch's order to: input, forget, output, candidate."""


class Linear(NamedTuple):
    """`weight` is (..., members, inputs, outputs)."""

    weight: Floats
    bias: Floats

    def __call__(self, x: Floats) -> Floats:
        y: Floats = x @ self.weight
        y += self.bias
        return y


class Layers(NamedTuple):
    """`gates` and `recurrent` are the LSTM's, and have one more axis ahead: its four gates."""

    read: Linear
    gates: Linear
    recurrent: Floats
    own: Linear
    suspicion: Linear
    join: Linear
    verdict: Linear

    @property
    def n_members(self) -> int:
        return len(self.read.weight)


class Pool(NamedTuple):
    """Sums over signals, each (members, steps, units or 1)."""

    odds: Floats
    by_odds: Floats
    by_chance: Floats

    def joined(self, other: "Pool") -> "Pool":
        return Pool._make(a + b for a, b in zip(self, other, strict=True))


def layers() -> Layers:
    return _read(WEIGHTS)


@lru_cache(maxsize=8)
def _read(path: Path) -> Layers:
    with np.load(path) as file:
        arrays = {name: array.astype(np.float32) for name, array in file.items()}

    def linear(name: str) -> Linear:
        return Linear(arrays[f"{name}.weight"].mT.copy(), arrays[f"{name}.bias"][:, None])

    def by_gate(array: Floats) -> Floats:
        """A sigmoid of x is (1 + tanh(x / 2)) / 2, so one tanh serves all four gates."""
        gates = np.stack(np.split(array, 4, axis=-1))[_GATES]
        gates[:3] /= 2
        return np.ascontiguousarray(gates)

    bias = arrays["memory.bias_ih_l0"] + arrays["memory.bias_hh_l0"]
    gates = Linear(by_gate(arrays["memory.weight_ih_l0"].mT), by_gate(bias[:, None]))
    recurrent = by_gate(arrays["memory.weight_hh_l0"].mT)
    return Layers(
        linear("read"), gates, recurrent, *map(linear, ("own", "suspicion", "join", "verdict"))
    )


def remember(
    net: Layers, inputs: Floats, counts: tuple[int, ...], memory: Floats
) -> tuple[Floats, Floats]:
    """Run the LSTM along each level's steps.

    `inputs` is (inputs, steps, signals), and `memory` is (signals, levels, 2, members, units): the
    outputs and the cells. Returns the outputs (members, steps, signals, units) and the new memory.
    """
    n_inputs, n_steps, n_signals = inputs.shape
    gates = net.gates(_relu(net.read(inputs.reshape(n_inputs, -1).T)))
    gates = gates.reshape(4, net.n_members, n_steps, n_signals, HIDDEN).transpose(2, 0, 1, 3, 4)
    outputs = np.empty((n_steps, net.n_members, n_signals, HIDDEN), np.float32)
    states = memory.transpose(1, 2, 3, 0, 4).copy()

    # The hot path: few calls for each step, and no new arrays.
    z = np.empty(gates.shape[1:], np.float32)
    sigmoids, (enter, keep, show, candidate) = z[:3], z
    steps, half = zip(gates, outputs, strict=True), np.array(0.5, np.float32)
    for count, state in zip(counts, states, strict=True):
        output, cell = state
        for _ in range(count):
            np.matmul(output, net.recurrent, z)
            given, output = next(steps)
            z += given
            np.tanh(z, z)
            sigmoids *= half
            sigmoids += half
            cell *= keep
            candidate *= enter
            cell += candidate
            np.tanh(cell, output)
            output *= show
        state[0] = output
    return outputs.swapaxes(0, 1), states.transpose(3, 0, 1, 2, 4)


def suspect(net: Layers, outputs: Floats, n_signals: int) -> tuple[Floats, Pool]:
    """For some of `n_signals`: their suspicions (steps, signals) as log-odds, and their pool."""
    own = _relu(net.own(outputs.reshape(net.n_members, -1, HIDDEN)))
    suspicions = net.suspicion(own).reshape(outputs.shape[:3])
    suspicions = np.minimum(np.maximum(suspicions, -SUSPICION_LIMIT), SUSPICION_LIMIT)
    odds = np.exp(suspicions)[:, :, None] * min(MOST_FITTED / n_signals, 1)
    sums = np.concatenate([odds, odds / (1 + odds)], axis=2) @ own.reshape(outputs.shape)
    pool = Pool(np.add.reduce(odds, axis=3), sums[:, :, 0], sums[:, :, 1])
    return np.add.reduce(suspicions) / net.n_members, pool


def chances(net: Layers, pool: Pool) -> Floats:
    """(steps, 2, 1 + `LAGS`): for changes, and for every step even if it is a habit."""
    pooled = np.concatenate([pool.by_odds / pool.odds, np.log1p(pool.by_chance)], axis=2)
    scores = net.verdict(_relu(net.join(pooled))).reshape(net.n_members, -1, 2, 1 + LAGS)
    odds = np.exp(scores - np.maximum.reduce(scores, axis=3, keepdims=True))
    odds /= net.n_members * np.add.reduce(odds, axis=3, keepdims=True)
    return np.asarray(np.add.reduce(odds))


def _relu(x: Floats) -> Floats:
    return np.maximum(x, 0, out=x)
