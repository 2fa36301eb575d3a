"""What the views of rows do anyway, and the shapes of a slow change."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.cases import autoregressive
from river_sddm._tree.habits import Habits, feature_excesses
from river_sddm._tree.shape import shapes_of


def test_a_change_is_no_excess_but_wandering_is():
    rng = np.random.default_rng(0)
    F = rng.normal(size=(4, 750))
    F[1, 400:] += 10
    F[2] = autoregressive(0.8, rng.normal(size=950))
    F[3] += 2 * np.sin(np.arange(750) / 15)
    restless = Habits().of(np.arange(4)).restlessness(feature_excesses(F), 750, 1)
    assert restless.muted.tolist() == [False, False, True, True]
    assert (restless.news > 0).tolist() == [False, False, False, True]


def test_restlessness_is_remembered_in_a_calm_stretch():
    rng, ids = np.random.default_rng(0), np.arange(1)
    wandering, calm = rng.normal(size=(1, 750)).cumsum(axis=1), rng.normal(size=(1, 100))
    habits = Habits().of(ids).after(feature_excesses(wandering), 0, 750, 750)
    assert habits.restlessness(feature_excesses(calm), 100, 1).muted.all()
    assert not habits.of(ids + 1).restlessness(feature_excesses(calm), 100, 1).muted.any()


def test_rows_that_are_seen_again_add_nothing_to_the_habits():
    seen = feature_excesses(np.random.default_rng(0).normal(size=(1, 300)))
    habits = Habits().of(np.arange(1))
    for stop in range(310, 400, 3):
        habits = habits.after(seen, 0, 300, stop)
    assert habits.rows.tolist() == [300]


@given(st.integers(0, 1000))
def test_the_best_corner_is_that_of_plain_least_squares(seed):
    y, t = np.random.default_rng(seed).normal(size=40), np.arange(40) + 0.5
    designs = [np.column_stack([t**0, t, np.maximum(t - k, 0)]) for k in range(1, 40)]
    errors = [np.square(y - A @ np.linalg.lstsq(A, y)[0]).sum() for A in designs]
    assert shapes_of(y).at == 1 + np.argmin(errors)


def test_a_step_a_corner_and_a_line_are_told_apart():
    t, noise = np.arange(400), np.random.default_rng(0).normal(size=400)
    shapes = [shapes_of(y + noise) for y in (2 * (t > 250), np.maximum(t - 250, 0) / 40, t / 80)]
    assert [(s.is_step, s.is_corner, s.is_line) for s in shapes] == [
        (1, 0, 0),
        (0, 1, 0),
        (0, 0, 1),
    ]


def test_a_step_inside_a_bin_is_no_corner():
    noise = np.random.default_rng(0).normal(size=960)
    for at in range(925, 945):
        assert not shapes_of(noise + 30 * (np.arange(960) >= at)).is_corner
