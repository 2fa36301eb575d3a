"""The blocks, the tree's proposals and the judge's inputs, against their plain versions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fitting import examples, generator, habits
from river_sddm._judge import network
from river_sddm._judge.inputs import cases_of
from river_sddm._judge.memory import HORIZONS, Memory
from river_sddm._judge.prior import Prior
from river_sddm._spectral.blocks import LEVEL
from river_sddm._time.pyramid import HIGH, LEVELS, LOW, MEAN, MOVE, SWING, VARIANCE, Pyramid
from river_sddm._tree.proposals import Splits

BATCHES = st.lists(st.integers(1, 200), min_size=5, max_size=20)


def passes(F, batches):
    pyramid, memory, ids, start = Pyramid(), Memory(), np.arange(len(F)), 0
    for stop in np.cumsum(batches).tolist():
        (pyramid, strip), start = pyramid.extended(F[:, start:stop], ids, start), stop
        proposals = examples.proposals_of(splits := Splits(strip))
        memory, sums = memory.of(ids).after(splits, proposals.places)
        yield strip, proposals, sums


def inputs(F, batches):
    """By the position, level and look of each proposal."""
    found = {}
    for strip, proposals, sums in passes(F, batches):
        if len(at := proposals.places):
            keys = zip(strip.positions[at], strip.levels[at], proposals.looks, strict=True)
            found |= zip(keys, cases_of(strip, proposals, sums).own, strict=True)
    return found


def wandering(n, width=3):
    return np.random.default_rng(0).standard_t(3, (width, n)).cumsum(axis=1) / 10


@settings(max_examples=15)
@given(BATCHES)
def test_blocks_are_the_plain_summaries_however_the_rows_came(batches):
    F = wandering(sum(batches), 1)
    strip = list(passes(F, batches))[-1][0]
    moves = np.abs(np.diff(F[0], prepend=F[0, 0]))
    for level in range(LEVELS):
        blocks = strip.of_level(level, np.arange(1))
        rows, steps = (
            x[blocks.start : blocks.stop].reshape(-1, blocks.size) for x in (F[0], moves)
        )
        plain = {MEAN: rows.mean(1), LOW: rows.min(1), HIGH: rows.max(1), VARIANCE: rows.var(1)}
        plain |= {MOVE: np.sqrt(steps).mean(1), SWING: steps.mean(1)}
        if blocks.size > 8:
            eighths = rows.reshape(len(rows), 8, blocks.size // 8).mean(axis=2)
            plain[SWING] = np.abs(np.diff(eighths)).mean(axis=1)
        assert all(np.allclose(blocks.summary[0, k], x, atol=1e-3) for k, x in plain.items())
        assert blocks.stop == F.shape[1] // blocks.size * blocks.size


def test_a_gap_repeats_its_value_and_a_column_begins_with_its_first():
    F = np.array([[np.nan] * 5 + [1, np.nan, 3, np.nan, np.nan]])
    strip = list(passes(F, [3, 4, 2, 1]))[-1][0]
    rows, pairs = (strip.of_level(level, np.arange(1)).summary[0, MEAN] for level in (0, 1))
    assert np.array_equal(rows, [np.nan] * 5 + [1, 1, 3, 3, 3], equal_nan=True)
    assert np.array_equal(pairs, [np.nan] * 3 + [2, 3], equal_nan=True)


@settings(max_examples=10)
@given(BATCHES)
def test_the_detector_shows_the_judge_what_the_fit_did(batches):
    """The fit takes a stream at once, and a detector in passes."""
    F = wandering(sum(batches))
    whole, pieces = inputs(F, [sum(batches)]), inputs(F, batches)
    assert whole.keys() == pieces.keys()
    assert all(np.allclose(whole[key], pieces[key], atol=0.01) for key in whole)


def test_unit_offset_and_sign_do_not_show():
    F = wandering(600, 1)
    plain, other = inputs(F, [600]), inputs(3 - 40 * F, [600])
    same = [np.allclose(plain[key], other.get(key, 9), atol=0.02) for key in plain]
    assert len(same) > 100 and np.mean(same) > 0.97  # Rounding may decide a tie.


def test_a_proposal_has_the_plain_contrast_and_the_plain_memory():
    x = np.random.default_rng(0).normal(size=500) + 9 * (np.arange(500) >= 400)
    [(strip, proposals, sums)] = passes(x[None], [500])
    at = proposals.places
    [i] = np.flatnonzero(
        (strip.positions[at] == 400) & (strip.levels[at] == 1) & (proposals.looks == 3)
    )
    plain = abs(x[400:406].mean() - x[388:400].mean()) / np.sqrt(1 / 3 + 1 / 6)
    assert proposals.contrasts[i, 0, LEVEL] == pytest.approx(plain, rel=1e-4)
    ends = np.arange(12, 399, 2)
    squares = [(x[end - 6 : end].mean() - x[end - 12 : end - 6].mean()) ** 2 for end in ends]
    weights = np.exp((ends - 400) / 2 / HORIZONS[1])
    assert sums[i, 0, 1, :2] == pytest.approx([weights.sum(), weights @ squares], rel=1e-4)


def test_the_weights_are_small_plain_arrays():
    assert network.WEIGHTS.stat().st_size < 1_000_000
    with np.load(network.WEIGHTS, allow_pickle=False) as file:
        assert all(np.isfinite(array).all() for array in file.values())


@pytest.mark.parametrize("habit", habits.HABITS)
def test_each_habit_gives_finite_rows_that_move(habit):
    x = habit(np.random.default_rng(0), 3000, 20)
    assert x.shape == (3000,) and np.isfinite(x).all() and x.std() > 0


def test_the_shipped_weights_fit_the_generator():
    """This fails if the inputs have changed since the last fit."""
    layers, wrong, total = network.read_layers(network.WEIGHTS), 0, 0
    for seed in range(30):
        rng = np.random.default_rng([10**6, seed])
        if part := examples.examples_of(generator.stream(rng), 40, rng):
            outputs = network.of_columns(layers, part.own.astype(np.float32))
            leaders = outputs.reshape(len(part.labels), -1, outputs.shape[1])
            odds = network.of_thresholds(
                layers, leaders[:, network.repeated(leaders.shape[1])], part.shared
            )
            wrong += np.count_nonzero((odds > -1) != part.labels)
            total += part.labels.sum()
    assert total > 100 and wrong < 0.7 * total


def test_earlier_changes_lower_the_odds_only_at_their_own_scale():
    def odds(changes, size):
        prior = Prior(100_000, changes)
        return prior.odds(np.array([5000]), np.array([size]), np.array([3]), np.ones(1))[0]

    assert odds((4000, 4500), 64) < odds((4500,), 64) < odds((), 64)
    assert odds((4000,), 1) == pytest.approx(odds((), 1), abs=1e-3)
