"""Evidence that adds up over the whole concept."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import bernoulli

from benchmarks import cases, small
from river_sddm import SDDM
from river_sddm._exact.scores import (
    binomial_ratios,
    level_scores,
    normal_ratios,
    pair_scores,
    sums_of,
)

from ..helpers import live, near


@settings(max_examples=10)
@given(st.lists(st.integers(0, 2000), max_size=5))
def test_the_sums_are_the_plain_ones_however_the_rows_came(cuts):
    X, detector = np.random.default_rng(0).lognormal(size=(2000, 2)), SDDM(rows_per_false_alarm=1e9)
    for part in np.split(X, sorted(cuts)):
        detector.update_many(part)
    evidence = detector._evidence
    lasting = evidence.lasting
    scores = level_scores(evidence.past.scales.apply(X.T), lasting.knots)
    scores = np.vstack([scores, pair_scores(scores, lasting.pairs)])
    terms = np.stack([scores == scores, scores, scores**2], axis=1)
    assert (lasting.sums == np.stack([terms[..., :e].sum(axis=2) for e in lasting.edges], 2)).all()
    assert lasting.edges[0] == 0 and lasting.edges[-1] == evidence.stop > 1700


def test_the_edges_grow_with_the_log_of_the_rows():
    detector = SDDM(rows_per_false_alarm=1e12)
    detector.update_many(np.random.default_rng(0).random(100_000) < 0.3)
    edges = detector._evidence.lasting.edges
    assert edges[0] == 0 and len(edges) < 110


def test_the_ratio_of_a_flag_is_bernoullis_and_nearly_the_normal_one():
    x = np.random.default_rng(0).random(1000) < np.where(np.arange(1000) < 768, 0.1, 0.25)
    sums = sums_of(x[None] * 1.0, np.array([768, 1000]))
    old, new, whole = (bernoulli.logpmf(part, part.mean()).sum() for part in (x[:768], x[768:], x))
    exact = old + new - whole
    assert binomial_ratios(sums)[0, 0] == pytest.approx(exact, rel=1e-4)
    assert normal_ratios(sums, np.array([1]), np.array([[1, 0]])) == pytest.approx(exact, rel=0.2)


def test_a_new_correlation_is_told_within_a_hundred_rows_wherever_it_starts():
    told = 0
    for seed, at in enumerate(range(700, 1200, 50)):
        X = np.random.default_rng(seed).normal(size=(at + 100, 4))
        X[at:, 1] = 0.9 * X[at:, 0] + 0.436 * X[at:, 1]
        drifts = live(X)
        told += near(drifts, [at], 25) and drifts[0].changes[0].kind == "relation"
    assert told >= 7  # Of 10; over many seeds, 9.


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
    assert sum(near(run, [4000], 1000) for run in runs) >= 4  # Of 12; half, on average.
