"""Made-up streams that are like real ones, with their true changes."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from river_sddm._arrays.types import Bools, Floats, Ints

from . import habits
from .changes import CHANGES, Change, State, transition
from .draws import chance, drift, follow, pick, scale, sign, spells
from .habits import HABITS, Habit
from .sensors import SENSORS, TABLE_SENSORS

WIDTHS = {1: 36, 2: 12, 3: 17, 4: 6, 5: 9, 8: 11, 14: 5, 24: 2, 36: 2}
_CASTS = 3
_DOT = 0.025
"""The least difference that a plot shows, as a share of its range."""


class Labelled(NamedTuple):
    """A stream and its truth.

    Attributes
    ----------
    F
        (columns, rows).
    zones
        (changes, 2): the first and the last row of each transition.
    moved
        (changes, columns): which columns changed, if that is known.
    slack
        Rows by which a mark may be off.
    unscored
        The rows of which nothing is known.
    caution
        How much a false report counts here.
    steps
        Like `zones`, for a user who wants every step, if that user would mark more.
    knows_changes, knows_steps
        Whether the marks are complete for the default, and for `habits=False`.

    """

    F: Floats
    zones: Ints
    moved: Bools | None = None
    slack: float = 0
    unscored: Bools | None = None
    caution: float = 1
    steps: Ints | None = None
    knows_changes: bool = True
    knows_steps: bool = True


class Part(NamedTuple):
    habit: Habit
    pace: float
    weight: float


@dataclass(frozen=True)
class Plot:
    """What the features of one stream have in common."""

    n: int
    length: float
    cuts: Ints
    returns: Bools
    """Which changes lead back to the concept before."""
    size: float
    ramp: float
    kinds: dict[Change, float]
    is_table: bool
    fidgets: bool
    visits: Ints | None
    """For a log with several rows a visitor, the first row of each row's visit."""


def stream(rng: Generator) -> Labelled:
    width = pick(rng, WIDTHS)
    plot = _plot(rng, width)
    pace = scale(rng, 1, max(plot.length / 2.5, 4) if len(plot.cuts) else min(600, plot.n / 5))
    casts = [_cast(rng, pace, plot) for _ in range(_CASTS)]
    alike, tied = plot.is_table or chance(rng, 0.55), rng.random() ** 0.5 * chance(rng, 0.65)
    seeds, mood = rng.integers(2**31, size=_CASTS), _mood(rng, plot, pace)

    share = rng.choice([0, rng.random(), 1], p=[0.25, 0.45, 0.3])
    moved = rng.random((len(plot.cuts), width)) < share
    moved[np.arange(len(moved)), rng.integers(width, size=len(moved))] = True
    if chance(rng, 0.4):
        moved[:] = moved[:1]
    common: dict[int, Floats] = {}
    played: set[Habit] = set()

    def parts_of(k: int) -> Floats:
        if k not in common:
            common[k] = _play(np.random.default_rng(seeds[k]), casts[k], plot.n)
        played.update(part.habit for part in casts[k][: None if alike else 1])
        if alike:
            own = _play(rng, casts[k], plot.n) * (1 - tied**2) ** 0.5
            return np.asarray(
                own + tied * sign(rng) * common[k] * rng.lognormal(0, 0.3, (len(own), 1))
            )
        cast = _cast(rng, pace * rng.lognormal(0, 0.8), plot)
        played.update(part.habit for part in cast)
        own = _play(rng, cast, plot.n)
        own[0] += tied * rng.normal() * common[k][0]
        return own

    F = np.empty((width, plot.n))
    for j in range(width):
        states = _states(rng, plot, moved[:, j])
        moved[:, j] = [a != b for a, b in pairwise(states)]
        parts = {k: parts_of(k) for k in {state.cast % _CASTS for state in states}}
        F[j] = _feature(rng, plot, states, parts, mood if alike else _mood(rng, plot, pace))
    zones = np.column_stack([plot.cuts, plot.cuts + int(plot.ramp)])
    moved &= _visible(F, zones)
    real = moved.any(axis=1)
    # The exact tests watch independent rows, and nobody forgives a report on normal running.
    caution = 4 if plot.is_table else 1 if len(zones) else 2
    knows_steps = plot.visits is None and played.isdisjoint(habits.IN_STEPS)
    return Labelled(F, zones[real], moved[real], caution=caution, knows_steps=knows_steps)


