"""What works with a bare model of river's works with the wrapped one."""

import datetime
from collections import namedtuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from river import (
    active,
    compose,
    drift,
    ensemble,
    evaluate,
    feature_extraction,
    forest,
    linear_model,
    metrics,
    multiclass,
    multioutput,
    naive_bayes,
    preprocessing,
    stats,
    tree,
    utils,
)

from river_sddm import SDDM, DriftMonitor, RetrainingClassifier, RetrainingRegressor

from ..helpers import Recorder, dicts, near, shifted
from ..saved.models import Majority

Tree, Bayes = tree.HoeffdingTreeClassifier, naive_bayes.GaussianNB
Logistic, Linear = linear_model.LogisticRegression, linear_model.LinearRegression
ROWS = dicts(shifted(n=500, width=2, at=(300,), size=8))
FLIPPED = [(x, (x["b"] > 0) == (i < 300)) for i, x in enumerate(ROWS)]


def bagged(model):
    return ensemble.BaggingClassifier(model, 2, seed=0)


def outputs(y):
    return {"p": y, "q": not y}


CLASSIFIERS = {  # Each with the keywords that the bare model learns from.
    "tree": (Tree(), "w"),
    "bayes": (Bayes(), ""),
    "logistic": (Logistic(), "w"),
    "bagged trees": (bagged(Tree()), "w"),
    "bagged bayes": (bagged(Bayes()), ""),
    "boosted": (ensemble.AdaBoostClassifier(Bayes(), 2, seed=0), ""),
    "voting": (ensemble.VotingClassifier([Tree(), Bayes()]), ""),
    "forest": (forest.ARFClassifier(2, seed=0), ""),
    "one against one": (multiclass.OneVsOneClassifier(Logistic()), "w"),
    "river's retrainer": (drift.DriftRetrainingClassifier(Bayes()), ""),
    "active": (active.EntropySampler(Tree(), seed=0), ""),
    "scaled tree": (preprocessing.StandardScaler() | Tree(), "w"),
    "scaled ensemble": (preprocessing.StandardScaler() | bagged(Bayes()), ""),
    "ensemble of pipelines": (bagged(preprocessing.StandardScaler() | Logistic()), "w"),
}
MODELS = {
    **{
        name: (RetrainingClassifier, model, taken, metrics.Accuracy(), bool)
        for name, (model, taken) in CLASSIFIERS.items()
    },
    "probabilities": (RetrainingClassifier, bagged(Tree()), "w", metrics.LogLoss(), bool),
    "linear": (RetrainingRegressor, Linear(), "w", metrics.MAE(), float),
    "bagged linear": (
        *(RetrainingRegressor, ensemble.BaggingRegressor(Linear(), 2, seed=0)),
        *("w", metrics.MAE(), float),
    ),
    "multi-label": (
        *(RetrainingClassifier, multioutput.ClassifierChain(Tree())),
        *("", metrics.multioutput.ExactMatch(), outputs),
    ),
    "multi-target": (
        *(RetrainingRegressor, preprocessing.MinMaxScaler() | multioutput.RegressorChain(Linear())),
        *("w", metrics.multioutput.MicroAverage(metrics.MAE()), outputs),
    ),
}


@pytest.mark.parametrize(
    ("wrapper", "model", "taken", "metric", "label"), MODELS.values(), ids=MODELS
)
def test_until_a_drift_the_wrapped_model_scores_as_the_bare_one(
    wrapper, model, taken, metric, label
):
    def score(model, names):
        rows = [(x, label(y), dict.fromkeys(names, 1 + i % 3)) for i, (x, y) in enumerate(FLIPPED)]
        return evaluate.progressive_val_score(rows[:60], model, metric.clone()).get()

    assert score(wrapper(model.clone(), stand_in=False), "tw") == score(model.clone(), taken)


