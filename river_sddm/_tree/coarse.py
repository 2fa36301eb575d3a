"""The tree over blocks: the best split at any size first, then the best that keeps clear of it."""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from .._arrays.types import Bools, Floats, Ints
from .._spectral.blocks import KINDS, LEVEL, TREND, BlockViews
from .._time.history import Blocks
from .contrasts import MIN_SIDE, SIDE, Contrasts
from .finding import Finding, Task
from .leaps import sharpness
from .nodes import WARM_UP
from .peaks import Peaks
from .pinpoint import pinpoint
from .regression import MIN_SEGMENT
from .standing_out import ratios_at, scores_of

_BAR, _BAR_BUDGET, _BAR_POWER = 50, 100_000, 0.1
"""The score that a split needs at this budget. Real streams have heavy tails, so it grows as a
power of the budget."""

_HASTE, _PATIENCE = 2.2, 4
"""A split whose side has only just filled needs 1 + `_HASTE` times the score, and that surcharge
falls by a factor of e in `_PATIENCE` blocks. So a doubtful one waits to see what follows."""

_MAX_WAIT = 400
"""Or in this many rows, if that is sooner."""

_WIDE, _MAX_WIDE, _YOUNG = 0.25, 6, 3000
"""Early in a stream it is not known yet which features are eventful. This share of them is taken to
be, up to the second figure. That falls by a factor of e in `_YOUNG` rows."""

_NEW = 3
"""The surcharge in a stream's first rows, before a view has shown what it does anyway."""

_AGE = 16
"""Blocks after which a split has had its chance."""

_SHORT, _SHORT_POWER = 2000, 0.75
"""A finished stream of fewer rows is judged as its plot would be, where less stands out."""

_APART, _CLEAR = 7, 4.5
"""Blocks between two splits: of the finer one's size, and of the size of the one that yields."""

_SLOPE_ROWS, _SLOPE_PARTS = 80, 12
"""A slope lasts this many rows, or in a finished stream such a part of it if that is less."""

_RESIDUE = 2
"""What is left of a cycle is louder on some turns than on others, so all views of it but the level
do this many times as much anyway."""


@dataclass(frozen=True)
class CoarseTree:
    """Over the `levels` of the history, laid out as `blocks`. Some columns are `cyclic`."""

    levels: list[Blocks]
    cyclic: Bools
    blocks: BlockViews
    contrasts: Contrasts
    peaks: Peaks
    task: Task

    def grow(self, held: int) -> list[Finding]:
        """The thresholds from stream position `held` on, in order."""
        settled, _, since, stop, _, final = self.task
        sizes, positions = self.blocks.sizes, self.blocks.positions
        ages = (stop - positions) / sizes - SIDE - 1
        usable = (positions >= settled + _CLEAR * sizes * (settled > 0)) & (positions >= held)
        if final:
            usable &= (sizes > 1) | (stop < _SHORT)
            at = np.flatnonzero(usable & (ages >= MIN_SIDE - SIDE))
            return self._splits(at, np.full(len(at), _ease_of_ended(_SHORT, stop)), [])

        at = np.flatnonzero(usable & (ages >= 0) & (ages <= _AGE + (stop - since) / sizes))
        haste = _HASTE * np.exp(-ages[at] / np.minimum(_PATIENCE, _MAX_WAIT / sizes[at]))
        youth = _NEW * np.exp(-stop / WARM_UP)
        lasting = sizes[at] > 1  # Five rows may be a burst.
        found = self._splits(at[lasting], 1 / (1 + haste[lasting] + youth), [])
        if found and stop < WARM_UP:  # A report would end the rows before it.
            at = at[positions[at] + (SIDE + 1) * sizes[at] <= found[-1].position]
            found = self._splits(at, np.full(len(at), _ease_of_ended(WARM_UP, stop)), found)
        # The next block may make a better split of one whose side has only just filled.
        return list(takewhile(lambda f: stop - f.position >= (SIDE + 1.5) * f.size, found))

    def _splits(self, at: Ints, ease: Floats, found: list[Finding]) -> list[Finding]:
        """`found`, and the splits at the places `at` that stand out and keep clear of them."""
        settled, _, _, stop, budget, final = self.task
        sizes, positions = self.blocks.sizes[at], self.blocks.positions[at]
        unknown = min(_WIDE * (len(self.blocks.units) - 1), _MAX_WIDE) * np.exp(-stop / _YOUNG)
        eases = np.tile(ease.astype(np.float32), (len(self.cyclic), len(KINDS), 1))
        squares = self.contrasts.squares[:, LEVEL, at]
        eases[:, LEVEL] *= sharpness(self.levels[0], self.blocks.units, positions, sizes, squares)
        eases[self.cyclic, LEVEL + 1 :] /= _RESIDUE
        ratios = ratios_at(self.blocks, self.contrasts, self.peaks, at, eases, unknown)
        # A change sets many a feature swinging, so a slope must have lasted to have a corner.
        lasted = (positions >= settled + 2 * SIDE * sizes) | (settled == 0)
        shortest = min(_SLOPE_ROWS, stop / _SLOPE_PARTS) if final else _SLOPE_ROWS
        ratios[:, TREND] *= lasted & (SIDE * sizes >= shortest)
        scores, bar = scores_of(ratios), _BAR * (budget / _BAR_BUDGET) ** _BAR_POWER
        found = list(found)
        for i in np.argsort(-scores, kind="stable")[: np.count_nonzero(scores > bar)]:
            size, position = int(sizes[i]), int(positions[i])
            if all(_apart(position + size // 2, size, other) for other in found):
                rough = Finding(position, size=size, ratios=ratios[..., i])
                finding = pinpoint(self.levels, rough, self.blocks.grains, settled)
                if finding and all(_apart(finding.position, 1, other) for other in found):
                    found.append(finding)
        return sorted(found, key=lambda finding: finding.position)


def _ease_of_ended(long: int, n_rows: int) -> float:
    return float(max(long / n_rows, 1) ** _SHORT_POWER)


def _apart(position: int, size: int, better: Finding) -> bool:
    needed = max(_APART * min(size, better.size), _CLEAR * size, better.echo, MIN_SEGMENT)
    return abs(position - better.position) >= needed


def merged(fine: list[Finding], coarse: list[Finding]) -> list[Finding]:
    """Both in order, without the `coarse` findings that are one of the more exact `fine` ones."""
    clear = [
        f
        for f in coarse
        if all(abs(f.position - g.position) >= max(_CLEAR / 2 * f.size, MIN_SEGMENT) for g in fine)
    ]
    return sorted(fine + clear, key=lambda finding: finding.position)
