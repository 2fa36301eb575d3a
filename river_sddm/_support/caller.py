"""Point a warning at the user's line, however deep in the package it is raised."""

import sys
from types import FrameType


def caller_level() -> int:
    """The `stacklevel` of the first frame outside this package, for the function that asks."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__name__", "").startswith("river_sddm."):
        frame, level = frame.f_back, level + 1
    return level
