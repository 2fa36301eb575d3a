"""What a detector remembers about its dependent features for longer than the window."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from .._arrays.types import Bools, Floats
from .._rows.encoding import Encoded

_MAX_RESTLESS = 4000
_RESTLESS_RATE = 8
_HALF_LIFE = 3000

Memory = dict[tuple[Hashable, bool], tuple[float, float, float]]
"""By (feature, whether it is its number or its indicators): restless rows and usual scales."""


@dataclass(frozen=True)
class Habits:
    """The memory as arrays, an entry for each column of the encoded window.

    Attributes
    ----------
    restless
        For how many more rows the column counts as wandering.
    usual
        The usual scales of `Traits`.
    elapsed
        Rows since the previous pass.

    """

    restless: Floats
    usual: Floats
    elapsed: int = 0

    def restless_for(self, wandering: Bools) -> Floats:
        """A column stays suspect several times as long as it was seen to wander, up to a limit."""
        change = np.where(wandering, _RESTLESS_RATE, -1) * max(self.elapsed, 1)
        return np.asarray(np.clip(self.restless + change, 0, _MAX_RESTLESS))


def recall(memory: Memory, encoded: Encoded, elapsed: int) -> Habits:
    """The habits of the encoded columns, with scales faded by the rows that have passed."""
    known = np.array([memory.get(name, (0.0, 0.0, 0.0)) for name in _names(encoded)])
    usual = known[:, 1:] * 0.5 ** (elapsed / _HALF_LIFE) / _units(encoded)
    return Habits(known[:, 0], usual, elapsed)


def remember(habits: Habits, encoded: Encoded) -> Memory:
    """Keep the habits of the columns that have any; all other features are forgotten."""
    memory: Memory = {}
    rows = np.column_stack([habits.restless, habits.usual * _units(encoded)]).tolist()
    for name, (restless, spread, activity) in zip(_names(encoded), rows, strict=True):
        if restless or spread:
            memory[name] = max(memory.get(name, (0.0, 0.0, 0.0)), (restless, spread, activity))
    return memory


def _names(encoded: Encoded) -> list[tuple[Hashable, bool]]:
    return list(zip(encoded.keys, (encoded.units > 0).tolist(), strict=True))


def _units(encoded: Encoded) -> Floats:
    return np.where(encoded.units > 0, encoded.units, 1)[:, None]
