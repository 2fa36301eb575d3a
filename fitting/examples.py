"""From labelled streams to the thresholds that the tree proposes in them, and their truth."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from river_sddm._arrays.types import Bools, Floats, Ints
from river_sddm._judge.inputs import cases_of
from river_sddm._judge.memory import Memory
from river_sddm._time.pyramid import Pyramid
from river_sddm._tree.proposals import Proposals, Splits, new_blocks, worthwhile

from .generator import Labelled

QUIET_WEIGHT = 0.25
"""Thresholds without a change count this much, and the fitted odds are corrected for it."""

_MOST_WEIGHT = 50


class Examples(NamedTuple):
    """`own` and `moved` have an entry for each column of each threshold; -1 is unknown."""

    own: Floats
    moved: Ints
    widths: Ints
    shared: Floats
    labels: Bools
    weights: Floats

    @classmethod
    def joined(cls, parts: Iterable["Examples | None"]) -> "Examples":
        return cls(*map(np.concatenate, zip(*filter(None, parts), strict=True)))


def proposals_of(splits: Splits) -> Proposals:
    """The best split that ends with each new block, if it is worth a verdict."""
    lasts = new_blocks(splits.strip)
    return splits.at(*worthwhile(splits.strip, lasts, splits.ratios(lasts)))


def examples_of(stream: Labelled, count: int, rng: Generator) -> Examples | None:
    """Some `count` thresholds. Those that stand out come more often, and weigh less for it."""
    F = stream.F - np.median(stream.F[:, :20], axis=1, keepdims=True)
    F /= np.abs(F).mean(axis=1, keepdims=True) + 1e-100
    ids = np.arange(len(F))
    strip = Pyramid().extended(F, ids, 0)[1]
    splits = Splits(strip)
    proposals = proposals_of(splits)
    sizes = 1 << strip.levels[proposals.places]
    change, is_clear = _truth(stream, strip.positions[proposals.places], sizes)

    labels = change >= 0
    strength = (proposals.contrasts / proposals.usual).max(axis=(1, 2), initial=0).clip(5, 40)
    appeal = np.where(labels, 0, strength**2 * sizes**0.7 * is_clear)
    chances = np.where(labels, 0.33 / max(labels.sum(), 1), 0.8 * appeal / max(appeal.sum(), 1))
    chances = np.minimum(count * chances, 1)
    if not len(taken := np.flatnonzero(rng.random(len(chances)) < chances)):
        return None
    proposals, labels = proposals.some(taken), labels[taken]
    cases = cases_of(strip, proposals, Memory().of(ids).after(splits, proposals.places)[1])
    moved: Ints = np.full(cases.columns.shape, -1, np.int8)
    if stream.moved is not None:
        moved[labels] = stream.moved[change[taken][labels, None], cases.columns[labels]]
    weights = np.where(labels, 1, QUIET_WEIGHT * stream.caution) / chances[taken]
    weights /= np.sqrt(1 + len(stream.zones) / 4)  # So that lively streams do not drown the rest.
    weights = np.minimum(weights, _MOST_WEIGHT).astype(np.float32)
    own = cases.own.reshape(moved.size, -1).astype(np.float16)
    widths = np.full(len(taken), moved.shape[1])
    return Examples(own, moved.ravel(), widths, cases.shared, labels, weights)


def _truth(stream: Labelled, positions: Ints, sizes: Ints) -> tuple[Ints, Bools]:
    """The change that each threshold marks, or -1; and whether it is clear of all changes."""
    change, is_clear = np.full(len(positions), -1), np.ones(len(positions), bool)
    starts = np.concatenate([[-np.inf], stream.zones[:, 0], [np.inf]])
    for i, (first, last) in enumerate(stream.zones.tolist()):
        # Changes that come within two blocks are a habit at that size, and left to smaller ones.
        alone = min(first - starts[i], starts[i + 2] - first) >= 2 * sizes
        # A long transition is left to blocks of which a few span it, so that it gets one report.
        alone &= (12 * sizes >= last - first) | (stream.slack > 0)
        early, late = first - positions, positions - last
        is_clear &= ~alone | (np.maximum(early, late) > 1.2 * sizes + stream.slack)
        marks = (early <= 0.6 * sizes) & (positions - (first + last) / 2 <= 0.6 * sizes)
        change[alone & marks & (4 * sizes >= stream.slack) & (12 * sizes >= last - first)] = i
    if stream.unscored is not None:
        is_clear &= ~stream.unscored[positions]
    return change, is_clear


def balanced(collections: Sequence[Examples]) -> Examples:
    """As one, where the changes of each collection weigh alike, as they do in the mean F1."""
    masses = np.array([part.weights[part.labels].sum() for part in collections])
    factors = (np.median(masses) / np.maximum(masses, 1)).clip(0.3, 2).astype(np.float32)
    pairs = zip(collections, factors, strict=True)
    return Examples.joined(part._replace(weights=part.weights * factor) for part, factor in pairs)
