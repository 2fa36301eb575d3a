"""The blocks behind the window, and the clock."""

import datetime
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

from river_sddm import SDDM, find_drifts
from river_sddm._signals.history import MEAN, SIZES, VARIANCE, History
from river_sddm._signals.stamps import Stamps

from ..helpers import near, shifted


@pytest.mark.parametrize(("window", "batch"), [(750, 512), (30, 13)])
def test_the_blocks_have_the_plain_means_and_variances(window, batch):
    F, history = np.random.default_rng(0).normal(size=(2, 5000)), History()
    F[1, :1100] = np.nan
    for stop in range(batch, 5000, batch):
        start = max(stop - window, 0)
        history = history.extended(F[:, start:stop], np.arange(2), start)
    for size in SIZES:
        blocks = history.of_size(size, np.arange(2))
        rows = F[:, blocks.start : blocks.stop].reshape(2, -1, size)
        assert blocks.stop == stop // size * size
        assert np.allclose(blocks.summary[:, MEAN], rows.mean(axis=2), atol=1e-5, equal_nan=True)
        assert np.allclose(blocks.summary[:, VARIANCE], rows.var(axis=2), atol=1e-5, equal_nan=True)


def test_the_times_behind_the_window_are_those_of_the_kept_blocks():
    stamps = Stamps()
    for stop in range(300, 30_000, 300):
        stamps = stamps.extended(max(stop - 750, 0), stop, lambda row: -row)
    assert len(stamps.positions) < 200
    for row in (10, 5000, 20_000, 29_000):
        kept = stamps.nearest(row, 0, -1)
        assert abs(kept - row) <= max((29_700 - row) / 20, 16) and stamps.time_at(kept) == -kept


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
