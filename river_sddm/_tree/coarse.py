"""The tree over blocks: the best split at any size first, then the best that keeps clear of it."""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from .._arrays.types import Bools, Floats, Ints
from .._spectral.blocks import LEVEL, TREND, BlockViews
from .._time.history import MEAN, MOVE, VARIANCE, Blocks
from .contrasts import MIN_SIDE, SIDE, Contrasts
from .finding import Finding, Task
from .peaks import Peaks
from .regression import MIN_SEGMENT
from .shape import shapes_of
from .significance import WARM_UP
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

_AGE = 24
"""Blocks after which a split has had its chance."""

_SHORT, _SHORT_POWER = 2000, 0.75
"""A finished stream of fewer rows is judged as its plot would be, where less stands out."""

_APART, _CLEAR = 7, 4.5
"""Blocks between two splits: of the finer one's size, and of the size of the one that yields."""

_GRAINY = 1.2
"""A feature whose grain is this many standard deviations is a flag or a count of rare events."""

_FIRST_BLOCK = 16
"""A slope from the start is reported at the second block whose time is kept."""

_CLEAN = 0.6
"""A corner that explains this share of a level is the change, whichever view saw it first."""

_SLOPE_ROWS, _SLOPE_PARTS = 80, 12
"""A slope lasts this many rows, or in a finished stream such a part of it if that is less."""

_SLOW = 32
"""From this size up, a change of level may be a slope."""


@dataclass(frozen=True)
class CoarseTree:
    """Over the `levels` of the history, laid out as `blocks`."""

    levels: list[Blocks]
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
        ratios = ratios_at(self.blocks, self.contrasts, self.peaks, at, ease, unknown)
        # A change sets many a feature swinging, so a slope must have lasted to have a corner.
        lasted = (positions >= settled + 2 * SIDE * sizes) | (settled == 0)
        ratios[:, TREND] *= lasted & (
            SIDE * sizes
            >= min(_SLOPE_ROWS, stop / _SLOPE_PARTS) * final + _SLOPE_ROWS * (not final)
        )
        scores, bar = scores_of(ratios), _BAR * (budget / _BAR_BUDGET) ** _BAR_POWER
        found = list(found)
        for i in np.argsort(-scores, kind="stable")[: np.count_nonzero(scores > bar)]:
            size, position = int(sizes[i]), int(positions[i])
            if all(_apart(position + size // 2, size, other) for other in found):
                finding = self._locate(position, size, ratios[..., i], settled)
                if finding and all(_apart(finding.position, 1, other) for other in found):
                    found.append(finding)
        return sorted(found, key=lambda finding: finding.position)

    def _locate(self, position: int, size: int, ratios: Floats, settled: int) -> Finding | None:
        """The exact row of the split at the block from `position`; `None` if it is only a line."""
        start, stop = max(position - SIDE * size, 0), position + (SIDE + 1) * size
        column, kind = np.unravel_index(ratios.argmax(), ratios.shape)
        if position < 0 or (kind == TREND and position <= size and not settled):
            return Finding(max(self._finest(0, size).size, _FIRST_BLOCK), True, size, ratios)
        if kind == TREND or size >= _SLOW:
            reach = 0 if kind == TREND else 2 * SIDE * size
            fine = self._finest(start, size).between(max(start - reach, settled), stop + reach)
            y = fine.summary[column, MEAN]
            first, y = fine.stop - fine.size * int((y == y).sum()), y[y == y]
            if len(y) >= 2 * MIN_SIDE:
                shapes = shapes_of(y, 2)
                plain = shapes.is_corner and (kind == LEVEL or shapes.share > _CLEAN)
                if plain or (kind == TREND and shapes.corner > shapes.step):
                    return Finding(first + fine.size * shapes.at, True, size, ratios)
                if kind in (LEVEL, TREND) and shapes.step < max(shapes.line, shapes.corner):
                    return None
        strengths = ratios.max(axis=1)
        leading = np.argsort(-strengths, kind="stable")[:4]
        leading = leading[strengths[leading] > 0.3 * strengths.max()]
        own = self.levels[size.bit_length() - 1]
        sides = own.between(start, position), own.between(position + size, stop)
        near = self._finest(position - size, size).between(position - 2 * size, position + 3 * size)
        return Finding(
            likeliest_cut(near, *sides, leading, self.blocks.grains[leading] > _GRAINY),
            False,
            size,
            ratios,
        )

    def _finest(self, position: int, size: int) -> Blocks:
        """The finest blocks that reach back to `position`."""
        return next(b for b in self.levels if b.start <= position or b.size == size)


def likeliest_cut(near: Blocks, before: Blocks, after: Blocks, columns: Ints, grainy: Bools) -> int:
    """Where the blocks `near` a split turn from being like those `before` to like those `after`."""
    x = near.summary[columns]
    sides = [_moments(side.summary[columns]) for side in (before, after)]
    (mean, variance, move), (other_mean, other_variance, other_move) = sides
    floors = 0.01 * (variance + other_variance + np.square(mean - other_mean) / 2) + 1e-60
    move_floors = 0.01 * (move + other_move) + 1e-60
    before_costs, after_costs = (
        _surprise(np.square(x[:, MEAN] - mean) + x[:, VARIANCE], variance + floors)
        + _surprise(np.square(x[:, MOVE]), move + move_floors) / 2
        for mean, variance, move in sides
    )
    # Of a feature that moves in whole steps, it is the rare values that tell.
    shift = (
        (mean - other_mean)
        * (x[:, MEAN] - (mean + other_mean) / 2)
        / (variance + other_variance + floors)
        * 2
    )
    evidence = np.nansum(
        np.where(grainy[:, None], shift, after_costs - before_costs), axis=0
    ).cumsum()
    return near.start + near.size * int(np.append(0, evidence).argmax())


def _moments(summary: Floats) -> tuple[Floats, Floats, Floats]:
    """Each column's mean, variance and mean squared move."""
    present = summary == summary
    mean, move, variance = (np.nansum(summary, axis=2) / np.maximum(present.sum(axis=2), 1)).T
    between = np.nansum(np.square(summary[:, MEAN] - mean[:, None]), axis=1)
    variance += between / np.maximum(present[:, MEAN].sum(axis=1), 1)
    return mean[:, None], variance[:, None], np.pi / 2 * np.square(move[:, None])


def _surprise(squares: Floats, variance: Floats) -> Floats:
    """Less the log-likelihood under Student's law, which a spike does not sway."""
    return np.asarray(np.log(variance) / 2 + 2.5 * np.log1p(squares / variance / 3))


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
