"""What a drift says has changed."""

import dataclasses
import datetime
import json

import numpy as np
import pandas as pd
import pytest

from river_sddm import SDDM, Change, Drift, baselines, find_drifts

AFTER = np.arange(900) >= 600


def change_in(make, detector=None):
    rng = np.random.default_rng(0)
    other = rng.normal(size=900)
    drifts = find_drifts(pd.DataFrame({"x": make(rng, other), "other": other}), detector)
    drift = min(drifts, key=lambda d: abs(d.index - 600))
    assert list(drift.changes) == list(drift.features)
    return drift.changes["x"]


@pytest.mark.parametrize(
    ("make", "expected", "tolerance"),
    [
        (lambda r, _: r.normal(np.where(AFTER, 30, 32), 0.3), Change("level", 32, 30), 0.3),
        (lambda r, _: r.normal(7, np.where(AFTER, 3, 1)), Change("spread", 1, 3), 1),
        (lambda r, _: np.where(AFTER, np.nan, r.normal(size=900)), Change("presence", 1, 0), 0),
        (
            lambda r, _: np.where(r.random(900) < np.where(AFTER, 0.1, 0.8), "idle", "busy"),
            Change("share", 0.8, 0.1, "idle"),
            0.15,
        ),
        (
            lambda r, other: np.where(AFTER, -other, other) + r.normal(0, 0.3, 900),
            Change("relation", 0.95, -0.95, "other"),
            0.1,
        ),
    ],
)
def test_each_kind_is_measured_in_the_features_own_unit(make, expected, tolerance):
    change = change_in(make)
    assert (change.kind, change.of) == (expected.kind, expected.of)
    numbers = [(c.before, c.after) for c in (change, expected)]
    assert numbers[0] == pytest.approx(numbers[1], abs=tolerance)


@pytest.mark.parametrize("detector", [SDDM.from_paper("rbf"), baselines.ShapeDD()])
def test_other_detectors_say_it_too(detector):
    change = change_in(lambda r, _: r.normal(100 + 10 * AFTER), detector)
    assert (change.kind, change.before, change.after) == pytest.approx(("level", 100, 110), abs=1)


def test_a_vector_names_its_element():
    vectors = np.random.default_rng(0).normal(size=(900, 4)) + np.outer(AFTER, [0, 0, 5, 0])
    [drift] = find_drifts({"v": vector} for vector in vectors)
    assert str(drift).startswith("v[2] rose from")


def test_a_wandering_feature_takes_no_share():
    for seed in range(4):
        rng = np.random.default_rng(seed)
        rows = {"heat": rng.normal(size=900).cumsum(), "flow": rng.normal(32 - 3 * AFTER)}
        [drift] = [d for d in find_drifts(pd.DataFrame(rows)) if abs(d.index - 600) <= 25]
        assert drift.features["flow"] > 0.85


def test_the_sentence():
    changes = {"flow": Change("level", 32.004, 29.96), "mode": Change("share", 0.2, 0.75, "idle")}
    drift = Drift(1627, 1650, None, {"flow": 0.6, "mode": 0.4}, 0.9, changes=changes)
    both = "flow fell from 32 to 30 and the share of 'idle' in mode rose from 20% to 75%"
    assert str(drift) == f"{both} at row 1,627."
    time = datetime.datetime(2025, 1, 6, 11, 25)
    drift = dataclasses.replace(drift, time=time, gradual=True, key="pump")
    assert str(drift) == f"In pump, {both}, gradually from 2025-01-06 11:25."
    assert repr(drift).startswith("Drift(index=1627")


def test_a_drift_turns_into_json():
    [drift] = find_drifts(np.random.default_rng(0).normal(5 * AFTER))
    plain = dataclasses.asdict(drift)
    assert type(plain["features"]) is type(plain["changes"]) is dict
    assert json.loads(json.dumps(plain))["changes"]["0"]["after"] == drift.changes[0].after
