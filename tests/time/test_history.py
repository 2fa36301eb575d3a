"""The blocks behind the window, and the clock."""

import datetime
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from river_sddm import SDDM, find_drifts
from river_sddm._time.history import History

from ..helpers import near, shifted


@settings(max_examples=15)
@given(st.lists(st.integers(1, 100), min_size=20, max_size=40))
def test_blocks_are_the_plain_summaries_however_the_rows_came(batches):
    x, history, ids = np.random.default_rng(0).normal(size=sum(batches)), History(), np.arange(1)
    for stop in np.cumsum(batches).tolist():
        start = max(stop - 200, 0)
        history, levels = history.extended(x[None, start:stop], ids, start, lambda row: -row)
    for blocks in levels:
        rows = x[blocks.start : blocks.stop].reshape(-1, blocks.size)
        assert np.allclose(blocks.summary[0, ::2], [rows.mean(axis=1), rows.var(axis=1)])
        assert blocks.size < 16 or len(rows) == len(x) // blocks.size
    assert history.time_at(5) == 0 and (len(x) < 48 or history.time_at(40) == -32)


@pytest.mark.parametrize("spell", [lambda t: t, lambda t: t.to_numpy(), lambda t: t.astype(str)])
def test_times_that_run_backwards_get_one_warning(spell):
    times = pd.date_range("2025-01-01", periods=800, freq="h")[::-1]
    with pytest.warns(UserWarning, match="out of order: row 1 ") as caught:
        assert near(find_drifts(shifted(), t=spell(times)), [500])
    assert len(caught) == 1


def test_daylight_saving_and_what_is_no_time_get_no_warning():
    aware = pd.date_range("2025-10-25", periods=800, freq="10min", tz="Europe/Berlin")
    with warnings.catch_warnings(action="error"):
        for times in (aware, aware.tz_localize(None), range(800, 0, -1), ["x"] * 800):
            [drift] = find_drifts(shifted(), t=times)
            assert drift.time == times[drift.index]


def test_a_week_of_bins_stays_under_400_kb():
    """Rows of ten minutes fill as many bins as those of one second do."""
    rng, detector, start = np.random.default_rng(0), SDDM(), datetime.datetime(2025, 1, 6)
    row = np.arange(13_000)
    X = rng.normal(size=(len(row), 9)) + 3 * np.sin(row * 2 * np.pi / 144)[:, None]
    detector.update_many(X, [start + datetime.timedelta(minutes=10 * int(i)) for i in row])
    assert len(pickle.dumps(detector)) < 400_000
