"""How a feature changes: a kind of change a function, from one `State` to the next."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from river_sddm._arrays.types import Floats

from .draws import chance, follow, pick, ring, scale, sign


class State(NamedTuple):
    """A feature within one concept.

    `level` and `slope` are in steps of its usual variation, the slope over one concept. `gain` and
    `own_gain` are the logs of the loudness of all its habits and of one. `cast` numbers the habits.
    """

    level: float = 0
    slope: float = 0
    gain: float = 0
    own_gain: float = 0
    cast: int = 0


Change = Callable[[Generator, State, float], State]
"""The third argument is how plain the change is: the steps by which a level would move."""

_SILENT = -12


def _louder(rng: Generator, gain: float, size: float) -> float:
    """Loud features tend to calm down, and calm ones to get loud."""
    if gain <= _SILENT:
        return 0
    factor = 1.45 + min(size, 40) * rng.lognormal(-1.2, 0.6)
    return gain + float(np.log(factor)) * (1 if rng.logistic() > 1.5 * gain - 0.3 else -1)


def shift(rng: Generator, state: State, size: float) -> State:
    way = 1 if rng.logistic() > state.level / size / 2 else -1
    loud = np.exp(np.clip(state.gain, -1, 2) * 0.7)
    return state._replace(level=state.level + way * size * loud * rng.lognormal(0, 0.45))


def swell(rng: Generator, state: State, size: float) -> State:
    return state._replace(gain=_louder(rng, state.gain, size))


def shift_and_swell(rng: Generator, state: State, size: float) -> State:
    return swell(rng, shift(rng, state, size), size / 2)


def swell_in_part(rng: Generator, state: State, size: float) -> State:
    """One habit begins, ends, or grows beside the others."""
    return state._replace(own_gain=_louder(rng, state.own_gain, 2 * size))


def turn(rng: Generator, state: State, size: float) -> State:
    """A slope begins, ends or turns."""
    ends = state.slope and chance(rng, 0.6)
    way = -np.sign(state.slope) or sign(rng)
    return state._replace(slope=0 if ends else way * size * scale(rng, 1.5, 8))


def recast(rng: Generator, state: State, size: float) -> State:
    """Other habits take over, as when someone stops walking and starts to jump."""
    state = swell(rng, state, size) if chance(rng, 0.6) else state
    state = shift(rng, state, size / 2) if chance(rng, 0.6) else state
    return state._replace(cast=state.cast + 1)


def freeze(rng: Generator, state: State, size: float) -> State:
    """A sensor sticks, or a service stops."""
    state = shift(rng, state, size) if chance(rng, 0.5) else state
    return state._replace(gain=_SILENT if state.gain > _SILENT else 0)


CHANGES: dict[Change, float] = {
    shift: 1.1,
    swell: 0.45,
    shift_and_swell: 0.45,
    swell_in_part: 0.2,
    turn: 0.13,
    recast: 0.4,
    freeze: 0.05,
}
"""Each kind, and its weight in the Dirichlet law of a stream's mix of kinds."""


def transition(rng: Generator, path: Floats, rows: float) -> Floats:
    """A `path` of sharp steps as a real thing takes it, within about this many rows."""
    match pick(rng, {"lag": 4, "ramp": 3, "bend": 2, "overshoot": 1.5}):
        case "lag":
            return follow(path, rows * rng.uniform(0.1, 0.6))
        case "ramp":
            width = max(int(rows * rng.uniform(0.4, 1)), 1)
            return np.asarray(
                uniform_filter1d(path, width, mode="nearest", origin=(width - 1) // 2)
            )
        case "bend":
            return follow(follow(path, rows * rng.uniform(0.1, 0.3)), rows * rng.uniform(0.05, 0.3))
    return ring(path, rows * rng.uniform(0.6, 2.5), scale(rng, 0.15, 1))
