"""From rows to thinned charts."""

import datetime as dt
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from river_sddm import Change, Drift
from river_sddm._page import recording
from river_sddm._page.charts import make_charts
from river_sddm._page.tables import read_subject

NOON = dt.datetime(2025, 1, 6, 12)
NOON_MS = 1_736_164_800_000


@pytest.fixture(autouse=True, scope="module")
def small_pieces():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recording, "_CELLS_PER_PIECE", 500)
        patch.setattr(recording, "_BYTES_IN_MEMORY", 1000)
        yield


def overviews(X, drifts=(), t=None, by=None, room=60):
    subject = read_subject(X, drifts, t, by, None)
    views = [subject.overview(s, subject.features(s, 5), room, []) for s in subject.streams]
    return make_charts(subject.recording, views)


def led_by(name, change, index=100, detected_at=120):
    return Drift(index, detected_at, features={name: 1.0}, changes={name: change})


@given(st.lists(st.floats(-1e9, 1e9) | st.none(), max_size=300), st.integers(3, 100))
def test_each_bucket_holds_the_extremes_and_the_mean_of_its_rows(values, room):
    values = [0.0, *values]
    [chart] = overviews([{"a": value} for value in values], room=room)
    [curve] = chart.panels
    assert len(chart.rows) <= room + 1
    buckets = pd.Series(values, dtype=float).groupby(
        chart.rows.searchsorted(range(len(values)), "right")
    )
    np.testing.assert_array_equal(curve.low, buckets.min())
    np.testing.assert_array_equal(curve.high, buckets.max())
    np.testing.assert_allclose(curve.mean, buckets.mean(), atol=1e-3)


def test_a_rare_category_that_a_drift_names_gets_a_lane_among_many():
    rows = [{"user": "rare" if i == 900 else f"user {i % 100}"} for i in range(1000)]
    [lanes] = overviews(rows, [led_by("user", Change("share", 0, 1, "rare"))])[0].panels
    assert lanes.labels[0] == "rare" and lanes.labels[-1] == "(others)" and len(lanes.labels) == 8
    assert np.count_nonzero(lanes.shares[0]) == 1
    np.testing.assert_allclose(lanes.shares.sum(axis=0), 1)


def test_a_vector_is_one_panel_of_its_changed_element_or_its_mean():
    def rows():
        reused = np.zeros(4)
        for i in range(200):
            reused[2] = 8 * (i >= 100)
            yield {"embedding": reused, "nested": {"not": "drawn"}}

    [mean] = overviews(rows())[0].panels
    assert (mean.title, mean.mean[0], mean.mean[-1]) == ("embedding (mean)", 0, 2)
    [element] = overviews(rows(), [led_by("embedding", Change("level", 0, 8, 2))])[0].panels
    assert (element.title, element.mean[0], element.mean[-1]) == ("embedding[2]", 0, 8)


def test_keys_are_those_of_find_drifts():
    frame = pd.DataFrame({"site": [1, np.nan, 1] * 50, "unit": list("aab") * 50, "v": range(150)})
    charts = overviews(frame, [Drift(5, 9, key=(None, "a"))], by=["site", "unit"])
    assert [chart.view.stream.key for chart in charts] == [(None, "a"), (1, "a"), (1, "b")]
    assert charts[0].panels[0].mean.tolist() == list(range(1, 150, 3))


@pytest.mark.parametrize(
    ("first", "second", "kind", "title", "x"),
    [
        (NOON, NOON.replace(second=1), "dates", "time", NOON_MS),
        (np.datetime64(NOON, "ns"), np.datetime64("2026", "ns"), "dates", "time", NOON_MS),
        (NOON.date(), dt.date(2026, 1, 1), "dates", "date", NOON_MS - 12 * 3_600_000),
        ("2025-01-06 12:00+02:00", "2025-01-06 11:00Z", "dates", "time (UTC+02:00)", NOON_MS),
        ("1.5", 2, "numbers", "time", 1.5),
        (dt.timedelta(seconds=3), np.timedelta64(4, "s"), "numbers", "time", 3),
        ("Monday", "Tuesday", "rows", "row", 0),
        (dt.datetime.min, dt.datetime.max, "rows", "row", 0),
        (pd.NaT, None, "rows", "row", 0),
        (2, 1, "rows", "row (the times do not run forwards)", 0),
    ],
)
def test_the_axis_shows_times_where_it_can(first, second, kind, title, x):
    [chart] = overviews([1, 2], t=[first, second])
    assert (chart.axis.kind, chart.axis.title, chart.axis.x[0]) == (kind, title, x)


def test_a_pause_is_a_gap_and_a_missing_time_is_not():
    times = [*range(10), None, *range(11, 20), *range(500, 520)]
    [chart] = overviews(range(40), t=times)
    assert chart.axis.x[np.isnan(chart.panels[0].mean)].tolist() == [20]
    assert (chart.place(10), chart.place(20)) == (10, 500)


def test_a_close_up_has_every_row_long_after_they_passed():
    drift = led_by(0, Change("trend", 0, 1), index=1500, detected_at=2100)
    subject = read_subject(range(5000), [drift], None, None, None)
    [chart] = make_charts(subject.recording, [subject.close_up(drift, 6000)])
    assert chart.panels[0].mean.tolist() == list(range(600, 2400))


def test_before_and_after_end_at_drifts_of_the_same_feature():
    drifts = [led_by(name, None, at) for name, at in [("a", 300), ("b", 310), ("a", 350)]]
    subject = read_subject([{"a": 1, "b": 2}] * 600, drifts, None, None, None)
    assert subject.neighbours(drifts[0], subject.close_up(drifts[0], 6000)) == (100, 350)


def test_memory_does_not_grow_with_the_rows():
    def peak(n):
        tracemalloc.start()
        overviews({"a": i / 2, "b": f"id {i}"} for i in range(n))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(100)
    assert peak(8000) < 1.5 * peak(800)
