"""What a feature may do all the time, without any change: a habit a function.

Each gets a generator, a number of rows and its `pace`, the rows over which it moves, and returns
values on a scale of about 1. To teach the network a new habit, add one to `HABITS` and fit again.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from river_sddm._arrays.types import Floats

from .draws import chance, drift, follow, pick, ring, scale, shocks, sign, unit

Habit = Callable[[Generator, int, float], Floats]


def noise(rng: Generator, n: int, pace: float) -> Floats:
    """Independent rows, or the differences of such, as in a rate read from a counter."""
    x = shocks(rng, n + 1)
    return x[1:] - rng.uniform(0.3, 1) * x[:-1] if chance(rng, 0.08) else x[1:]


def market(rng: Generator, n: int, pace: float) -> Floats:
    """Returns or tremors: heavy tails, and loud spells that flare up and die down."""
    flares = follow(
        np.append(0, _events(rng, n, scale(rng, 0.003, 0.05), pace)), rows := scale(rng, 2, 25)
    )
    loudness = np.exp(rng.uniform(0.2, 0.7) * drift(rng, n, scale(rng, 5, 80)))
    loudness *= 1 + flares[1:] * rows * scale(rng, 0.3, 4)
    return unit(loudness * rng.standard_t(scale(rng, 2.5, 10), n))


def carry_over(rng: Generator, n: int, pace: float) -> Floats:
    return unit(follow(np.append(0, shocks(rng, n + 300)), pace / 2)[-n:])


def glide(rng: Generator, n: int, pace: float) -> Floats:
    """Smooth, like a temperature."""
    x = follow(np.append(0, shocks(rng, n + 1000)), pace / 2)
    return unit(follow(x, pace * scale(rng, 0.03, 0.6))[-n:])


def walk(rng: Generator, n: int, pace: float) -> Floats:
    """A price, which may also grow steadily."""
    steps = shocks(rng, n)
    x = np.cumsum(
        steps - steps.mean() + chance(rng, 0.25) * rng.normal(0, 0.3) + rng.normal() / n**0.5
    )
    return unit(follow(x, pace / 8) if chance(rng, 0.35) else x)


def hunt(rng: Generator, n: int, pace: float) -> Floats:
    """A control loop or a structure that swings when it is pushed."""
    return unit(ring(np.append(0, shocks(rng, n + 500)), 2 * pace + 2, scale(rng, 0.2, 3))[-n:])


def _turns(rng: Generator, n: int, period: float, wobble: float) -> Floats:
    return np.asarray(np.cumsum(1 + wobble * drift(rng, n, period)) / period + rng.random())


def wave(rng: Generator, n: int, pace: float) -> Floats:
    """A vibration or a gait: a few harmonics, whose speed and height waver."""
    period = 2.2 + 2 * pace
    angle = 2 * np.pi * _turns(rng, n, period, scale(rng, 0.001, 0.25))
    fading, orders = rng.uniform(0.3, 2), range(1, rng.integers(2, 7))
    x = unit(
        np.sum([np.sin(k * angle + 7 * rng.random()) * rng.normal() / k**fading for k in orders], 0)
    )
    match pick(rng, {"plain": 7, "square": 1, "peaked": 2}):
        case "square":
            x = np.tanh(5 * x + rng.normal())
        case "peaked":
            x = unit(np.exp(rng.uniform(1, 2.5) * x))
    return np.asarray(x * np.exp(rng.uniform(0, 0.35) * drift(rng, n, 2 * period)))


def routine(rng: Generator, n: int, pace: float) -> Floats:
    """The same few strokes and jumps over and over: a heartbeat, an orbit, a filling tank."""
    phase = _turns(rng, n, 6 + 3 * pace, scale(rng, 0.0005, 0.1))
    knots = np.sort(rng.random(rng.integers(2, 8)) ** scale(rng, 1, 4))
    knots = np.column_stack([knots, knots + 1e-4 + rng.random(len(knots)) ** 4 / 10]).ravel()
    heights = rng.normal(size=len(knots))
    if chance(rng, 0.5):
        heights[2::2] = heights[1:-1:2] + rng.normal(0, 0.1)
    x = unit(np.interp(phase % 1, knots, heights, period=1))
    each = rng.lognormal(0, scale(rng, 0.005, 0.25), int(np.abs(phase).max()) + 1)
    return np.asarray((x - x.min()) * each[np.abs(phase).astype(int)] + x.min())


def duty(rng: Generator, n: int, pace: float) -> Floats:
    """A machine that a clock or a thermostat switches. It may rest at weekends."""
    period = min(8 + 4 * pace, max(n / 10, 6))
    phase = np.abs(_turns(rng, n, period, scale(rng, 0.001, 0.2)))
    on = (phase % 1 < rng.uniform(0.1, 0.8)) * 1.0
    if chance(rng, 0.3):
        on *= np.where((phase.astype(int) + rng.integers(7)) % 7 < 5, 1, rng.choice([0, 0.5]))
    if chance(rng, 0.3):
        on *= 1 + rng.uniform(0, 0.5) * (phase % 1 < rng.uniform(0, 0.3))
    if chance(rng, 0.4):  # A second stage, which comes and goes within the run.
        on *= 1 + rng.uniform(-0.9, 2) * (
            np.abs(phase % 1 - rng.random() / 2) < rng.uniform(0.03, 0.2)
        )
    x = follow(on, scale(rng, 0.05, 1 + period / 15))
    return unit(x * (1 + scale(rng, 0.003, 0.3) * drift(rng, n, scale(rng, 0.1, period))))


def day(rng: Generator, n: int, pace: float) -> Floats:
    """People's demand: nights, peaks, weekends, and some days busier than others."""
    period = min(6 + 3 * pace, max(n / 5, 7))
    days = np.arange(n) / period + 7 * rng.random()
    peaks = [
        rng.random() * np.exp(scale(rng, 0.5, 12) * (np.cos(2 * np.pi * (days - at)) - 1))
        for at in rng.normal(0.5, 0.17, 3)
    ]
    week = follow(np.where(days % 7 < 5, 1, rng.uniform(0.3, 1.1)), period / 12)
    x = np.sum(peaks, axis=0) * week * np.exp(rng.uniform(0, 0.3) * drift(rng, n, period))
    return unit(x * np.exp(scale(rng, 0.01, 0.4) * drift(rng, n, scale(rng, 0.1, 5))))


