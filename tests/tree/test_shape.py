"""The shapes of a slow change."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from river_sddm._tree.shape import shapes_of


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
