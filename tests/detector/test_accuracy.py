"""Statistical claims, over several seeds. The benchmarks measure them properly."""

import re

import numpy as np
import pytest

from benchmarks import cases
from river_sddm import SDDM, find_drifts, streams
from river_sddm.metrics import score

from ..helpers import at_least, near, shifted


@pytest.mark.parametrize("family", ["random_rbf", "hyperplane", "stagger"])
def test_short_episodes_are_found(family):
    runs = [
        cases.paper(family, cell, seed, None) for cell in cases.CELLS[1::2] for seed in range(4)
    ]
    scores = [score(find_drifts(X[:1100]), changes, tolerance=12).beta_score for X, changes in runs]
    assert np.mean(scores) >= 0.7


@pytest.mark.parametrize("name", [n for n in cases.OTHER if not re.search("00|0.99|turn", n)])
def test_other_kinds_of_change_are_found(name):
    runs = [cases.other(name, seed) for seed in range(6)]
    found = (near(find_drifts(X[200:1200]), [c - 200], 25) for X, [c] in runs)
    assert at_least(3, found)  # Of 6; over many seeds, the hardest kind is found 3 times in 4.


def test_a_class_switch_in_500_features_is_found():
    X = cases.digits(np.random.default_rng(0), np.arange(500) >= 380, width=500)
    assert near(find_drifts(X), [380])


@pytest.mark.parametrize(
    "kind", [*cases.INDEPENDENT[4:5], *cases.INDEPENDENT[6:], *cases.DEPENDENT]
)
def test_streams_without_drift_are_quiet(kind):
    assert find_drifts(cases.quiet(kind, 3000, 0, None)) == []


def test_the_budget_holds_and_a_lower_one_is_keener():
    X = np.random.default_rng(0).normal(size=(15_000, 4))
    assert len(find_drifts(X, SDDM(rows_per_false_alarm=1000))) <= 15  # What it allows on average.

    def rows_until_told(budget):
        runs = (shifted(seed, 1500, 1, (1000,), 0.6) for seed in range(5))
        return sum(
            find_drifts(X, SDDM(rows_per_false_alarm=budget))[-1].detected_at - 1000 for X in runs
        )

    # The evidence needed grows with the log of the budget, so by a factor of three.
    assert 1.5 * rows_until_told(1e3) < rows_until_told(1e9)


def test_a_low_budget_holds_where_false_cuts_could_follow_each_other():
    X = cases.quiet("stagger", 6000, 1, None)
    assert len(find_drifts(X, SDDM(rows_per_false_alarm=1000))) <= 6


def test_the_forest_kernel_is_quiet_under_the_significance_test():
    assert find_drifts(shifted(n=2000, size=0), SDDM(kernel="moment_tree", window_size=300)) == []


@pytest.mark.parametrize("length", [25, 60, 100])
def test_a_b_a_b_a_gives_four_drifts(length):
    changes = [350 + length * i for i in range(4)]
    assert sum(near(find_drifts(shifted(s, 900, 5, changes)), changes) for s in range(6)) >= 5


def test_changes_that_keep_coming_are_not_taken_for_wandering():
    changes = range(150, 3000, 150)
    assert score(find_drifts(shifted(0, 3000, 3, changes, 2)), changes, tolerance=15).f1 > 0.9


@pytest.mark.parametrize("phi", [0, 0.9])
def test_lone_spikes_give_none(phi):
    X = cases.autoregressive(phi, np.random.default_rng(0).normal(size=(4200, 3)))
    X[130::170] += 1000
    assert find_drifts(X) == []


def test_a_cycle_gives_none_and_a_ramp_a_few():
    X, row = shifted(n=5000, size=0), np.arange(5000)[:, None]
    assert find_drifts(X + 2 * np.sin(row * 2 * np.pi / 48)) == []
    assert 1 <= len(find_drifts(X + np.interp(row, (1000, 4000), (0, 3)))) <= 10


def test_a_wandering_sensor_shows_its_jump_and_its_activity_and_hides_nothing():
    X = shifted(1, n=3000, at=(2400,), size=2)
    X[:, 1] = (X[:, 1] * np.where(np.arange(3000) < 1600, 1, 25)).cumsum() + 3 * X[:, 2]
    X[800:, 1] += 100
    drifts = find_drifts(X[:, :2])
    assert near(drifts, [800, 1600, 2400], 25) and drifts[0].index == 800
    assert [next(iter(d.features)) for d in drifts] == [1, 1, 0]


