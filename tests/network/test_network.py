"""The fitted test: its hot paths against plain versions, and its invariants."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from fitting import drills, generator, habits, lessons, scenes, tapes
from river_sddm._network import layers
from river_sddm._network.fading import fading_sums
from river_sddm._network.inputs import N_INPUTS
from river_sddm._network.quarters import LEVELS
from river_sddm._network.reader import Reader


def wandering(width=3):
    F = np.random.default_rng(0).normal(size=(width, 900)).cumsum(axis=1)
    F[0, 600:] += 40
    return F


def verdicts(F, cuts=()):
    """The places and the chances of all verdicts. After the first 64, rows come in parts."""
    reader, found = Reader.of_nothing(64).following(F[:, :64], np.arange(len(F)))
    changes = found.changes
    for part in np.split(F[:, 64:], sorted(cuts), axis=1):
        reader, found = reader.advanced(part)
        changes += found.changes
    return {(v.stop, v.blur, v.position): v.chance for v in changes}


@settings(max_examples=10)
@given(st.lists(st.integers(0, 836), max_size=8))
def test_the_verdicts_do_not_depend_on_how_the_rows_are_cut(cuts):
    whole = verdicts(wandering())
    assert verdicts(wandering(), cuts) == pytest.approx(whole, abs=1e-4)
    assert any(position == 600 for _, _, position in whole)


def test_unit_offset_sign_and_order_do_not_show():
    F = wandering(40)  # More signals than are worked on at once.
    assert verdicts(3 - 40 * F[::-1]) == pytest.approx(verdicts(F), abs=1e-3)


def test_the_fading_sums_are_those_of_pandas():
    x = np.random.default_rng(0).normal(size=7)
    ahead, after = fading_sums(x[None, None, :, None], np.zeros((1, 1, 1, 2)), (5, 2), (8,))
    plain = [pd.Series([0, *part]).ewm(alpha=1 / 8, adjust=False).mean() for part in (x[:5], x[5:])]
    assert np.allclose(ahead.ravel(), [*plain[0][:-1], *plain[1][:-1]])
    assert np.allclose(after.ravel(), [part.iloc[-1] for part in plain])


def test_the_lstm_is_the_textbook_one():
    net, rng = layers.layers(), np.random.default_rng(0)
    inputs = rng.normal(0, 0.3, (N_INPUTS, 6, 1)).astype(np.float32)
    blank = np.zeros((1, LEVELS, 2, net.n_members, layers.HIDDEN), np.float32)
    outputs, _ = layers.remember(net, inputs, (6, 0, 0, 0), blank)
    with np.load(layers.WEIGHTS) as file:
        w = {name: array[0].astype(float) for name, array in file.items()}
    output = cell = np.zeros(layers.HIDDEN)
    for x, fast in zip(inputs[..., 0].T, outputs[0, :, 0], strict=True):
        x = np.maximum(w["read.weight"] @ x + w["read.bias"], 0)
        gates = w["memory.weight_ih_l0"] @ x + w["memory.weight_hh_l0"] @ output
        i, f, g, o = np.split(gates + w["memory.bias_ih_l0"] + w["memory.bias_hh_l0"], 4)
        cell = expit(f) * cell + expit(i) * np.tanh(g)
        output = expit(o) * np.tanh(cell)
        assert np.allclose(fast, output, atol=1e-4)


def test_the_weights_are_small_plain_arrays():
    assert layers.WEIGHTS.stat().st_size < 1_000_000
    with np.load(layers.WEIGHTS, allow_pickle=False) as file:
        assert all(np.isfinite(array).all() for array in file.values())


@pytest.mark.parametrize("habit", habits.HABITS)
def test_each_habit_gives_finite_rows_that_move(habit):
    x = habit(np.random.default_rng(0), 3000, 20)
    assert x.shape == (3000,) and np.isfinite(x).all() and x.std() > 0


@pytest.mark.parametrize(
    "source", {generator.stream: 1} | scenes.SCENES | lessons.LESSONS | drills.DRILLS
)
def test_each_source_gives_a_tape_with_a_right_answer_at_every_step(source):
    rng = np.random.default_rng(0)
    found = tapes.tapes_of([source(rng) for _ in range(2)], rng).values()
    assert found and all(np.isfinite(t.inputs).all() and t.right.any(axis=2).all() for t in found)


def test_the_shipped_weights_fit_the_generator():
    """This fails if the inputs have changed since the last fit."""
    right = []
    for seed in range(25):
        stream = generator.stream(np.random.default_rng([10**6, seed]))
        if (F := stream.F[:, :1500]).shape[1] > 64:
            F = (F - F[:, :1]) / (F.std(axis=1, keepdims=True) + 1e-100)
            first, last = stream.zones.T
            right += [
                ((first - 2 * blur <= position) & (position <= last + 2 * blur)).any()
                for (_, blur, position), chance in verdicts(F).items()
                if chance > 0.9
            ]
    assert len(right) > 100 and np.mean(right) > 0.8
