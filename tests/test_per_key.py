"""Many series in one table."""

import pickle
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from river import checks

from river_sddm import SDDM, PerKey, find_drifts
from river_sddm._spark.keyed import advance

from .helpers import loop, near, shifted

CHANGES = {"a": (150,), "b": (), "c": (100,)}
SERIES = {
    key: (100 * i + shifted(i, 240, 1, at, size=8)[:, 0]).tolist()
    for i, (key, at) in enumerate(CHANGES.items())
}
STACKED = [{"sensor": key, "v": v} for key, values in SERIES.items() for v in values]
MIXED = [{"sensor": key, "v": SERIES[key][i]} for i in range(240) for key in SERIES]
ALONE = {
    key: [replace(d, key=key) for d in find_drifts({"v": v} for v in values)]
    for key, values in SERIES.items()
}


def by_key(drifts):
    return {key: [d for d in drifts if d.key == key] for key in SERIES}


@pytest.mark.parametrize("rows", [STACKED, MIXED, pd.DataFrame(MIXED)])
def test_each_key_gets_the_drifts_that_it_has_alone(rows):
    assert by_key(find_drifts(rows, by="sensor")) == ALONE
    assert all(near(ALONE[key], at) for key, at in CHANGES.items())


def test_it_agrees_with_the_step_that_spark_runs():
    frame = pd.DataFrame(MIXED).assign(seq=range(720))
    found = by_key(find_drifts(frame, t="seq", by="sensor"))
    for key, rows in frame.sample(frac=1, random_state=0).groupby("sensor"):
        step = advance(None, [rows], detector=SDDM(), features=["v"], order_by="seq", flush=True)
        assert [replace(drift, key=key) for drift in step.drifts] == found[key]


@settings(max_examples=8)
@given(st.randoms(use_true_random=True), st.sampled_from([None, 12]))
def test_batches_and_pickles_find_what_a_loop_finds(random, idle_rows):
    keys = [x["sensor"] for x in STACKED]
    random.shuffle(keys)
    values = {key: iter(series) for key, series in SERIES.items()}
    rows = [{"sensor": key, "v": next(values[key])} for key in keys]
    cuts = [0, *sorted(random.sample(range(720), 4)), 720]
    detector, drifts = PerKey(idle_rows=idle_rows), []
    for start, stop in pairwise(cuts):
        detector.update_many(rows[start:stop], range(start, stop))
        detector = pickle.loads(pickle.dumps(detector))
        drifts += detector.last_drifts
    expected = loop(PerKey(idle_rows=idle_rows), rows, range(720), flush=True)
    assert drifts + loop(detector, [], flush=True) == expected


def test_times_and_keys_may_be_levels_of_the_index():
    times = pd.date_range("2026-01-01", periods=240, freq="min")
    frame = pd.DataFrame(MIXED).assign(time=times.repeat(3))
    found = find_drifts(frame, t="time", by="sensor")
    assert found == find_drifts(frame.set_index(["sensor", "time"]), by="sensor")
    assert [d.time for d in found] == [times[d.index] for d in found] != []


def test_keys_of_several_columns_and_missing_ones():
    detector = PerKey(by=["site", "id"])
    for id_ in (np.int64(1), 1.0, None, float("nan"), pd.NA):
        detector.update({"site": "x", "id": id_, "v": 0})
    assert {key: detector.detector_of(key).n_seen for key in detector.held_keys} == {
        ("x", 1): 2,
        ("x", None): 3,
    }


def test_the_flags_follow_the_keys():
    detector, alone, warned = PerKey(), {key: SDDM() for key in SERIES}, False
    for x in MIXED:
        detector.update(x)
        (own := alone[x["sensor"]]).update({"v": x["v"]})
        pending = any(d.warning_detected for d in alone.values())
        assert detector.drift_detected == own.drift_detected
        assert detector.warning_detected == (pending and not own.drift_detected)
        warned |= pending
    assert warned and detector.n_seen == 720 and detector.detector.n_seen == 0


def test_an_idle_key_is_flushed_and_makes_room():
    detector = PerKey(max_keys=2, idle_rows=10)
    assert by_key(loop(detector, STACKED, flush=True)) == ALONE
    assert detector.held_keys == ["c"]
    detector.update(STACKED[0])
    assert detector.detector_of("a").n_seen == 1


def test_forget_hands_over_what_was_pending():
    detector = PerKey(SDDM(min_window_size=500))
    assert loop(detector, MIXED) == []
    detector.forget("a")
    assert near(detector.last_drifts, [150]) and detector.held_keys == ["b", "c"]
    with pytest.raises(KeyError, match="no key 'a'"):
        detector.forget("a")


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"sensor": "d", "v": 1}, "one more than max_keys=3"),
        ({"v": 1}, "by='sensor' is not among the columns"),
        ({"sensor": [1], "v": 1}, "cannot be a key"),
        ({"sensor": "a", "v": {}}, "'v' holds a dict"),
    ],
)
def test_an_unusable_row_is_named_and_changes_nothing(bad, message):
    detector = PerKey(max_keys=3)
    drifts = loop(detector, MIXED[:200])
    before = pickle.dumps(detector)
    for call in (detector.check, detector.update, lambda x: detector.update_many([*MIXED, x])):
        with pytest.raises((TypeError, ValueError), match=message):
            call(bad)
    assert pickle.dumps(detector) == before
    assert by_key(drifts + loop(detector, MIXED[200:], flush=True)) == ALONE


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PerKey(by=[]), "by must be"),
        (lambda: PerKey(idle_rows=0), "idle_rows must be"),
        (lambda: PerKey().update_many(MIXED, [1]), "a time for each"),
        (lambda: PerKey().update_many(MIXED[:2], iter([1])), "fewer times"),
        (lambda: PerKey().update_many(MIXED[:2], iter([1, 2, 3])), "more times"),
        (lambda: find_drifts(MIXED, PerKey(), by="v"), "already splits"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_it_is_one_of_rivers_estimators():
    checks.check_estimator(PerKey(SDDM(window_size=60)))
    assert by_key(find_drifts(MIXED, PerKey(by=["sensor"]))) == ALONE


def test_a_generator_may_use_its_vector_again():
    X = np.random.default_rng(0).normal(size=(400, 2)) + 8 * (np.arange(400) >= 240)[:, None]

    def rows():
        vector = np.empty(2)
        for i, values in enumerate(X):
            vector[:] = values
            yield {"sensor": i % 2, "v": vector}

    assert sorted((d.key, d.index) for d in find_drifts(rows(), by="sensor")) == [
        (0, 120),
        (1, 120),
    ]


def test_declared_categories_stay_categories_and_keys_stay_numbers():
    shops = np.random.default_rng(0).choice([1010, 1024, 2077], 800)
    shops[400:] = 3050
    table = pd.DataFrame({"site": [1, 2] * 400, "shop": shops}, dtype="category")
    drifts = find_drifts(table, by="site")
    assert sorted((d.key, d.changes["shop"].kind) for d in drifts) == [(1, "share"), (2, "share")]
