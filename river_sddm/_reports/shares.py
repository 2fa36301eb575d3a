"""Which category or presence of a feature a person would name first."""

import numpy as np

from .._arrays.types import Floats
from .._rows.values import TEXT, Labels
from .._rows.window import Columns
from .drift import Change

_NEW = 0.2
"""A category is new if its share was less than this share of what it is now."""

_ENOUGH = 0.4
"""A new category, or a gap, is named if it makes this share of the largest move."""

_NUMBER, _MISSING = -1, -2
"""Codes beside those of texts, which are never negative."""


def codes_of(cells: Columns, key: object, start: int, n: int) -> Floats:
    """For `n` rows from `start`: its text's code, or that it has a number or nothing."""
    codes = np.full(n, float(_MISSING))
    for (name, kind), (positions, values) in cells.items():
        if name == key:
            codes[positions - start] = values if kind == TEXT else _NUMBER
    return codes


def share_change(before: Floats, after: Floats, labels: Labels, hint: float | None) -> Change:
    """From the codes on both sides. Of two categories that mirror each other, `hint` is named."""
    codes, which = np.unique(np.append(before, after), return_inverse=True)
    old, new = (
        np.bincount(side, minlength=len(codes)) / len(side)
        for side in np.split(which, [len(before)])
    )
    moves, texts = np.abs(new - old), codes >= 0
    least = _ENOUGH * moves.max()
    if codes[0] == _MISSING and moves[0] >= max(least, moves[texts].max(initial=0) - 1e-9):
        return Change("presence", float(1 - old[0]), float(1 - new[0]))
    if not texts.any():
        return Change("presence", 1.0, 1.0)
    fresh = texts & (old < _NEW * new) & (moves >= least)
    rank = np.where(texts, moves + fresh + 1e-9 * (codes == hint), -1)
    j = int(rank.argmax())
    if moves[j] >= least:
        return Change("share", float(old[j]), float(new[j]), labels[codes[j]])
    # Many texts, such as error messages, have taken the place of numbers, or have made way.
    return Change("share", float(old[texts].sum()), float(new[texts].sum()))
