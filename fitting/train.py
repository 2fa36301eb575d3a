"""Fits the network's weights to examples, with PyTorch."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from torch.nn.functional import binary_cross_entropy_with_logits as surprise
from torch.nn.functional import pad

from river_sddm._judge.inputs import LEADERS
from river_sddm._judge.network import Layers, of_columns, of_thresholds, repeated

from .examples import QUIET_WEIGHT, Examples

_COLUMN_LAYERS, _POOLED_LAYER = (160, 96, 40), 64
_PRECISION = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
_DECAY = 0.1
_NAMING = 0.5
"""The weight of telling which columns changed, beside telling whether any did."""


def new_layers(examples: Examples, rng: Generator) -> Layers:
    pooled = 2 * _COLUMN_LAYERS[-1] + examples.shared.shape[1]
    shapes = [
        *pairwise((examples.own.shape[1], *_COLUMN_LAYERS)),
        *pairwise((pooled, _POOLED_LAYER, 1)),
    ]
    return [(rng.normal(0, (1.2 / a) ** 0.5, (a, b)), np.zeros(b)) for a, b in shapes]


def train(
    layers: Layers, sources: Sequence[tuple[Examples, int]], steps: int, rate: float, rng: Generator
) -> Layers:
    """Each step takes the given number of thresholds from each source."""
    model: list[Any] = [
        tuple(torch.tensor(a, dtype=torch.float32, requires_grad=True) for a in pair)
        for pair in layers
    ]
    parameters = [array for pair in model for array in pair]
    optimiser = torch.optim.AdamW(parameters, rate, weight_decay=_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, rate, steps, pct_start=0.03, anneal_strategy="linear", cycle_momentum=False
    )
    draws = [_Draws(examples, count, rng) for examples, count in sources]
    for _ in range(steps):
        batch = Examples.joined(draw.next() for draw in draws)
        # Few different shapes, so that the library need not plan each product anew.
        own = pad(torch.from_numpy(batch.own), (0, 0, 0, -len(batch.own) % 64))
        moved, _, shared, labels, weights = (torch.from_numpy(a).float() for a in batch[1:])
        starts = batch.widths.cumsum() - batch.widths
        at = torch.from_numpy(starts[:, None] + repeated(batch.widths[:, None]))
        halved = [(w.to(_PRECISION), b.to(_PRECISION)) for w, b in model[:3]]
        columns = of_columns(halved, own.to(_PRECISION), torch)[: len(moved)].float()
        leaders = columns.index_select(0, at.ravel()).reshape(len(at), LEADERS, -1)
        odds = of_thresholds(model, leaders, shared, torch) - np.log(QUIET_WEIGHT)
        loss = surprise(odds, labels, weights)
        loss += _NAMING * surprise(columns[:, 0], moved.clip(min=0), (moved >= 0).float())
        optimiser.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        torch.nn.utils.clip_grad_norm_(parameters, 1, foreach=True)
        optimiser.step()
        schedule.step()
    return [(weights.detach().numpy(), bias.detach().numpy()) for weights, bias in model]


class _Draws:
    """Random batches. Heavy examples come more often and weigh less, which steadies the gradient.

    The changes of any source have the same mass in them.
    """

    def __init__(self, examples: Examples, count: int, rng: Generator) -> None:
        self.examples, self.count, self.rng = examples, count, rng
        self.starts = examples.widths.cumsum() - examples.widths
        roots = np.sqrt(examples.weights)
        self.totals = roots.cumsum(dtype=float)
        self.weights = roots * roots.sum() / examples.weights[examples.labels].sum()

    def next(self) -> Examples:
        own, moved, widths, shared, labels, _ = self.examples
        at = self.totals.searchsorted(self.rng.random(self.count) * self.totals[-1])
        widths = widths[at]
        rows = np.arange(widths.sum()) + (self.starts[at] - widths.cumsum() + widths).repeat(widths)
        return Examples(own[rows], moved[rows], widths, shared[at], labels[at], self.weights[at])
