"""When to show a detector the losses that have piled up.

A detector takes many losses at once for a fraction of the cost, and finds the same rows.
So they wait while they look as usual.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

from .._saved.fields import Field, Fields, Part

BLOCK = 32
"""Losses are looked at in blocks of at least this many, whose means are about normal."""

_MOST_BLOCKS = 32
"""No more than these pile up."""

_WARM_UP, _MEMORY = 8, 64
"""Blocks before the usual mean and variance are known, and about how many they are taken from."""

# Page's two-sided CUSUM of the blocks' means, in their standard deviations.
_ALLOWANCE = 0.75
"""Half of the shift to look for."""

_ALARM = 2
"""Steady losses pass it about once in 50 blocks (Siegmund's approximation)."""

_CAP = 6
"""The sums go no higher, so that they come down soon after a change."""


@dataclass
class Pace(Part):
    """The usual mean of a block, its variance, the two sums, and the blocks that wait."""

    n_blocks: int = 0
    mean: float = 0.0
    variance: float = 0.0
    rise: float = 0.0
    fall: float = 0.0
    n_waiting: int = 0

    _saved_fields: ClassVar[Fields] = {
        "n_blocks": Field("n_blocks", int),
        "mean": Field("mean", float),
        "variance": Field("variance", float),
        "rise": Field("rise", float),
        "fall": Field("fall", float),
        "n_waiting": Field("n_waiting", int),
    }

    @property
    def is_due(self) -> bool:
        is_unusual = max(self.rise, self.fall) > _ALARM
        return is_unusual or self.n_blocks <= _WARM_UP or self.n_waiting >= _MOST_BLOCKS

    def add(self, block_mean: float) -> None:
        self.n_blocks += 1
        self.n_waiting += 1
        deviation, weight = block_mean - self.mean, 1 / min(self.n_blocks, _MEMORY)
        if self.n_blocks > _WARM_UP:
            z = deviation / max(math.sqrt(self.variance), math.ulp(self.mean))
            self.rise = min(max(self.rise + z - _ALLOWANCE, 0), _CAP)
            self.fall = min(max(self.fall - z - _ALLOWANCE, 0), _CAP)
        self.mean += weight * deviation
        self.variance = (1 - weight) * (self.variance + weight * deviation * deviation)
