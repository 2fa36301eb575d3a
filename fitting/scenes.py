"""Simple streams that people often bring, and that free mixing seldom draws: a scene a function."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from river_sddm._arrays.types import Floats, Ints

from . import habits
from .draws import chance, drift, follow, pick, scale, shocks, sign, unit
from .generator import Labelled


def cuts_and_concepts(
    rng: Generator, length: float, most: int, spread: float = 0.4
) -> tuple[Ints, Ints]:
    """Some changes about `length` rows apart, and the concept of each row."""
    lengths = np.maximum(length * rng.lognormal(0, spread, rng.integers(1, most + 1) + 1), 6)
    ends = lengths.cumsum().astype(int)
    return ends[:-1], np.searchsorted(ends, np.arange(ends[-1]), "right")


def among_others(rng: Generator, x: Floats, cuts: Ints, others: Floats | None = None) -> Labelled:
    if others is None:
        others = rng.normal(size=(pick(rng, {0: 6, 1: 1, 2: 1, 5: 1}), len(x)))
    moved = np.tile(np.arange(len(others) + 1) == 0, (len(cuts), 1))
    return Labelled(np.vstack([x, others]), np.column_stack([cuts, cuts]), moved)


def new_speed(rng: Generator) -> Labelled:
    """A machine that runs faster or slower, and shakes no more for it."""
    period = scale(rng, 6, 80)
    cuts, concept = cuts_and_concepts(rng, min(period * scale(rng, 10, 120), 2500), 3)
    speeds = scale(rng, 1.6, 3) ** (sign(rng) * (concept % 2 - 0.5)) / period
    angle = (
        2 * np.pi * np.cumsum(speeds * (1 + rng.uniform(0, 0.05) * drift(rng, len(speeds), period)))
    )
    x = np.sin(angle) + 0.4 * chance(rng, 0.3) * np.sin(2 * angle + 7 * rng.random())
    return among_others(rng, rng.normal(x, scale(rng, 0.05, 0.5)), cuts)


def straight_slopes(rng: Generator) -> Labelled:
    """Growth or wear that is there from the start, and may stop or turn."""
    length = scale(rng, 40, 2000)
    cuts, concept = cuts_and_concepts(rng, length, 3)
    ways = (rng.integers(3) + np.cumsum(rng.integers(1, 3, len(cuts) + 1))) % 3 - 1
    if chance(rng, 0.2):
        cuts, ways = cuts[:0], ways * 0 + 1
    slopes = (ways * rng.lognormal(0, 0.2, len(ways)))[concept] * scale(rng, 6, 100) / length
    noise = drift(rng, len(slopes), scale(rng, 0.05, 1))
    return among_others(rng, np.cumsum(slopes) + noise, cuts)


def steps_in_turn(rng: Generator) -> Labelled:
    """Steady figures, such as a suite's timings, of which one after another takes a plain step."""
    width, start = pick(rng, {1: 4, 2: 1, 4: 1, 10: 2, 25: 1}), int(scale(rng, 14, 600))
    gaps = [int(scale(rng, 6, 60)) for _ in range(rng.integers(1, 5))]
    cuts = start + np.cumsum([0, *gaps[:-1]])
    F = rng.normal(size=(width, cuts[-1] + 8 * gaps[-1]))
    moved = np.eye(width, dtype=bool)[rng.integers(width, size=len(cuts))]
    largest = 3000 if chance(rng, 0.35) else 25
    for cut, columns in zip(cuts, moved, strict=True):
        F[columns, cut:] += sign(rng) * scale(rng, 4, largest)
    return Labelled(F, np.column_stack([cuts, cuts]), moved)


def failed_readings(rng: Generator) -> Labelled:
    """A steady sensor takes plain steps, and now and then writes a code such as -9999."""
    cuts, concept = cuts_and_concepts(rng, scale(rng, 60, 1200), 3)
    n, steps = len(concept), rng.choice([-1, 1], len(cuts) + 1) * scale(rng, 3.5, 30)
    x = steps.cumsum()[concept] + drift(rng, n, scale(rng, 0.05, 1))
    x[rng.random(n) < scale(rng, 0.002, 0.03)] = -scale(rng, 600, 1e6)
    return among_others(rng, x, cuts)


