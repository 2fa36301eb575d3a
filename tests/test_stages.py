"""The pure stages, and each hand-written fast path against its plain version."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.linalg import subspace_angles
from scipy.spatial.distance import cdist
from scipy.stats import chi2, rankdata
from sklearn.linear_model import LogisticRegression
from sklearn.tree import DecisionTreeRegressor

from river_sddm._arrays.logistic import fit_logistic
from river_sddm._arrays.ranks import Ties, median
from river_sddm._arrays.series import contrasts, fill_gaps, prefix_sums
from river_sddm._reports.votes import Ballot
from river_sddm._spectral.eigenvectors import laplacian_eigenvectors, principal_subspace, whiten
from river_sddm._spectral.embedding import Embedding
from river_sddm._spectral.kernels import moment_tree_kernel
from river_sddm._spectral.views import default_views, group_distances
from river_sddm._tree import regression as _tree
from river_sddm._tree import scan as _scan
from river_sddm._tree.dependence import WANDERS, carry_over, innovations, unrest

SEEDS = st.integers(0, 2**32 - 1)
WITH_GAPS = arrays(float, (3, 12), elements=st.sampled_from([0.0, 1.0, 2.5, -3.0, np.nan]))


@given(st.lists(st.integers(10, 40), min_size=2, max_size=4), SEEDS)
def test_theorem_2_a_block_kernel_has_piecewise_constant_eigenvectors(lengths, seed):
    k = len(lengths)
    between = np.random.default_rng(seed).random((k, k)) / 5
    concept = np.repeat(np.arange(k), lengths)
    V = laplacian_eigenvectors((between + between.T + np.eye(k))[np.ix_(concept, concept)], 8)
    assert V.shape[1] == k - 1
    assert all(np.ptp(V[concept == c], axis=0).max() < 1e-8 for c in range(k))
    assert sorted(_tree.grow(V, k)) == np.cumsum(lengths)[:-1].tolist()


def test_eigenvectors_are_those_of_the_normalised_laplacian_after_the_first():
    X = np.random.default_rng(0).normal(size=(60, 2))
    K = np.exp(-cdist(X, X))
    L = np.eye(60) - K / np.sqrt(np.outer(K.sum(1), K.sum(1)))
    overlap = np.linalg.eigh(L)[1][:, 1:5].T @ laplacian_eigenvectors(K, 4)
    assert np.allclose(np.abs(overlap), np.eye(4), atol=1e-6)


@given(SEEDS, st.integers(2, 5))
def test_the_tree_is_scikit_learns(seed, n_leaves):
    V = np.random.default_rng(seed).normal(size=(120, 3))
    oracle = DecisionTreeRegressor(max_leaf_nodes=n_leaves, min_samples_leaf=_tree.MIN_SEGMENT)
    tree = oracle.fit(np.arange(120)[:, None], V).tree_
    assert sorted(_tree.grow(V, n_leaves)) == sorted(np.ceil(tree.threshold[tree.feature == 0]))


def test_cross_validation_peaks_at_the_true_number_of_leaves():
    rng = np.random.default_rng(0)
    V = np.repeat(np.eye(3), 60, axis=0) + rng.normal(0, 0.5, (180, 3))
    assert _tree.cross_validate(V, rng).argmax() + 1 == 3


def test_the_moment_tree_kernel_is_a_share_of_trees():
    X = np.random.default_rng(0).normal(size=(100, 2)) + 9 * (np.arange(100) >= 50)[:, None]
    K = moment_tree_kernel(X, 0)
    assert (
        np.allclose(K.diagonal(), 1)
        and np.allclose(K, K.T)
        and np.allclose(K * 30, (K * 30).round())
    )
    assert K[:50, 50:].mean() < 0.1 * K[:50, :50].mean()


def test_whitening_gives_the_eigenvectors_of_the_kernel_matrix():
    F = np.random.default_rng(0).normal(size=(4, 50)) * [[4], [3], [2], [1]]
    C = F - F.mean(axis=1, keepdims=True)
    plain = np.linalg.eigh(C.T @ C)[1][:, ::-1][:, :4]
    assert np.allclose(np.abs(whiten(F) @ plain), np.sqrt(50) * np.eye(4), atol=1e-6)


def test_subspace_iteration_finds_the_leading_directions():
    rng = np.random.default_rng(0)
    F = rng.normal(size=(200, 3)) @ rng.normal(size=(3, 300)) + rng.normal(size=(200, 300))
    fast = whiten(principal_subspace(F, 48, 0), 3)
    assert subspace_angles(fast.T, whiten(F, 3).T).max() < 0.01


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


@pytest.mark.parametrize("n", [64, 300, 2100])
def test_group_distances_agree_with_all_distances(n):
    Z = np.random.default_rng(0).normal(size=(3, n))
    distances = cdist(Z.T, Z.T, "sqeuclidean") + np.diag(np.full(n, np.inf))
    members = np.arange(n)[:: -1 if n <= 1024 else -3]
    members = members[: len(members) // 16 * 16]
    assert np.allclose(
        group_distances(Z, 16), [distances[members[g::16]].min(0) for g in range(16)]
    )


@pytest.mark.parametrize("strength", [0.5, 3, 100])
def test_the_logistic_fit_is_scikit_learns(strength):
    rng = np.random.default_rng(0)
    Z = rng.normal(size=(2, 400))
    y = (strength * (Z[0] - 1.3) + rng.logistic(size=400) > 0).astype(float)
    plain = LogisticRegression(C=1, tol=1e-10).fit(Z.T, y).decision_function(Z.T)
    ratios, _ = fit_logistic(Z, y, ridge=1)
    assert np.allclose(ratios + np.log(y.mean() / (1 - y.mean())), plain, rtol=0.02, atol=0.1)


def test_gains_are_falls_in_squared_error_and_scores_their_tail():
    families = default_views(np.random.default_rng(0).normal(size=(5, 403)), 0)
    views = [view for family in families for view in family.views]
    assert all(np.allclose(v @ v.T / 403, np.eye(len(v)), atol=0.02) for v in views)
    embedding = Embedding([f for f in families if f.views.size], 403)
    tails = _scan._tail_sums(embedding.vectors)
    gains = embedding.gains(tails[:, [30]] - tails[:, [20]], np.array([40]))[:, 0]
    inside = np.isin(np.arange(403), np.arange(283, 323))
    plain = [
        sum(sign * part.shape[1] * part.var(axis=1).sum() for sign, part in parts)
        for parts in ([(1, v), (-1, v[:, inside]), (-1, v[:, ~inside])] for v in views)
    ]
    assert np.allclose(gains, plain, atol=0.01)
    cost = [np.log(len(f.views)) - f.head_start for f in families for _ in f.views]
    tail = -chi2.logsf(gains, [len(v) for v in views])
    assert np.allclose(embedding.scores_of(283, 323), tail - cost, atol=0.01)


def test_carry_over_is_found_but_a_change_is_not_taken_for_it():
    F = np.random.default_rng(0).normal(size=(4, 750))
    for t in range(1, 750):
        F[1, t] += 0.7 * F[1, t - 1]
    F[2, 400:] += 10
    F[3] += 2 * np.sin(np.arange(750) / 60)
    carry = carry_over(F)
    assert carry[0] == carry[2] == 0 and 0.65 < carry[1] < 0.8
    assert (unrest(innovations(F, carry)) > WANDERS).tolist() == [False, False, False, True]


def test_a_feature_that_mostly_rests_is_still_seen_to_be_dependent():
    F = np.zeros((2, 750))
    F[0, 650:] = 50 + np.random.default_rng(0).normal(size=100).cumsum()
    F[1, 650:] = 1
    assert carry_over(F)[0] > 0.5 and carry_over(F)[1] == 0


def vote(findings, min_votes=3):
    ballot, winners = Ballot(), []
    for i, found in enumerate(findings):
        won, ballot = ballot.add(0, 500 + 10 * i, found).count(min_votes, 14)
        winners += won
    return winners


def test_a_position_needs_a_majority_of_the_passes_that_could_see_it():
    assert vote([[200], [202], [199], [200], [201]]) == [200]
    assert vote([[], [], [], [200], [200], [200]]) == []
    assert vote([[], [], [], [520], [520], [520]]) == [520]
    assert vote([[200, 225]] * 5) == [200, 225]
    assert vote([[100], [200], [300], [400]]) == []


@given(st.lists(st.lists(st.integers(10, 480), max_size=3, unique=True), max_size=15))
def test_winners_only_move_forward_and_were_found(findings):
    winners = vote([sorted(found) for found in findings for _ in range(2)], min_votes=2)
    assert (np.diff(winners) >= _tree.MIN_SEGMENT).all()
    assert set(winners) <= {position for found in findings for position in found}
