"""The public contract of SDDM."""

import dataclasses
import pickle
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from river import checks, drift, forest, tree
from river.datasets import synth
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_info, threadpool_limits

from river_sddm import SDDM, LeftOutWarning, find_drifts, streams

from ..helpers import dicts, loop, near, positions, sensor_rows, shifted


def laplace(X):
    return np.exp(-cdist(X, X) / 2)


VARIANTS = {
    "default": SDDM(),
    "paper": SDDM.from_paper(),
    "paper-rbf": SDDM.from_paper(kernel="rbf"),
    "paper-callable": SDDM.from_paper(kernel=laplace),
    **{f"tested-{k}": SDDM(kernel=k, window_size=300) for k in ("moment_tree", "rbf", laplace)},
}
each_variant = pytest.mark.parametrize("detector", VARIANTS.values(), ids=range(len(VARIANTS)))


@each_variant
def test_each_variant_reports_each_change_once(detector, capsys):
    state = np.random.get_state()[1].copy(), random.getstate()  # noqa: NPY002
    with np.errstate(all="raise"):
        drifts = loop(detector.clone(), dicts(shifted(1, at=(400, 460))), range(1000, 1800))
    assert near(drifts, [400, 460])
    assert all(d.time == d.index + 1000 and d.index < d.detected_at for d in drifts)
    assert all(next(iter(d.features)) == "a" and 0.8 < d.magnitude <= 1 for d in drifts)
    assert all(sum(d.features.values()) == pytest.approx(1) for d in drifts)
    assert capsys.readouterr() == ("", "")
    assert (state[0] == np.random.get_state()[1]).all()  # noqa: NPY002
    assert state[1] == random.getstate()


@settings(max_examples=8)
@given(
    st.integers(0, 1000),
    st.lists(st.integers(0, 700), max_size=4),
    st.sampled_from(["default", "paper-rbf"]),
)
def test_the_loop_update_many_and_a_resumed_pickle_agree(seed, cuts, variant):
    rows = sensor_rows(seed, 700, changes=(300, 500))
    frame, detector, drifts = pd.DataFrame(rows), VARIANTS[variant].clone({"ignore": "seq"}), []
    expected = loop(detector.clone(), rows, range(700))
    edges = [0, *sorted(cuts), 700]
    for i, (a, b) in enumerate(zip(edges, edges[1:], strict=False)):  # noqa: RUF007
        if i % 2:
            drifts += loop(detector, rows[a:b], range(a, b))
        else:
            detector.update_many(frame[a:b], range(a, b))
            drifts += detector.last_drifts
        detector = pickle.loads(pickle.dumps(detector))
    assert drifts == expected != []


def test_flags():
    detector, states = SDDM(), []
    for x in dicts(shifted()):
        detector.update(x)
        assert detector.drift_detected == bool(detector.last_drifts)
        states.append((detector.warning_detected, detector.drift_detected))
    at = states.index((False, True))
    assert states[at - 1] == (True, False)
    assert set(states[:500] + states[at + 1 :]) == {(False, False)}


def test_flush_settles_once_and_the_stream_may_go_on():
    X, detector = shifted(n=1000, at=(500, 800), size=20), SDDM()
    detector.flush()
    detector.update_many(X[:503])
    assert not detector.drift_detected
    detector.flush()
    assert near(detector.last_drifts, [500]) and detector.last_drifts[0].detected_at == 502
    detector.flush()
    assert not detector.drift_detected and not detector.warning_detected
    assert near(loop(detector, X[503:]), [800])


@each_variant
def test_find_drifts_takes_streams_shorter_than_a_window(detector):
    assert near(find_drifts(shifted(n=90, at=(45,), size=8), detector), [45])
    for n in (0, 1, 5, 23):
        assert find_drifts(shifted(n=n), detector) == []
    assert detector.n_seen == 0


def test_find_drifts_takes_every_form_of_input(capsys):
    X = shifted()
    expected = find_drifts(X)
    for same in (pd.DataFrame(X), (dict(enumerate(x)) for x in X), X.tolist(), X.astype(object)):
        assert find_drifts(same) == expected
    assert near(find_drifts(X[:, 0], progress=True), [500])
    assert "800/800" in capsys.readouterr().err


def test_a_drift_is_immutable():
    [found] = find_drifts(shifted())
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.index = 0
    with pytest.raises(TypeError):
        found.features[0] = 0
    assert {pickle.loads(pickle.dumps(found))} == {found}


def test_the_options_of_the_window_have_their_effects():
    X = shifted(n=900, size=6)
    [late] = find_drifts(X, SDDM(min_window_size=700))
    assert (late.index, late.detected_at) == (500, 700)
    assert find_drifts(X, SDDM(ignore=[0])) == []
    assert SDDM(window_size=100).rows_kept == 100
    assert near(find_drifts(X, SDDM(window_size=100)), [500])


