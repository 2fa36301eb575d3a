"""Labels above a panel, as flags that touch neither each other nor the panel's ends."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

LANES, LANE_POINTS = 3, 12
_POINTS_AN_INCH = 72
_SIZE, _INDENT, _MARGIN = 8, 2, 8
"""In points: the font, the space between a pole and its text, and that around a flag."""
_SLACK = 1.1
"""Hinting makes text a little wider at low resolutions."""


class _Flag(NamedTuple):
    text: str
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


def raise_flags(axes: Axes, labels: Sequence[tuple[float, list[str]]], color: str) -> None:
    """At each x of axes that are laid out, put the first of its texts that finds a place."""
    width = axes.bbox.width * _POINTS_AN_INCH / axes.figure.dpi
    start, end = axes.get_xlim()
    # From the top down, as a text blocks the poles of all the lanes above it.
    lanes = range(min(len(labels), LANES))[::-1]
    flags: list[_Flag] = []
    for x, texts in labels:
        foot = (x - start) / (end - start)
        for flag in _places(texts, foot * width, lanes):
            is_inside = flag.left >= 0 and flag.right <= width
            if is_inside and not any(flag.blocks(other) or other.blocks(flag) for other in flags):
                flags.append(flag)
                _draw(axes, flag, foot, color)
                break


def _draw(axes: Axes, flag: _Flag, foot: float, color: str) -> None:
    units, height = ("axes fraction", "offset points"), LANE_POINTS * flag.lane
    side, indent = ("left", _INDENT) if flag.left == flag.pole else ("right", -_INDENT)
    text = axes.annotate(flag.text, (foot, 1), (indent, height + 4), *units)
    text.set(ha=side, size=_SIZE, color=color, parse_math=False, in_layout=False)
    line = {"arrowstyle": "-", "color": color, "lw": 0.6, "shrinkA": 0, "shrinkB": 0}
    pole = axes.annotate("", (foot, 1), (0, height + LANE_POINTS - 1), *units, line)
    pole.set_in_layout(False)


def _places(texts: list[str], pole: float, lanes: range) -> Iterator[_Flag]:
    """Each text in each lane, to the right and to the left of its pole."""
    font = FontProperties(size=_SIZE)
    for text in texts:
        length, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
        length = _SLACK * length + _INDENT
        for lane in lanes:
            yield _Flag(text, pole, lane, pole, pole + length)
            yield _Flag(text, pole, lane, pole - length, pole)
