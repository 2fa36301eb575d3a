"""The stage that takes cycles out, judged by what it leaves."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import calendars
from river_sddm._time.clock import DAY, MONTH, in_equal_months, wall_seconds
from river_sddm._time.errors import usual_error
from river_sddm._time.periods import Cycles


def left_of(series, changes=(), pickled=False):
    """Each row as the pass that first saw it left it, and whether a cycle was taken out."""
    F, seconds = series.to_numpy(float)[None], wall_seconds(series.index)
    cycles, left, taken, done = Cycles(), F[0].copy(), np.zeros(len(series), bool), 0
    for stop in [*range(40, len(series), 40), len(series)]:
        rows = np.s_[max(stop - 750, 0) : stop]
        cycles, adjusted, ids = cycles.adjust(
            "auto", F[:, rows], np.zeros(1, int), rows.start, seconds[rows]
        )
        left[done:stop], taken[done:stop] = adjusted.values[0, done - stop :], ids[0] > 0
        for row in (row for row in changes if done <= row < stop):
            cycles = cycles.after_change("auto", [0], row, seconds[row])
        if pickled:
            cycles = Cycles.from_state(pickle.loads(pickle.dumps(cycles.to_state())))
        done = stop
    return left, taken


def largest_step(values, width):
    means = np.convolve(values, np.ones(width) / width, "valid")
    return np.abs(means[width:] - means[:-width]).max()


@pytest.mark.parametrize(
    ("stream", "noise"),
    [
        (calendars.hourly_job, 2),
        (calendars.hourly_traffic, 14),
        (calendars.opening_hours, 5),
        (calendars.weekdays_and_weekends, 4),
        (calendars.month_starts, 4),
        (calendars.seasons, 4),
        (calendars.monthly_sales, 3),
    ],
)
def test_only_noise_is_left_of_a_cycle(stream, noise):
    left, taken = left_of(stream(np.random.default_rng(0)))
    half = len(left) // 2
    assert taken[half:].all()
    assert left[half:].std() < 1.4 * noise
    assert largest_step(left[half:], 8) < 3 * noise


def test_the_rows_that_a_cycle_was_learned_from_are_no_quieter_than_later_ones():
    ratios = []
    for seed in range(8):
        series = calendars.weekdays_and_weekends(np.random.default_rng(seed))[:140]
        F, seconds, ids = series.to_numpy()[None], wall_seconds(series.index), np.zeros(1, int)
        cycles = Cycles().adjust("auto", F[:, :70], ids, 0, seconds[:70])[0]
        left = cycles.adjust("auto", F, ids, 0, seconds)[1].values[0]
        ratios.append(left[70:].std() / left[:70].std())
    assert np.mean(ratios) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("every", ["min", "h", "D"])
def test_noise_keeps_its_values(every):
    times = pd.date_range("2025-01-06", periods=2000, freq=every)
    series = pd.Series(np.random.default_rng(0).normal(size=2000), times)
    assert (left_of(series)[0] == series).all()


def test_a_machine_that_skips_runs_is_left_as_it_is():
    rng, times = np.random.default_rng(0), pd.date_range("2025-01-06", periods=4000, freq="10min")
    runs = (times.day % 4 > 0) & (times.hour >= 6) & (times.hour < 10)
    assert not left_of(pd.Series(rng.normal(runs | (times.hour >= 18), 0.02), times))[1].any()


def shop(factor):
    row, times = np.arange(3000), pd.date_range("2025-01-06", periods=3000, freq="10min")
    usual = np.where(row % 144 < 50, 200, 40) * np.where(row < 2030, 1, factor)
    return pd.Series(np.random.default_rng(0).normal(usual, 3), times)


@pytest.mark.parametrize("factor", [0.3, 2])
def test_after_a_change_the_next_edges_leave_no_step(factor):
    left, taken = left_of(shop(factor), [2030])
    assert taken[2000:].all()
    assert left[2030:2040].mean() - left[2000:2030].mean() == pytest.approx(
        200 * (factor - 1), abs=8
    )
    assert largest_step(left[2030:], 8) < 0.1 * 160


def test_a_change_that_is_confirmed_late_leaves_no_echo_in_the_window():
    """The next two edges have stood out from the old cycle by then, and are worked out anew."""
    series, ids = shop(2), np.zeros(1, int)
    F, seconds, cycles = series.to_numpy()[None], wall_seconds(series.index), Cycles()

    def adjust(cycles, stop):
        start = max(stop - 750, 0)
        return cycles.adjust("auto", F[:, start:stop], ids, start, seconds[start:stop])

    for stop in range(100, 2201, 100):
        cycles, untold, _ = adjust(cycles, stop)
    _, told, _ = adjust(cycles.after_change("auto", [0], 2030, seconds[2030]), 2200)
    assert largest_step(untold.values[0, -170:], 8) > 0.9 * 160
    assert largest_step(told.values[0, -170:], 8) < 0.1 * 160


@pytest.mark.parametrize("days", [1.3, 6, 7, 30, 400])
def test_only_noise_is_left_after_a_gap(days):
    row = np.arange(1000)
    times = pd.date_range("2025-01-06", periods=1000, freq="h")
    times += pd.to_timedelta(round(24 * days) * (row >= 600), "h")
    values = np.random.default_rng(0).normal(10 * np.sin(times.hour * np.pi / 12))
    left, taken = left_of(pd.Series(values, times))
    assert taken[300:].all() and left[600:].std() < 1.3


def test_days_without_rows_do_not_flatten_the_cycle():
    """Rows come in working hours, on three days a week."""
    times = pd.date_range("2025-01-06", periods=70 * 48, freq="30min")
    times = times[(times.day_of_week < 3) & (times.hour >= 7) & (times.hour < 21)]
    values = np.random.default_rng(0).normal(10 * np.sin(times.hour * np.pi / 7))
    left, taken = left_of(pd.Series(values, times))
    assert taken[400:].all() and left[400:].std() < 1.4


@pytest.mark.parametrize("daily", [0, 1])
def test_the_usual_error_is_what_days_differ_by_beyond_their_noise(daily):
    rng, hour = np.random.default_rng(0), np.arange(100 * 24)
    levels = daily * rng.normal(size=100)[hour // 24]
    means = rng.normal(20 * np.sin(hour * np.pi / 12) + levels)
    # Stretches of a day that begin at any hour: the variance of their difference is 1 on average.
    assert usual_error(means, 24, 24, 24) == pytest.approx(daily, abs=0.3)


def test_a_stuck_sensor_does_not_mirror_its_cycle():
    series = shop(1)
    series.iloc[2030:] = series.iloc[2030]
    assert np.ptp(left_of(series)[0][2032:2140]) == 0


def test_saved_state_leaves_the_same():
    series = shop(2)[:2300]
    assert (left_of(series, [2030], pickled=True)[0] == left_of(series, [2030])[0]).all()


def test_state_without_a_forecast_goes_on_with_its_cycle():
    """As format 2 saved it."""
    F, seconds, ids = shop(1).to_numpy()[None], wall_seconds(shop(1).index), np.zeros(1, int)
    cycles = Cycles()
    for start in range(0, 1500, 300):
        rows = np.s_[start : start + 750]
        cycles, _, before = cycles.adjust("auto", F[:, rows], ids, start, seconds[rows])
    day = {name: cycles.to_state()[0][name] for name in ("periods", "bins", "choice")}
    rows = np.s_[1210:1960]
    _, adjusted, after = Cycles.from_state([day]).adjust(
        "auto", F[:, rows], ids, 1210, seconds[rows]
    )
    assert after == before != 0 and adjusted.values.std() < 5


@given(st.dates(pd.Timestamp("1900-01-01").date(), pd.Timestamp("2200-01-01").date()))
def test_the_starts_and_the_ends_of_months_line_up(date):
    day = pd.Timestamp(date)
    place = in_equal_months(wall_seconds([day]))[0] % MONTH / DAY
    from_end = day.days_in_month - day.day
    assert place == (30 - from_end if from_end < 3 else day.day - 1)
