"""A sentence agrees with the plot."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks import sentences
from river_sddm import Drift, find_drifts
from river_sddm._reports.describe import Scene
from river_sddm._reports.explain import Cause
from river_sddm._rows.matrix import to_matrix
from river_sddm._rows.window import Window


def told(before, after, hint="activity", column=0):
    """The drift of a feature x between two lists of values, given a poor hint."""
    window, n = Window(750), len(before) + len(after)
    for value in [*before, *after]:
        window.append((("x",), (value,)), None)
    matrix = to_matrix(window.columns(), 0, n)
    cause = Cause(column, 1, hint, len(before))
    features, changes = Scene(matrix, window.labels, 0).describe([cause], len(before), n)
    return Drift(len(before), n, None, features, changes=changes)


def usual(level=100, spread=2, n=200):
    return np.random.default_rng(0).normal(level, spread, n)


def test_generated_changes_are_told_truly():
    verdicts = [
        sentences.verdict(change, seed) for change in sentences.CHANGES for seed in range(3)
    ]
    found = [verdict for verdict in verdicts if verdict != "not found"]
    assert len(found) >= 0.9 * len(verdicts)
    assert found.count("true") >= 0.95 * len(found)


@settings(derandomize=True, max_examples=60)
@given(
    seed=st.integers(0, 10_000),
    step=st.floats(8, 1e4) | st.floats(-1e4, -8),
    unit=st.sampled_from([1e-200, 1, -3, 1e300]),
    rows=st.integers(3, 60),
    bad=st.booleans(),
    back=st.integers(0, 60),
    hint=st.sampled_from(["level", "spread", "activity", "trend", "shape"]),
)
@example(seed=0, step=8.0, unit=1, rows=5, bad=True, back=4, hint="level")
def test_a_step_is_a_step_despite_hints_bad_readings_and_a_recovery(
    seed, step, unit, rows, bad, back, hint
):
    rng = np.random.default_rng(seed)
    before, after = rng.normal(50, 1, 100), rng.normal(50 + step * (np.arange(rows + back) < rows))
    if bad and rows >= 5:
        before[-5] = after[1] = -1e6
    change = told(unit * before, unit * after, hint).changes["x"]
    assert change.kind == "level"
    assert (change.before / unit, change.after / unit) == pytest.approx((50, 50 + step), abs=3)


@pytest.mark.parametrize("off", [-6, 14])
def test_a_position_that_is_some_rows_off_does_not_mix_the_levels(off):
    values = usual(n=130) + 20 * (np.arange(130) >= 100)
    change = told(values[: 100 + off], values[100 + off :]).changes["x"]
    assert (change.kind, change.before, change.after) == pytest.approx(("level", 100, 120), abs=1)


def test_a_recovery_starts_from_the_outage():
    drift = told([*usual(), *[0] * 8], usual(n=4))
    assert str(drift) == "x rose from 0 to 100 at row 208."


def test_a_frozen_sensor_is_stuck_at_its_value():
    drift = told(usual(), [101.25] * 4)
    change = drift.changes["x"]
    assert (change.kind, change.after) == ("stuck", 101.25)
    assert change.before == pytest.approx(100, abs=0.5)
    assert str(drift) == "x got stuck at 101.2 at row 200."


@pytest.mark.parametrize("value", [0, -9999])
def test_a_constant_far_from_the_old_level_is_a_fall(value):
    change = told(usual(), [value] * 12).changes["x"]
    assert (change.kind, change.after) == ("level", value)


def test_a_coarse_sensor_that_repeats_itself_anyway_is_not_stuck():
    assert told(usual(20, 0.4).round(), [21.0] * 5).changes["x"].kind == "level"


def test_skewed_values_that_rise_fivefold_change_their_level():
    values = np.random.default_rng(0).exponential(10, 230)
    change = told(values[:200], 5 * values[200:]).changes["x"]
    assert change.kind == "level"
    assert (change.before, change.after) == pytest.approx((10, 50), rel=0.3)


def test_spikes_that_become_a_habit_are_not_left_out():
    after = np.where(np.arange(60) % 3, usual(n=60), 400)
    assert told(usual(), after).changes["x"].after == pytest.approx(200, abs=2)


@pytest.mark.parametrize("column", [0, 1])
def test_text_among_numbers_is_named(column):
    drift = told(["200"] * 100, ["refused", "200", "refused"] * 3, column=column)
    assert str(drift) == "the share of 'refused' in x rose from 0% to 67% at row 100."


def test_many_texts_among_numbers_are_told_together():
    drift = told(usual(), [f"error {i}" for i in range(10)], column=1)
    assert str(drift) == "the share of rare values in x rose from 0% to 100% at row 200."


@pytest.mark.parametrize("column", [0, 1])
def test_a_new_label_is_named_before_it_has_a_column(column):
    drift = told(["idle", "busy"] * 50, ["fault"] * 3, column=column)
    assert str(drift) == "the share of 'fault' in x rose from 0% to 100% at row 100."


def test_on_a_cycle_before_is_a_value_that_the_feature_has_had():
    times = pd.date_range("2025-01-06", periods=900, freq="h")
    rng, row = np.random.default_rng(0), np.arange(900)
    load = (0.6 + 0.7 * np.sin(row * np.pi / 12) + rng.normal(0, 0.05, 900)).clip(0, 1)
    drifts = find_drifts(pd.Series(np.where(row < 700, load, load / 4), times))
    [drift] = [drift for drift in drifts if abs(drift.index - 700) <= 3]
    [change] = drift.changes.values()
    assert change.kind == "level" and change.after < change.before <= 1
