"""DriftMonitor and the retraining wrappers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from river import (
    checks,
    compose,
    drift,
    ensemble,
    evaluate,
    linear_model,
    metrics,
    preprocessing,
    tree,
)
from river import feature_extraction as text
from river.naive_bayes import MultinomialNB

from river_sddm import SDDM, DriftMonitor, RetrainingClassifier, RetrainingRegressor
from river_sddm._learners.fresh import fresh
from river_sddm._learners.parts import parts

from ..helpers import Recorder, dicts, near, shifted
from ..saved.models import Majority
from .tools import Told

ROWS = dicts(shifted())
FLIPPED = [(x, (x["a"] > 0) == (i < 500)) for i, x in enumerate(dicts(shifted(n=1200, size=0)))]


@pytest.mark.filterwarnings("ignore:feature")
@pytest.mark.parametrize("kind", [DriftMonitor, RetrainingClassifier, RetrainingRegressor])
def test_rivers_checks(kind):
    """They run 200 rows, in which this detector is sure to start two trials."""
    params = next(kind._unit_test_params()) | {"detector": Told([60, 150])}
    checks.check_estimator(kind(**params))


def test_the_monitor_feeds_the_users_detector_once_a_learned_row():
    detector, drifts = SDDM(), []
    model = DriftMonitor(detector, on_drift=drifts.append) | linear_model.LogisticRegression()
    plain = linear_model.LogisticRegression()
    with compose.learn_during_predict():
        for i, x in enumerate(ROWS):
            assert model.predict_proba_one(x) == plain.predict_proba_one(x)
            model.learn_one(x, x["b"] > 0, t=-i)
            plain.learn_one(x, x["b"] > 0)
    assert detector.n_seen == 800 and near(drifts, [500]) and drifts[0].time == -drifts[0].index


@pytest.mark.parametrize("include_label", [False, True])
def test_learn_many_is_learn_one_and_only_the_label_shows_a_flip(include_label):
    one, many = [], []
    X, y = pd.DataFrame([x for x, _ in FLIPPED]), pd.Series([y for _, y in FLIPPED])
    model = DriftMonitor(include_label=include_label, on_drift=many.append)
    model |= linear_model.LogisticRegression()
    for start in range(0, 1200, 300):
        model.learn_many(X[start : start + 300], y[start : start + 300])
    model = DriftMonitor(include_label=include_label, on_drift=one.append)
    evaluate.progressive_val_score(FLIPPED, model | tree.HoeffdingTreeClassifier(), metrics.F1())
    assert one == many and near(one, [500] * include_label)


def test_the_new_model_learns_exactly_the_rows_since_the_drift():
    model, x = RetrainingRegressor(Recorder()), {}
    rows = [(row, row["a"], i) for i, row in enumerate(ROWS)]
    for row, y, i in rows:
        x.update(row)
        model.learn_one(x, y, t=-i, w=i)
    [event] = model.history
    assert event.swapped and event.drift.time == -event.drift.index
    assert model.model.seen == rows[event.drift.index :]


def test_a_harmless_drift_keeps_the_model():
    model = RetrainingClassifier(linear_model.LogisticRegression(), trial_rows=100)
    first = model.model
    for x in ROWS:
        model.learn_one(x, x["b"] > 0)
    assert [(e.swapped, e.pending) for e in model.history] == [(False, False)]
    assert model.model is first


def test_a_pipeline_is_retrained_and_resumes_from_a_pickle():
    inner = preprocessing.StandardScaler() | tree.HoeffdingTreeClassifier()
    plain = evaluate.progressive_val_score(FLIPPED, inner.clone(), metrics.Accuracy())
    model, resumed = RetrainingClassifier(inner), RetrainingClassifier(inner.clone())
    better = evaluate.progressive_val_score(FLIPPED, model, metrics.Accuracy())
    for i, (x, y) in enumerate(FLIPPED):
        resumed = pickle.loads(pickle.dumps(resumed)) if i % 190 == 0 else resumed
        resumed.learn_one(x, y)
    assert better.get() > plain.get() + 0.1 and resumed.history == model.history
    assert resumed.predict_proba_one(ROWS[0]) == model.predict_proba_one(ROWS[0])


def test_labels_outlast_a_swap_and_text_is_taken():
    model = RetrainingClassifier(text.BagOfWords() | MultinomialNB())
    for i, word in enumerate(np.random.default_rng(0).choice(["sun", "rain"], 900).tolist()):
        model.learn_one(word, word if i < 500 else word.upper())
    assert model.history[0].swapped
    assert model.predict_proba_one("sun").keys() == {"sun", "rain", "SUN", "RAIN"}


def test_a_retrained_tree_halves_the_error_after_a_new_rule():
    rows = [(x, x["a"] * (1 if i < 600 else -1)) for i, (x, _) in enumerate(FLIPPED)]
    plain = tree.HoeffdingTreeRegressor(grace_period=50, leaf_prediction="mean")
    wrapped = RetrainingRegressor(plain.clone(), Told([600]))
    errors = []
    for model in (plain, wrapped):
        evaluate.progressive_val_score(rows[:900], model, metrics.MAE())
        errors.append(evaluate.progressive_val_score(rows[900:], model, metrics.MAE()).get())
    assert errors[1] < errors[0] / 2


@pytest.mark.parametrize(("x", "y"), [({"a": object()}, 1), ({"<label>": 1}, 1), ({"a": 1}, None)])
def test_a_refused_row_reaches_neither_model_nor_detector(x, y):
    model = RetrainingRegressor(Recorder())
    with pytest.raises((TypeError, ValueError)):
        model.learn_one(x, y)
    assert model.model.seen == [] and model.detector.n_seen == 0


def test_the_model_from_before_a_short_episode_returns():
    rows = dicts(shifted(n=2400, size=0))
    model = RetrainingClassifier(tree.HoeffdingTreeClassifier())
    first = model.model
    for i, x in enumerate(rows):
        model.learn_one(x, (x["a"] > 0) != (2000 <= i < 2150))
        if i == 2149:
            assert model.model is not first
    into, out_of = model.history
    assert model.model is first and not out_of.swapped
    assert into.swapped_at < 2150 < into.reverted_at <= out_of.drift.detected_at


@pytest.mark.parametrize("stand_in", [False, True])
def test_a_stand_in_bridges_a_slump_that_is_no_drift_and_leaves_the_model_whole(stand_in):
    model = RetrainingRegressor(Recorder(), SDDM(ignore="<label>"), stand_in=stand_in)
    for i, x in enumerate(dicts(shifted(n=1500, size=0))):
        model.learn_one(x, x["a"] + 10 * (500 <= i < 600))
        if i == 530:
            assert (model.predict_one(x) > 8) == stand_in == (model.predictor is not model.model)
    assert model.history == () and model.predict_one(x) < 1 and len(model.model.seen) == 1500


def voters():
    return ensemble.VotingClassifier([Majority(), Majority()])


@pytest.mark.parametrize(
    "model",
    [
        voters(),
        preprocessing.StandardScaler() | voters(),
        ensemble.VotingClassifier([preprocessing.StandardScaler() | voters(), voters()]),
        ensemble.StackingClassifier([Majority(), Majority()], voters()),
        drift.DriftRetrainingClassifier(voters()),
    ],
    ids=["list", "in a pipeline", "nested", "stacked", "wrapped"],
)
def test_no_member_of_a_fresh_ensemble_remembers(model):
    model.learn_one({"a": 1}, True)
    members = parts(fresh(model), Majority).values()
    assert len(members) >= 2 and not any(member.counts for member in members)
    assert any(member.counts for member in parts(model, Majority).values())


def test_a_weighted_average_of_regressors_starts_afresh():
    model = RetrainingRegressor(ensemble.EWARegressor([Recorder(), Recorder()]))
    for x in ROWS:
        model.learn_one(x, x["a"])
    assert [len(member.seen) for member in model.model] == [800 - model.history[0].drift.index] * 2
