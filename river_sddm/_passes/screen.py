"""A cheap look at the rows between two passes. It decides nothing: it calls the next pass early."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._arrays.ranks import median
from .._arrays.series import blocks, prefix_sums
from .._arrays.types import Floats
from .._rows.matrix import Matrix
from .._rows.values import NUMBER, TEXT, VECTOR
from .._rows.window import Name
from .._saved.arrays import Arrays

TICK = 10
"""Rows between looks."""

_TICKS = np.arange(1, 7)
"""The stretches that are looked at, in ticks."""

_ONES, _SHIFT = np.ones(TICK, np.float32), np.eye(len(_TICKS), k=1, dtype=np.float32)

_ROWS = 400
"""The latest rows of the window say what is usual."""

_CLIP = 3
"""Standard deviations at which a value is cut off, so that a spike calls no pass."""

_ODDS = 100
"""On independent rows, about one look in this many calls a pass in vain."""

_RECORD = 1.2
"""A stretch must also lie this many times as far out as any in the usual rows."""

_MAX_RELATED = 32
"""Up to this many columns, each is also predicted from the others."""


@dataclass(frozen=True)
class Screen(Arrays):
    """What is usual for each trait of a row, and the traits' sums over the last 1, 2, ... ticks.

    `names` say where the window keeps each column, and `codes` which category each of the
    first ones indicates.
    """

    names: tuple[Name, ...]
    codes: Floats
    centres: Floats
    gains: Floats
    errors: Floats
    means: Floats
    limits: Floats
    sums: Floats

    @classmethod
    def fit(cls, matrix: Matrix, n_rows: int) -> Self | None:
        """From the last `n_rows` of the window, if they are enough and hold numbers or text."""
        columns = list(enumerate(matrix.columns))
        shares = [(j, c.key, c.of) for j, c in columns if c.measure == "share" and c.of is not None]
        levels = [(j, c.key, c.of) for j, c in columns if c.measure == "level"]
        js = [j for j, _, _ in shares + levels]
        if not js or (n := min(n_rows, matrix.values.shape[1], _ROWS)) < TICK:
            return None
        names = (
            *((key, TEXT) for _, key, _ in shares),
            *((key, NUMBER if of is None else VECTOR + int(of)) for _, key, of in levels),
        )
        codes = np.array([code for _, _, code in shares], dtype=float)
        X = matrix.values[js, -n:] / 4
        centres = np.nan_to_num(median(X))[:, None]
        X = np.where(X == X, X - centres, 0)
        sizes = np.abs(X)
        sizes = np.minimum(sizes, np.sort(sizes)[:, [-1 - n // 50]])
        gains = 1 / np.maximum((sizes / n).sum(axis=1, keepdims=True) * 1.25, 1e-300)
        Z = _scores(X, gains)
        errors = np.empty((0, len(Z)), np.float32)
        if 1 < len(Z) <= min(_MAX_RELATED, n / 4):
            errors = np.linalg.inv(
                Z @ Z.T / n - np.outer(mean := Z.mean(axis=1), mean) + 0.02 * np.eye(len(Z))
            ).astype(np.float32)
            errors /= np.sqrt(errors.diagonal())[:, None]

        traits = _traits(Z, errors)
        means = traits.mean(axis=1)
        traits -= means[:, None]
        spread = np.sqrt(np.maximum(np.vecdot(traits, traits) / n, 0.1))[:, None]
        rows = TICK * _TICKS
        limits = spread * np.sqrt(2 * np.log(_ODDS * len(traits)) * rows * (1 + rows / n))
        totals = prefix_sums(blocks(traits, TICK) @ _ONES)
        ends = np.arange(totals.shape[1])
        stretches = totals[:, None] - totals[:, np.maximum(ends - _TICKS[:, None], 0)]
        # The latest stretches may hold the start of a change.
        records = np.abs(stretches[..., : -len(_TICKS)]).max(axis=2, initial=0)
        limits, sums = np.maximum(limits, _RECORD * records), stretches[..., -1].astype(np.float32)
        return cls(names, codes, centres, gains, errors, TICK * means, limits, sums)

    def after(self, rows: Floats) -> tuple[Self, float]:
        """With a tick of `rows` (names, rows), and how far out they lie; 1 is the limit."""
        if len(self.codes):
            rows[: len(self.codes)] = rows[: len(self.codes)] == self.codes[:, None]
        X = rows / 4 - self.centres
        X[X != X] = 0
        new = _traits(_scores(X, self.gains), self.errors) @ _ONES - self.means
        sums = self.sums @ _SHIFT + new[:, None]
        usual = self.names, self.codes, self.centres, self.gains, self.errors, self.means
        return type(self)(*usual, self.limits, sums), float((np.abs(sums) / self.limits).max())


def _scores(X: Floats, gains: Floats) -> Floats:
    reach = _CLIP / gains
    return np.asarray(np.minimum(np.maximum(X, -reach), reach) * gains, np.float32)


def _traits(Z: Floats, errors: Floats) -> Floats:
    """Each column's score and its size, the size of its error, and the mean of those sizes."""
    sizes = np.abs(np.concatenate([Z, errors @ Z]))
    np.minimum(sizes, _CLIP, out=sizes)
    return np.concatenate([Z, sizes, sizes.sum(axis=0, keepdims=True) / len(sizes) ** 0.5])