def visitors(rng: Generator, n: int, pace: float) -> Floats:
    """Runs of rows share a value."""
    rows = min(1.5 + pace / 2, 25, max(n / 40, 2))
    return shocks(rng, n + 1)[np.cumsum(rng.random(n) < 1 / rows)]


def flips(rng: Generator, n: int, pace: float) -> Floats:
    """One of a few states, left at random."""
    rows = min(2 + pace, 70, max(n / 40, 2))
    return unit(np.cumsum(rng.random(n) < 1 / rows) % rng.choice([2, 2, 3]) * 1.0)


def ledges(rng: Generator, n: int, pace: float) -> Floats:
    """Wanders by jumps as much as by steps, like a heart rate, a queue or the memory in use."""
    pace = min(2 + pace, n / 12)
    jumps = (rng.random(n + 600) < scale(rng, 0.3, 4) / (pace + 3)) * shocks(rng, n + 600)
    x = follow(
        np.append(0, jumps if chance(rng, 0.6) else np.abs(jumps)), pace * scale(rng, 0.5, 3)
    )
    x = unit(follow(x, scale(rng, 0.1, 4))[-n:])
    return x + rng.uniform(0, 1) * glide(rng, n, 2 * pace)


def jobs(rng: Generator, n: int, pace: float) -> Floats:
    """A day on which several tasks start and stop at their hours, each time a little different."""
    period = min(30 + 4 * pace, max(n / 5, 20))
    days, x = np.arange(n) / period, day(rng, n, (period - 6) / 3)
    for _ in range(rng.integers(1, 6)):
        since = days + rng.random()
        heights = rng.lognormal(0, 0.4, int(since[-1]) + 1) * scale(rng, 0.2, 3)
        running = since % 1 < scale(rng, 0.005, 0.15) * heights[since.astype(int)] ** 0.3
        x += follow(running * heights[since.astype(int)], scale(rng, 0.1, 5))
    return unit(x)


def _events(rng: Generator, n: int, share: float, pace: float) -> Floats:
    """Rare events of very different sizes, which may come in clusters."""
    crowding = np.exp(rng.uniform(0, 1.8) * chance(rng, 0.5) * (drift(rng, n, 2 * pace) - 0.7))
    return (rng.random(n) < share * crowding) * rng.lognormal(0, rng.uniform(0.1, 1.4), n)


def spikes(rng: Generator, n: int, pace: float) -> Floats:
    x = _events(rng, n, scale(rng, 0.002, 0.2), pace)
    x = x * rng.choice([-1, 1], n) if chance(rng, 0.15) else sign(rng) * x
    rows = scale(rng, 0.1, 3) * chance(rng, 0.5)
    return follow(np.append(0, x), rows)[1:] * (1 + rows) * scale(rng, 2, 60)


def bursts(rng: Generator, n: int, pace: float) -> Floats:
    """Now and then some rows are far out or very loud: a backup, a jam, a cough."""
    x: Floats = np.zeros(n + 1)
    typical = scale(rng, 1.5, 4 + min(pace / 4, 25))
    sizes = _events(rng, n, scale(rng, 0.01, 0.12) / typical, pace)
    starts = np.flatnonzero(sizes)
    lengths = np.ceil(rng.exponential(typical, len(starts))).astype(int)
    np.add.at(x, starts, sizes[starts])
    np.subtract.at(x, np.minimum(starts + lengths, n), sizes[starts])
    x = follow(x.cumsum()[:n].round(9), typical * scale(rng, 0.01, 1))
    inside = pick(rng, {"steady": 2, "ragged": 3, "shaking": 2})
    if inside != "steady":
        x *= drift(rng, n, scale(rng, 0.1, 3)) if inside == "shaking" else rng.exponential(1, n)
    return sign(rng) * x * scale(rng, 1.5, 20)


HABITS: dict[Habit, float] = {
    noise: 20,
    market: 4,
    carry_over: 16,
    glide: 13,
    walk: 7,
    hunt: 6,
    wave: 10,
    routine: 5.5,
    duty: 4.5,
    day: 5,
    visitors: 2.5,
    flips: 1,
    ledges: 7,
    jobs: 3,
    spikes: 7,
    bursts: 6,
}
"""Each habit, and how often it is drawn."""

IN_STEPS = {duty, flips, visitors, jobs, ledges, routine}
"""The habits with steps that nobody has marked. They teach nothing about `habits=False`."""
