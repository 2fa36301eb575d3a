"""How many votes a verdict of the network casts.

This was chosen for the mean F1 and the normal running of the recordings.
"""

import math

from .verdict import Verdict

_YOUNG, _YOUTH = 0.6, 300
"""Log-odds that are added early in a stream, and fade over this many rows. The network allows that
a first step may begin a habit, but until it has, a person would mark it."""

_EVERY_STEP = 1.7
"""The log-odds for steps instead. Whoever asks for every one minds a miss more than an extra."""

_FITTED_BUDGET, _DIAL = 100_000, 0.3
"""The odds are right for this budget, and fall with this power of a larger one."""

_SUREST = 0.9999
"""A chance counts up to this."""


def votes_of(chance: float) -> float:
    """A vote divides the chance that nothing has changed by e. Three make it 5%."""
    return -math.log(1 - min(chance, _SUREST))


def weighed(verdict: Verdict, budget: float, on_steps: bool = False) -> Verdict:
    """With odds that grow with the signals that moved, and fall with the `budget`."""
    n_moved = sum(1 / (1 + math.exp(-log_odds)) for _, log_odds in verdict.signals)
    keenness = _EVERY_STEP if on_steps else _YOUNG * math.exp(-verdict.position / _YOUTH)
    dial = (_FITTED_BUDGET / budget) ** _DIAL
    return verdict.with_odds_times(max(n_moved, 1) * math.exp(keenness) * dial)
