"""Tell from two samples of losses whether the second is worse."""

import math
from typing import NamedTuple, Self

import numpy as np

from .._arrays.types import Floats

FEWEST_LABELS = 10
"""With fewer on a side, the normal law of a mean is no guide."""

_SURE_HARM = 3.5
"""Standard errors. Asked after each 10 of 4,000 labels, a steady error rate passes it once in 400
simulated drifts."""

_SURE_NO_HARM = 2
"""Standard errors. This verdict stops no job, and more labels can overturn it."""

_LEAST_HARM = 0.05
"""A rise by less than this share of the loss is no harm, however many labels prove it."""

_RULED_OUT = 0.25
"""A drift is harmless once the labels rule out a rise by this share of the loss."""

_CUTS = 8
"""The latest rows have the fewest labels, so this many shorter stretches are tried too."""

_HIGHEST_CORRELATION = 0.95
"""Errors that run in spells widen a standard error at most 6 times."""


class Sample(NamedTuple):
    """Consecutive losses: their number, their mean, and sums over their deviations from it."""

    n: int = 0
    mean: float = 0.0
    squares: float = 0.0
    lagged: float = 0.0
    """The sum of the products of neighbours."""

    @classmethod
    def of(cls, losses: Floats) -> Self:
        if not len(losses):
            return cls()
        deviations = losses - (mean := float(losses.mean()))
        lagged = deviations[1:] @ deviations[:-1]
        return cls(len(losses), mean, float(deviations @ deviations), float(lagged))

    def joined(self, other: "Sample") -> "Sample":
        """Both as one sample, by the update of Chan, Golub and LeVeque."""
        if not other.n:
            return self
        n, gap = self.n + other.n, other.mean - self.mean
        squares = self.squares + other.squares + gap * gap * self.n * other.n / n
        return Sample(n, self.mean + gap * other.n / n, squares, self.lagged + other.lagged)


def pooled_error(before: Sample, after: Sample) -> float:
    """The standard error of the difference of the means, if nothing has changed."""
    both = before.joined(after)
    return math.sqrt(both.squares / both.n * (1 / before.n + 1 / after.n))


def is_harmful(before: Sample, after: Sample) -> bool | None:
    """Whether the loss rose, or `None` if the samples cannot tell."""
    if min(before.n, after.n) < FEWEST_LABELS:
        return None
    rise, error = after.mean - before.mean, _standard_error(before, after)
    if rise > max(_SURE_HARM * error, _LEAST_HARM * abs(before.mean)):
        return True
    if rise + _SURE_NO_HARM * error <= _RULED_OUT * abs(before.mean):
        return False
    return None


def harm_in_advance(before: Sample, losses: Floats, usual_share: float) -> Sample | None:
    """The first of `losses`, if they show harm even though every label still to come has no loss.

    `losses` is NaN where a label is missing, and `usual_share` of the rows get one in the end.
    """
    if np.any(losses < 0):  # Then no loss is not the best that can happen.
        return None
    for stop in np.linspace(len(losses), 0, _CUTS, endpoint=False, dtype=int).tolist():
        known = Sample.of(losses[:stop][~np.isnan(losses[:stop])])
        to_come = Sample(n=max(round(usual_share * stop) - known.n, 0))
        if known.n >= FEWEST_LABELS and is_harmful(before, known.joined(to_come)):
            return known
    return None


def _standard_error(before: Sample, after: Sample) -> float:
    """The larger of Welch's and the pooled one, widened where errors come in spells."""
    welch = math.sqrt(before.squares / before.n**2 + after.squares / after.n**2)
    squares = before.squares + after.squares
    correlation = (before.lagged + after.lagged) / squares if squares else 0.0
    correlation = min(max(correlation, 0), _HIGHEST_CORRELATION)
    # The variance of a mean under a first-order autoregression.
    inflation = (1 + correlation) / (1 - correlation)
    return max(welch, pooled_error(before, after)) * math.sqrt(inflation)
