"""scikit-learn's estimators and pipelines, refitted in batch."""

import datetime
import pickle

import numpy as np
import pytest
from river import checks, evaluate, metrics, naive_bayes
from river.datasets import synth
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.feature_extraction import DictVectorizer
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, LogisticRegression, RidgeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.tree import DecisionTreeClassifier

from river_sddm import RefittingClassifier, RefittingRegressor
from river_sddm._refitting.forms import Layout

from ..saved.models import LastLabel
from .tools import Told

pytestmark = pytest.mark.filterwarnings("ignore:feature")

NAN = float("nan")


def teach(model, rows):
    for x, y in rows:
        model.learn_one(x, y)
    return model


def line(n, slope_at=lambda i: 1):
    values = np.random.default_rng(0).normal(size=(n, 2)).tolist()
    return [({"a": a}, slope_at(i) * a + 0.1 * noise) for i, (a, noise) in enumerate(values)]


def messy(n, seed=0):
    """The label needs the category and the number. Each is missing in every way at times."""
    rng, rows = np.random.default_rng(seed), []
    for i in range(n):
        size, colour = rng.normal(), str(rng.choice(["red", "green", "blue"]))
        x = {"size": size, "colour": colour}
        gaps = [{"size": None}, {"size": NAN}, {"colour": None}, {"colour": NAN}]
        x = x | gaps[i % 40] if i % 40 < 4 else x
        rows.append((x, "yes" if size + 3 * (colour == "red") > 1 else "no"))
    return rows


@pytest.mark.parametrize("kind", [RefittingClassifier, RefittingRegressor])
def test_rivers_checks(kind):
    checks.check_estimator(kind(**next(kind._unit_test_params()) | {"detector": Told([100])}))


def test_a_new_rule_is_learned_from_exactly_its_rows():
    estimator = LinearRegression()
    model = RefittingRegressor(estimator, Told([1000]))
    teach(model, line(1200, lambda i: 1 if i < 1000 else -2))
    later = [refit for refit in model.history if refit.drift]
    assert [(r.start, r.stop, r.span) for r in later] == [
        (1000, stop, "since the drift") for stop in (1053, 1117)
    ]
    assert later[0].served_at == 1068 and model.n_fits == len(model.history)
    assert model.predict_one({"a": 1}) == pytest.approx(-2, abs=0.05)
    assert not hasattr(estimator, "coef_")


def test_the_default_detector_and_late_labels():
    rows = [*synth.Sine(0, seed=0).take(700), *synth.Sine(1, seed=1).take(700)]
    model = RefittingClassifier(DecisionTreeClassifier(random_state=0))
    accuracy = evaluate.progressive_val_score(rows, model, metrics.Accuracy(), delay=10)
    assert model.history[-1].start == pytest.approx(700, abs=10) and accuracy.get() > 0.8


def test_after_a_harmless_drift_the_fit_with_more_rows_keeps_serving():
    rows = list(synth.Agrawal(classification_function=0, seed=0).take(1560))
    model = RefittingClassifier(DecisionTreeClassifier(random_state=0), Told([1500]))
    before = teach(model, rows[:1500]).predictor
    assert teach(model, rows[1500:]).history[-1].start == 1500 and model.predictor is before


def test_a_change_that_is_not_reported_is_caught_by_the_latest_rows():
    model = RefittingRegressor(LinearRegression(), Told(), latest_rows=200, rows_per_fit=100)
    teach(model, line(2600, lambda i: 1 if i < 2000 else -2))
    assert [refit for refit in model.history if refit.served_at][-1].span == "latest"
    assert model.predict_one({"a": 1}) == pytest.approx(-2, abs=0.05)


def test_fits_and_rows_are_bounded_however_many_drifts_come():
    model = RefittingRegressor(LastLabel(), Told(range(100, 6000, 100)), max_rows=50)
    size = len(pickle.dumps(teach(model, line(6000))._pairs))
    assert model.n_fits == 4 + 6000 // 350 and size < 50 * 50
    assert max(refit.stop - refit.start for refit in model.history) <= 50


def encoded():
    numbers = make_column_selector(dtype_include="number")
    categories = OneHotEncoder(handle_unknown="ignore")
    return make_column_transformer((SimpleImputer(), numbers), (categories, ["colour"]))


@pytest.mark.parametrize(
    "estimator",
    [
        LogisticRegression(),
        RidgeClassifier(),
        HistGradientBoostingClassifier(max_iter=20),
        make_pipeline(StandardScaler(), LogisticRegression()),
        make_pipeline(SimpleImputer(), LogisticRegression()),
        make_pipeline(DictVectorizer(), LogisticRegression()),
        make_pipeline(encoded(), LogisticRegression()),
    ],
    ids=["bare", "no probabilities", "boosted", "scaled", "imputed", "dicts", "by column"],
)
def test_categories_and_missing_values(estimator):
    model = teach(RefittingClassifier(estimator, Told()), messy(400))
    assert [refit.error for refit in model.history] == [None] * 4
    assert np.mean([model.predict_one(x) == y for x, y in messy(80, seed=1)]) > 0.85
    for odd in ({}, {"colour": "mauve", "size": 5.0, "new": 1}):
        shares = model.predict_proba_one(odd)
        assert shares.keys() == {"yes", "no"} and sum(shares.values()) == pytest.approx(1)


