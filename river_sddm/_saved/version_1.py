"""Open state of format version 1: raw attributes, under the modules that the classes lived in."""

import sys
from collections import deque
from types import ModuleType
from typing import Any

from . import find_class
from .fields import EXTRA


class _Attributes:
    """Takes the place of a helper class, until `migrate` turns it into fields."""


_ALIASES: dict[str, dict[str, type | None]] = {
    "_drift": {"Drift": None, "Shares": dict},
    "_keyed": {"KeyState": None},
    "_monitor": {"DriftMonitor": None},
    "_race": {"Race": _Attributes, "Slump": _Attributes},
    "_retraining": {
        "Retraining": None,
        "RetrainingClassifier": None,
        "RetrainingRegressor": None,
        "_Challenger": _Attributes,
    },
}
"""The modules that are gone, and what stands for each name; `None` is today's class of that name.

Version 1 also names `_detector.SDDM` and `_per_feature.PerFeature`, which belong here if they move.
"""


def _same(*names: str) -> dict[str, str | None]:
    return {name: name.lstrip("_") for name in names}


_ON_ROWS = _same("ignore") | {"_ignore": "ignored", "_drift_detected": "alarm"}
_WINDOW = (
    _ON_ROWS
    | _same("seed", "batch_size", "_window", "_due", "_last_drifts", "_left_out", "_warned")
    | {"_seed": "drawn_seed", "_warning_detected": "warning"}
)
_TWO_WINDOWS = _WINDOW | _same("window_size", "_old", "_step")
_RETRAINER = _same("model", "detector", "trial_rows", "stand_in")
_FIELDS = {
    "SDDM": _WINDOW
    | _same("window_size", "min_window_size", "kernel", "criterion", "rows_per_false_alarm")
    | _same("min_magnitude", "min_votes")
    | {"_memory": None},
    "MMD": _TWO_WINDOWS | _same("alpha"),
    "KS": _TWO_WINDOWS | _same("alpha"),
    "D3": _TWO_WINDOWS | _same("auc_threshold"),
    "HDDDM": _WINDOW | _same("gamma", "_since", "_distances"),
    "ShapeDD": _WINDOW | _same("window_size", "alpha", "_last"),
    "PerFeature": _ON_ROWS | _same("detector", "_clones", "_skipped", "_drifted"),
    "DriftMonitor": _same("detector", "include_label", "on_drift"),
    "RetrainingClassifier": _RETRAINER | _same("_labels"),
    "RetrainingRegressor": _RETRAINER,
    "KeyState": _same("detector", "last"),
    "Drift": _same("index", "detected_at", "time", "features", "magnitude"),
    "Retraining": _same("drift", "swapped_at", "reverted_at", "pending"),
}
"""By class, the field for each attribute that keeps its value; `None` drops the attribute."""


class _OldModule(ModuleType):
    """Imports a class only once a pickle asks for it."""

    def __getattr__(self, name: str) -> type | None:
        classes = _ALIASES[self.__name__.removeprefix("river_sddm.")]
        if name not in classes:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return classes[name] or find_class(name)


def serve_old_paths() -> None:
    """Let pickle import the modules that are gone."""
    for old in _ALIASES:
        sys.modules[f"river_sddm.{old}"] = _OldModule(f"river_sddm.{old}")


def with_version(name: str, saved: Any) -> Any:
    """`saved` under a format version, which two classes went without."""
    bare = name in ("Drift", "Retraining") and isinstance(saved, dict) and "format" not in saved
    return {"format": 1, "state": saved} if bare else saved


def migrate(name: str, attributes: dict[str, Any]) -> dict[str, Any]:
    """The fields of version 2 for the attributes of the class `name`."""
    rest, state = dict(attributes), {}
    for attribute, field in _FIELDS[name].items():
        if attribute in rest:
            value = rest.pop(attribute)
            if field:
                state[field] = value
    if name == "SDDM":
        state["ballot"] = _ballot(*rest.pop("_ballot"))
    elif name in ("RetrainingClassifier", "RetrainingRegressor"):
        state |= _retrainer(rest)
    if "labels" in state:
        state["labels"] = _categories(state["labels"], state["replay"]["lessons"]["items"])
    return state | {EXTRA: rest}


def _ballot(passes: tuple[tuple[Any, ...], ...], settled: int) -> dict[str, Any]:
    named = [{"start": start, "stop": stop, "found": found} for start, stop, found in passes]
    return {"passes": named, "settled": settled}


def _retrainer(rest: dict[str, Any]) -> dict[str, Any]:
    """Take a retrainer's own state out of `rest`."""
    rows = rest.pop("_buffer")
    lessons = [{"x": x, "y": y, "keywords": keywords} for x, y, keywords in rows]
    return {
        "replay": {
            "lessons": {"size": rows.maxlen, "items": lessons},
            "losses": _latest(rest.pop("_losses")),
        },
        "history": _latest(rest.pop("_history")),
        "rival": _challenger(rest.pop("_rival")),
        "relief": {
            "slump": vars(rest.pop("_slump")),
            "stand_in": _challenger(rest.pop("_stand_in")),
        },
    }


def _categories(labels: dict[Any, None], lessons: list[dict[str, Any]]) -> dict[Any, str]:
    """The text under which the window holds each class: that of its latest spelling, 1 or 1.0."""
    return {y: f"class {y}" for y in (*labels, *(lesson["y"] for lesson in lessons))}


def _challenger(old: Any) -> dict[str, Any] | None:
    if old is None:
        return None
    return {**vars(old), "losses": _latest(old.losses), "race": vars(old.race)}


def _latest(values: deque[Any]) -> dict[str, Any]:
    return {"size": values.maxlen, "items": list(values)}
