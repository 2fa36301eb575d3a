"""Generated streams that follow the calendar and never change, unless a factor is given."""

import numpy as np
import pandas as pd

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


STREAMS = [
    *(hourly_job, hourly_traffic, opening_hours, weekdays_and_weekends),
    *(month_starts, seasons, monthly_sales, requests),
]
