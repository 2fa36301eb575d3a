"""Retraining under late labels, and concepts that return."""

import datetime
import pickle
import threading

import numpy as np
import pytest
from river import base, evaluate, metrics, stream

from river_sddm import RetrainingClassifier, RetrainingRegressor
from river_sddm._learners import served

from ..saved.models import Majority, Mean
from .tools import Told

pytestmark = pytest.mark.filterwarnings("ignore:feature")


class Table(base.Classifier):
    """Learns each key's most frequent label, so a new one needs to see every key."""

    def __init__(self):
        self.cells = {}

    def learn_one(self, x, y):
        self.cells.setdefault(x["key"], Majority()).learn_one(x, y)

    def predict_proba_one(self, x):
        return self.cells.get(x["key"], Majority()).predict_proba_one(x)


def concepts(order, length=600):
    """A concept gives each of 100 keys another label."""
    keys = np.random.default_rng(0).integers(100, size=(len(order), length)).tolist()
    return [
        ({"key": key}, (key + concept) % 7)
        for concept, part in zip(order, keys, strict=True)
        for key in part
    ]


def spells(n=4000):
    """Label 1 comes in spells of 40 rows, one in each 200."""
    return [({"row": i}, int(i % 200 >= 160)) for i in range(n)]


def hits(model, rows, delay=0, restart_every=None):
    right, asked = [], {}
    for i, x, y in stream.simulate_qa(rows, None, delay):
        if y is None:
            asked[i] = model.predict_one(x)
        else:
            right.append(asked.pop(i) == y)
            model.learn_one(x, y)
            if restart_every and i % restart_every == 0:
                model = pickle.loads(pickle.dumps(model))
    return np.array(right)


def test_stand_ins_serve_prompt_labels_and_hold_back_when_a_spell_is_over_before_its_labels():
    def gain(delay):
        wrapped = hits(RetrainingClassifier(Majority(), Told()), spells(), delay)
        return wrapped.sum() - hits(Majority(), spells(), delay).sum()

    assert gain(0) > 200 and gain(50) == 0


def test_stand_ins_earn_their_place_where_spells_outlast_the_delay():
    wrapped = hits(RetrainingClassifier(Majority(), Told()), spells(), 3)
    assert wrapped.sum() > hits(Majority(), spells(), 3).sum() + 150


def test_the_baseline_answers_where_retraining_on_late_labels_does_harm():
    """Each spell is reported, and a clone that knows only the spell takes over when it is over."""
    model = RetrainingClassifier(Majority(), Told(range(160, 4000, 200)), stand_in=False)
    first = model.model
    wrapped, plain = hits(model, spells(), 50), hits(Majority(), spells(), 50)
    assert all(event.swapped for event in model.history)
    assert wrapped[400:].tolist() == plain[400:].tolist()
    assert model.predictor is first and sum(first.counts.values()) == 4000


def test_a_real_change_is_followed_under_rivers_delay_and_moment():
    start, minute = datetime.datetime(2025, 1, 1), datetime.timedelta(minutes=1)
    rows = [(x | {"at": start + i * minute}, y) for i, (x, y) in enumerate(concepts([0, 1], 1500))]
    model = RetrainingClassifier(Table(), Told([1500]))
    evaluate.progressive_val_score(rows, model, metrics.Accuracy(), "at", 48 * minute)
    assert model.history[0].swapped and all(model.predict_one(x) == y for x, y in rows[-200:])


def test_a_restart_changes_no_answer():
    rows = [(x | {"gap": float("nan"), "i": i}, y) for i, (x, y) in enumerate(concepts([0, 1, 0]))]
    models = [RetrainingClassifier(Table(), Told([600, 1200])) for _ in range(2)]
    assert hits(models[0], rows, 30).tolist() == hits(models[1], rows, 30, 170).tolist()


def test_answers_whose_labels_never_come_are_bounded(monkeypatch):
    monkeypatch.setattr(served, "_MOST_WAITING", 50)
    model = RetrainingRegressor(Mean(), Told([10]))
    for i in range(40):
        model.learn_one({"a": i}, i)
    for i in range(200):
        model.predict_one({"a": i})
    assert len(model._served._waiting) == 50


@pytest.mark.parametrize(("keep_models", "recalled"), [(0, False), (1, False), (2, True)])
def test_a_concept_that_returns_gets_its_model_back_if_there_was_room(keep_models, recalled):
    model = RetrainingClassifier(Table(), Told([600, 1200, 1800]), keep_models=keep_models)
    right = hits(model, concepts([0, 1, 2, 0]))
    assert [event.recalled for event in model.history] == [False, False, recalled]
    # A fresh model knows 1 - exp(-n / 100) of the keys after n rows.
    assert right[1830:1900].mean() == pytest.approx(0.97 if recalled else 0.48, abs=0.12)


def test_harmless_drifts_do_not_push_a_kept_model_out():
    told = Told([600, *range(1200, 2400, 200), 2400])
    model = RetrainingClassifier(Table(), told, keep_models=2)
    hits(model, concepts([0, 1, 1, 1, 0]))
    assert [event.recalled for event in model.history] == [False] * 7 + [True]


def test_a_model_that_cannot_be_copied_is_still_retrained():
    class Locked(Majority):
        def __init__(self):
            super().__init__()
            self.lock = threading.Lock()

    model = RetrainingClassifier(Locked(), Told([100]))
    with pytest.warns(UserWarning, match="cannot be copied.*keep_models=0"):
        hits(model, [({}, i >= 100) for i in range(150)])
    assert model.model.counts == {True: 50}


def test_keep_models_must_be_a_count():
    with pytest.raises(ValueError, match="keep_models"):
        RetrainingClassifier(Majority(), keep_models=-1)
