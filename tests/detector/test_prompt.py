"""Plain changes are told within a few rows, and habits are not told."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import cases
from river_sddm import SDDM, find_drifts
from river_sddm._signals.history import Blocks
from river_sddm._tree.locate import threshold, traits_of

from ..helpers import loop, near, shifted


def each_seed(make, count=5):
    return [make(np.random.default_rng(seed)) for seed in range(100, 100 + count)]


def test_a_plain_step_is_told_within_ten_rows():
    delays = []
    for seed, at in enumerate(range(700, 950, 31)):
        [drift] = loop(SDDM(), shifted(seed, at + 60, width=5, at=(at,), size=5))
        assert abs(drift.index - at) <= 1 and 0 < drift.confidence < 1
        delays.append(drift.detected_at - at)
    assert np.median(delays) <= 10


def test_a_leap_in_a_smooth_sensor_is_told_at_once():
    def make(rng):
        return cases.autoregressive(0.97, rng.normal(size=1115)) - 40 * (np.arange(915) >= 900)

    assert sum(near(loop(SDDM(), x), [900], 0) for x in each_seed(make)) >= 4


@pytest.mark.parametrize(("height", "period"), [(2.5, 16), (1, 7)])
def test_a_vibration_that_grows_or_quickens(height, period):
    def make(rng):
        after = np.arange(1900) >= 1500
        turns = np.where(after, 1 / period, 1 / 16).cumsum()
        return rng.normal(np.where(after, height, 1) * np.sin(2 * np.pi * turns), 0.25)

    assert sum(near(loop(SDDM(), x), [1500], 40) for x in each_seed(make)) >= 4


def test_a_flush_tells_of_a_leap_in_the_last_three_rows():
    runs = each_seed(lambda rng: find_drifts(rng.normal(np.repeat([3, 500], [200, 3]))))
    assert sum(near(run, [200], 0) for run in runs) >= 4


def test_an_outage_of_nine_rows_has_both_edges():
    runs = each_seed(lambda rng: find_drifts(rng.poisson(np.repeat([90, 0, 90], [600, 9, 200]))))
    assert sum(near(run, [600, 609], 1) for run in runs) >= 4


def test_failed_readings_and_visitors_are_habits():
    def make(rng):
        visitor = np.cumsum(rng.random(2000) < 0.1)
        heat = np.where(rng.random(2000) < 0.03, -99, rng.normal(12, 0.2, 2000))
        return pd.DataFrame({"heat": heat, "income": rng.lognormal(size=2000)[visitor]})

    assert sum(len(find_drifts(frame)) for frame in each_seed(make)) <= 2


def test_a_change_of_one_feature_is_less_sure_than_one_of_all():
    steps = np.outer(np.arange(800) >= 500, [6, 0, 0]), 6 * (np.arange(800) >= 500)[:, None]
    one, every = (find_drifts(shifted(size=0) + step)[0] for step in steps)
    assert one.confidence < every.confidence
    assert find_drifts(shifted(), SDDM.from_paper("rbf"))[0].confidence is None


def test_a_feature_that_was_constant_has_one_exact_change():
    for at in (200, 300, 333):
        assert near(find_drifts(np.repeat([0.0, 1.0], [at, 150])), [at], 0)


def test_failed_readings_neither_hide_nor_move_a_step():
    def make(rng):
        x = rng.normal(np.repeat([40, 34], [700, 300]))
        x[[150, 480, 707, 715]] = -32768
        return find_drifts(x)

    assert sum(near(run, [700], 2) for run in each_seed(make)) >= 4


def test_a_change_of_rhythm_alone_is_placed_within_a_turn():
    def cut(rng):
        turns = np.where(np.arange(700) < 400, 1 / 24, 1 / 13).cumsum()
        x = rng.normal(np.sin(2 * np.pi * turns), 0.3)
        return threshold(traits_of(Blocks.of_rows(x[None]), 432), 368, 496)

    assert np.median(np.abs(np.subtract(each_seed(cut, 9), 400))) <= 12


def test_values_that_are_held_for_a_visit_are_no_news():
    def make(rng):
        visitor = np.cumsum(rng.random(1500) < 1 / 15)
        held = {"size": rng.normal(size=200), "region": rng.choice(list("abcd"), 200)}
        return pd.DataFrame({key: x[visitor] for key, x in held.items()} | {"x": rng.random(1500)})

    assert sum(len(find_drifts(frame)) for frame in each_seed(make, 6)) <= 6  # Of 600 visits.


def test_a_setting_that_changes_is_told_within_a_few_rows():
    for at in (100, 333, 900):
        assert near(loop(SDDM(), np.repeat([4.0, 5.0], [at, 20])), [at], 0)


def test_a_drift_is_warned_of_a_row_ahead_at_least():
    for X in each_seed(lambda rng: rng.normal(np.repeat([0, 50], [900, 30])), 3):
        detector, flags = SDDM(), []
        for x in X.tolist():
            detector.update(x)
            flags.append((detector.warning_detected, detector.drift_detected))
        assert flags[flags.index((False, True)) - 1] == (True, False)


def test_a_timer_is_a_habit_after_its_first_days():
    def make(rng):
        return rng.normal(30 * (np.arange(2400) % 200 < 70))

    assert all(find_drifts(x)[-1].index < 1200 for x in each_seed(make))


def test_a_small_step_after_large_ones_is_told_at_a_flush_soon_after_a_pass():
    level = np.repeat([9, 5.8, 6.7, 10.6, 9.5], [15, 46, 10, 24, 110])
    x = np.random.default_rng(0).normal(level, 0.2)
    assert all(find_drifts(x[:n])[-1].index == 95 for n in range(190, 205))