def test_a_smaller_batch_lets_the_tree_tell_sooner():
    X = np.random.default_rng(0).normal(size=(1600, 3))
    X[1100:, 1] = np.sign(X[1100:, 1] * X[1100:, 0]) * X[1100:, 0]  # Neither level nor correlation.
    soon, late = (find_drifts(X, SDDM(batch_size=rows))[-1] for rows in (50, 375))
    assert near([soon, late], [1100, 1100], 15)
    assert soon.detected_at < 1300 and soon.detected_at <= late.detected_at <= 1500


def test_the_tree_uses_the_kernel_that_is_given():
    shapes = []
    find_drifts(shifted(n=70, size=0), SDDM(kernel=lambda X: shapes.append(X.shape) or laplace(X)))
    assert shapes[:1] == [(32, 3)]


@pytest.mark.parametrize(
    "options",
    [
        {"window_size": 10},
        {"window_size": 10**9},
        {"window_size": 100.5},
        {"window_size": 20_000, "kernel": "rbf"},
        {"min_window_size": 751},
        {"batch_size": 0},
        {"kernel": "linear"},
        {"criterion": "cross_validation"},
        {"criterion": None},
        {"rows_per_false_alarm": float("nan")},
        {"min_magnitude": 2},
        {"min_votes": True},
        {"ignore": 3},
        {"seed": -1},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        SDDM(**options)


@pytest.mark.parametrize("kernel", [lambda X: X, lambda X: X @ X.T, lambda X: np.tri(len(X))])
def test_a_bad_kernel_is_named_and_the_row_is_not_taken(kernel):
    detector = SDDM.from_paper(kernel=kernel)
    with pytest.raises(ValueError, match="kernel must return"):
        loop(detector, shifted())
    assert detector.n_seen == 99


@pytest.mark.parametrize("detector", [SDDM(), SDDM.from_paper(), SDDM(ignore=(), seed=None)])
def test_rivers_checks(detector):
    checks.check_estimator(detector.clone())


@pytest.mark.parametrize("background", [True, False])
def test_it_drives_rivers_retraining_classifier(background):
    model = drift.DriftRetrainingClassifier(tree.HoeffdingTreeClassifier(), SDDM(), background)
    first = model.model
    for rule in (0, 2):
        for x, y in synth.STAGGER(classification_function=rule, seed=1).take(1000):
            model.learn_one(x, y)
    assert model.model is not first


def test_it_drives_an_adaptive_random_forest():
    model = forest.ARFClassifier(3, drift_detector=SDDM(), warning_detector=SDDM(), seed=0)
    for rule in (0, 2):
        for x, y in synth.STAGGER(classification_function=rule, seed=1).take(800):
            model.learn_one(x, y)
    assert model.n_drifts_detected() >= 3


def test_the_papers_variant_keeps_its_results():
    X, changes = streams.paper_stream(streams.stagger(3, seed=3), "ABC", b_length=50, seed=3)
    found = [
        positions(find_drifts(X[500:1100], SDDM.from_paper(k))) for k in ("moment_tree", "rbf")
    ]
    assert (changes, found) == ([810, 860], [[360], [323, 370]])


def test_state_stays_flat_with_ever_new_keys_and_categories():
    detector, sizes = SDDM(window_size=200, batch_size=100), []
    for i, x in enumerate(dicts(shifted(n=7000, width=3, size=0))):
        detector.update(x | {"kind": f"k{i // 50 + i % 7}", f"key {i}": 1.0})
        if i in (4999, 6999):
            sizes.append(len(pickle.dumps(detector)))
    assert sizes[1] < 1.1 * sizes[0] < 300_000


def test_a_window_ten_times_the_default_works():
    detector = SDDM(window_size=7500, batch_size=1000)
    assert near(find_drifts(shifted(n=9000, at=(8000,), size=1), detector)[-1:], [8000], 20)


def test_the_users_thread_settings_stay():
    with threadpool_limits(2):
        before = threadpool_info()
        find_drifts(shifted())
        assert threadpool_info() == before


def test_importing_loads_no_extra():
    code = "import river_sddm, sys; print({'matplotlib', 'pyspark', 'tqdm'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("feed", [loop, SDDM.update_many, lambda _, rows: find_drifts(rows)])
def test_a_warning_points_at_the_users_code(feed):
    with pytest.warns(LeftOutWarning) as caught:
        feed(SDDM(), sensor_rows(0, 60, ()))
    assert Path(caught[0].filename).is_relative_to(Path(__file__).parents[1])
