"""Small random and linear tools that the generator's files share."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from river_sddm._arrays.types import Floats

T = TypeVar("T")


def scale(rng: Generator, low: float, high: float) -> float:
    """A number whose order of magnitude is uniform."""
    return float(low * (high / low) ** rng.random())


def chance(rng: Generator, share: float) -> bool:
    return rng.random() < share


def sign(rng: Generator) -> int:
    return 1 if chance(rng, 0.5) else -1


def pick(rng: Generator, weights: Mapping[T, float]) -> T:
    totals = np.cumsum(list(weights.values()))
    return list(weights)[int(totals.searchsorted(rng.random() * totals[-1]))]


def follow(x: Floats, rows: float) -> Floats:
    """What a sensor reads that takes this many rows to follow `x`."""
    keep = np.exp(-1 / max(rows, 1e-2))
    return np.asarray(lfilter([1 - keep], [1, -keep], x - x[..., :1]) + x[..., :1])


def ring(x: Floats, period: float, turns: float) -> Floats:
    """What a spring does that follows `x`, and comes to rest within some `turns`."""
    period = max(period, 2.5)
    keep = np.exp(-1 / (period * turns))
    poles = [1, -2 * keep * np.cos(2 * np.pi / period), keep * keep]
    return np.asarray(lfilter([sum(poles)], poles, x - x[..., :1]) + x[..., :1])


def unit(x: Floats) -> Floats:
    """Around 0, with a standard deviation of 1."""
    return np.asarray((x - x.mean()) / (x.std() + 1e-12))


def shocks(rng: Generator, n: int) -> Floats:
    """Independent values: mostly normal, or else with heavy tails, a skew or sharp ends."""
    match pick(rng, {"normal": 66, "tails": 16, "skew": 12, "flat": 6}):
        case "tails":
            return rng.standard_t(scale(rng, 1.5, 8), n)
        case "skew":
            return sign(rng) * unit(rng.lognormal(0, rng.uniform(0.3, 1.4), n))
        case "flat":
            return rng.uniform(-1.7, 1.7, n)
    return rng.normal(size=n)


def spells(rng: Generator, n: int, rows: float) -> Floats:
    """Normal values that each last for a random time, this many rows on average."""
    which = np.cumsum(rng.random(n) < 1 / rows)
    return np.asarray(rng.normal(size=which[-1] + 1)[which])


def drift(rng: Generator, n: int, rows: float) -> Floats:
    """Normal values of variance 1 that forget themselves in this many rows."""
    keep = np.exp(-1 / max(rows, 1e-2))
    news = rng.normal(size=n) * np.sqrt(1 - keep * keep)
    news[0] = rng.normal()
    return np.asarray(lfilter([1], [1, -keep], news))
