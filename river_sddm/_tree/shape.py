"""Whether a series takes a step, turns a corner, or just follows a line."""

from typing import NamedTuple

import numpy as np

from .._arrays.types import Floats

_SURE = 6
"""The deviance by which a step must beat a corner, and a corner a step."""

_CORNER = 10
"""The deviance by which a step must beat a line. A corner needs both margins."""

_TIE = 2
"""A step that cannot wait for more rows may fall short of the corner by this deviance."""

_OLD = 330
"""By this age a step is as plain as a window will show it, and need only beat the corner."""


class Shapes(NamedTuple):
    """The deviance that each shape explains, and the first value after the best corner.

    `share` is the share of the variance that the best shape explains.
    """

    line: float
    step: float
    corner: float
    at: int
    share: float

    def is_step(self, age: int) -> bool:
        """Whether it is plainly a step, `age` values ago."""
        return self.step > max(self.line + _CORNER, self.corner + _SURE * (age < _OLD))

    @property
    def may_be_step(self) -> bool:
        return self.step > max(self.line, self.corner - _TIE)

    @property
    def is_corner(self) -> bool:
        return self.corner > max(self.line + _CORNER + _SURE, self.step + _SURE)


def shapes_of(y: Floats, margin: int) -> Shapes:
    """Fit each shape to `y`, with `margin` values or more on each side of a step or corner."""
    n, y = len(y), y - y.mean(dtype=float)
    t = np.arange(n) - (n - 1) / 2
    slope = t @ y / (t @ t)
    line = slope * slope * (t @ t)
    k = np.arange(margin, n - margin + 1)
    m = (n - k).astype(float)
    steps = np.square(y.cumsum()[k - 1]) * n / (k * m)
    step, sides = steps.max(), np.split(y, [k[steps.argmax()]])

    # The hinge is 0 before k and then 1, 2, ... m. What it adds to the line has a closed form.
    products = (y - slope * t)[::-1].cumsum().cumsum()[::-1][k]
    total, squares = m * (m + 1) / 2, m * (m + 1) * (2 * m + 1) / 6
    norms = squares - total * total / n - np.square(squares + t[k - 1] * total) / (t @ t)
    gains = products * products / np.maximum(norms, 1e-9)
    corner = line + gains.max()
    rest = max(y @ y - max(step, corner), 0) + 1e-6 * (y @ y)
    # Where the sides differ in noise, the louder one decides how sure a shape can be.
    loudness = [np.square(np.diff(side)).mean() for side in sides]
    noise = (
        rest / n * max(loudness) / (np.square(np.diff(y)).mean() + 1e-300)
        + 1e-3 * rest / n
        + 1e-300
    )
    # The second slope is one more parameter.
    return Shapes(
        line / noise,
        step / noise,
        corner / noise - 1,
        int(k[gains.argmax()]),
        max(step, corner) / (y @ y + 1e-300),
    )