def _visible(F: Floats, zones: Ints) -> Bools:
    """(changes, columns): whether a plot of the stream so far would show any difference."""
    edges, seen = [0, *zones[:, 0], F.shape[1]], np.zeros((len(zones), len(F)), bool)
    for i, (start, cut, stop) in enumerate(zip(edges, edges[1:], edges[2:], strict=False)):
        sides = F[:, start:cut], F[:, cut:stop]
        old, new = (np.array([x.mean(1), x.std(1), np.abs(np.diff(x)).mean(1)]) for x in sides)
        seen[i] = np.abs(new - old).max(axis=0) > _DOT * np.ptp(
            np.quantile(F[:, :stop], [0.02, 0.98], 1), 0
        )
    return seen


def _plot(rng: Generator, width: int) -> Plot:
    length = scale(rng, 14, 4000) if chance(rng, 0.65) else scale(rng, 200, 4000)
    n = int(np.clip(length * scale(rng, 2, 25), 50, min(12_000, 16_000 / width**0.5)))
    lengths = length * rng.lognormal(0, rng.uniform(0.3, 1.1), 60)
    returns = rng.random(60) < rng.choice([0.1, 0.5, 0.95])
    size = scale(rng, 1.6, 12) * (scale(rng, 1, 40) if chance(rng, 0.25) else 1)
    ramp = scale(rng, 1, max(length / 5, 2)) * chance(rng, 0.42)
    if chance(rng, 0.17):  # Incidents: short, plain, and then as before.
        lengths[1::2] = np.minimum(scale(rng, 7, 120) * rng.lognormal(0, 0.5, 30), lengths[1::2])
        returns, size = np.arange(60) % 2 == 1, size * 2
        ramp = min(ramp, lengths[1::2].min() / 3)
    elif chance(rng, 0.1):  # Two or three activities that take turns.
        length = scale(rng, 20, 400)
        lengths, n = (
            length * rng.lognormal(0, rng.uniform(0.25, 0.6), 60),
            int(length * scale(rng, 8, 30)),
        )
        returns, ramp = np.arange(60) > 0, min(ramp, length / 10)
        size = scale(rng, 2, 12)
    cuts = np.cumsum(np.maximum(lengths, 6 + ramp)).astype(int)
    n = int(min(n, cuts[-1], 16_000 / width**0.5))
    cuts = cuts[cuts < (n - 3) * chance(rng, 0.8)]
    if is_table := chance(rng, 0.19):
        size, ramp = scale(rng, max(6 / length**0.5, 0.6), 12), ramp * chance(rng, 0.3)
    kinds = dict(zip(CHANGES, rng.dirichlet(list(CHANGES.values())), strict=True))
    fidgets, visits = not is_table and chance(rng, 0.45), None
    if is_table and length > 150 and chance(rng, 0.3):
        arrives = rng.random(n) < 1 / scale(rng, 2, min(length / 30, 25))
        visits, size = np.maximum.accumulate(np.arange(n) * arrives), 2 * size
    return Plot(n, length, cuts, returns, size, ramp, kinds, is_table, fidgets, visits)


def _cast(rng: Generator, pace: float, plot: Plot) -> list[Part]:
    """The habits of one feature. Most sensors add a little noise of their own."""
    if plot.is_table:
        return [Part(habits.noise, 1, 1)]
    parts = [
        Part(pick(rng, HABITS), pace * rng.lognormal(0, 0.7), rng.lognormal(0, 0.8))
        for _ in range(pick(rng, {1: 4, 2: 4, 3: 2}))
    ]
    is_bare = all(part.habit in (habits.spikes, habits.bursts) for part in parts)
    if chance(rng, 0.85 if is_bare else 0.45):
        parts.append(Part(habits.noise, 1, scale(rng, 0.01, 1)))
    return parts


def _play(rng: Generator, cast: list[Part], n: int) -> Floats:
    paces = (min(max(part.pace * rng.lognormal(0, 0.2), 0.5), n / 3) for part in cast)
    return np.array([p.weight * p.habit(rng, n, pace) for p, pace in zip(cast, paces, strict=True)])


def _mood(rng: Generator, plot: Plot, pace: float) -> Floats:
    """The log of a loudness that comes and goes, as in a market or a crowd."""
    depth = rng.uniform(0.1, 0.8) * chance(rng, 0.33) * (not plot.is_table)
    if chance(rng, 0.3):
        return 0.6 * depth * spells(rng, plot.n, 2 + pace * scale(rng, 0.3, 2))
    return depth * drift(rng, plot.n, pace * scale(rng, 0.3, 4)) if depth else np.zeros(1)


