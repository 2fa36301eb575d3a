"""Each hand-written fast path against its plain version."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import rankdata
from sklearn.linear_model import LogisticRegression

from river_sddm._arrays.logistic import fit_logistic
from river_sddm._arrays.ranks import Ties, median
from river_sddm._arrays.series import (
    carry_over,
    contrasts,
    fill_gaps,
    prefix_sums,
    realign,
    zero_gaps,
)
from river_sddm._arrays.visible import without_jitter, without_spikes

WITH_GAPS = arrays(float, (3, 12), elements=st.sampled_from([0.0, 1.0, 2.5, -3.0, np.nan]))


@given(WITH_GAPS, st.sampled_from([np.float32, np.float64]))
def test_gaps_are_zeroed_as_numpy_does(F, dtype):
    F = F.astype(dtype)
    np.testing.assert_array_equal(zero_gaps(F), np.nan_to_num(F), strict=True)


@given(WITH_GAPS)
def test_ties_agree_with_plain_ranks_and_counts(F):
    ties = Ties(F)
    for row, ranks, counts, rarity in zip(
        F, ties.ranks(), ties.counts(), ties.rarity(), strict=True
    ):
        present = ~np.isnan(row)
        _, level, n = np.unique(row[present], return_inverse=True, return_counts=True)
        assert np.allclose(ranks[present], (rankdata(row[present]) - 0.5) / max(present.sum(), 1))
        assert (ranks[~present] == 0.5).all() and (counts[present] == n[level]).all()
        busiest = [n[max(i - 1, 0) : i + 2].max() for i in level]
        assert np.allclose(rarity[present], np.log(busiest / n[level]), atol=1e-6)


@given(WITH_GAPS)
def test_median_and_filled_gaps_agree_with_plain_versions(F):
    F[:, 5] = 1
    assert np.array_equal(median(F), np.nanmedian(F, axis=1))
    for row, filled in zip(F, fill_gaps(F), strict=True):
        last = row[~np.isnan(row)][0]
        assert filled.tolist() == [last := last if np.isnan(v) else v for v in row]


def test_contrasts_are_differences_of_means():
    x = np.random.default_rng(0).normal(size=20)
    plain = [x[i + 4 : i + 8].mean() - x[i : i + 4].mean() for i in range(13)]
    assert np.allclose(contrasts(prefix_sums(x), 4), plain)


@pytest.mark.parametrize("strength", [0.5, 3, 100])
def test_the_logistic_fit_is_scikit_learns(strength):
    rng = np.random.default_rng(0)
    Z = rng.normal(size=(2, 400))
    y = (strength * (Z[0] - 1.3) + rng.logistic(size=400) > 0).astype(float)
    plain = LogisticRegression(C=1, tol=1e-10).fit(Z.T, y).decision_function(Z.T)
    ratios, _ = fit_logistic(Z, y, ridge=1)
    assert np.allclose(ratios + np.log(y.mean() / (1 - y.mean())), plain, rtol=0.02, atol=0.1)


def test_carry_over_is_found_but_a_change_is_not_taken_for_it():
    F = np.random.default_rng(0).normal(size=(3, 750))
    for t in range(1, 750):
        F[1, t] += 0.7 * F[1, t - 1]
    F[2, 400:] += 10
    assert carry_over(F) == pytest.approx([0, 0.73, 0], abs=0.05)


@given(*[st.lists(st.integers(0, 9), unique=True)] * 2)
def test_realign_looks_rows_up_by_id(old, new):
    result = realign(np.array(old, float) * 10, np.array(old, int), np.array(new, int), -1)
    assert result.tolist() == [10 * i if i in old else -1 for i in new]


def test_spikes_are_cut_off_but_a_rare_flag_is_kept():
    F = np.stack([np.random.default_rng(0).random(500), np.zeros(500)])
    F[:, 100] = 1e9
    tamed = without_spikes(F)
    assert 2 < tamed[0, 100] < 3 and (np.delete(tamed, 100, 1) == np.delete(F, 100, 1)).all()
    assert tamed[1, 100] == 1e9


def test_jitter_is_merged_but_a_fine_grid_is_kept():
    rng = np.random.default_rng(0)
    F = np.stack([rng.integers(3, size=500) + rng.normal(0, 0.001, 500), rng.random(500).round(3)])
    merged = without_jitter(F, np.zeros(2))
    assert np.unique(merged[0]) == pytest.approx([0, 1, 2], abs=0.002)
    assert (merged[1] == F[1]).all()