def test_text():
    model = RefittingClassifier(make_pipeline(CountVectorizer(), LogisticRegression()), Told())
    teach(model, [("good day", True), ("bad day", False)] * 30)
    assert model.predict_one("so good") is True


def test_the_matrix():
    when = datetime.datetime(2025, 1, 1)
    rows = [{"n": "1", "c": "x", "v": [1, 2], "t": when}, {"n": 3, "c": "y"}, {"n": np.inf}]
    layout = Layout.of(rows, "matrix", LinearRegression())
    # The two categories of c, n, v[0] and v[1]; then the marks of gaps in the last three.
    assert layout.apply([rows[0], {"c": "y"}, {"c": "z", "n": 7}]).tolist() == [
        [1, 0, 1, 1, 2, 0, 0, 0],
        [0, 1, 2, 1, 2, 1, 1, 1],
        [0, 0, 7, 1, 2, 0, 1, 1],
    ]
    ids = [{"id": f"u{i}"} for i in range(500)]
    assert Layout.of(ids, "matrix", LinearRegression()).apply(ids).shape == (500, 100)


def test_a_fit_that_fails_keeps_the_old_model():
    model = teach(RefittingClassifier(LogisticRegression(), Told([400])), messy(400))
    before = model.predictor
    with pytest.warns(UserWarning, match="a fit failed.*class"):
        teach(model, [(x, "no") for x, _ in messy(80)])
    assert model.predictor is before and "ValueError" in model.history[-1].error


def test_until_a_fit_can_predict_the_most_frequent_label_stands_in():
    model = RefittingClassifier(KNeighborsClassifier(60), Told())
    assert model.predict_one({}) is None and model.predict_proba_one({}) == {}
    with pytest.warns(UserWarning, match="n_neighbors"):
        teach(model, [({"a": i % 4}, i % 4 == 0) for i in range(60)])
    assert model.predictor is None and model.predict_proba_one({}) == {True: 0.25, False: 0.75}
    assert teach(model, [({"a": 1}, False)] * 40).predictor is not None


def test_a_category_that_only_an_older_fit_knows_is_answered_by_that_one():
    model = RefittingClassifier(make_pipeline(OneHotEncoder(), LogisticRegression()), Told([300]))
    teach(model, [({"c": "abc"[i % 3]}, i % 3 > 0) for i in range(300)])
    teach(model, [({"c": "ab"[i % 2]}, i % 2 == 0) for i in range(100)])
    assert [model.predict_one({"c": c}) for c in "abc"] == [True, False, True]
    with pytest.raises(ValueError, match="unknown categor"):
        model.predict_one({"c": "d"})


def test_a_restart_changes_nothing():
    rows = messy(500)
    whole, parts = (RefittingClassifier(LogisticRegression(), Told([300])) for _ in range(2))
    parts = teach(pickle.loads(pickle.dumps(teach(parts, rows[:333]))), rows[333:])
    assert parts.history == teach(whole, rows).history
    assert parts.predict_proba_one(rows[0][0]) == whole.predict_proba_one(rows[0][0])


@pytest.mark.parametrize(
    ("kind", "x", "y", "message"),
    [
        (RefittingClassifier, {"a": 1}, None, "without a label"),
        (RefittingClassifier, {"a": 1}, "1", "another type"),
        (RefittingClassifier, {"a": object()}, 1, "feature 'a'"),
        (RefittingRegressor, {"a": 1}, NAN, "without a label"),
        (RefittingRegressor, {"a": 1}, "high", "must be a number"),
        (RefittingRegressor, {"a": 1}, np.inf, "finite"),
    ],
)
def test_a_refused_row_changes_nothing(kind, x, y, message):
    model = teach(kind(LastLabel()), [({"a": 0}, 1)])
    before = pickle.dumps(model)
    with pytest.raises((TypeError, ValueError), match=message):
        model.learn_one(x, y)
    assert pickle.dumps(model) == before


@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [
        (LinearRegression(), {}, "use RefittingRegressor"),
        (naive_bayes.GaussianNB(), {}, "wrap a river model"),
        (LogisticRegression, {}, "must be a scikit-learn estimator"),
        (LastLabel(), {"form": "table"}, "form must be"),
        (LastLabel(), {"max_rows": 5}, "max_rows"),
    ],
)
def test_bad_arguments(estimator, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        RefittingClassifier(estimator, **options)
