"""Generated streams that follow the calendar and never change, unless a factor is given."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

WEEK = np.array([1, 1.05, 1.05, 1, 0.95, 0.6, 0.55])


def _times(rng, rows, every):
    start = pd.Timestamp("2024-01-01") + pd.Timedelta(days=int(rng.integers(365)))
    return pd.date_range(start, periods=rows, freq=every)


def hourly_job(rng):
    times = _times(rng, 4000, "min")
    return pd.Series(rng.normal(30 + 50 * ((times.minute - rng.integers(60)) % 60 < 10), 2), times)


def hourly_traffic(rng):
    times = _times(rng, 1700, "h")
    day = 200 + 120 * np.sin(times.hour * np.pi / 12)
    return pd.Series(rng.poisson(day * WEEK[times.day_of_week]), times)


def opening_hours(rng):
    """Closed at weekends, and with a gap from a Thursday noon to the Sunday."""
    times = _times(rng, 5 * 7 * 144, "10min")
    is_open = (times.hour >= 9) & (times.hour < 17) & (times.day_of_week < 5)
    thursday = times[(times.day_of_week == 3) & (times.hour == 12)][-7]
    gap = (times >= thursday) & (times < thursday + pd.Timedelta(hours=66))
    return pd.Series(rng.poisson(60 * is_open), times)[~gap]


def weekdays_and_weekends(rng):
    times = _times(rng, 700, "D")
    return pd.Series(rng.normal(np.where(times.day_of_week < 5, 100, 40), 4), times)


def month_starts(rng):
    times = _times(rng, 900, "D")
    return pd.Series(rng.normal(100 * WEEK[times.day_of_week] + 80 * (times.day <= 3), 4), times)


def seasons(rng):
    times = _times(rng, 2200, "D")
    return pd.Series(rng.normal(100 + 30 * np.sin(times.day_of_year * 2 * np.pi / 365), 4), times)


def monthly_sales(rng):
    times = _times(rng, 144, "ME")
    return pd.Series(rng.normal(rng.uniform(80, 130, 12)[times.month - 1], 3), times)


def requests(rng, factor=1.0, at=0.75):
    """Some 500 rows a day, five times as many at noon as at night; `factor` times those later."""
    minutes = _times(rng, 21 * 1440, "min")
    rate = 0.35 - 0.23 * np.cos((minutes.hour * 60 + minutes.minute) * np.pi / 720)
    rate *= np.where(np.arange(len(minutes)) < at * len(minutes), 1, factor)
    times = minutes.repeat(rng.poisson(rate))
    times = (times + pd.to_timedelta(rng.integers(60, size=len(times)), unit="s")).sort_values()
    return pd.Series(rng.lognormal(4, 0.3, len(times)), times)


def _wander(rng, rows, memory):
    """Normal noise of unit variance that forgets its past within about `memory` rows."""
    keep = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=rows))


def calls(rng, weeks=8):
    """Calls in five minutes, with rows from 7:00 to 21:00 on working days only.

    Each day has a level of its own. Mondays and the days after the two holidays are busier, and
    Friday evenings are quiet.
    """
    times = _times(rng, weeks * 7 * 288, "5min")
    day = (times - times[0]).days.to_numpy()
    hour = (times.hour + times.minute / 60).to_numpy()
    holidays = rng.choice(day[times.day_of_week < 4], 2)
    rate = np.interp(
        hour, [7, 7.5, 9, 10, 11, 14, 16, 18, 21], [90, 80, 220, 285, 285, 255, 235, 130, 70]
    )
    rate *= np.array([1.12, 1, 0.96, 0.96, 1, 1, 1])[times.day_of_week]
    rate *= np.where(times.day_of_week == 4, np.interp(hour, [14, 21], [1, 0.75]), 1)
    rate *= np.where(np.isin(day - 1, holidays), 1.2, 1)
    rate *= np.exp(0.06 * _wander(rng, weeks * 7, 1.5)[day] + 0.04 * _wander(rng, len(times), 30))
    is_open = (hour >= 7) & (hour <= 21) & (times.day_of_week < 5) & ~np.isin(day, holidays)
    return pd.Series(rng.poisson(rate), times)[is_open]


def server(rng, days=24):
    """Twelve metrics every five minutes, which follow one load, with jobs, spikes and gaps.

    The nightly job starts a little late and takes more or less time.
    """
    times = _times(rng, days * 288, "5min")
    n, row = len(times), np.arange(len(times))
    day, hour = row // 288, row % 288 / 12
    load = np.interp(hour, [0, 4, 7, 10, 12, 13, 16, 19, 22, 24], [4, 1, 2, 9, 10, 7, 9, 6, 7, 4])
    load *= np.where(times.day_of_week < 5, 1, 0.75) * rng.lognormal(0, 0.07, days)[day]
    load *= np.exp(0.08 * _wander(rng, n, 24))
    start = 24 + rng.integers(3, size=days)[day]
    job = (row % 288 >= start) & (row % 288 < start + rng.integers(6, 14, size=days)[day])
    metrics = {}
    for j in range(12):
        values = 1 + load * rng.choice([0, 0.2, 1, 1]) + job * rng.choice([0, 0, 8])
        values += (row % 12 == j) * rng.choice([0, 0, 0, 3])
        values *= np.exp(rng.uniform(0.01, 0.12) * _wander(rng, n, rng.choice([0.3, 3])))
        values += (rng.random(n) < 0.003) * rng.exponential(values.mean(), n)
        metrics[f"metric {j}"] = values.round(rng.choice([0, 1, 3]))
    lost = np.convolve(rng.random(n) < 0.0005, np.ones(30))[:n] > 0
    return pd.DataFrame(metrics, times)[~lost]


STREAMS = [
    *(hourly_job, hourly_traffic, opening_hours, weekdays_and_weekends),
    *(month_starts, seasons, monthly_sales, requests, calls, server),
]
