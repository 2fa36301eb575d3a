"""Plain streams on which the network must not fail: a lesson a function."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from .draws import chance, drift, follow, pick, scale, shocks, sign
from .generator import Labelled
from .scenes import among_others, cuts_and_concepts, steps_in_turn, visits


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
    switches = np.flatnonzero(np.diff(stage)) + 1
    steps = np.union1d(switches, cuts)
    changes = np.append(switches[:4][switches[:4] > 10], cuts)
    unclear = (days < 1 + 3 / count) & (np.arange(len(x)) > switches[3] + period / 10)
    stream = among_others(rng, x, changes)
    return stream._replace(unscored=unclear, caution=3, steps=np.column_stack([steps, steps]))


def filled_and_freed(rng: Generator) -> Labelled:
    """Memory or a disk fills slowly, and is freed at once from time to time."""
    cuts, concept = cuts_and_concepts(rng, length := scale(rng, 25, 500), 20, rng.uniform(0.1, 0.7))
    rises = np.cumsum(np.exp(rng.uniform(0, 1) * drift(rng, len(concept), length / 5))) / length
    x = rises - rises[np.append(0, cuts)][concept] + rng.normal(0, 0.1, len(cuts) + 1)[concept]
    x += scale(rng, 0.002, 0.05) * drift(rng, len(x), scale(rng, 0.1, 10))
    others = [drift(rng, len(x), scale(rng, 0.1, 100)) for _ in range(rng.integers(6))]
    stream = among_others(rng, x, cuts[:0], np.reshape(others, (-1, len(x))))
    return stream._replace(unscored=concept < 2, steps=np.column_stack([cuts, cuts]))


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


def rare_events(rng: Generator) -> Labelled:
    """Errors, slow requests or large payments come at a steady rate, which may change once."""
    rare = scale(rng, 0.002, 0.3)
    common = min(rare * scale(rng, 3, 30), rng.uniform(0.5, 1)) if chance(rng, 0.6) else rare
    shares = np.array([rare * (common == rare or chance(rng, 0.5)), common])
    cuts, concept = cuts_and_concepts(rng, min(scale(rng, 25, 300) / common, 2500), 1)
    happens = rng.random(len(concept)) < shares[:: 1 if chance(rng, 0.75) else -1][concept]
    x = happens * rng.lognormal(0, rng.uniform(0, 1.2) * chance(rng, 0.5), len(concept))
    if chance(rng, 0.4):
        x += rng.lognormal(0, rng.uniform(0.2, 0.6), len(x)) / scale(rng, 8, 300)
    elif common == rare and chance(rng, 0.3):
        x[cuts[0] :] *= scale(rng, 10, 1000) ** sign(rng)
        return among_others(rng, x, cuts)
    if common == rare:
        return among_others(rng, x, cuts[:0])._replace(caution=6)
    return among_others(rng, x, cuts)._replace(slack=0.5 / common, caution=3)


def step_on_a_slope(rng: Generator) -> Labelled:
    """A total or a size grows steadily, takes a leap, and grows on."""
    cuts, concept = cuts_and_concepts(rng, scale(rng, 20, 600), 2)
    n, leaps = len(concept), rng.choice([-1, 1], len(cuts) + 1) * scale(rng, 5, 60)
    if chance(rng, 0.5):
        x = np.arange(n) * scale(rng, 0.005, 1) + rng.normal(size=n)
    else:
        gain = scale(rng, 0.5, 30)
        x, leaps = rng.normal(gain, 1, n).cumsum(), leaps * (2 + gain) * scale(rng, 0.5, 5)
    return among_others(rng, x + leaps.cumsum()[concept], cuts)


def textbook(rng: Generator) -> Labelled:
    """A short series with a few levels, or with many: a river's flow, a plant's yield."""
    length = scale(rng, 12, 120)
    cuts, concept = cuts_and_concepts(rng, length, pick(rng, {1: 5, 3: 3, 12: 2}), 0.6)
    size = scale(rng, max(9 / length**0.5, 1.5), 8)
    steps = rng.choice([-1, 1], len(cuts) + 1) * size * rng.lognormal(0, 0.25, len(cuts) + 1)
    x = steps.cumsum()[concept] + drift(rng, len(concept), scale(rng, 0.05, 1))
    return among_others(rng, x, cuts, np.empty((0, len(x))))


def short_and_uneventful(rng: Generator) -> Labelled:
    """A short random walk or a plain trend, in which the eye finds turns that are none."""
    n = int(scale(rng, 30, 500))
    rows = np.arange(n) / n
    match pick(rng, {"walk": 3, "line": 2, "growth": 1}):
        case "walk":
            x = rng.normal(rng.normal(0, 0.3) * chance(rng, 0.3), 1, n).cumsum()
        case "line":
            x = rows * scale(rng, 2, 300) + drift(rng, n, scale(rng, 0.05, 2))
        case _:
            x = np.exp(rows * scale(rng, 0.3, 4) + scale(rng, 0.003, 0.1) * drift(rng, n, 1))
    return among_others(rng, x, np.empty(0, int), np.empty((0, n)))._replace(caution=2)


def crowd_of_sensors(rng: Generator) -> Labelled:
    """Many sensors measure the same samples, so that an odd sample is odd in all of them."""
    cuts, concept = cuts_and_concepts(rng, scale(rng, 50, 400), 3, 0.7)
    cuts, n, width = cuts[: len(cuts) * chance(rng, 0.7)], len(concept), int(scale(rng, 4, 37))
    kinds = rng.integers(rng.integers(2, 7), size=n) if chance(rng, 0.5) else np.zeros(n, int)
    factors = np.array([shocks(rng, n) + 3 * rng.normal(size=7)[kinds] for _ in range(3)])
    factors[0] *= np.where(rng.random(n) < scale(rng, 0.005, 0.1), scale(rng, 2, 8), 1)
    F = rng.lognormal([0, -1, -2], 0.6, (width, 3)) @ factors
    F += scale(rng, 0.02, 0.5) * rng.normal(size=F.shape)
    for cut in cuts:
        shifts = rng.normal(0, scale(rng, 0.8, 4), (width, 1)) * F[:, :cut].std(
            axis=1, keepdims=True
        )
        F[:, cut:] = F[:, cut:] * rng.lognormal(rng.normal(0, 0.5), 0.3, (width, 1)) + shifts
    return Labelled(F, np.column_stack([cuts, cuts]), caution=2)


def two_in_a_row(rng: Generator) -> Labelled:
    """A short outage or surge has two edges, and both are told."""
    start, rows = int(scale(rng, 60, 1000)), int(scale(rng, 7, 40))
    cuts = np.array([start, start + rows])
    x = drift(rng, start + rows + int(scale(rng, 60, 300)), scale(rng, 0.05, 3))
    x[start : start + rows] *= pick(rng, {0: 1, 1: 3, 3: 1})
    x[start : start + rows] += sign(rng) * scale(rng, 4, 60) * (1 + 20 / rows) / 2
    return among_others(rng, x, cuts)


LESSONS: dict[Callable[[Generator], Labelled], float] = {
    settings: 5,
    steady_dropouts: 2,
    one_step: 4,
    steps_in_turn: 3,
    visits: 1,
    by_the_clock: 2,
    filled_and_freed: 1,
    outage: 1,
    rare_events: 4,
    step_on_a_slope: 2,
    textbook: 7,
    short_and_uneventful: 3,
    two_in_a_row: 2,
    crowd_of_sensors: 1.5,
}


def lesson(rng: Generator) -> Labelled:
    return pick(rng, LESSONS)(rng)
