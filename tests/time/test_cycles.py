"""Days, weeks and other cycles."""

import pickle
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from river_sddm import SDDM, find_drifts

from ..helpers import at_least, loop, near, positions

HOUR = np.arange(1200)
START = datetime(2025, 3, 3)


def timed(values, every, **options):
    index = pd.date_range("2025-03-03", periods=len(values), freq=every, **options)
    return pd.DataFrame({"v": values}, index)


def after(drifts, row):
    return [drift for drift in drifts if drift.index > row]


def visits(seed, factor=1.0, until=1200):
    usual = (200 + 120 * np.sin(HOUR * 2 * np.pi / 24)) * np.where(HOUR // 24 % 7 > 4, 0.6, 1)
    changed = (HOUR >= 706) & (until > HOUR)
    return np.random.default_rng(seed).poisson(usual * np.where(changed, factor, 1))


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_change_on_a_week_is_found_once_and_set_against_the_usual(factor):
    drifts = after(find_drifts(timed(visits(0, factor), "h")), 2 * 168)
    assert near(drifts, [706], 6)
    change = drifts[0].changes["v"]
    assert change.after / change.before == pytest.approx(factor, rel=0.2)


def test_an_outage_has_a_start_and_an_end_and_no_echo():
    runs = (find_drifts(timed(visits(seed, 0, 796), "h")) for seed in range(4))
    assert at_least(3, (near(after(run, 2 * 168), [706, 796], 4) for run in runs))


def test_a_step_on_a_day_of_minutes_has_no_echo():
    row = np.arange(6 * 1440)
    step = 3 * 1440 + 1200
    values = np.random.default_rng(0).normal(3 * np.sin(row * np.pi / 720) + 3 * (row >= step))
    assert near(after(find_drifts(timed(values, "min")), 2 * 1440), [step], 10)


@pytest.mark.parametrize("days", [7, 30])
def test_a_long_gap_is_no_drift_and_hides_no_later_step(days):
    row = np.arange(1000)
    values = np.random.default_rng(0).normal(5 * np.sin(row * np.pi / 12) + 4 * (row >= 800))
    frame = timed(values, "h")
    frame.index += pd.to_timedelta(days * (row >= 700), "D")
    assert near(after(find_drifts(frame), 2 * 168), [800], 6)


def test_mixed_offsets_change_no_drift_on_a_cycle():
    frame = timed(visits(0, 2)[:800], "h", tz="UTC")
    zones = ["UTC"] * 400 + ["Asia/Tokyo", "UTC", "America/Lima", "UTC"] * 100
    times = [time.tz_convert(zone) for time, zone in zip(frame.index, zones, strict=True)]
    drifts = find_drifts(frame, t=times)
    assert drifts == find_drifts(frame) and near(after(drifts, 2 * 168), [706], 6)


def test_a_daily_job_that_stops_is_dated_after_its_last_run():
    runs = (HOUR % 24 == 3) & (HOUR < 840)
    drifts = find_drifts(timed(np.random.default_rng(0).poisson(500 * runs), "h"))
    assert 819 < after(drifts, 2 * 168)[0].index <= 843 + 24


def test_days_that_differ_are_no_drift_but_a_halving_is():
    """Rows come in working hours, and each day has a level of its own."""
    rng, times = np.random.default_rng(0), pd.date_range(START, periods=30 * 288, freq="5min")
    times = times[(times.hour >= 7) & (times.hour < 21)]
    row = np.arange(len(times))
    usual = 80 + 200 * np.sin(row % 168 * np.pi / 168)
    level = rng.uniform(0.93, 1.07, 30)[row // 168] * np.where(row < 4930, 1, 0.5)
    drifts = find_drifts(pd.DataFrame({"calls": rng.poisson(usual * level)}, times))
    *others, last = after(drifts, 8 * 168)
    assert abs(last.index - 4930) <= 5
    assert len(others) <= 1  # Of 22 days, each of which begins with a step of up to 14%.


@pytest.mark.parametrize("every", [1, 5])
def test_opening_hours_are_learned(every):
    minute = np.arange(0, 4 * 1440, every)
    is_open = (minute % 1440 >= 547) & (minute % 1440 < 1023)
    frame = timed(np.random.default_rng(0).poisson(40 * is_open), f"{every}min")
    assert len(after(find_drifts(frame), 2 * 1440 // every)) <= (every == 1)


def test_without_a_period_times_change_no_drift():
    values = visits(0, 3)[:800]
    drifts = find_drifts(timed(values, "h"), SDDM(period=None))
    assert positions(drifts) == positions(find_drifts(values))


def test_a_category_on_a_cycle_is_learned():
    rng, hour = np.random.default_rng(0), np.arange(2500) // 12 % 24
    shift = np.where((hour >= 8) & (hour < 17), "day", "night")
    assert after(find_drifts(timed(shift, "5min").assign(x=rng.normal(size=2500))), 600) == []


def test_local_time_counts_and_gaps_do_no_harm():
    rng = np.random.default_rng(0)
    frame = timed(np.zeros(40 * 48), "30min", tz="Europe/Berlin")
    frame["v"] = rng.normal(10 * (frame.index.hour >= 12))
    frame = frame[rng.random(len(frame)) < 0.8].drop(frame.index[750:900], errors="ignore")
    assert after(find_drifts(frame), 200) == []


@pytest.mark.parametrize(
    "period", [400, timedelta(minutes=400), (400, 170), [timedelta(hours=5), 400]]
)
def test_a_stated_period_shows_a_small_step(period):
    row, rng = np.arange(3600), np.random.default_rng(0)
    values = 8 * np.sin(row * 2 * np.pi / 400) + rng.normal(1.5 * (row >= 2750))
    assert near(after(find_drifts(timed(values, "min"), SDDM(period=period)), 800), [2750], 15)


def test_times_cost_a_stream_without_a_cycle_nothing():
    values = np.random.default_rng(0).normal(2.0 * (HOUR >= 800))
    drifts = find_drifts(timed(values, "h"))
    assert near(drifts, [800], 10) and near(find_drifts(values), positions(drifts), 2)


def test_calendar_columns_are_left_out():
    frame = timed(np.random.default_rng(0).normal(size=1200), "h")
    at = frame.index
    frame = frame.assign(
        day=at.day_name(), month=at.month, hour=at.hour, weekday=at.day_of_week + 1
    )
    with pytest.warns(UserWarning, match="date or time"):
        assert find_drifts(frame) == []


def test_the_loop_and_a_resumed_pickle_agree_on_a_cycle():
    frame, detector = timed(visits(0, 2)[:900], "h"), SDDM()
    expected, drifts = loop(SDDM(), frame.to_dict("records"), frame.index), []
    for start in range(0, 900, 123):
        detector.update_many(frame[start : start + 123])
        drifts += detector.last_drifts
        detector = pickle.loads(pickle.dumps(detector))
    assert drifts == expected and near(after(drifts, 2 * 168), [706], 6)


@pytest.mark.parametrize("period", [2, 2.5, True, "daily", timedelta(0), (24, None), range(3, 30)])
def test_a_bad_period_is_named(period):
    with pytest.raises((TypeError, ValueError), match=r"^period "):
        SDDM(period=period)


def test_a_duration_needs_times():
    with pytest.raises(ValueError, match="need times"):
        find_drifts(np.zeros(100), SDDM(period=timedelta(days=1)))


@pytest.mark.filterwarnings("ignore:feature", "ignore:the times")
@settings(max_examples=6)
@given(
    st.integers(0, 1000),
    st.sampled_from(["auto", 7, (24, 100), timedelta(hours=5)]),
    st.sampled_from([1e-200, 1, 1e300]),
    st.sampled_from([0, 0.02, 0.7]),
)
def test_any_gaps_and_times_give_well_formed_drifts(seed, period, unit, holes):
    rng, row = np.random.default_rng(seed), np.arange(900)
    minutes = rng.choice([0, 60, 60, 60, 60, 45, 60 * 500 * holes, -200 * holes], 900).cumsum()
    times = [START + timedelta(minutes=int(m)) for m in minutes]
    times = [t if rng.random() >= holes else None for t in times]
    wave = np.sin(minutes * np.pi / 720) + np.sin(row * 2 * np.pi / 7) * (row < 600)
    X = np.column_stack(
        [wave, wave > 0, rng.normal(wave, 0.1), rng.poisson(1 + (wave > 0)).cumsum()]
    )
    X = np.where(rng.random(X.shape) < holes, np.nan, X * unit)
    X[rng.integers(900) :, 2] = np.nan
    drifts = find_drifts(X, SDDM(period=period), t=times)
    assert positions(drifts) == sorted(set(positions(drifts)))
    assert all(0 <= d.magnitude <= 1 and d.time == times[d.index] and str(d) for d in drifts)
