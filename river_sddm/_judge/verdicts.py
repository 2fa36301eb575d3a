"""From the new blocks of a pass to the judge's verdicts on their thresholds."""

import math

import numpy as np

from .._arrays.types import Floats, Ints
from .._time.pyramid import Strip
from .._tree.finding import Finding
from .._tree.proposals import Proposals, Splits
from . import network
from .inputs import cases_of
from .memory import Memory

_FITTED_BUDGET = 100_000
_DIAL = 0.3
"""The log-odds by which the bar rises with the log of the budget. On independent rows, false
verdicts fall faster than that asks."""

_DOUBTFUL = -2.5
"""Verdicts below these log-odds tell nothing that their absence would not."""

_MOST_NAMED, _PLAIN = 64, 30
"""A verdict names this many columns at most, and one that stands out this far is plain enough."""

_AT_ONCE = 256


def judge(strip: Strip, memory: Memory, budget: float, first: int) -> tuple[list[Finding], Memory]:
    """The verdicts on thresholds from stream position `first` on, and the memory after them."""
    if strip.since == strip.stop or not len(memory.ids):
        return [], memory
    splits = Splits(strip)
    proposals = splits.propose()
    proposals = proposals.some(strip.positions[proposals.places] >= first)
    memory, sums = memory.after(splits, proposals.places)
    shift = _DIAL * math.log(_FITTED_BUDGET / budget)
    pieces = (np.s_[i : i + _AT_ONCE] for i in range(0, len(sums), _AT_ONCE))
    found = (_verdicts(strip, proposals.some(at), sums[at], memory.ids, shift) for at in pieces)
    return [verdict for piece in found for verdict in piece], memory


def _verdicts(
    strip: Strip, proposals: Proposals, sums: Floats, ids: Ints, shift: float
) -> list[Finding]:
    cases = cases_of(strip, proposals, sums)
    odds, own_odds = network.odds_of(network.read_layers(network.WEIGHTS), cases)
    odds += shift
    verdicts = []
    for i in np.flatnonzero(odds > _DOUBTFUL).tolist():
        place, leaders = proposals.places[i], cases.columns[i]
        position, size = int(strip.positions[place]), 1 << int(strip.levels[place])
        stop = position + size * int(proposals.looks[i])
        if odds[i] > 0:
            named = _named(cases.ratios[i], leaders, own_odds[i], ids)
        else:
            suspects = leaders[own_odds[i] >= min(own_odds[i].max(), 0)]
            named = tuple((id_, 0.0) for id_ in ids[suspects].tolist())
        verdicts.append(Finding(position, round(float(odds[i]), 3), size, stop, named))
    return verdicts


def _named(ratios: Floats, leaders: Ints, odds: Floats, ids: Ints) -> tuple[tuple[int, float], ...]:
    """The evidence of each column. Those close behind the last leader share its odds."""
    chances = np.full(len(ratios), odds[-1]) - 30 * (ratios < 0.7 * ratios[leaders[-1]])
    chances[leaders] = odds
    evidence = np.minimum(ratios, _PLAIN) / (1 + np.exp(-chances.clip(-30, 30))) ** 2
    best = np.argsort(-evidence, kind="stable")[:_MOST_NAMED]
    best = best[evidence[best] >= evidence.max() / _PLAIN]
    return tuple(zip(ids[best].tolist(), evidence[best].round(3).tolist(), strict=True))
