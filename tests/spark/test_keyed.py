"""The per-key step of the Spark job, without Spark."""

import pickle
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from river_sddm import SDDM
from river_sddm._spark.keyed import advance

from ..helpers import loop, near, sensor_rows

ROWS = sensor_rows(0, 700, changes=(300, 500))
EXPECTED = loop(SDDM(ignore="seq"), ROWS, [row["seq"] for row in ROWS])


def step(saved, *chunks, flush=False, detector=None):
    frames = map(pd.DataFrame, chunks)
    detector, features = detector or SDDM(), ["a", "b", "mode"]
    return advance(saved, frames, detector=detector, features=features, order_by="seq", flush=flush)


@settings(max_examples=6)
@given(st.sets(st.integers(1, 699), max_size=6), st.integers(0, 100))
def test_any_cutting_and_shuffling_gives_the_drifts_of_the_loop(cuts, seed):
    saved, drifts, rng = None, [], np.random.default_rng(seed)
    for batch in np.split(np.array(ROWS), sorted(cuts)):
        result = step(saved, *map(list, np.array_split(rng.permutation(batch), 3)))
        saved = pickle.dumps(result.state)
        drifts += result.drifts
    assert drifts == EXPECTED and near(drifts, [300, 500], tolerance=5)


@pytest.mark.parametrize(
    "options", [{"habits": False}, {"min_duration": 60}, {"min_duration": timedelta(hours=1)}]
)
def test_what_counts_as_a_change_holds_across_micro_batches(options):
    times = [datetime(2025, 1, 6) + timedelta(minutes=i) for i in range(700)]
    rows = sensor_rows(0, 700, changes=(300, 320, 500))
    rows = [row | {"seq": time} for row, time in zip(rows, times, strict=True)]
    saved, drifts = None, []
    for start, stop in [(0, 310), (310, 530), (530, 700)]:
        result = step(saved, rows[start:stop], detector=SDDM(**options))
        saved = pickle.dumps(result.state)
        drifts += result.drifts
    assert drifts == loop(SDDM(ignore="seq", **options), rows, times)
    assert near(drifts[-1:], [500], tolerance=5)


def test_late_repeated_and_unordered_rows_are_dropped_and_counted():
    first = step(None, ROWS[:400], ROWS[:5])
    second = step(pickle.dumps(first.state), ROWS[390:], [ROWS[0] | {"seq": None}])
    assert (first.dropped, second.dropped) == (5, 11)
    assert first.drifts + second.drifts == EXPECTED


def test_which_of_two_rows_with_one_position_stays_does_not_depend_on_their_order():
    rivals = [row | {"a": -row["a"]} for row in ROWS[::2]]
    assert step(None, ROWS, rivals).drifts == step(None, rivals, ROWS).drifts != []


def test_a_flush_needs_no_new_rows():
    first = step(None, ROWS[:356], detector=SDDM.from_paper())  # Its next pass is not due.
    flushed = step(pickle.dumps(first.state), flush=True)
    assert first.drifts == [] and near(flushed.drifts, [300], tolerance=5)
