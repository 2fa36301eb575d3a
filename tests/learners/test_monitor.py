"""A monitor wherever river clones, copies or wraps it."""

import copy
import pickle
import threading

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from river import anomaly, compose, ensemble, naive_bayes, preprocessing

from river_sddm import SDDM, DriftMonitor, PerKey, RetrainingClassifier

from ..helpers import dicts, near, shifted

Bayes, Scaler = naive_bayes.GaussianNB, preprocessing.StandardScaler
ROWS = dicts(shifted(n=500, width=2, at=(300,), size=8))


class Alerts:
    """Holds a lock, so that it cannot be copied."""

    def __init__(self):
        self.lock, self.drifts = threading.Lock(), []

    def add(self, drift):
        self.drifts.append(drift)


def teach(model):
    for x in ROWS:
        model.learn_one(x, x["b"] > 0)


@pytest.mark.parametrize(
    "duplicate",
    [
        lambda model: model.clone(),
        lambda model: model.clone(include_attributes=True),
        lambda model: RetrainingClassifier(model).clone(),
        lambda model: ensemble.VotingClassifier([model, Bayes()]).clone(),
        copy.deepcopy,
    ],
    ids=["clone", "with attributes", "in a retrainer", "in a list", "deepcopy"],
)
def test_a_duplicate_has_its_own_detector_and_the_same_callback(duplicate):
    alerts, detector = Alerts(), SDDM()
    teach(duplicate(DriftMonitor(detector, on_drift=alerts.add) | Bayes()))
    assert near(alerts.drifts, [300]) and detector.n_seen == 0


def test_a_clone_takes_a_new_callback():
    alerts = Alerts()
    assert DriftMonitor(on_drift=print).clone({"on_drift": alerts.add}).on_drift == alerts.add


def test_a_callback_is_copied_with_the_object_that_holds_its_monitor():
    class App:
        def __init__(self):
            self.monitor = DriftMonitor(on_drift=self.alert)

        def alert(self, drift):
            pass

    twin = copy.deepcopy(App())
    assert twin.monitor.on_drift == twin.alert


@pytest.mark.parametrize("resume", [False, True])
def test_inside_a_retrainer_it_sees_each_row_once(resume):
    found = []
    kept = (found, SDDM())
    kept += (RetrainingClassifier(DriftMonitor(kept[1], on_drift=found.append) | Bayes()),)
    for i, x in enumerate(dicts(shifted(n=1100, width=2, at=(400, 800), size=8))):
        if resume and i % 20 == 0:
            kept = pickle.loads(pickle.dumps(kept))
        kept[2].learn_one(x, (x["b"] > 0) != (400 <= i < 800))
    found, detector, model = kept
    assert model.history[0].swapped and near(found, [400, 800]) and detector.n_seen == 1100


def test_one_detector_for_monitor_and_retrainer_is_refused():
    detector = SDDM()
    with pytest.raises(ValueError, match="give each its own"):
        RetrainingClassifier(DriftMonitor(detector) | Bayes(), detector)


@pytest.mark.parametrize(
    "build",
    [
        lambda monitor: monitor + Scaler(),
        lambda monitor: Scaler() + monitor | Bayes(),
        lambda monitor: (monitor | Scaler()) + compose.Select("a") | Bayes(),
        lambda monitor: compose.Pipeline([Scaler(), monitor], Bayes()),
    ],
    ids=["alone", "in a pipeline", "in a branch", "as a list"],
)
def test_in_a_union_it_feeds_the_users_detector_the_label(build):
    found, detector = [], SDDM(ignore="a")
    model = build(DriftMonitor(detector, include_label=True, on_drift=found.append))
    for one in (model.clone(), model):
        for i, x in enumerate(ROWS):
            one.learn_one(x, i >= 300)
    assert detector.n_seen == 500 and near(found, [300, 300])


def filtered(monitor):
    scorer = monitor | preprocessing.MinMaxScaler() | anomaly.HalfSpaceTrees(2, 3, seed=0)
    return anomaly.QuantileFilter(scorer, q=0.95, protect_anomaly_detector=False) | Bayes()


def test_inside_an_anomaly_filter_it_sees_each_row_once():
    found, detector = [], SDDM()
    teach(filtered(DriftMonitor(detector, on_drift=found.append)))
    assert detector.n_seen == 500 and near(found, [300])


def test_inside_an_anomaly_filter_it_refuses_to_wait_for_a_label():
    with pytest.raises(ValueError, match="anomaly filter gets no label"):
        teach(filtered(DriftMonitor(include_label=True)))


LABELS = [i >= 300 for i in range(500)]


@pytest.mark.parametrize(
    ("X", "y", "name"),
    [
        (pa.RecordBatch.from_pylist(ROWS), pa.array(LABELS), "<label>"),
        (pa.Table.from_pylist(ROWS), pa.chunked_array([map(str, LABELS)]), "<label>"),
        (pd.DataFrame(ROWS), pd.DataFrame({"p": LABELS}), "<label>[p]"),
        (pd.DataFrame(ROWS), pd.Series(LABELS).to_numpy(), "<label>"),
    ],
    ids=["record batch", "table", "outputs", "array"],
)
def test_learn_many_takes_labels_in_any_form(X, y, name):
    monitor = DriftMonitor(SDDM(ignore=["a", "b"]), include_label=True)
    monitor.learn_many(X, y)
    drifts = monitor.detector.last_drifts
    assert near(drifts, [300]) and list(drifts[0].features) == [name]


@pytest.mark.parametrize("include_label", [False, True])
def test_learn_many_takes_the_times_of_the_index(include_label):
    X = pd.DataFrame(ROWS, pd.date_range("2025-01-06", periods=500, freq="s"))
    monitor = DriftMonitor(include_label=include_label)
    monitor.learn_many(X, LABELS)
    [drift] = monitor.detector.last_drifts
    assert drift.time == X.index[drift.index]


def by_region():
    """Only the south changes."""
    still = dicts(shifted(seed=1, n=500, width=2, at=()))
    pairs = zip(still, ROWS, strict=True)
    return [x | {"region": r} for xs in pairs for x, r in zip(xs, ("north", "south"), strict=True)]


@pytest.mark.parametrize("include_label", [False, True])
def test_a_model_is_watched_by_segment(include_label):
    found = []
    monitor = DriftMonitor(PerKey(by="region"), include_label=include_label, on_drift=found.append)
    model = (monitor | compose.Discard("region") | Bayes()).clone()
    for x in by_region():
        model.learn_one(x, x["b"] > 0)
    assert near(found, [300]) and found[0].key == "south" and monitor.detector.n_seen == 0

    frame = pd.DataFrame(by_region()).set_index("region")
    monitor.on_drift = None
    monitor.learn_many(frame[:400], frame.b[:400] > 0)
    monitor = pickle.loads(pickle.dumps(monitor))
    monitor.learn_many(frame[400:], frame.b[400:] > 0)
    assert list(monitor.detector.last_drifts) == found


@pytest.mark.parametrize("form", [list, np.array, pd.Series, pa.array])
def test_beside_a_label_a_batch_of_texts_has_no_features(form):
    monitor = DriftMonitor(include_label=True)
    monitor.learn_many(form(["day"] * 300 + ["night"] * 200), [True] * 500)
    assert monitor.detector.n_seen == 500 and monitor.detector.last_drifts == ()
