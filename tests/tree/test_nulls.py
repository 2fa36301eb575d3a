"""What views do anyway, at the scale of rows and of blocks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.cases import autoregressive
from river_sddm._spectral.blocks import LEVEL, block_views
from river_sddm._time.history import History
from river_sddm._time.usual import usual_scale
from river_sddm._tree.contrasts import SIDE, contrasts_of
from river_sddm._tree.habits import Habits, feature_excesses
from river_sddm._tree.leaps import sharpness
from river_sddm._tree.peaks import Peaks
from river_sddm._tree.shape import shapes_of


def blocks_of(F):
    _, levels = History().extended(F, np.arange(len(F)), 0, lambda position: None)
    return block_views(levels, usual_scale(levels), F.shape[1])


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
def test_sharpness_is_that_of_a_plain_search(seed):
    rng = np.random.default_rng(seed)
    F = rng.standard_t(2, size=(2, 400)).cumsum(axis=1)
    rows = History().extended(F, np.arange(2), 0, lambda position: None)[1][0]
    starts, sizes = rng.integers(0, 360, 30), rng.choice([1, 8, 32], 30)
    squares, moves = rng.exponential(500, (2, 30)), np.abs(np.diff(F, prepend=F[:, :1]))
    plain = np.ones((2, 30))
    for j, k in np.ndindex(2, 30):
        for row in range(starts[k], starts[k] + sizes[k] + 1):
            other = np.r_[moves[j, max(row - 100, 0) : row], moves[j, row + 1 : row + 101]].max()
            ratio = min(moves[j, row] ** 2, squares[j, k]) / other**2
            plain[j, k] = max(plain[j, k], min(ratio, 6))
    assert sharpness(rows, np.ones(2), starts, sizes, squares) == pytest.approx(plain, rel=1e-4)


@pytest.mark.parametrize("size", [1, 4, 32])
def test_contrasts_are_those_of_the_plain_means(size):
    x = np.random.default_rng(0).normal(size=640)
    blocks, position = blocks_of(x[None]), 320
    [place] = np.flatnonzero((blocks.sizes == size) & (blocks.positions == position))
    means = (x / x.std()).reshape(-1, size).mean(axis=1)
    before, after = means[position // size - SIDE :][:SIDE], means[position // size + 1 :][:SIDE]
    squares, within = (part[0, LEVEL, place] for part in contrasts_of(blocks)[:2])
    assert squares == pytest.approx((after.mean() - before.mean()) ** 2, rel=1e-3)
    assert within == pytest.approx((before.var(ddof=1) + after.var(ddof=1)) / SIDE, rel=1e-3)


def test_each_step_leaves_one_peak_however_often_it_is_seen():
    x = np.repeat([0.0, 5, 2, 4, 3], 100) + np.random.default_rng(0).normal(0, 0.01, 500)
    peaks, ids = Peaks(), np.arange(1)
    for stop in (150, 155, 300, 310, 500, 500):
        blocks = blocks_of(x[None, :stop])
        peaks = peaks.after(blocks, contrasts_of(blocks).squares, ids, stop)
    steps = np.sqrt(np.exp(peaks.logs[0, LEVEL, 1, -5:]))
    assert steps == pytest.approx([0, 1, 2, 3, 5], abs=0.05)


@given(st.integers(0, 1000))
def test_the_best_corner_is_that_of_plain_least_squares(seed):
    y, t = np.random.default_rng(seed).normal(size=40), np.arange(40.0)
    fits = [
        np.linalg.lstsq(np.column_stack([t**0, t, np.maximum(t - k + 1, 0)]), y)[1][0]
        for k in range(3, 38)
    ]
    assert shapes_of(y, 3).at == 3 + np.argmin(fits)


def test_a_step_a_corner_and_a_line_are_told_apart():
    t, noise = np.arange(400), np.random.default_rng(0).normal(size=400)
    shapes = [
        shapes_of(y + noise, 10) for y in (2 * (t > 250), np.maximum(t - 250, 0) / 40, t / 80)
    ]
    assert [(s.is_step(150), s.is_corner) for s in shapes] == [(1, 0), (0, 1), (0, 0)]
