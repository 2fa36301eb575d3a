"""Plain streams on which the judge must not fail: a lesson a function.

They have a share of their own in the last steps of the fit.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from .draws import chance, drift, follow, pick, scale, sign
from .generator import Labelled
from .scenes import among_others, cuts_and_concepts, steps_in_turn, switched_by_hand, visits


def settings(rng: Generator) -> Labelled:
    """A value that is exactly constant, such as a version or a limit, until someone changes it."""
    cuts, concept = cuts_and_concepts(rng, scale(rng, 40, 1500), 3, 0.8)
    values = np.cumsum(rng.choice([-1, 1], len(cuts) + 1) * rng.lognormal(0, 1, len(cuts) + 1))
    return among_others(rng, values[concept], cuts)


def steady_dropouts(rng: Generator) -> Labelled:
    """A sensor fails for a single row at a time, as often in the end as at first."""
    x = rng.normal(size=int(scale(rng, 200, 5000)))
    x[rng.random(len(x)) < scale(rng, 0.004, 0.08)] = -scale(rng, 20, 5000)
    return among_others(rng, x, np.empty(0, int))._replace(caution=6)


def one_step(rng: Generator) -> Labelled:
    """A few dozen independent rows, with a plain step or with none."""
    cuts, concept = cuts_and_concepts(rng, scale(rng, 10, 60), 1)
    if chance(rng, 0.5):
        return among_others(rng, rng.normal(size=2 * len(concept)), cuts[:0])._replace(caution=4)
    return among_others(rng, rng.normal(sign(rng) * scale(rng, 3.5, 12) * concept), cuts)


def by_the_clock(rng: Generator) -> Labelled:
    """A timer switches a machine at the same hours of each day, until someone sets it otherwise.

    Nobody could know that at first: four switches are changes, and the next few are unclear.
    """
    period = scale(rng, 30, 600)
    days = np.arange(int(period * rng.uniform(5, 16))) / period
    count = pick(rng, {2: 5, 3: 1, 4: 2})
    stage = rng.dirichlet(np.full(count, 5)).cumsum().searchsorted((days + rng.random()) % 1)
    levels = rng.permutation(rng.uniform(0.5, 2, count).cumsum()) * scale(rng, 5, 60)
    x = follow(levels[stage], scale(rng, 0.05, 1 + period / 100))
    cuts = rng.integers(int(4 * period), len(x), int(chance(rng, 0.4)))
    for cut in cuts:
        x[cut:] += sign(rng) * np.ptp(levels) * scale(rng, 0.7, 3)
    x += rng.lognormal(0, 0.5, count)[stage] * drift(rng, len(x), scale(rng, 0.05, 2))
    switches = np.flatnonzero(np.diff(stage[days < 2]))[:4] + 1
    cuts = np.append(switches[switches > 10], cuts)
    return among_others(rng, x, cuts)._replace(unscored=days < 1 + 3 / count, caution=3)


def filled_and_freed(rng: Generator) -> Labelled:
    """Memory or a disk fills slowly, and is freed at once from time to time."""
    cuts, concept = cuts_and_concepts(rng, length := scale(rng, 25, 500), 20, rng.uniform(0.1, 0.7))
    rises = np.cumsum(np.exp(rng.uniform(0, 1) * drift(rng, len(concept), length / 5))) / length
    x = rises - rises[np.append(0, cuts)][concept] + rng.normal(0, 0.1, len(cuts) + 1)[concept]
    x += scale(rng, 0.002, 0.05) * drift(rng, len(x), scale(rng, 0.1, 10))
    others = [drift(rng, len(x), scale(rng, 0.1, 100)) for _ in range(rng.integers(6))]
    stream = among_others(rng, x, cuts[:0], np.reshape(others, (-1, len(x))))
    return stream._replace(unscored=concept < 2)


def outage(rng: Generator) -> Labelled:
    """Traffic that follows the day and the week stops dead once, and then goes on as before."""
    period = scale(rng, 12, 200)
    lengths = period * np.array([scale(rng, 5, 40), scale(rng, 1, 8), scale(rng, 3, 10)])
    *cuts, n = lengths.cumsum().astype(int)
    days = np.arange(n) / period + 7 * rng.random()
    x = 1 + rng.uniform(0.2, 0.75) * np.sin(2 * np.pi * days)
    x *= np.where(days % 7 > 5, rng.uniform(0.5, 1), 1) * rng.lognormal(0, scale(rng, 0.02, 0.2), n)
    x[cuts[0] : cuts[1]] = 0
    return among_others(rng, x, np.array(cuts))


LESSONS: dict[Callable[[Generator], Labelled], float] = {
    settings: 2,
    steady_dropouts: 2,
    one_step: 4,
    steps_in_turn: 3,
    switched_by_hand: 2,
    visits: 1,
    by_the_clock: 2,
    filled_and_freed: 1,
    outage: 1,
}


def lesson(rng: Generator) -> Labelled:
    return pick(rng, LESSONS)(rng)
