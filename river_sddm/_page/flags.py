"""Labels above a panel, as flags that touch neither each other nor the panel's ends."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.textpath import text_to_path

LANES, LANE_POINTS = 3, 12
_SIZE, _INDENT, _MARGIN = 8, 2, 8
"""In points: the font, the space between a pole and its text, and that around a flag."""
_SLACK = 1.1
"""Hinting makes text a little wider at low resolutions."""


class _Flag(NamedTuple):
    pole: float
    lane: int
    left: float
    right: float

    def blocks(self, other: "_Flag") -> bool:
        """Whether this text is in the way of the other's text or pole."""
        left, right = self.left - _MARGIN, self.right + _MARGIN
        if self.lane == other.lane:
            return left < other.right and other.left < right
        return self.lane < other.lane and self.left - _INDENT < other.pole < self.right + _INDENT


def raise_flags(axes: Axes, labels: Sequence[tuple[float, str]], color: str) -> None:
    """Put each text at its x on axes that are laid out. Those that find no place are left out."""
    width = axes.bbox.width * 72 / axes.figure.dpi
    start, end = axes.get_xlim()
    flags: list[_Flag] = []
    for x, label in labels:
        foot = ((x - start) / (end - start), 1)
        text = axes.annotate(
            label, foot, (0, 0), "axes fraction", "offset points", size=_SIZE, color=color
        )
        text.set(parse_math=False, in_layout=False)
        length = text_to_path.get_text_width_height_descent(label, text.get_fontproperties(), False)
        flag = next(_places(foot[0] * width, _SLACK * length[0], width, flags), None)
        if flag is None:
            text.remove()
            continue
        flags.append(flag)
        side, height = 1 if flag.left == flag.pole else -1, LANE_POINTS * flag.lane
        text.set(position=(side * _INDENT, height + 4), ha="left" if side > 0 else "right")
        line = {"arrowstyle": "-", "color": color, "lw": 0.6, "shrinkA": 0, "shrinkB": 0}
        top = (0, height + LANE_POINTS - 1)
        axes.annotate("", foot, top, "axes fraction", "offset points", line, in_layout=False)


def _places(pole: float, length: float, width: float, taken: list[_Flag]) -> Iterator[_Flag]:
    length += _INDENT
    for lane, (left, right) in product(
        range(LANES), [(pole, pole + length), (pole - length, pole)]
    ):
        flag = _Flag(pole, lane, left, right)
        if (
            left >= 0
            and right <= width
            and not any(flag.blocks(f) or f.blocks(flag) for f in taken)
        ):
            yield flag