def test_noisy_sensors_that_wander_are_mostly_quiet_from_the_start():
    still = np.zeros(1500, dtype=bool)
    runs = [cases.dependent_shift(np.random.default_rng(s), still, 0.99, 0, 0.7) for s in range(8)]
    assert sum(len(find_drifts(X)) for X in runs) <= 2


@pytest.mark.parametrize("name", cases.HABITS)
def test_what_a_sensor_does_all_the_time_is_not_reported_over_and_over(name):
    X = cases.HABITS[name](np.random.default_rng(0), 6000)
    assert len(find_drifts(X)) <= 10


@pytest.mark.parametrize(("phi", "noise"), [(0.9, 0.5), (0.95, 0.35), (0.97, 0.2)])
def test_autoregressive_rows_with_a_little_noise_are_quiet(phi, noise):
    X = cases.dependent_shift(np.random.default_rng(0), np.zeros(6000, dtype=bool), phi, 0, noise)
    assert len(find_drifts(X)) <= 1


@pytest.mark.parametrize("period", [24, 48])
def test_a_step_shows_through_a_cycle(period):
    cycle = np.sin(np.arange(1300) * 2 * np.pi / period)[:, None]
    runs = [0.3 * shifted(seed, 1300, at=(1000,), size=8) + cycle for seed in range(5)]
    assert sum(near(find_drifts(X), [1000], 15) for X in runs) >= 4


def test_dependence_that_begins_is_found_with_few_reports_after_it():
    runs = [cases.other("5 features turn AR(1) 0.8", seed) for seed in range(5)]
    scores = [score(find_drifts(X), at, tolerance=25) for X, at in runs]
    assert sum(len(s.hits) for s in scores) >= 3 and sum(s.false_alarms for s in scores) <= 5


def test_a_change_rarely_brings_a_false_second_report():
    runs = [find_drifts(shifted(seed, 700, 6)) for seed in range(25)]
    assert all(runs) and sum(map(len, runs)) <= 29  # Over many seeds, 1 run in 25 has a second.


def test_a_flag_that_changes_is_not_taken_for_wandering():
    share = np.where(np.arange(1200) < 1000, 0.8, 0.2)
    runs = [np.random.default_rng(seed).random(1200) < share for seed in range(20)]
    assert sum(not find_drifts(x) for x in runs) <= 1


def test_features_name_the_shifted_one_and_the_correlated_pair():
    for seed in range(4):
        rng, b = np.random.default_rng(seed), np.arange(800) >= 500
        assert next(iter(find_drifts(cases.shift(rng, b, 20, 1.5))[0].features)) == 0
        assert set(list(find_drifts(cases.correlation(rng, b, 20))[0].features)[:2]) == {0, 1}


def test_magnitude_grows_with_the_shift_and_filters():
    sizes = np.array([1, 2, 4, 8])
    magnitudes = [find_drifts(shifted(size=size))[0].magnitude for size in sizes]
    assert magnitudes == pytest.approx(sizes / np.hypot(sizes, 2), abs=0.1)
    assert magnitudes == sorted(magnitudes)
    X = shifted(n=1500, size=1.5) + shifted(n=1500, at=(1000,), size=12)
    assert near(find_drifts(X, SDDM(min_magnitude=0.7)), [1000])


@pytest.mark.parametrize(
    ("pattern", "first", "count"), [("AB", 750, 1), ("ABA", 725, 2), ("ABC", 725, 2)]
)
def test_paper_streams_follow_the_recipe(pattern, first, count):
    X, changes = streams.paper_stream(streams.spans([[0, 5], [1, 5], [2, 5]], 3), pattern, seed=4)
    assert first <= changes[0] <= first + 100 and len(changes) == count
    assert (np.flatnonzero(np.diff(X[:, 0])) + 1).tolist() == changes
    assert np.allclose(X.mean(axis=0), 0) and np.allclose(X.std(axis=0), [1, 0])
    assert (X[0, 0] == X[-1, 0]) == (pattern == "ABA")


def test_each_change_takes_one_report():
    result = score([98, 101, 500], [100, 110, 300], tolerance=12)
    assert result.hits == ((100, 101, 101), (110, 98, 98)) and result.misses == (300,)
    assert (result.beta_score, result.f1) == (2 / 3.5, 4 / 6)


def test_an_episode_inside_a_part_that_a_later_cut_closes_is_found():
    scores = []
    for seed in range(12):
        X, start = np.random.default_rng(seed).normal(size=(1200, 5)), 700 + 13 * seed
        X[start : start + 25, :2] += 3
        X[start + 50 : start + 75, :2] += 3
        scores.append(score(find_drifts(X), range(start, start + 76, 25), tolerance=5).f1)
    assert scores.count(1) >= 10
