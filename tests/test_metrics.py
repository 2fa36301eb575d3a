"""Reports against known changes: rows, times and spans."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from river_sddm import Drift, metrics

MINUTES = pd.date_range("2025-01-06", periods=1000, freq="min")
DRIFTS = [Drift(row, row + 7, MINUTES[row]) for row in (102, 300, 701)]
FIVE = timedelta(minutes=5)
rows = st.lists(st.integers(0, 999), max_size=12)


@pytest.mark.parametrize("tolerance", [FIVE, pd.Timedelta(FIVE), np.timedelta64(5, "m")])
@pytest.mark.parametrize(
    "spell",
    [
        lambda times: times,
        lambda times: times.to_pydatetime(),
        lambda times: times.to_numpy().astype("M8[ns]"),
        lambda times: times.to_numpy().astype("M8[m]"),
        lambda times: times.astype(str),
    ],
)
def test_times_are_taken_in_any_spelling(spell, tolerance):
    score = metrics.score(DRIFTS, spell(MINUTES[[100, 500, 705]]), tolerance=tolerance)
    assert [hit[1:] for hit in score.hits] == [(MINUTES[102], 109), (MINUTES[701], 708)]
    assert (len(score.misses), score.false_alarms) == (1, 1)
    assert (score.position_error, score.delay) == (timedelta(minutes=3), 7)


def test_times_in_different_zones_are_compared_as_instants():
    drift = Drift(5, 9, pd.Timestamp("2025-01-06 13:00", tz="Europe/Berlin"))
    [found] = metrics.match(
        [drift], [datetime(2025, 1, 6, 12, 1, tzinfo=UTC)], tolerance=FIVE
    ).found
    assert (found.report, found.offset) == (drift, timedelta(minutes=-1))


def test_a_span_is_found_at_its_start_and_forgives_reports_up_to_its_end():
    matching = metrics.match([98, 150, 204, 206, 550], [(100, 200), (500, 600)], tolerance=5)
    assert matching == metrics.Matching((metrics.Found((100, 200), 98, -2),), ((500, 600),), (206,))


def test_a_span_does_not_take_the_report_of_a_change_within_it():
    score = metrics.score([100, 150], [150, (100, 200)], tolerance=5)
    assert score.hits == ((100, 100, 100), (150, 150, 150))


@given(rows, rows, st.integers(0, 50))
def test_rows_and_their_times_score_alike_and_nothing_is_lost(reports, changes, tolerance):
    by_row = metrics.score(reports, changes, tolerance=tolerance)
    by_time = metrics.score(
        MINUTES[reports], MINUTES[changes], tolerance=timedelta(minutes=tolerance)
    )
    assert [tuple(MINUTES[list(hit)]) for hit in by_row.hits] == list(by_time.hits)
    assert len(by_row.hits) + len(by_row.misses) == len(changes)
    assert len(by_row.hits) + by_row.false_alarms == len(reports)


@pytest.mark.parametrize(
    ("reports", "changes", "tolerance", "message"),
    [
        (DRIFTS, MINUTES[:1].to_numpy(), 5, "must be a timedelta"),
        (DRIFTS, [100], FIVE, "must be a number of rows"),
        (DRIFTS, [100, MINUTES[0]], 5, "of one kind"),
        (DRIFTS, [(100, MINUTES[0])], 5, "starts with a row"),
        (DRIFTS, [(200, 100)], 5, "ends before"),
        (DRIFTS, [(1, 2, 3)], 5, r"\(start, end\)"),
        (DRIFTS, [pd.NaT], FIVE, "a row or a time"),
        (DRIFTS, [np.datetime64("NaT", "ns")], FIVE, "a row or a time"),
        (DRIFTS, MINUTES[:1].tz_localize("UTC"), FIVE, "without a zone"),
        (DRIFTS, MINUTES[:1], -FIVE, "at least 0"),
        ([Drift(1, 2)], MINUTES[:1], FIVE, "has no time"),
        ([100], MINUTES[:1], FIVE, "is a row"),
        (MINUTES[:1], [100], 5, "is a time"),
    ],
)
def test_mixed_kinds_are_refused(reports, changes, tolerance, message):
    with pytest.raises((TypeError, ValueError), match=message):
        metrics.score(reports, changes, tolerance=tolerance)
