"""When the default makes a pass, and that rows which do not fit its layout are seen soon."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from river_sddm import SDDM, _detector

from ..helpers import live, loop, near


def passes(X, detector=None):
    """The rows at which they ran."""
    rows = []

    def counted(evidence, window, *args):
        rows.append(window.n_seen)
        return default_pass(evidence, window, *args)

    default_pass = _detector.default_pass
    with patch.object(_detector, "default_pass", counted):
        (detector or SDDM()).update_many(X)
    return rows


def related(seed, n, start, stop):
    """Three columns, of which the second follows the first, but opposes it in some rows."""
    X = np.random.default_rng(seed).normal(size=(n, 3))
    X[:, 1] = 0.3 * X[:, 1] + X[:, 0] * np.where(np.isin(np.arange(n), range(start, stop)), -1, 1)
    return X


def test_passes_come_as_a_streams_age_doubles_and_then_every_batch():
    X, quiet = np.random.default_rng(0).normal(size=(2100, 3)), {"rows_per_false_alarm": 1e12}
    assert passes(X, SDDM(**quiet)) == [32, 64, 128, 256, 512, 1024, 1536, 2048]
    assert passes(X[:1000], SDDM(batch_size=320, **quiet)) == [320, 640, 960]


def test_features_that_are_not_watched_call_no_pass():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(2100, 3)))
    with pytest.warns(UserWarning, match="left out"):
        assert passes(X.assign(mode="auto", row=range(2100))) == passes(X)


def test_lone_outliers_hide_no_step():
    X = np.random.default_rng(1).normal(size=(4040, 2))
    X[1000:3900:97, 0] = 500
    X[4000:, 0] += 30
    [drift] = loop(SDDM(), X)
    assert drift.index == 4000 and drift.detected_at <= 4040


@pytest.mark.parametrize("length", [60, 150, 400])
def test_both_ends_of_a_change_of_relation_are_told_soon(length):
    runs = [live(related(seed, 2120 + length, 2000, 2000 + length)) for seed in range(4)]
    in_time = [run for run in runs if all(d.detected_at - d.index < 100 for d in run)]
    assert sum(near(run, [2000, 2000 + length], 5) for run in in_time) >= 3


def test_a_leap_among_the_first_rows_is_told_before_the_first_batch():
    x = np.random.default_rng(0).normal(size=45) + 200 * (np.arange(45) >= 20)
    assert near(loop(SDDM(), x), [20], 0)


@pytest.mark.parametrize("at", [1100, 1333])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({}, {"b": 1.5}),
        ({"b": 1.5}, {}),
        ({"b": 1.5}, {"b": 2.5}),
        ({"b": "done"}, {"b": "failed"}),
        ({"b": 1.5}, {"b": "error"}),
    ],
    ids=["joins", "leaves", "moves at last", "has a new label", "turns to text"],
)
def test_a_feature_that_no_column_shows_yet_is_told_soon(at, before, after):
    noise = np.random.default_rng(0).normal(size=at + 60).tolist()
    rows = [{"a": a} | (after if i >= at else before) for i, a in enumerate(noise)]
    drifts = loop(SDDM(), rows)
    assert near(drifts, [at], 0) and list(drifts[0].features) == ["b"]
    assert live(pd.DataFrame(rows)) == drifts
