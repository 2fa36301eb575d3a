"""Thin one feature to buckets of rows, so that even a single odd row stays visible."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from .._arrays.types import Floats
from .._reports.drift import Change
from .._reports.impact import LOSS
from .._rows.values import NUMBER, TEXT, VECTOR, Labels
from .._support.text import ARRIVALS, printable, told_apart
from .recording import Column

_MAX_COUNTED = 64
"""Categories that are counted apart, of which the commonest get a lane."""
_MAX_LANES = 7
_MAX_LOSS_STEPS, _MIN_LABELS_A_STEP = 50, 40
"""With 40 labels, an error rate of 20% is off by about 6 points."""
_OTHERS, _PRESENT = "(others)", "has a value"


class Curve(NamedTuple):
    """Numbers: each bucket's mean, its extremes, and one of its values."""

    feature: Hashable
    title: str
    mean: Floats
    low: Floats
    high: Floats
    sample: Floats


class Lanes(NamedTuple):
    """Categories: the share of each bucket's rows, a line of `shares` for each of `labels`."""

    feature: Hashable
    title: str
    labels: list[str]
    shares: Floats


Panel = Curve | Lanes


class Buckets:
    """One feature's sums and extremes, by bucket. A `change` says what must be visible in it."""

    def __init__(self, feature: Hashable, change: Change | None, size: int) -> None:
        self._feature, self._size = feature, size
        kind, of = (change.kind, change.of) if change else (None, None)
        self._shows_presence = kind == "presence"
        self._element = None if kind in ("share", "relation") else of
        self._title = "seconds between rows" if feature == ARRIVALS else printable(feature)
        self._count, self._sum, self._others = np.zeros((3, size))
        self._low, self._high, self._sample = np.full((3, size), np.nan)
        self._named = str(of) if kind == "share" and of is not None else None
        self._texts: dict[str, Floats] = {}

    def add(self, column: Column, labels: Labels, rows: np.ndarray, buckets: np.ndarray) -> None:
        """Count the `rows` of `column`, each in its bucket."""
        if (numbers := self._numbers(column, rows)) is not None:
            known = ~np.isnan(numbers)
            at, numbers = buckets[known], numbers[known]
            np.add.at(self._count, at, 1.0)
            np.add.at(self._sum, at, numbers)
            np.fmin.at(self._low, at, numbers)
            np.fmax.at(self._high, at, numbers)
            self._sample[at] = numbers
        if TEXT in column:
            codes = column[TEXT][rows]
            known = ~np.isnan(codes)
            self._add_texts(codes[known], labels, buckets[known])

    def panel(self, rows: Floats, breaks: np.ndarray) -> Panel | None:
        """What was gathered, if anything.

        `rows` is each bucket's number of rows (NaN for none), and `breaks` are the buckets at
        which a drift begins.
        """
        texts = sum(self._texts.values(), self._others)
        if self._shows_presence:
            shares = (self._count + texts) / rows
            return Lanes(self._feature, self._title, [_PRESENT], shares[None])
        if texts.sum() > self._count.sum() or (self._named is not None and texts.any()):
            return self._lanes(texts, rows)
        if not self._count.any():
            return None
        if self._feature == LOSS:
            steps = _mean_in_steps(self._sum, self._count, breaks)
            return Curve(self._feature, self._title, steps, steps, steps, steps)
        mean = self._sum / np.where(self._count > 0, self._count, np.nan)
        return Curve(self._feature, self._title, mean, self._low, self._high, self._sample)

    def _lanes(self, texts: Floats, rows: Floats) -> Lanes:
        """The category that the drift names, then the commonest, then all others in one."""
        ranked = sorted(self._texts, key=lambda k: (k != self._named, -self._texts[k].sum()))
        labels = told_apart(ranked[:_MAX_LANES])
        counts = [self._texts[label] for label in ranked[:_MAX_LANES]]
        others = texts - sum(counts)
        if others.any():
            labels.append(_OTHERS)
            counts.append(others)
        return Lanes(self._feature, self._title, labels, np.array(counts) / rows)

    def _numbers(self, column: Column, rows: np.ndarray) -> Floats | None:
        """One number a row. Of a vector, that is the element that changed, or else the mean."""
        name = printable(self._feature)
        if self._element is not None and VECTOR + self._element in column:
            self._title = f"{name}[{self._element}]"
            return column[VECTOR + self._element].take(rows)
        if self._element is None and (kinds := [kind for kind in column if kind >= VECTOR]):
            self._title = f"{name} (mean)"
            elements = np.ma.masked_invalid([column[kind][rows] for kind in kinds])
            return np.asarray(elements.mean(axis=0).filled(np.nan))
        return column[NUMBER][rows] if NUMBER in column else None

    def _add_texts(self, codes: Floats, labels: Labels, buckets: np.ndarray) -> None:
        distinct, which, counts = np.unique(codes, return_inverse=True, return_counts=True)
        counted = np.zeros(len(distinct), dtype=bool)
        for i in np.argsort(-counts, kind="stable"):
            label = labels[distinct[i]]
            if label not in self._texts:
                if len(self._texts) >= _MAX_COUNTED and label != self._named:
                    continue
                self._texts[label] = np.zeros(self._size)
            np.add.at(self._texts[label], buckets[which == i], 1.0)
            counted[i] = True
        np.add.at(self._others, buckets[~counted[which]], 1.0)


def _mean_in_steps(sums: Floats, counts: Floats, breaks: np.ndarray) -> Floats:
    """A model's loss tells only as a mean of many labels, and none may reach across a drift."""
    labels_a_step = max(counts.sum() / _MAX_LOSS_STEPS, _MIN_LABELS_A_STEP)
    means = np.full(len(counts), np.nan)
    labelled = np.flatnonzero(counts)
    for concept in np.split(labelled, labelled.searchsorted(breaks)):
        n_steps = max(int(counts[concept].sum() / labels_a_step), 1)
        for step in np.array_split(concept, n_steps):
            if len(step):
                means[step[0] : step[-1] + 1] = sums[step].sum() / counts[step].sum()
    return means
