"""Rows that share one time stamp."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from river_sddm import SDDM, find_drifts
from river_sddm._rows import batches

from ..helpers import loop


def exports(rows, days, raised=99, seed=0):
    """A batch a day, each sorted by shop and by price. Prices rise on one day."""
    rng = np.random.default_rng(seed)
    columns = {"shop": rng.choice(list("abcd"), rows * days), "price": rng.normal(size=rows * days)}
    frame = pd.DataFrame(columns).assign(day=pd.date_range("2025-03-03", periods=days).repeat(rows))
    frame.loc[rows * raised :, "price"] += 2
    return frame.sort_values(["day", "shop", "price"], ignore_index=True)


@pytest.mark.parametrize("rows", [40, 300, 2000])
def test_only_a_change_between_batches_is_a_drift(rows):
    [drift] = find_drifts(exports(rows, 8, raised=5), t="day")
    assert (drift.index, drift.time) == (5 * rows, pd.Timestamp("2025-03-08"))
    assert drift.detected_at == 6 * rows and list(drift.features) == ["price"]


def test_what_is_no_time_makes_no_batch():
    x = np.random.default_rng(0).normal(6 * (np.arange(400) >= 250))
    assert [drift.index for drift in find_drifts(x, t=["run 1"] * 400)] == [250]


@settings(max_examples=8)
@given(st.lists(st.integers(0, 900), max_size=4))
def test_the_loop_update_many_and_a_resumed_pickle_agree(cuts):
    frame, detector, drifts = exports(150, 6, raised=3), SDDM(), []
    expected = loop(SDDM(), frame[["shop", "price"]].to_dict("records"), list(frame["day"]))
    for a, b in zip([0, *sorted(cuts)], [*sorted(cuts), 900], strict=True):
        detector.update_many(frame[a:b], "day")
        drifts += detector.last_drifts
        assert detector.n_seen == b
        detector = pickle.loads(pickle.dumps(detector))
    assert drifts == expected != []


def test_a_call_that_fails_leaves_the_open_batch_as_it_was():
    detector, day = SDDM(), pd.Timestamp("2025-03-03")
    detector.update_many([1.0] * 20, [day] * 20)
    with pytest.raises(TypeError):
        detector.update_many([1.0, {"a": object()}], [day] * 2)
    assert detector.n_seen == 20


def test_an_endless_batch_is_taken_in_pieces(monkeypatch):
    monkeypatch.setattr(batches, "_MOST_CELLS", 200)
    detector, day = SDDM(), pd.Timestamp("2025-03-03")
    loop(detector, np.random.default_rng(0).normal(size=1500), [day] * 1500)
    assert detector.n_seen == 1500 and detector.first_kept > 600
