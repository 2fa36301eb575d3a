"""Trends, slow drift and counters."""

import numpy as np
import pandas as pd
import pytest

from river_sddm import SDDM, find_drifts

from ..helpers import at_least, near


def noisy(values, seed=0):
    return values + np.random.default_rng(seed).normal(size=len(values))


def test_a_creep_far_beyond_the_window_is_gradual_and_has_its_time():
    [drift] = find_drifts(noisy(np.arange(12_000) / 3000), t=range(1000, 13_000))
    assert drift.gradual and drift.index < 500 and abs(drift.time - 1000 - drift.index) < 128
    assert drift.changes[0].kind == "trend"
    assert drift.changes[0].after == pytest.approx(1 / 3000, rel=0.3)


@pytest.mark.parametrize("rows", [600, 3000])
def test_a_ramp_is_reported_from_its_start(rows):
    for seed in range(3):
        drifts = find_drifts(noisy(np.interp(np.arange(5000), (1200, 1200 + rows), (0, 8)), seed))
        # Its first rows may be told as a small step, before the slope is plain.
        assert 1 <= len(drifts) <= 3 and any(drift.gradual for drift in drifts[:2])
        assert abs(drifts[0].index - 1200) < rows / 8


@pytest.mark.parametrize("n", [150, 2500])
def test_a_trend_that_turns_is_a_change_at_its_corner(n):
    corner, slope = 3 * n // 5, 60 / n

    def is_told(seed):
        drifts = find_drifts(noisy(-slope * np.abs(np.arange(n) - corner), seed))
        return any(
            abs(drift.index - corner) <= n / 40
            and drift.gradual
            and drift.changes[0].kind == "trend"
            and drift.changes[0].before == pytest.approx(slope, rel=0.3)
            and drift.changes[0].after == pytest.approx(-slope, rel=0.5)
            for drift in drifts
        )

    assert at_least(3, map(is_told, range(8)))  # The short one is told in two runs of three.


def test_steady_growth_is_reported_once_at_most():
    assert len(find_drifts(noisy(np.arange(6000) / 20))) <= 1


def test_a_total_is_watched_by_its_rate_across_restarts():
    row = np.arange(3000)
    gains = pd.Series(np.random.default_rng(0).poisson(np.where(row < 2000, 20, 30)))
    drifts = find_drifts(gains.groupby(np.searchsorted([700, 1500, 2600], row)).cumsum().to_numpy())
    assert near(drifts, [2000])
    change = drifts[0].changes[0]
    assert change.kind == "rate" and (change.before, change.after) == pytest.approx((20, 30), abs=4)


def test_a_total_that_stalls_is_a_change():
    gains = np.random.default_rng(0).poisson(np.where(np.arange(2000) < 800, 5, 0))
    assert near(find_drifts(gains.cumsum()), [800])


def test_a_gauge_that_rises_for_a_while_is_not_taken_for_a_counter():
    detector = SDDM()
    detector.update_many(np.r_[noisy(np.zeros(300)), 5 + np.arange(1500.0)])
    assert detector.left_out == {}
