"""How many votes a verdict of the network casts.

The constants were chosen for the mean F1 and the normal running of the recordings.
"""

import math
from typing import NamedTuple

from .verdict import Verdict

_KEEN = 0.35
"""Log-odds that are added to each verdict, since the fit weighs false reports more than misses."""

_YOUNG, _YOUTH = 0.6, 300
"""Further log-odds early in a stream, which fade over this many rows. The network allows that a first
step may begin a habit, but until it has, a person would mark it."""

_WARY, _SPAN = 0.9, 100
"""The odds fall with this power of the number of changes within the last `_SPAN` blurs or so. The
oftener a stream has changed at some scale, the likelier that is just what it does."""

_FITTED_BUDGET, _DIAL = 100_000, 0.3
"""The odds are right for this budget, and fall with this power of a larger one."""

_SUREST = 0.9999
"""A chance counts up to this."""


class Rules(NamedTuple):
    """The votes that a place needs, the rows a false alarm, and whether there are habits."""

    needed: float
    budget: float
    habits: bool


def votes_of(chance: float) -> float:
    """A vote divides the chance that nothing has changed by e. Three make it 5%."""
    return -math.log(1 - min(chance, _SUREST))


def weighed(verdict: Verdict, changes: tuple[tuple[int, int], ...], rules: Rules) -> Verdict:
    """With odds that grow with the signals that moved, and fall with the latest `changes`."""
    chance = min(verdict.chance, _SUREST)
    n_moved = sum(1 / (1 + math.exp(-log_odds)) for _, log_odds in verdict.signals)
    odds = chance / (1 - chance) * max(n_moved, 1)
    odds *= math.exp(_KEEN + _YOUNG * math.exp(-verdict.position / _YOUTH))
    odds *= (_FITTED_BUDGET / rules.budget) ** _DIAL
    if rules.habits:
        ages = (max(verdict.position - last, 0) / (_SPAN * verdict.blur) for _, last in changes)
        odds /= (1 + sum(math.exp(-age) for age in ages)) ** _WARY
    return verdict._replace(chance=odds / (1 + odds))
