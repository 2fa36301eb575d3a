"""A drift detector for river that watches whole rows and says at which row the stream changed."""

from ._detector import SDDM
from ._drift import Drift
from ._monitor import DriftMonitor
from ._offline import find_drifts
from ._retraining import RetrainingClassifier, RetrainingRegressor

__all__ = [
    "SDDM",
    "Drift",
    "DriftMonitor",
    "RetrainingClassifier",
    "RetrainingRegressor",
    "find_drifts",
]
