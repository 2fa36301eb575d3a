"""How often rows come."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import calendars
from river_sddm import SDDM, Change, Drift, find_drifts
from river_sddm._rows.matrix import Matrix
from river_sddm._time.arrivals import with_arrivals
from river_sddm._time.clock import wall_seconds

from ..helpers import near

START = pd.Timestamp("2025-01-06 10:00")


def log(gaps, resolution="us"):
    times = (START + pd.to_timedelta(np.cumsum(gaps), unit="s")).floor(resolution)
    return pd.DataFrame({"ms": np.random.default_rng(1).normal(size=len(gaps))}, times)


def slowing(gap):
    return np.random.default_rng(0).exponential(np.repeat([gap, 10 * gap], [900, 300]))


@pytest.mark.parametrize(("gap", "resolution"), [(3, "us"), (3, "s"), (0.25, "s")])
def test_traffic_that_falls_is_told_in_rows_a_second(gap, resolution):
    drifts = find_drifts(log(slowing(gap), resolution))
    assert near(drifts, [900], 15)
    change = drifts[0].changes["<arrivals>"]
    assert change.kind == "arrivals"
    assert (change.before, change.after) == pytest.approx((1 / gap, 0.1 / gap), rel=0.5)


def test_traffic_that_halves_within_minutes_is_no_daily_swing():
    gaps = np.random.default_rng(0).exponential(np.repeat([0.5, 1], 1000))
    assert near(find_drifts(log(gaps))[:1], [1000], 40)


def test_arrivals_can_be_ignored():
    assert find_drifts(log(slowing(3)), SDDM(ignore="<arrivals>")) == []


@pytest.mark.parametrize("gap", [3, 0.25])
def test_one_pause_is_no_drift(gap):
    gaps = np.random.default_rng(0).exponential(gap, 1200)
    gaps[700] = 5 * 3600
    assert find_drifts(log(gaps, "s")) == []


def test_the_day_of_arrivals_is_learned():
    requests = calendars.requests(np.random.default_rng(0), 0.1, at=0.3)
    change = requests.index[0].floor("D") + pd.Timedelta(days=0.3 * 21)
    learned = [drift for drift in find_drifts(0 * requests) if drift.index > 2 * 550]
    assert near(learned, [requests.index.searchsorted(change)], 15)


@pytest.mark.parametrize(
    "times",
    [
        pd.bdate_range(START, periods=300),
        pd.date_range(START, periods=300, freq="MS"),
        pd.date_range(START, periods=12, freq="D").repeat(np.arange(20, 32)),
        log(np.random.default_rng(0).normal(240, 2, 300)).index,
        log(60 * np.random.default_rng(0).geometric(0.7, 300)).index,
        log(np.random.default_rng(0).normal(0, 1000, 300)).index,
    ],
    ids=["working days", "months", "batches", "jitter", "lost rows", "no order"],
)
def test_times_that_are_no_events_get_no_column(times):
    matrix = Matrix(np.empty((0, len(times))), [], {})
    assert with_arrivals(matrix, wall_seconds(times), known=False).columns == []


@pytest.mark.parametrize(
    ("rates", "words"),
    [
        ((50, 5), "fell from 50 to 5 rows a second"),
        ((0.5, 0.05), "fell from 30 to 3 rows a minute"),
        ((2 / 86_400, 20 / 86_400), "rose from 2 to 20 rows a day"),
    ],
)
def test_the_sentence_picks_a_readable_unit(rates, words):
    changes = {"<arrivals>": Change("arrivals", *rates)}
    drift = Drift(5, 9, None, {"<arrivals>": 1}, changes=changes)
    assert str(drift) == f"arrivals {words} at row 5."
