"""A drift detector for river that watches whole rows and says at which row the stream changed."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._saved.version_1 import serve_old_paths

serve_old_paths()

__all__ = [
    "SDDM",
    "Change",
    "Drift",
    "DriftMonitor",
    "Impact",
    "LeftOutWarning",
    "ModelMonitor",
    "PerKey",
    "Refit",
    "RefittingClassifier",
    "RefittingRegressor",
    "Retraining",
    "RetrainingClassifier",
    "RetrainingRegressor",
    "WindowDetector",
    "find_drifts",
]

if TYPE_CHECKING:
    from ._base import LeftOutWarning, WindowDetector
    from ._detector import SDDM
    from ._learners.history import Retraining
    from ._learners.monitor import DriftMonitor
    from ._learners.retraining import RetrainingClassifier, RetrainingRegressor
    from ._offline import find_drifts
    from ._per_key import PerKey
    from ._refitting.fits import Refit
    from ._refitting.wrappers import RefittingClassifier, RefittingRegressor
    from ._reports.drift import Change, Drift
    from ._reports.impact import Impact
    from ._service.monitor import ModelMonitor
else:
    # Each name is imported at its first use, so that the command's help need not wait for SciPy.
    _HOMES = {
        "SDDM": "_detector",
        "Change": "_reports.drift",
        "Drift": "_reports.drift",
        "DriftMonitor": "_learners.monitor",
        "Impact": "_reports.impact",
        "LeftOutWarning": "_base",
        "ModelMonitor": "_service.monitor",
        "PerKey": "_per_key",
        "Refit": "_refitting.fits",
        "RefittingClassifier": "_refitting.wrappers",
        "RefittingRegressor": "_refitting.wrappers",
        "Retraining": "_learners.history",
        "RetrainingClassifier": "_learners.retraining",
        "RetrainingRegressor": "_learners.retraining",
        "WindowDetector": "_base",
        "find_drifts": "_offline",
    }

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__():
        return sorted({*globals(), *__all__})
