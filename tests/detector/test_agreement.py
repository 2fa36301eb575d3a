"""The loop, `update_many` and a pickle agree, whatever the rows need between two passes."""

import pickle
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from river_sddm import SDDM

from ..helpers import loop

N = 1300
ROW = np.arange(N)
HOURS = list(pd.date_range("2025-01-06", periods=N, freq="h"))


def on_a_cycle(rng):
    return {"a": rng.normal(4 * np.sin(ROW * np.pi / 12) + 6 * (ROW >= 900))}, HOURS


def with_a_total_and_gaps(rng):
    gappy = np.where(rng.random(N) < 0.2, np.nan, rng.normal(size=N))
    return {"total": rng.poisson(np.where(ROW < 800, 9, 20)).cumsum(), "gappy": gappy}, None


def with_a_new_label_at_random_times(rng):
    kind = np.where((ROW > 700) & (rng.random(N) < 0.4), "new", rng.choice(["x", "y"], N))
    times = HOURS[0] + pd.to_timedelta(rng.exponential(60, N).cumsum(), "s")
    return {"kind": kind}, list(times)


def of_twins_and_a_setting(rng):
    a = rng.normal(size=N).cumsum()
    return {"a": a, "b": rng.normal(a + 5 * (ROW >= 1000), 0.1), "setting": 1.0 * (ROW > 600)}, None


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (on_a_cycle, {}),
        (with_a_total_and_gaps, {"window_size": 100}),
        (with_a_new_label_at_random_times, {"min_duration": 40}),
        (of_twins_and_a_setting, {"habits": False, "batch_size": 37}),
    ],
)
def test_any_cuts_give_the_drifts_of_the_loop(make, options):
    rng = np.random.default_rng(0)
    columns, times = make(rng)
    frame, detector, drifts = pd.DataFrame(columns), SDDM(**options), []
    expected = loop(detector.clone(), frame.to_dict("records"), times)
    for start, stop in pairwise([0, *sorted(rng.integers(N, size=4)), N]):
        detector.update_many(frame[start:stop], times and times[start:stop])
        drifts += detector.last_drifts
        detector = pickle.loads(pickle.dumps(detector))
    assert drifts == expected != []
