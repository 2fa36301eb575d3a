"""Times with UTC offsets."""

import pickle

import numpy as np
import pandas as pd
import pytest

from river_sddm import SDDM, find_drifts
from river_sddm._time.clock import wall_seconds

from ..helpers import live, near

pytestmark = pytest.mark.filterwarnings("error")


def written_in(instants, zones):
    return [instant.tz_convert(str(zone)) for instant, zone in zip(instants, zones, strict=True)]


@pytest.mark.parametrize("day", ["2025-03-28", "2025-10-24"])
def test_daylight_saving_moves_the_clock(day):
    times = pd.date_range(day, periods=100, freq="h", tz="Europe/Berlin")
    texts = [time.isoformat() for time in times]
    assert (wall_seconds(texts) == wall_seconds(times.tz_localize(None))).all()
    assert find_drifts(np.zeros(100), t=texts) == []


@pytest.mark.parametrize(
    ("zone", "share", "n_off"), [("Asia/Tokyo", 0.5, 0), ("Asia/Tokyo", 1, 0), ("CET", 0.2, 3)]
)
def test_a_second_offset_moves_no_clock(zone, share, n_off):
    """One that is an hour away looks like daylight saving, until the first comes back."""
    instants = pd.date_range("2025-01-06", periods=600, freq="h", tz="UTC")
    is_other = (np.arange(600) >= 300) & (np.random.default_rng(0).random(600) < share)
    times = written_in(instants, np.where(is_other, zone, "UTC"))
    assert np.count_nonzero(wall_seconds(times) != wall_seconds(instants)) <= n_off


def test_mixed_offsets_change_no_drift_of_arrivals_in_any_cuts():
    rng = np.random.default_rng(0)
    seconds = rng.exponential(np.repeat([1, 8], [1000, 200])).cumsum()
    instants = pd.Timestamp("2025-05-01", tz="UTC") + pd.to_timedelta(seconds.round(6), "s")
    times = written_in(instants, rng.choice(["UTC", "Europe/Berlin", "America/Lima"], 1200))
    values, detector, drifts = rng.normal(size=1200), SDDM(), []
    for start in range(0, 1200, 170):
        detector.update_many(values[start : start + 170], times[start : start + 170])
        drifts += detector.last_drifts
        detector = pickle.loads(pickle.dumps(detector))
    assert near(drifts, [1000], 15)
    assert drifts == live(values, instants)


def test_a_step_back_is_seen_through_mixed_offsets():
    instants = pd.date_range("2025-01-06", periods=100, freq="min", tz="UTC")
    times = written_in(instants, ["UTC", "Asia/Tokyo"] * 50)
    times[41] -= pd.Timedelta(minutes=5)
    with pytest.warns(UserWarning, match="out of order: row 41 "):
        find_drifts(np.zeros(100), t=times)
