"""The gate lets independent rows in, and no others."""

import numpy as np

from benchmarks.cases import autoregressive
from river_sddm._exact.gate import Gate, are_random_flags, feature_excesses


def test_a_change_is_no_excess_but_wandering_is():
    rng = np.random.default_rng(0)
    F = rng.normal(size=(4, 750))
    F[1, 400:] += 10
    F[2] = autoregressive(0.8, rng.normal(size=950))
    F[3] += 2 * np.sin(np.arange(750) / 15)
    found = Gate().of(np.arange(4)).dependence(feature_excesses(F), 750, 1)
    assert found.muted.tolist() == [False, False, True, True]
    assert (found.news > 0).tolist() == [False, False, False, True]


def test_dependence_is_remembered_in_a_calm_stretch():
    rng, ids = np.random.default_rng(0), np.arange(1)
    wandering, calm = rng.normal(size=(1, 750)).cumsum(axis=1), rng.normal(size=(1, 100))
    gate = Gate().of(ids).after(feature_excesses(wandering), 0, 750)
    assert gate.dependence(feature_excesses(calm), 100, 1).muted.all()
    assert not gate.of(ids + 1).dependence(feature_excesses(calm), 100, 1).muted.any()


def test_rows_that_are_seen_again_add_nothing_to_the_gate():
    seen = feature_excesses(np.random.default_rng(0).normal(size=(1, 300)))
    gate = Gate().of(np.arange(1))
    for _ in range(30):
        gate = gate.after(seen, 0, 300)
    assert gate.rows.tolist() == [300]


def test_a_flag_is_random_unless_it_has_runs_a_third_value_or_hardly_a_switch():
    rng = np.random.default_rng(0)
    flag, rows = rng.random(750) < 0.2, np.arange(750)
    F = np.array([flag, 7 - 3 * flag, flag[rows // 5], rows % 2, flag + (rows == 9) / 2, rows == 9])
    assert are_random_flags(F).tolist() == [True, True, False, False, False, False]
