"""The user says what counts as a change: `habits`, `min_duration` and `min_votes`."""

import pickle
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from river_sddm import SDDM, find_drifts
from river_sddm.metrics import score

from ..helpers import live, loop, near, positions, shifted


def machine(seed):
    """On and off, 10 σ apart, every 30 to 90 rows; and the rows of the switches."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(30, 90, 30)
    return rng.normal(np.repeat(np.arange(30) % 2 * 10, lengths)), lengths.cumsum()[:-1].tolist()


def episodes(*spans, n=1500, size=12):
    """Noise that is higher within each (first row, rows)."""
    x = np.random.default_rng(0).normal(size=n)
    for start, rows in spans:
        x[start : start + rows] += size
    return x


def test_every_step_is_told_if_asked_for_and_counted_as_a_habit_if_not():
    x, switches = machine(5)
    every = score(find_drifts(x, SDDM(habits=False)), switches, tolerance=2)
    assert len(every.hits) >= 28 and not every.false_alarms
    detector = SDDM()
    detector.update_many(x)
    assert detector.n_habits >= 10
    assert detector.n_habits + len(detector.last_drifts) == pytest.approx(29, abs=2)


def test_every_step_is_neither_noise_nor_a_wave():
    noise = np.random.default_rng(0).normal(size=(6000, 2))
    assert len(live(noise, habits=False)) <= 1  # The budget expects 0.06.
    wave = noise[:, 0] + 5 * np.sin(np.arange(6000) / 10)
    assert len(live(wave, habits=False)) <= 1


@pytest.mark.parametrize("least", [60, timedelta(hours=1)])
@pytest.mark.parametrize("blip", [4, 12, 45, 57])
def test_a_change_that_is_over_sooner_is_left_out_with_its_end(least, blip):
    times = pd.date_range("2025-01-06", periods=1500, freq="min")
    drifts = live(episodes((500, blip), (900, 300)), times, min_duration=least)
    assert positions(drifts) == [900, 1200]
    assert all(60 <= drift.detected_at - drift.index < 90 for drift in drifts)


def test_blips_that_have_become_a_habit_are_left_out_whichever_edge_is_seen():
    x = episodes(*[(start, 12) for start in range(300, 4000, 300)], (4300, 700), n=4500)
    assert positions(live(x, min_duration=60)) == [4300]


def test_a_short_stop_on_the_way_to_a_lasting_level_is_one_change():
    assert positions(live(episodes((500, 1000), (530, 970)), min_duration=60)) == [530]


def test_a_drift_that_waits_is_a_warning_and_is_saved():
    x, detector = episodes((500, 1000)), SDDM(min_duration=200)
    assert loop(detector, x[:600]) == [] and detector.warning_detected
    twin = pickle.loads(pickle.dumps(detector))
    assert near(loop(twin, x[600:]), [500], 0)
    detector.flush()  # It has not been over, so the end of the stream tells it.
    assert near(detector.last_drifts, [500], 0)


def test_a_duration_needs_times_and_the_rows_are_not_taken_without():
    detector = SDDM(min_duration=timedelta(hours=1))
    with pytest.raises(ValueError, match="min_duration is a duration, so the rows need times"):
        detector.update_many(shifted())
    assert detector.n_seen == 0


@pytest.mark.parametrize("options", [{"habits": False}, {"min_duration": 10}])
def test_the_papers_variant_refuses_both(options):
    with pytest.raises(ValueError, match="neither habits nor min_duration"):
        SDDM.from_paper(**options)


def test_each_further_vote_takes_longer():
    def mean_delay(votes):
        runs = (live(shifted(seed, 700, size=2.5), min_votes=votes) for seed in range(8))
        return np.mean([d.detected_at - 500 for run in runs for d in run if abs(d.index - 500) < 9])

    assert mean_delay(1) < mean_delay(3) < mean_delay(10)
