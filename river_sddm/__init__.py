"""A drift detector for river that watches whole rows and says at which row the stream changed."""

from ._base import LeftOutWarning, WindowDetector
from ._detector import SDDM
from ._learners.monitor import DriftMonitor
from ._learners.retraining import Retraining, RetrainingClassifier, RetrainingRegressor
from ._offline import find_drifts
from ._reports.drift import Change, Drift
from ._saved.version_1 import serve_old_paths

serve_old_paths()

__all__ = [
    "SDDM",
    "Change",
    "Drift",
    "DriftMonitor",
    "LeftOutWarning",
    "Retraining",
    "RetrainingClassifier",
    "RetrainingRegressor",
    "WindowDetector",
    "find_drifts",
]
