"""From the new blocks of a pass to the judge's verdicts on their thresholds."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy.special import expit

from .._arrays.types import Floats, Ints
from .._time.pyramid import Strip
from .._tree.finding import Finding
from .._tree.proposals import Proposals, Splits, worthwhile
from . import network
from .inputs import cases_of
from .memory import Memory
from .prior import Prior

_DOUBTFUL = -2.5
"""Verdicts below these log-odds tell nothing that their absence would not."""

_MOST_NAMED, _PLAIN = 64, 30
"""A verdict names this many columns at most, and one that stands out this far is plain enough."""

_CLOSE = 0.7
"""A column with this share of the last leader's ratio is taken to be as likely to have changed."""

_AT_LEISURE = 2000
"""Rows after which the memory learns, though nothing is judged. Blocks of 64 are kept as long."""

_AT_ONCE = 96
"""Columns, or thresholds, that are worked on together."""


def judge(
    strip: Strip, memory: Memory, prior: Prior, lasts: Ints, firsts: Ints
) -> tuple[list[Finding], Memory]:
    """The verdicts on the splits that end with the blocks at `lasts`, and the memory after them.

    `firsts` holds the earliest stream position of a threshold at each level.
    """
    can_wait = not len(lasts) and strip.stop - memory.stop < _AT_LEISURE
    if can_wait or strip.since == strip.stop or not len(memory.ids):
        return [], memory
    if memory.stop != strip.since:
        strip = replace(strip, since=memory.stop)
    proposals, sums, memory = _proposals(strip, memory, lasts, firsts)
    pieces = (np.s_[i : i + _AT_ONCE] for i in range(0, len(sums), _AT_ONCE))
    found = (_verdicts(strip, proposals.some(at), sums[at], memory.ids, prior) for at in pieces)
    return [verdict for piece in found for verdict in piece], memory


def _proposals(
    strip: Strip, memory: Memory, lasts: Ints, firsts: Ints
) -> tuple[Proposals, Floats, Memory]:
    """Wide rows are worked through in pieces, whose views are made twice rather than kept."""
    pieces = [np.s_[j : j + _AT_ONCE] for j in range(0, len(memory.ids), _AT_ONCE)]
    whole = Splits(strip) if len(pieces) == 1 else None

    def splits() -> Iterator[Splits]:
        return (whole or Splits(strip.of_columns(piece)) for piece in pieces)

    lasts, looks = worthwhile(strip, lasts, reduce(np.maximum, (s.ratios(lasts) for s in splits())))
    is_open = strip.positions[lasts + 1 - looks] >= firsts[strip.levels[lasts]]
    lasts, looks, parts = lasts[is_open], looks[is_open], []
    for piece, some in zip(pieces, splits(), strict=True):
        found, own = (
            some.at(lasts, looks),
            Memory(memory.sums[piece], memory.ids[piece], memory.stop),
        )
        after, sums = own.after(some, found.places)
        parts.append((found.contrasts, found.usual, sums, after.sums[None]))
    contrasts, usual, sums, (new,) = (np.concatenate(x, axis=1) for x in zip(*parts, strict=True))
    return (
        Proposals(found.places, looks, contrasts, usual),
        sums,
        Memory(new, memory.ids, strip.stop),
    )


def _verdicts(
    strip: Strip, proposals: Proposals, sums: Floats, ids: Ints, prior: Prior
) -> list[Finding]:
    cases = cases_of(strip, proposals, sums)
    odds, own_odds = network.odds_of(network.read_layers(network.WEIGHTS), cases)
    positions, sizes = strip.positions[proposals.places], 1 << strip.levels[proposals.places]
    odds += prior.odds(positions, sizes, proposals.looks, expit(own_odds).sum(axis=1))
    verdicts = []
    for i in np.flatnonzero(odds > _DOUBTFUL).tolist():
        position, size, leaders = int(positions[i]), int(sizes[i]), cases.columns[i]
        stop = position + size * int(proposals.looks[i])
        named = _named(cases.ratios[i], leaders, own_odds[i], ids) if odds[i] > 0 else ()
        verdicts.append(Finding(position, round(float(odds[i]), 3), size, stop, named))
    return verdicts


def _named(ratios: Floats, leaders: Ints, odds: Floats, ids: Ints) -> tuple[tuple[int, float], ...]:
    """The evidence of each column. Those close behind the last leader share its odds."""
    chances = np.where(ratios < _CLOSE * ratios[leaders[-1]], -np.inf, odds[-1])
    chances[leaders] = odds
    evidence = np.square(np.minimum(ratios, _PLAIN) * expit(chances))
    best = np.argsort(-evidence, kind="stable")[:_MOST_NAMED]
    best = best[chances[best] >= min(odds.max(), 0)]
    return tuple(zip(ids[best].tolist(), (evidence[best] + 1e-3).round(3).tolist(), strict=True))
