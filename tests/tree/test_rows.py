"""The trees over rows against their plain versions."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2
from sklearn.tree import DecisionTreeRegressor

from river_sddm._exact import scan
from river_sddm._spectral.embedding import Embedding
from river_sddm._spectral.views import default_views
from river_sddm._tree import regression

SEEDS = st.integers(0, 2**32 - 1)


@given(SEEDS, st.integers(2, 5))
def test_the_tree_is_scikit_learns(seed, n_leaves):
    V = np.random.default_rng(seed).normal(size=(120, 3))
    oracle = DecisionTreeRegressor(max_leaf_nodes=n_leaves, min_samples_leaf=regression.MIN_SEGMENT)
    tree = oracle.fit(np.arange(120)[:, None], V).tree_
    assert sorted(regression.grow(V, n_leaves)) == sorted(
        np.ceil(tree.threshold[tree.feature == 0])
    )


def test_cross_validation_peaks_at_the_true_number_of_leaves():
    rng = np.random.default_rng(0)
    V = np.repeat(np.eye(3), 60, axis=0) + rng.normal(0, 0.5, (180, 3))
    assert regression.cross_validate(V, rng).argmax() + 1 == 3


def test_gains_are_falls_in_squared_error_and_scores_their_tail():
    families = default_views(np.random.default_rng(0).normal(size=(5, 403)), 5, 0)
    views = [view for family in families for view in family.views]
    assert all(np.allclose(v @ v.T / 403, np.eye(len(v)), atol=0.02) for v in views)
    embedding = Embedding([f for f in families if f.views.size], 403)
    tails = scan._tail_sums(embedding.vectors)
    gains = embedding.gains(tails[:, [30]] - tails[:, [20]], np.array([40]), embedding.n)[:, 0]
    inside = np.isin(np.arange(403), np.arange(283, 323))
    plain = [
        sum(sign * part.shape[1] * part.var(axis=1).sum() for sign, part in parts)
        for parts in ([(1, v), (-1, v[:, inside]), (-1, v[:, ~inside])] for v in views)
    ]
    assert np.allclose(gains, plain, atol=0.01)
    cost = [np.log(len(f.views)) - f.head_start for f in families for _ in f.views]
    tail = -chi2.logsf(gains, [len(v) for v in views])
    assert np.allclose(embedding.scores_of(283, 323), tail - cost, atol=0.01)
