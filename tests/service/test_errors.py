"""Bad input gets an error that names it, and leaves the monitor as it was."""

import pickle

import numpy as np
import pytest

from river_sddm import SDDM, ModelMonitor

X, TWO = {"a": 1.0}, [{"a": 1.0}, {"a": 2.0}]
NAN = float("nan")

OF_CLASSES = {
    "id 'first' is repeated": lambda m: m.predicted(X, 1, id="first"),
    "rows 1 and 2 have it": lambda m: m.predicted_many(TWO, [1, 1], ["b", "b"]),
    "id must be hashable": lambda m: m.predicted(X, 1, id=[1]),
    "id must not be NaN": lambda m: m.predicted(X, 1, id=NAN),
    "label '1' is of another type": lambda m: m.labelled("first", "1"),
    "label 0.5 is no class": lambda m: m.labelled("first", 0.5),
    "label must be one class": lambda m: m.labelled("first", [1, 0]),
    "label 'no' is of another type": lambda m: m.labelled_many(["first"] * 2, [1, "no"]),
    "label 'yes' is of another type": lambda m: m.predicted_many(TWO, [1, 1], y=[1, "yes"]),
    "between 0 and 1, got 1.5": lambda m: m.predicted(X, {1: 1.5, 0: -0.5}),
    "between 0 and 1, got nan": lambda m: m.predicted(X, {1: NAN, 0: NAN}),
    "between 0 and 1, got 80": lambda m: m.predicted_many(TWO, [1, 1], probability=[0.5, 80]),
    "must sum to 1": lambda m: m.predicted(X, {1: 0.9, 0: 0.9}),
    "must be a number, got None": lambda m: m.predicted(X, {1: None, 0: 1}),
    "prediction must be one class": lambda m: m.predicted(X, np.array([0.2, 0.8])),
    "prediction 0.7 is no class": lambda m: m.predicted(X, 0.7),
    "each of 2 rows, got 1": lambda m: m.predicted_many(TWO, [1]),
    "'<loss>' is reserved": lambda m: m.predicted({"<loss>": 1}, 1),
    "feature 'a' holds": lambda m: m.predicted({"a": object()}, 1),
    "feature 'b' holds": lambda m: m.predicted_many([X, {"b": object()}], [1, 1]),
    "t='when' is not among": lambda m: m.predicted_many(TWO, [1, 1], t="when"),
}
OF_NUMBERS = {
    "label 'high' is no number": lambda m: m.labelled("first", "high"),
    "label True is no number": lambda m: m.labelled("first", True),
    "label must be finite": lambda m: m.labelled("first", np.inf),
    "prediction must be finite": lambda m: m.predicted(X, np.inf),
    "predictions are numbers": lambda m: m.predicted(X, {1: 1.0}),
}


@pytest.mark.parametrize("message", OF_CLASSES | OF_NUMBERS)
def test_a_refused_call_changes_nothing(message):
    monitor = ModelMonitor()
    monitor.predicted(X, 1 if message in OF_CLASSES else 0.5, id="first")
    before = pickle.dumps(monitor)
    with pytest.raises((TypeError, ValueError), match=message):
        (OF_CLASSES | OF_NUMBERS)[message](monitor)
    assert pickle.dumps(monitor) == before


def test_a_users_loss_must_be_a_finite_number():
    monitor = ModelMonitor(loss=lambda y, y_pred: NAN)
    monitor.predicted(X, 1)
    with pytest.raises(ValueError, match=r"loss\(0, 1\) must be a finite number"):
        monitor.labelled(0, 0)
    assert monitor.awaits(0)


@pytest.mark.parametrize("options", [{"loss": "mae"}, {"task": "ranking"}, {"max_waiting": 0}])
def test_bad_options(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        ModelMonitor(**options)


def test_a_used_detector_is_refused():
    (detector := SDDM()).update(1.0)
    with pytest.raises(ValueError, match="already seen rows"):
        ModelMonitor(detector)


def test_a_state_that_has_lost_predictions_is_refused():
    (monitor := ModelMonitor()).predicted(X, 1)
    saved = monitor.__getstate__()
    saved["state"]["ledger"]["ids"] = []
    with pytest.raises(ValueError, match=r"damaged.*entries are missing"):
        object.__new__(ModelMonitor).__setstate__(saved)
