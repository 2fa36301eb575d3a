"""Every class that can be saved, stopped in the middle of one stream, and how each goes on.

It runs with the code of any release, so that it can write the fixture of each.
"""

import pickle
import warnings
from importlib import import_module

import pandas as pd

import river_sddm
from river_sddm import SDDM, DriftMonitor, RetrainingClassifier, RetrainingRegressor, baselines

from ..helpers import loop, positions, sensor_rows
from .models import EveryHundredth, LastLabel, Majority, Mean, Named

VERSION = SDDM().__getstate__()["format"]
STOP = 340
REPORTED, PENDING, TO_COME = CHANGES = (150, 275, 430)
"""How the changes of the feature "a" stand at the row `STOP`, in version 1."""

EXACT = (
    *("paper", "subclass", "MMD", "KS", "D3", "HDDDM", "ShapeDD", "PerFeature", "PerKey"),
    *("monitor", "classifier", "regressor", "service", "refitting", "refitting numbers"),
)
"""The objects whose results are the same in every release."""

KEY_OPTIONS = {"detector": SDDM(), "features": ["a", "mode"], "order_by": "seq"}

_LABEL_CHANGES = (150, 315)
"""The first makes a retrained model take over. The second starts a stand-in."""

advance = import_module("river_sddm._keyed" if VERSION == 1 else "river_sddm._spark.keyed").advance


def make_rows():
    return [row | {"a": round(row["a"], 3)} for row in sensor_rows(0, 560, CHANGES)]


def make_objects():
    """The objects by name, after the rows before `STOP`."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return _make_objects(make_rows())


def _make_objects(rows):
    small = {"window_size": 40, "ignore": "seq"}
    watch = {"kernel": "rbf", "ignore": ["seq", "b", "mode", "<label>"]}
    objects = {
        "default": SDDM(ignore="seq"),
        "paper": SDDM.from_paper(ignore="seq", seed=None),
        "subclass": Named(due="friday"),
        "MMD": baselines.MMD(**small, alpha=0.01),
        "KS": baselines.KS(**small, batch_size=7),
        "D3": baselines.D3(**small, batch_size=20, auc_threshold=0.75),
        "HDDDM": baselines.HDDDM(batch_size=20, gamma=2.0, ignore="seq"),
        "ShapeDD": baselines.ShapeDD(**small, batch_size=20),
        "PerFeature": baselines.PerFeature(EveryHundredth(), ignore="seq"),
        "monitor": DriftMonitor(SDDM.from_paper(**watch), include_label=True),
        "classifier": RetrainingClassifier(Majority(), SDDM.from_paper(**watch), trial_rows=500),
        "regressor": RetrainingRegressor(Mean(), SDDM.from_paper(**watch)),
    }
    if hasattr(river_sddm, "PerKey"):
        objects["PerKey"] = river_sddm.PerKey(baselines.KS(**small), by="site")
    if hasattr(river_sddm, "ModelMonitor"):
        objects["service"] = river_sddm.ModelMonitor(baselines.KS(**small), max_waiting=200)
    if hasattr(river_sddm, "Refit"):
        for name, kind in [
            ("refitting", river_sddm.RefittingClassifier),
            ("refitting numbers", river_sddm.RefittingRegressor),
        ]:
            objects[name] = kind(LastLabel(), baselines.KS(**small), rows_per_fit=50)
    for one in objects.values():
        feed(one, rows[:STOP])
    alarmed = baselines.KS(window_size=20)
    alarmed.update_many(rows[:STOP])
    key = advance(None, [pd.DataFrame(rows[:STOP])], **KEY_OPTIONS).state
    [event] = objects["classifier"].history
    records = {"Drift": event.drift, "Retraining": event}
    if hasattr(river_sddm, "Change"):
        records["Change"] = river_sddm.Change("share", 0.25, 0.75, "busy")
    if hasattr(river_sddm, "Impact"):
        records["Impact"] = river_sddm.Impact(0.25, None, 3, False, None, "error rate")
    if hasattr(river_sddm, "Refit"):
        records["Refit"] = objects["refitting"].history[-1]
    others = {"alarmed": alarmed, "key": key, "watched": objects["monitor"].detector}
    return objects | others | records


def feed(one, rows):
    """Give an object rows. Returns what it shows after each."""
    shown = []
    for row in rows:
        t = row["seq"]
        level = sum(t >= 10 * change for change in _LABEL_CHANGES)
        if isinstance(one, baselines.PerFeature):
            one.update(row)
        elif type(one).__name__ == "PerKey":
            one.update(row | {"site": t % 20}, t)
        elif hasattr(one, "predicted"):
            one.predicted({"a": row["a"]}, {"x": 0.75, "y": 0.25}, id=f"r{t}", t=t)
            one.labelled(f"r{t - 500}", "xyz"[level])
        elif hasattr(one, "update"):
            one.update(row, t)
        elif type(one).__name__ == "RefittingRegressor":
            one.learn_one({"a": row["a"]}, 10 * level + t % 30 / 30, t=t)
        elif isinstance(one, RetrainingRegressor):
            one.learn_one({"a": row["a"]}, 10 * level + t % 30 / 30, t=t, w=1 + t % 20)
        else:
            one.learn_one({"a": row["a"]}, "xyz"[level], t=t)
        shown.append(facts(one))
    return shown


def facts(one):
    """What the public attributes show, as built-in values."""
    if isinstance(one, tuple):
        return [facts(item) for item in one]
    names = [name for name in _SHOWN if hasattr(one, name)]
    if isinstance(one, str) or not names:
        return one
    shown = {name: facts(getattr(one, name)) for name in names}
    if hasattr(one, "n_fits"):
        shown["prediction"] = one.predict_one({})
    elif hasattr(one, "predictor"):
        shown["stand-in leads"] = one.predictor is not one.model
        shown["models"] = [repr(vars(model)) for model in (one.model, one.predictor)]
    if isinstance(one, RetrainingClassifier):
        shown["probabilities"] = one.predict_proba_one({})
    return shown


_SHOWN = (
    *("n_seen", "drift_detected", "warning_detected", "last_drifts", "drifted", "window", "due"),
    *("detector", "history", "last", "drift", "swapped_at", "reverted_at", "pending"),
    *("index", "detected_at", "time", "kind", "before", "after", "of"),
    *("n_waiting", "n_labelled", "n_unmatched", "drifts", "harmful"),
    *("n_fits", "start", "stop", "span", "served_at"),
)


def go_on(one, rest):
    """What an object shows on the rest of the stream: at each alarm, and at every tenth row."""
    shown = enumerate(feed(one, rest))
    return [entry for i, entry in shown if i % 10 == 0 or alarms(entry)]


def alarms(entry):
    return entry.get("drift_detected") or entry.get("detector", {}).get("drift_detected")


def make_fixture():
    """The pickled objects, what they show and have reported, and what `EXACT` shows later."""
    rows, objects = make_rows(), make_objects()
    saved, now = pickle.dumps(objects), {name: facts(one) for name, one in objects.items()}
    later = {name: go_on(objects[name], rows[STOP:]) for name in EXACT if name in objects}
    reported = {
        "default": positions(loop(SDDM(ignore="seq"), rows[:STOP], range(0, 10 * STOP, 10))),
        "key": positions(objects["key"].detector.last_drifts),
    }
    rest = rows[STOP:]
    return {"objects": saved, "now": now, "reported": reported, "rest": rest, "later": later}
