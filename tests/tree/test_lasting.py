"""Evidence that adds up over the whole concept."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import bernoulli

from benchmarks import cases, small
from river_sddm import SDDM
from river_sddm._tree.lasting import Tally, _ratios, scores_of

from ..helpers import near


def live(X):
    detector = SDDM()
    detector.update_many(X)
    return list(detector.last_drifts)


def tally_of(F, batches, window=200):
    tally = Tally()
    for stop in np.cumsum(batches).tolist():
        start = max(stop - window, 0)
        tally = tally.extended(F[:, start:stop], np.arange(len(F)), start, 0)
    return tally


@settings(max_examples=20)
@given(st.lists(st.integers(1, 150), min_size=10, max_size=40))
def test_the_sums_are_the_plain_ones_however_the_rows_came(batches):
    rng = np.random.default_rng(0)
    F = np.where(rng.random((2, sum(batches))) < 0.1, np.nan, rng.lognormal(size=(2, sum(batches))))
    tally = tally_of(F, batches)
    scores = scores_of(F, tally.knots)
    terms = np.nan_to_num(np.stack([scores == scores, scores, scores**2], axis=1))
    assert np.allclose(tally.sums, np.stack([terms[..., :e].sum(axis=2) for e in tally.edges], 2))
    assert tally.edges[0] == 0 and tally.edges[-1] == sum(batches)


def test_the_edges_grow_with_the_log_of_the_rows():
    assert len(tally_of(np.zeros((1, 400_000)), [4000] * 100, 4000).edges) < 110


def test_the_ratio_of_a_flag_is_bernoullis():
    x = np.random.default_rng(0).random(1000) < np.where(np.arange(1000) < 768, 0.1, 0.25)
    tally = tally_of(x[None] * 1.0, [100] * 10)
    before = tally.sums[..., tally.edges == 768]
    ratios = _ratios(before, tally.sums[..., -1:], tally.bounds)
    old, new, whole = (bernoulli.logpmf(part, part.mean()).sum() for part in (x[:768], x[768:], x))
    assert ratios[0, 0] == pytest.approx(old + new - whole, rel=1e-4)


@pytest.mark.parametrize(
    "name", ["a flag, 10% to 20%", "a normal mean, by 0.3 σ", "a lognormal's log, by 0.3 σ"]
)
def test_a_small_change_is_found_within_a_few_hundred_rows(name):
    draw, old, new = small.CHANGES[name]
    means = np.where(np.arange(3600) < 3000, old, new)
    runs = [live(draw(np.random.default_rng(seed), means)) for seed in range(6)]
    assert sum(near(run, [3000], 250) for run in runs) >= 5


@pytest.mark.parametrize("name", list(small.INPUTS)[:3])
def test_a_small_change_in_a_models_inputs_names_its_feature(name):
    make, feature = small.INPUTS[name]
    runs = [live(make(np.random.default_rng(seed), np.arange(4200) >= 3000)) for seed in range(3)]
    assert (
        sum(near(run, [3000], 300) and next(iter(run[0].features)) == feature for run in runs) >= 2
    )


def test_slightly_dependent_rows_are_not_taken_for_independent_ones():
    rng = np.random.default_rng(0)
    columns = {phi: cases.autoregressive(phi, rng.normal(size=30_200)) for phi in (0.1, 0.3)}
    columns["visits"] = rng.normal(size=30_000)[np.cumsum(rng.random(30_000) < 0.2)]
    assert sum(len(live(column)) for _, column in pd.DataFrame(columns).items()) <= 1  # The budget.


def test_a_small_step_is_told_though_a_line_fits_nearly_as_well():
    shares = np.repeat([0.1, 0.15], [4000, 2500])
    runs = [live(np.random.default_rng(seed).random(6500) < shares) for seed in range(12)]
    assert sum(near(run, [4000], 1000) for run in runs) >= 7
