"""Plain streams that the network learns slowly among all others. The last steps dwell on them."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from .draws import chance, drift, follow, pick, scale, sign
from .generator import Labelled
from .habits import glide
from .lessons import textbook
from .scenes import (
    among_others,
    cuts_and_concepts,
    intervals,
    new_speed,
    restless_switching,
    switched_by_hand,
)


def mostly_zero(rng: Generator) -> Labelled:
    """An amount that few rows have, such as a refund. It may turn from dollars into cents."""
    share = scale(rng, 0.03, 0.3)
    cuts, concept = cuts_and_concepts(rng, scale(rng, 30, 200) / share, 1)
    x = (rng.random(len(concept)) < share) * rng.lognormal(0, rng.uniform(0.3, 1.2), len(concept))
    others = rng.normal(size=(pick(rng, {0: 2, 2: 1, 7: 2}), len(x)))
    if chance(rng, 0.25):
        return among_others(rng, x, cuts[:0], others)._replace(caution=4)
    x[cuts[0] :] *= scale(rng, 20, 1000) ** (1 if chance(rng, 0.7) else -1)
    return among_others(rng, x, cuts, others)._replace(slack=1 / share)


def small_after_large(rng: Generator) -> Labelled:
    """A precise gauge takes steps of very different sizes, each far beyond its noise."""
    cuts, concept = cuts_and_concepts(rng, scale(rng, 15, 80), 6, 0.6)
    steps = [sign(rng) * scale(rng, 4, 25) for _ in range(len(cuts) + 1)]
    return among_others(rng, np.cumsum(steps)[concept] + drift(rng, len(concept), 0.1), cuts)


def working_days(rng: Generator) -> Labelled:
    """People come and go: a lamp or a machine is switched, and the air follows slowly.

    Whether that is a habit is the user's call, so it only teaches what a step is.
    """
    day = scale(rng, 40, 400)
    starts = day * (np.flatnonzero(rng.random(rng.integers(3, 14)) < 0.8) + rng.uniform(0.3, 1))
    times = starts[:, None] + day * rng.normal([0, rng.uniform(0.25, 0.6)], 0.02, (len(starts), 2))
    cuts = times.ravel().astype(int)
    n = int(cuts.max(initial=0) + day)
    is_on = np.searchsorted(cuts, np.arange(n), "right") % 2
    lamp = (1 + scale(rng, 0.01, 0.12) * drift(rng, n, scale(rng, 0.1, 8))) * is_on
    lamp *= rng.random(n) > chance(rng, 0.5) * scale(rng, 0.003, 0.04)
    noise = chance(rng, 0.5) * scale(rng, 0.003, 0.08) * rng.normal(size=n)
    air = [
        follow(is_on * np.exp(0.3 * drift(rng, n, day / 5)), day * scale(rng, 0.03, 0.3))
        + scale(rng, 0.03, 0.6) * glide(rng, n, day * scale(rng, 0.3, 2))
        + scale(rng, 0.003, 0.03) * rng.normal(size=n)
        for _ in range(pick(rng, {0: 2, 1: 1, 2: 1, 4: 2}))
    ]
    return Labelled(
        np.array([lamp + noise, *air]), np.column_stack([cuts, cuts]), knows_changes=False
    )


def short_walk(rng: Generator) -> Labelled:
    """Pure chance, whose turns are no changes."""
    x = rng.normal(size=int(scale(rng, 60, 600))).cumsum()
    return among_others(rng, x, np.empty(0, int), np.empty((0, len(x))))._replace(caution=2)


DRILLS: dict[Callable[[Generator], Labelled], float] = {
    new_speed: 3,
    mostly_zero: 2,
    small_after_large: 2,
    textbook: 2,
    intervals: 2,
    switched_by_hand: 2,
    short_walk: 2,
    working_days: 4,
    restless_switching: 3,
}


def drill(rng: Generator) -> Labelled:
    return pick(rng, DRILLS)(rng)