def growth(rng: Generator) -> Labelled:
    """A monthly or yearly figure that grows, has its season, and slumps or changes course."""
    length = scale(rng, 15, 200)
    cuts, concept = cuts_and_concepts(rng, length, 3)
    n, size = len(concept), scale(rng, 2, 8) * chance(rng, 0.7)
    slopes = rng.normal(0, 0.5) + size / 3 * np.cumsum(rng.normal(size=len(cuts) + 1) * 0.5)
    slumps = size * 2 * np.cumsum(rng.choice([-1, 1], len(cuts) + 1) * rng.uniform(1, 2))
    x = np.cumsum(slopes[concept] + drift(rng, n, scale(rng, 0.1, 2)) * scale(rng, 0.3, 1))
    x += follow(slumps[concept], scale(rng, 0.1, 3)) + rng.normal(0, scale(rng, 0.05, 1.5), n)
    x += np.resize(rng.normal(size=pick(rng, {4: 1, 7: 1, 12: 3})), n) * chance(rng, 0.4) * 1.5
    return among_others(rng, x, cuts if size else cuts[:0], np.empty((0, n)))


def switched_by_hand(rng: Generator) -> Labelled:
    """People turn things on and off when they like, and several meters show it."""
    length, width = scale(rng, 12, 200), pick(rng, {1: 3, 2: 2, 4: 2, 10: 2})
    cuts, concept = cuts_and_concepts(rng, length, 16, rng.uniform(0.5, 1))
    count, size = rng.integers(2, 6), scale(rng, 4, 60)
    settings = np.cumsum(rng.integers(1, count, len(cuts) + 1)) % count
    levels = rng.permuted(rng.uniform(0.6, 2, (width, count)).cumsum(axis=1), axis=1) * size
    levels[1:] *= rng.random((width - 1, 1)) < rng.uniform(0.3, 1.2)
    F = follow(levels[:, settings[concept]], scale(rng, 0.1, 1.5))
    smoothing = scale(rng, 0.1, 3)
    takes_part = levels.any(axis=1)
    for x, loudness in zip(F, rng.lognormal(0, 0.4 * takes_part, (count, width)).T, strict=True):
        noise = follow(drift(rng, len(x), scale(rng, 0.1, length / 3)), smoothing)
        x += loudness[settings[concept]] * unit(noise)
    moved = np.tile(takes_part, (len(cuts), 1))
    return Labelled(F, np.column_stack([cuts, cuts]), moved)


def intervals(rng: Generator) -> Labelled:
    """A runner or a line changes pace a few times. The pace wavers, and the distance adds up."""
    cuts, concept = cuts_and_concepts(rng, scale(rng, 18, 120), 9, 0.5)
    n, size = len(concept), scale(rng, 5, 20)
    levels = (np.arange(len(cuts) + 1) % 2 + rng.normal(0, 0.1, len(cuts) + 1)) * size
    wavering = unit(follow(shocks(rng, n), smooth := scale(rng, 0.5, 4)))
    pace = follow(levels[concept], scale(rng, 0.2, 1.5)) + unit(follow(wavering, smooth / 2))
    if chance(rng, 0.6):
        return among_others(rng, pace, cuts)
    distance = np.cumsum(pace + size * scale(rng, 0.5, 5))
    return Labelled(np.array([pace, distance]), np.column_stack([cuts, cuts]))


def loud_and_calm(rng: Generator) -> Labelled:
    """Two activities take turns, beside features that glide."""
    length = scale(rng, 25, 150)
    cuts, concept = cuts_and_concepts(rng, length, 25)
    n, loudness = len(concept), scale(rng, 2.5, 6) ** (concept % 2)
    others = [habits.glide(rng, n, length * scale(rng, 0.2, 2)) for _ in range(rng.integers(4))]
    x = loudness * habits.hunt(rng, n, scale(rng, 0.5, 3))
    return among_others(rng, x, cuts, np.reshape(others, (-1, n)))


