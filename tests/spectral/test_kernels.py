"""Kernels and eigenvectors against their plain versions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import subspace_angles
from scipy.spatial.distance import cdist

from river_sddm._spectral.eigenvectors import laplacian_eigenvectors, principal_subspace, whiten
from river_sddm._spectral.kernels import moment_tree_kernel
from river_sddm._spectral.views.neighbour import group_distances
from river_sddm._tree import regression

SEEDS = st.integers(0, 2**32 - 1)


@given(st.lists(st.integers(10, 40), min_size=2, max_size=4), SEEDS)
def test_theorem_2_a_block_kernel_has_piecewise_constant_eigenvectors(lengths, seed):
    k = len(lengths)
    between = np.random.default_rng(seed).random((k, k)) / 5
    concept = np.repeat(np.arange(k), lengths)
    V = laplacian_eigenvectors((between + between.T + np.eye(k))[np.ix_(concept, concept)], 8)
    assert V.shape[1] == k - 1
    assert all(np.ptp(V[concept == c], axis=0).max() < 1e-8 for c in range(k))
    assert sorted(regression.grow(V, k)) == np.cumsum(lengths)[:-1].tolist()


def test_eigenvectors_are_those_of_the_normalised_laplacian_after_the_first():
    X = np.random.default_rng(0).normal(size=(60, 2))
    K = np.exp(-cdist(X, X))
    L = np.eye(60) - K / np.sqrt(np.outer(K.sum(1), K.sum(1)))
    overlap = np.linalg.eigh(L)[1][:, 1:5].T @ laplacian_eigenvectors(K, 4)
    assert np.allclose(np.abs(overlap), np.eye(4), atol=1e-6)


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


@pytest.mark.parametrize("n", [64, 300, 2100])
def test_group_distances_agree_with_all_distances(n):
    Z = np.random.default_rng(0).normal(size=(3, n))
    distances = cdist(Z.T, Z.T, "sqeuclidean") + np.diag(np.full(n, np.inf))
    members = np.arange(n)[:: -1 if n <= 1024 else -3]
    members = members[: len(members) // 16 * 16]
    assert np.allclose(
        group_distances(Z, 16), [distances[members[g::16]].min(0) for g in range(16)]
    )


def test_equal_eigenvalues_at_the_cut_are_all_kept():
    """Twenty groups of rows have nineteen equal eigenvalues, and no twelve of them come first."""
    groups = np.arange(100) % 20
    K, order = (groups[:, None] == groups) * 1.0, np.random.default_rng(0).permutation(100)
    V, shuffled = laplacian_eigenvectors(K, 12), laplacian_eigenvectors(K[order][:, order], 12)
    assert V.shape == (100, 19)
    assert np.allclose(V[order] @ V[order].T, shuffled @ shuffled.T)