@pytest.mark.parametrize("name", ["bagged bayes", "multi-label", "multi-target"])
def test_the_new_model_takes_the_keywords_and_outputs_too(name):
    wrapper, model, _, _, label = MODELS[name]
    model = wrapper(model.clone())
    for i, (x, y) in enumerate(FLIPPED):
        model.learn_one(x, label(y), t=-i, w=1)
    [event] = model.history
    assert near([event.drift], [300]) and event.drift.time == -event.drift.index and event.swapped


@pytest.mark.parametrize(("ignore", "expected"), [(None, ["<label>[q]"]), ("<label>", [])])
def test_each_output_is_watched(ignore, expected):
    model = RetrainingRegressor(multioutput.RegressorChain(Linear()), SDDM(ignore=ignore))
    for x in ROWS:
        model.learn_one({}, {"p": x["b"], "q": x["a"]})
    assert [next(iter(event.drift.features)) for event in model.history] == expected


def test_the_time_reaches_a_step_that_needs_it():
    day = datetime.timedelta(days=1)
    daily = feature_extraction.Agg("a", None, utils.TimeRolling(stats.Mean, period=day))
    model = RetrainingClassifier(daily | Bayes())
    for i in range(5):
        model.learn_one({"a": i}, True, t=datetime.datetime(2025, 1, 1) + 2 * i * day)
    assert list(daily.transform_one({"a": 0}).values()) == [4]


def test_a_users_own_model_gets_every_keyword_and_a_misspelt_one_fails():
    class Open(Recorder):
        def learn_one(self, x, y, **keywords):
            self.keywords = keywords

    RetrainingRegressor(model := Open()).learn_one({"a": 1}, 1, t=5, w=2)
    assert model.keywords == {"t": 5, "w": 2}
    with pytest.raises(TypeError, match="weight"):
        RetrainingRegressor(Recorder()).learn_one({"a": 1}, 1, weight=2)


def test_every_models_scaler_learns_each_row_once_under_learn_during_predict():
    first = preprocessing.StandardScaler() | Bayes()
    # With many votes to wait for, a stand-in gets its turn.
    model, stood_in = RetrainingClassifier(first, SDDM(min_votes=12)), False
    with compose.learn_during_predict():
        for x, y in FLIPPED:
            model.predict_one(x)
            model.learn_one(x, y)
            stood_in |= model.predictor is not model.model
    [event] = model.history
    assert stood_in and first[0].counts["a"] == 500
    assert model.model[0].counts["a"] == 500 - event.drift.index
    assert vars(first).keys() == vars(model.model).keys() and "_LEARN" not in str(vars(first))


@pytest.mark.parametrize("spelling", [float, bool, np.int8, pa.scalar])
def test_equal_labels_are_one_class(spelling):
    model = RetrainingClassifier(Majority())
    for i, x in enumerate(ROWS):
        model.learn_one({}, (spelling if i >= 300 else int)(int(x["b"] > 0)))
    assert model.history == ()


Pair = namedtuple("Pair", "a b")


@pytest.mark.parametrize("form", [pd.Series, lambda x: Pair(**x)], ids=["series", "named tuple"])
@pytest.mark.parametrize(("ignore", "expected"), [("b", ["a"]), ("a", [])])
def test_rows_keep_their_names(form, ignore, expected):
    found = []
    monitor = DriftMonitor(SDDM(ignore=ignore), include_label=True, on_drift=found.append)
    model = RetrainingClassifier(Majority(), SDDM(ignore=ignore))
    for x in map(form, ROWS):
        monitor.learn_one(x, True)
        model.learn_one(x, True)
    for drifts in (found, [event.drift for event in model.history]):
        assert [name for drift in drifts for name in drift.features] == expected


@pytest.mark.parametrize("x", [np.zeros((2, 2)), object()], ids=["image", "object"])
def test_of_input_that_is_no_row_the_label_is_watched(x):
    model = RetrainingClassifier(Majority())
    with pytest.warns(UserWarning, match="only its label is watched"):
        for i in range(500):
            model.learn_one(x, i >= 300)
    assert near([event.drift for event in model.history], [300])
