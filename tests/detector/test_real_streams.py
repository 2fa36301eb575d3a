"""Streams like real ones: short, coarse, wandering, swinging."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from benchmarks import cases
from river_sddm import SDDM, _detector, find_drifts
from river_sddm.metrics import score

from ..helpers import near, shifted


def test_a_clear_result_does_not_depend_on_where_the_stream_ends():
    X, detector = shifted(n=700, width=1, at=(), size=0), SDDM(batch_size=80)
    for n in (30, 79, 80, 81, 159, 160, 161, 240, 640):
        stepped = X[:n] + 10 * (np.arange(n) >= n - 13)[:, None]
        assert near(find_drifts(stepped, detector), [n - 13], 0), n


@pytest.mark.parametrize("n", [30, 60, 200])
def test_short_series_show_their_steps_and_nothing_else(n):
    runs = [find_drifts(shifted(seed, n, 1, (n // 2,), 4.5)) for seed in range(10)]
    assert sum(near(run, [n // 2], 2) for run in runs) >= (7 if n < 40 else 8)
    assert sum(len(find_drifts(shifted(seed, n, 1, ()))) for seed in range(20)) <= 1


def test_a_surge_that_fades_is_found():
    row = np.arange(120)
    surge = np.where(row >= 60, 8 * np.exp((60 - row) / 12), 0)
    drifts = find_drifts(np.random.default_rng(0).normal(surge))
    assert drifts[0].index == 60 and len(drifts) <= 2


def test_an_earlier_step_is_not_lost_to_a_later_one():
    level = np.repeat([5, 0, 1.2, 6], [20, 45, 20, 100])
    runs = [find_drifts(np.random.default_rng(seed).normal(level, 0.2)) for seed in range(5)]
    assert sum(near(run, [20, 65, 85], 2) for run in runs) >= 4


def test_a_small_step_is_found_between_larger_ones_whichever_views_saw_those():
    level = np.repeat([3.2, 0, 1, 5, 3.8], [16, 48, 10, 25, 100])
    runs = [find_drifts(np.random.default_rng(seed).normal(level, 0.2)) for seed in range(12)]
    assert sum(near(run, [16, 64, 74, 99], 2) for run in runs) >= 8  # Of 12; 10 on average.


def test_jitter_on_whole_numbers_is_no_change_but_a_whole_step_is():
    right = 0
    for rng in map(np.random.default_rng, range(6)):
        x = rng.choice([6, 7, 8], 2400, p=[0.15, 0.7, 0.15]) + rng.normal(0, 0.003, 12).repeat(200)
        right += near(find_drifts(x + 2 * (np.arange(2400) >= 1900)), [1900])
    assert right >= 5


def test_a_step_shows_through_seasons():
    rng, row = np.random.default_rng(0), np.arange(5000)
    x = 2 * np.sin(row * 2 * np.pi / 365) + cases.autoregressive(0.5, rng.normal(size=5200))
    assert near([d for d in find_drifts(x + 5 * (row >= 3300)) if d.index > 800], [3300], 10)


@pytest.mark.parametrize("name", ["2 of 10 correlate, 0 to 0.8", "all 60 shift by 0.2 σ"])
def test_a_wandering_feature_hides_no_change_in_the_others(name):
    found = 0
    for seed in range(6):
        X, changes = cases.other(name, seed)
        walk = np.random.default_rng(seed).normal(size=len(X)).cumsum()
        found += near(find_drifts(np.column_stack([X, walk])), changes, 25)
    assert found >= 4


def test_two_wandering_features_that_begin_to_move_together():
    named = strays = 0
    for seed in range(6):
        steps = cases.correlation(np.random.default_rng(seed), np.arange(1500) >= 900, 3)
        drifts = find_drifts(steps.cumsum(axis=0))
        hits = [d for d in drifts if abs(d.index - 900) <= 25]
        named += [set(list(d.features)[:2]) for d in hits] == [{0, 1}]
        strays += len(drifts) - len(hits)
    assert named >= 4  # Of 6; over many seeds, 9 in 10.
    assert strays <= 4  # A random walk takes a step that the eye would mark now and then.


@pytest.mark.parametrize(
    ("shape", "most"),
    [(lambda t: np.clip(t, 0, 60) / 4, 2), (lambda t: (t > 0) * 8 * np.sin(t / 15), 5)],
)
def test_a_transition_or_a_swinging_plant_gives_a_few_reports(shape, most):
    rng = np.random.default_rng(0)
    drifts = find_drifts(rng.normal(shape(np.arange(1800) - 900)))
    assert 1 <= len(drifts) <= most and abs(drifts[0].index - 900) <= 15


def test_a_steep_ramp_seldom_gives_a_report_between_its_corners():
    counts = []
    for seed in range(8):
        X = np.random.default_rng(seed).normal(size=(1200, 5))
        X[:, :2] += np.interp(np.arange(1200), (800, 860), (0, 5))[:, None]
        counts.append(len(find_drifts(X)))
    assert min(counts) >= 1 and max(counts) <= 3 and counts.count(3) <= 2


def test_a_step_too_small_to_see_is_not_reported_for_lying_beside_a_large_one():
    level = np.repeat([0, 100, 0, 100, 101], [500, 300, 300, 30, 400])
    assert near(find_drifts(np.random.default_rng(0).normal(level, 0.1)), [500, 800, 1100], 0)


def test_a_leap_shows_in_a_wandering_feature():
    found = 0
    for seed in range(6):
        X, changes = cases.other("AR(1) 0.9, shift by 4 σ", seed)
        found += near(find_drifts(X), changes, 2)
    assert found >= 5


def test_frequent_bursts_of_noise_are_not_taken_for_a_habit():
    scores = []
    for rng in map(np.random.default_rng, range(5)):
        lengths = rng.integers(80, 180, 20)
        loudness = np.resize([1, 4], 20).repeat(lengths)[:, None]
        X = cases.autoregressive(0.3, rng.normal(size=(lengths.sum() + 200, 4))) * loudness
        scores.append(score(find_drifts(X), lengths.cumsum()[:-1].tolist(), tolerance=15).f1)
    assert np.mean(scores) >= 0.7


def test_rare_events_that_become_common():
    rate = np.where(np.arange(4000) < 2000, 0.02, 0.12)
    runs = [find_drifts(np.random.default_rng(seed).poisson(rate)) for seed in range(3)]
    assert sum(near(run, [2000], 300) for run in runs) >= 2


def test_the_budget_governs_wandering_streams_too():
    rng = np.random.default_rng(0)
    x = (rng.standard_t(2, 8000) * np.exp(rng.normal(size=40).repeat(200) / 2)).cumsum()
    counts = [len(find_drifts(x, SDDM(rows_per_false_alarm=b))) for b in (1e3, 1e5, 1e12)]
    assert counts[0] > counts[1] > counts[2]


def test_a_restless_stream_calls_a_bounded_number_of_passes():
    with patch.object(_detector, "default_pass", wraps=_detector.default_pass) as counted:
        find_drifts(np.random.default_rng(0).standard_cauchy((4000, 5)).cumsum(axis=0))
    assert counted.call_count <= 4000 / 12


def test_very_rare_flags_and_categories_raise_no_alarm():
    rng = np.random.default_rng(0)
    shares = 1 / np.arange(1, 41) ** 2.5
    kinds = rng.choice([f"kind {i}" for i in range(40)], 10_000, p=shares / shares.sum())
    flags = {j: rng.random(10_000) < 0.002 for j in range(6)}
    assert find_drifts(pd.DataFrame(flags | {"kind": kinds})) == []
