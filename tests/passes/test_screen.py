"""The cheap looks that decide when a pass is worth its cost."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from river_sddm import SDDM, _detector, find_drifts
from river_sddm._passes.screen import Screen
from river_sddm._rows.sources import SHRINK
from river_sddm._rows.window import Window

from ..helpers import loop, near


def passes(X, detector=None):
    """The rows at which they ran."""
    with patch.object(_detector, "default_pass", wraps=_detector.default_pass) as counted:
        (detector or SDDM()).update_many(X)
    return np.array([call.args[0].stop for call in counted.call_args_list])


def related(seed, n, start, stop):
    """Three columns, of which the second follows the first, but opposes it in some rows."""
    X = np.random.default_rng(seed).normal(size=(n, 3))
    X[:, 1] = 0.3 * X[:, 1] + X[:, 0] * np.where(np.isin(np.arange(n), range(start, stop)), -1, 1)
    return X


def test_the_fading_means_are_the_plain_ones():
    x, window, screen = np.random.default_rng(0).normal(size=600), Window(750), Screen()
    for i, value in enumerate(x.tolist(), 1):
        window.append(((0,), (value,)), None)
        if i % (5 if i < 300 else 10) == 0:
            screen = screen.after(window)[0]
    traits = pd.DataFrame({"value": SHRINK * x, "move": np.sqrt(SHRINK * abs(np.diff(x, 1, 0, 0)))})
    plain = [traits.ewm(alpha=1 / span).mean().iloc[-1] for span in (2, 4, 8, 16, 32)]
    assert np.allclose(screen.state[:5], plain, atol=1e-6)
    assert screen.state[11, 0] == pytest.approx(traits["value"].mean(), abs=1e-4)


def test_a_calm_stream_rests_longer_but_never_longer_than_asked():
    X = np.random.default_rng(0).normal(size=(6000, 3))
    gaps = np.diff(passes(X))
    assert gaps.max() == 500 and np.median(gaps[-8:]) == 500
    assert np.diff(passes(X, SDDM(batch_size=320))).max() == 320


def test_lone_outliers_call_no_pass_and_hide_no_step():
    X = np.random.default_rng(1).normal(size=(4040, 2))
    X[1000:3900:97, 0] = 500
    X[4000:, 0] += 30
    assert np.count_nonzero(abs(passes(X) - 2500) < 1400) <= 12
    [drift] = loop(SDDM(), X)
    assert drift.index == 4000 and drift.detected_at <= 4015


def test_a_better_fit_of_the_columns_after_a_change_calls_no_pass():
    in_vain = 0
    for seed in range(6):
        a, noise = np.random.default_rng(seed).normal(size=(2, 2600))
        X = np.column_stack([a, np.where(np.arange(2600) < 1500, a, -a) + 0.2 * noise])
        rows = passes(X)
        in_vain += np.count_nonzero(np.diff(rows[rows > 1800]) < 500)
    assert in_vain <= 6


@pytest.mark.parametrize(
    ("seed", "length"),
    [
        pytest.param(3, 150, id="the first calls come too soon to see it"),
        pytest.param(2, 60, id="the calls in vain add up"),
        pytest.param(9, 60, id="the screen is not yet fitted to the episode"),
        pytest.param(14, 400, id="the stream came to rest in a pass without rows"),
    ],
)
def test_both_ends_of_a_change_of_relation_are_told_soon(seed, length):
    drifts = loop(SDDM(), related(seed, 2120 + length, 2000, 2000 + length))
    assert near(drifts, [2000, 2000 + length], 5)
    assert all(drift.detected_at - drift.index < 100 for drift in drifts)


def test_a_leap_among_the_first_rows_is_told_before_the_first_batch():
    x = np.random.default_rng(0).normal(size=45) + 200 * (np.arange(45) >= 20)
    assert near(loop(SDDM(), x), [20], 0)


@settings(max_examples=60, derandomize=True)
@given(st.integers(0, 10**6), st.integers(24, 49), st.integers(1, 4), st.floats(0, 3))
def test_a_short_stream_that_is_spared_its_pass_would_have_shown_nothing(seed, n, width, size):
    rng = np.random.default_rng(seed)
    X, start = rng.normal(size=(n, width)), rng.integers(5, n - 3)
    X[start:, 0] = X[start:, 0] + size if seed % 2 else X[start:, 0] * (1 + size)
    with patch.object(_detector, "shows_nothing", return_value=False):
        plain = find_drifts(X)
    assert find_drifts(X) == plain


def test_most_short_calm_streams_need_no_pass():
    with patch.object(_detector, "default_pass", wraps=_detector.default_pass) as counted:
        for seed in range(40):
            find_drifts(np.random.default_rng(seed).normal(size=(40, 3)))
    assert counted.call_count <= 10


def test_the_first_gaps_of_a_calm_stream_call_a_pass():
    X = np.random.default_rng(0).normal(size=(3000, 2))
    X[2510::20, 0] = np.nan
    assert np.count_nonzero(abs(passes(X) - 2560) < 50) >= 3


def test_a_young_flag_costs_few_passes():
    assert len(passes(np.random.default_rng(0).random(800) < 0.2)) <= 8


def test_rows_that_were_put_by_are_all_taken_in():
    x, window = np.random.default_rng(0).normal(size=640), Window(750)
    eager, patient, most = Screen(), Screen(keys=frozenset([0])), 0
    for i, value in enumerate(x.tolist(), 1):
        window.append(((0,), (value,)), None)
        if i % 8 == 0:
            eager, patient = eager.after(window)[0], patient.after(window, 32 * (i < 640))[0]
            most = max(most, len(patient.last))
    assert most == 2 + 24 and np.allclose(patient.state[:4], eager.state[:4])


@pytest.mark.parametrize("at", [3100, 3333])
def test_a_feature_that_joins_a_resting_stream_is_told_soon(at):
    X = np.random.default_rng(0).normal(size=(at + 100, 2))
    rows = [{"a": a} | ({"b": b} if i >= at else {}) for i, (a, b) in enumerate(X.tolist())]
    drifts, table = loop(SDDM(), rows), SDDM()
    table.update_many(pd.DataFrame(rows))
    assert near(drifts, [at], 0) and list(table.last_drifts) == drifts


def test_features_that_are_not_watched_call_no_pass():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(6000, 3)))
    with pytest.warns(UserWarning, match="left out"):
        assert np.median(np.diff(passes(X.assign(mode="auto", row=range(6000))))[-8:]) == 500


def test_a_call_that_came_too_early_gets_another_look():
    delays = []
    for seed in range(8):
        X = np.random.default_rng(seed).normal(size=(3000, 3))
        X[2500:, 0] += 1.3
        delays += [drift.detected_at - 2500 for drift in loop(SDDM(), X)[:1]]
    assert len(delays) == 8 and min(delays) > 0 and max(delays) < 150