def visits(rng: Generator) -> Labelled:
    """A log in which each visitor brings numbers and a category, and stays for some rows."""
    n = int(scale(rng, 500, 4000))
    visitor = np.cumsum(rng.random(n) < 1 / scale(rng, 3, 25))
    kinds = rng.choice(count := rng.integers(2, 7), n + 1, p=rng.dirichlet(np.full(count, 3)))
    columns = [*(kinds[visitor] == np.arange(int(rng.integers(count + 1)))[:, None])]
    columns += [shocks(rng, n + 1)[visitor] for _ in range(rng.integers(1, 3))]
    columns += [shocks(rng, n) for _ in range(rng.integers(3))]
    return Labelled(np.array(columns, float), np.empty((0, 2), int), caution=2, knows_steps=False)


def new_rhythm(rng: Generator) -> Labelled:
    """A gait, a heartbeat or a duty cycle takes another shape or pace, at the same height."""
    pace = scale(rng, 2, 40)
    cuts, concept = cuts_and_concepts(rng, min(pace * scale(rng, 20, 120), 1500), 4)
    n, kinds = len(concept), {habits.wave: 3.0, habits.routine: 3, habits.duty: 1, habits.hunt: 1}
    habit, F = pick(rng, kinds), np.zeros((pick(rng, {1: 4, 2: 1, 3: 1}), n))
    for k in range(len(cuts) + 1):
        own_pace = pace * scale(rng, 2, 4) ** (k % 2 - 0.5)
        for x in F:
            x[concept == k] = unit(habit(rng, n, own_pace)[concept == k]) * rng.lognormal(0, 0.2)
    F += scale(rng, 0.01, 0.4) * rng.normal(size=F.shape)
    zones, moved = np.column_stack([cuts, cuts]), np.ones((len(cuts), len(F)), bool)
    return Labelled(F, zones, moved, slack=pace / 2, knows_steps=habit is not habits.duty)


def restless_switching(rng: Generator) -> Labelled:
    """A machine or an animal goes through a few states, again and again.

    Whether that is a habit is the user's call, so it only teaches what a step is.
    """
    length, width = scale(rng, 14, 150), pick(rng, {1: 3, 2: 1, 3: 3, 5: 1})
    cuts, concept = cuts_and_concepts(rng, length, 40, rng.uniform(0.1, 0.6))
    n, count = len(concept), rng.integers(2, 5)
    state = (np.cumsum(rng.integers(1, count, len(cuts) + 1)) % count)[concept]
    F, size = np.empty((width, n)), scale(rng, 2.5, 20)
    for j, x in enumerate(F):
        levels = rng.permutation(rng.uniform(0.7, 1.5, count).cumsum()) * size
        match pick(rng, {"level": 5, "texture": 3, "course": 2, "nothing": 3 * (j > 0)}):
            case "level":
                x[:] = levels[state] + drift(rng, n, scale(rng, 0.05, 3))
            case "texture":
                shakes = [habits.hunt(rng, n, scale(rng, 0.3, 4)) for _ in range(count)]
                loudness = rng.permutation(scale(rng, 2, 4) ** np.arange(count))
                x[:] = np.choose(state, shakes) * loudness[state]
                x += levels[state] * loudness.mean() * rng.uniform(0, 0.3)
            case "course":
                speeds = (levels - levels.mean())[state] + drift(rng, n, scale(rng, 0.05, 2))
                x[:] = follow(speeds, length * scale(rng, 0.3, 3))
            case _:
                x[:] = habits.glide(rng, n, length * scale(rng, 0.2, 2))
    sensed = follow(F, scale(rng, 0.05, 1 + length / 30))
    return Labelled(sensed, np.column_stack([cuts, cuts]), slack=length / 30, knows_changes=False)


SCENES: dict[Callable[[Generator], Labelled], float] = {
    new_speed: 3,
    straight_slopes: 3,
    steps_in_turn: 4,
    failed_readings: 3,
    growth: 3.5,
    intervals: 2,
    switched_by_hand: 4,
    loud_and_calm: 1,
    visits: 1,
    new_rhythm: 3,
    restless_switching: 5,
}
