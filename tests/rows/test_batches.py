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


def stuck(rows_a_stamp, stuck_from, n_rows):
    """Seconds that stop at a row."""
    seconds = np.minimum(np.arange(n_rows), stuck_from) // rows_a_stamp
    return list(pd.Timestamp("2025-03-03") + pd.to_timedelta(seconds, "s"))


@pytest.mark.parametrize(
    ("rows_a_stamp", "stuck_from", "step"),
    [(1, 300, 550), (1, 0, 1300), (50, 300, 1600)],
    ids=["after ticks", "from the start", "after batches"],
)
def test_a_stuck_clock_is_named_and_does_not_silence_update(rows_a_stamp, stuck_from, step):
    values = np.random.default_rng(0).normal(6 * (np.arange(step + 100) >= step))
    times = stuck(rows_a_stamp, stuck_from, len(values))
    with pytest.warns(UserWarning, match=f"clock seems stuck: all rows since row {stuck_from} "):
        [drift] = loop(SDDM(), values, times)
    assert drift.index == step and drift.detected_at < step + 30


@pytest.mark.filterwarnings("ignore:the clock seems stuck")
def test_a_clock_that_sticks_and_goes_on_gives_the_same_drifts_in_any_cuts():
    values = np.random.default_rng(0).normal(6 * (np.arange(900) // 200 == 2))
    times = stuck(1, 100, 700) + list(pd.date_range("2025-03-03 00:12", periods=200, freq="s"))
    detector, drifts = SDDM(), []
    for start in range(0, 900, 150):
        detector.update_many(values[start : start + 150], times[start : start + 150])
        drifts += detector.last_drifts
        detector = pickle.loads(pickle.dumps(detector))
    assert drifts == loop(SDDM(), values, times)
    assert [drift.index for drift in drifts] == [400, 600]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("key", ["shop", "price"])
def test_a_first_export_is_no_stuck_clock_even_while_its_first_group_lasts(key):
    frame = exports(5000, 1).sample(frac=1, random_state=0).sort_values(key, kind="stable")
    frame["price"] += 3 * (frame["shop"] == "b") * (key == "shop")
    assert find_drifts(frame, t="day") == []
