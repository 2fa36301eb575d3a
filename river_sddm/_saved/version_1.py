"""Open state of format version 1, which names its classes by their former modules."""

import sys
from importlib import import_module

_MOVED = {
    "_drift": "_reports.drift",
    "_monitor": "_learners.monitor",
    "_race": "_learners.race",
    "_retraining": "_learners.retraining",
}


def serve_old_paths() -> None:
    for old, new in _MOVED.items():
        sys.modules[f"river_sddm.{old}"] = import_module(f"river_sddm.{new}")