def _states(rng: Generator, plot: Plot, moved: Bools) -> list[State]:
    states, size = [State()], plot.size * rng.lognormal(0, 0.35)
    for i, moves in enumerate(moved):
        if i and plot.returns[i]:
            states.append(states[-2])
        else:
            states.append(pick(rng, plot.kinds)(rng, states[-1], size) if moves else states[-1])
    return states


def _feature(
    rng: Generator, plot: Plot, states: list[State], parts: dict[int, Floats], mood: Floats
) -> Floats:
    n, concept = plot.n, np.searchsorted(plot.cuts, np.arange(plot.n), "right")
    table = np.array(states)
    casts = table[:, -1:] % _CASTS == list(parts)
    path = np.hstack([table[:, :2], np.exp(table[:, 2:4]), casts]).T[:, concept]
    if plot.ramp and len(set(states)) > 1 and chance(rng, 0.85):
        delay = int(plot.ramp * rng.random() ** 3 / 2)
        path = transition(rng, path[:, np.maximum(np.arange(n) - delay, 0)], plot.ramp)
    level, slope, gain, own_gain, *shares = path

    step = _step(rng, parts[0].sum(axis=0), plot)
    x = np.zeros(n)
    for share, (k, own) in zip(shares, parts.items(), strict=True):
        total = own.sum(axis=0)
        weight = (parts[0].sum(axis=0).std() / (total.std() + 1e-9)) if k else 1
        x += share * weight * (total + (own_gain - 1) * own[own.std(axis=1).argmax()])
    if plot.fidgets and chance(rng, 0.7):
        x += step * _fidgeting(rng, plot)
    x *= np.where(np.abs(gain) < 1e-4, 0, gain) * np.exp(mood)
    x += step * (level + np.cumsum(slope) / plot.length)
    if not plot.is_table and len(plot.cuts):
        x += step * _aftermath(rng, plot, level)
    if plot.visits is not None and chance(rng, 0.7):
        x = x[plot.visits]
    return pick(rng, TABLE_SENSORS if plot.is_table else SENSORS)(rng, x, step)


def _step(rng: Generator, x: Floats, plot: Plot) -> float:
    """How much `x` commonly varies within a concept. The eye may look past its spikes."""
    lag = int(min(max(plot.length * scale(rng, 0.05, 0.5), 4), plot.n / 2))
    moves = np.abs(x[lag:] - x[:-lag])
    mean = moves.mean() + 1e-3 * x.std()
    robust = max(1.4 * np.median(moves[::3]), mean / 8)
    return float(robust if chance(rng, 0.5) else mean) or 1.0


def _fidgeting(rng: Generator, plot: Plot) -> Floats:
    """Steps and spells of noise that are plain from close by, and lost in a plot of the whole."""
    rows = scale(rng, 6, max(min(plot.length, plot.n / 4), 12))
    x = follow(spells(rng, plot.n, rows), scale(rng, 0.1, 3)) * chance(rng, 0.8)
    if chance(rng, 0.5):
        loudness = np.exp(rng.uniform(0.3, 1) * (spells(rng, plot.n, rows) - 1))
        x += loudness * drift(rng, plot.n, scale(rng, 0.1, 5))
    return np.asarray(x * scale(rng, 0.05, 0.3) * min(plot.size, 8) ** 0.5)


def _aftermath(rng: Generator, plot: Plot, level: Floats) -> Floats:
    """What comes with large changes, and is none itself."""
    moves, reach = np.diff(level, prepend=level[0]), max(plot.ramp, 1.5)
    match pick(rng, {"none": 68, "surge": 9, "settling": 7, "shaking": 9, "nudges": 7}):
        case "surge":
            return follow(moves, reach) * reach * scale(rng, 0.1, 2)
        case "settling":
            return (follow(level, plot.length * scale(rng, 0.05, 1)) - level) * rng.uniform(-1, 0.7)
        case "shaking":
            shaking = drift(rng, plot.n, reach * scale(rng, 0.02, 0.3))
            return follow(np.abs(moves), reach / 4) * reach * shaking * scale(rng, 0.1, 1)
        case "nudges":
            when = (rng.random(plot.n) < 2 / plot.length) & (np.arange(plot.n) > plot.cuts[0])
            return np.cumsum(
                when * rng.normal(0, np.abs(moves).sum() / len(plot.cuts) / 25, plot.n)
            )
    return np.zeros(plot.n)
