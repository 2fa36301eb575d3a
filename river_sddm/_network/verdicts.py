"""From the chances that the network gives at each step to its verdicts."""

from typing import NamedTuple

import numpy as np

from .._arrays.types import Floats, Ints
from .._votes.verdict import Verdict

_DOUBTFUL = 0.2
"""A smaller chance of a change is no verdict."""

_STALE = 32
"""Nor is one about a change so many quarters ago, which is about to pass out of sight."""

_QUANTILES = np.array([0.5, 0.9, 0.1])[:, None, None]
"""Of the lag: those that give the likeliest position, the earliest and the latest."""

_MOST_NAMED = 64
"""Signals that a verdict names at most."""


class Verdicts(NamedTuple):
    """On changes, and on every step, even if it is a habit."""

    changes: list[Verdict]
    steps: list[Verdict]


class Answers(NamedTuple):
    """What the network says at some steps.

    Attributes
    ----------
    stops, quarters
        Each step's end in the stream, and the rows in a quarter of it.
    chances
        (steps, 2, 1 + lags), as `layers.chances` gives them.
    suspicions
        (steps, signals).

    """

    stops: Ints
    quarters: Ints
    chances: Floats
    suspicions: Floats


def verdicts_of(answers: list[Answers], ids: Ints, settled: int) -> Verdicts:
    """On the signals `ids`. Those on the change at `settled`, or on earlier rows, are left out."""
    found = Verdicts([], [])
    for stops, quarters, chances, suspicions in answers:
        steps, questions = np.nonzero(chances[:, :, 0] < 1 - _DOUBTFUL)
        if not len(steps):
            continue
        notable, stop, quarter = chances[steps, questions], stops[steps], quarters[steps]
        mass = notable[:, 1:].cumsum(axis=1)
        lags = 1 + np.add.reduce(mass < mass[:, -1:] * _QUANTILES, axis=2)
        position, earliest, latest = stop - lags * quarter
        is_news = (lags[0] < _STALE) & (earliest - quarter > settled)
        if not is_news.any():
            continue
        numbers = np.array([questions, stop, position, earliest, latest, quarter]).T[is_news]
        likely = (1 - notable[is_news, 0]).tolist()
        named = _named(suspicions[steps[is_news]], ids)
        for (question, *places), chance, signals in zip(
            numbers.tolist(), likely, named, strict=True
        ):
            found[question].append(Verdict._make((*places, chance, "network", signals, False)))
    return found


def _named(suspicions: Floats, ids: Ints) -> list[tuple[tuple[int, int], ...]]:
    """For each step, the signals that have likely changed, or else those that are most suspect.

    Their log-odds are whole numbers, so that a report does not hang on how they were rounded.
    """
    odds = np.floor(suspicions).astype(int)
    if len(ids) == 1:
        return [((int(ids[0]), own),) for own in odds[:, 0].tolist()]
    order = np.argsort(-odds, axis=1, kind="stable")[:, :_MOST_NAMED]
    odds = np.take_along_axis(odds, order, axis=1)
    counts = (odds >= np.minimum(odds[:, :1] - 1, 0)).sum(axis=1)
    rows = zip(ids[order].tolist(), odds.tolist(), counts.tolist(), strict=True)
    return [tuple(zip(some[:count], own, strict=False)) for some, own, count in rows]
