"""`plot_drifts`: times, keys, and labels that can be read."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates, pyplot

from river_sddm import Change, Drift
from river_sddm.plot import plot_drifts

pytestmark = pytest.mark.filterwarnings("error")

TIMES = pd.date_range("2025-01-06", periods=5000, freq="min")
X = np.random.default_rng(0).normal(size=(5000, 3))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def flags(axes):
    return [text for text in axes.texts if text.get_text()]


def assert_legible(figure):
    figure.draw_without_rendering()
    texts = []
    for axes in figure.axes:
        texts += [*flags(axes), axes.xaxis.label, axes.yaxis.label, axes.xaxis.get_offset_text()]
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_view_interval()
            texts += [t.label1 for t in axis.get_major_ticks() if low <= t.get_loc() <= high]
    boxes = [(t, t.get_window_extent()) for t in texts if t.get_visible() and t.get_text()]
    for text, box in boxes:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), text
    assert [(a, b) for (a, p), (b, q) in combinations(boxes, 2) if p.overlaps(q)] == []


@pytest.mark.parametrize("given", ["index", "name", "values"])
def test_a_drift_stands_at_its_time(given):
    frame = pd.DataFrame({"flow": X[:, 0]})
    frame, t = {
        "index": (frame.set_index(TIMES), None),
        "name": (frame.assign(when=TIMES), "when"),
        "values": (frame, TIMES.to_numpy()),
    }[given]
    drift = Drift(685, 700, features={"flow": 1.0}, changes={"flow": Change("level", 32, 30)})
    [axes] = plot_drifts(frame, [drift], t=t).axes
    assert axes.lines[1].get_xdata()[0] == pytest.approx(dates.date2num(TIMES[685]), abs=1e-8)
    assert [flag.get_text() for flag in flags(axes)] == ["Jan 06 11:25: flow ↓"]


@pytest.mark.parametrize(
    ("positions", "t", "dpi"),
    [
        ([1, 2, 3, 4997, 4998, 4999], TIMES, 72),
        (range(10, 5000, 25), None, 100),
        (range(2000, 2100, 10), 1.7e12 + np.arange(5000), 200),
    ],
)
def test_labels_neither_overlap_nor_run_off_the_edge(positions, t, dpi):
    names = ["W" * 70, "a rather long name of a sensor", "kind"]
    frame = pd.DataFrame(1e9 + X, columns=names).assign(
        kind=[f"kind {i % 20}" for i in range(5000)]
    )
    shares = dict.fromkeys(names, 1 / 3)
    drifts = [Drift(at, at + 9, features=shares, magnitude=at / 5000) for at in positions]
    figure = plot_drifts(frame, drifts, t=t)
    figure.set_dpi(dpi)
    assert len(flags(figure.axes[0])) >= 2
    assert_legible(figure)


def test_keys_are_drawn_apart_with_the_largest_drifts_first():
    frame = pd.DataFrame(
        {"host": np.arange(5000) % 250, "cpu": np.arange(5000) % 250 + X[:, 0] / 9}
    )
    drifts = [Drift(10, 15, features={"cpu": 1.0}, magnitude=k / 250, key=k) for k in (7, 200)]
    figure = plot_drifts(frame, drifts, by="host")
    keys = [200, 7, 0, 1, 2, 3, 4, 5]
    assert [axes.get_title("left") for axes in figure.axes] == list(map(str, keys))
    assert [round(axes.lines[0].get_ydata().mean()) for axes in figure.axes] == keys
    assert [len(flags(axes)) for axes in figure.axes] == [1, 1, 0, 0, 0, 0, 0, 0]
    assert figure.get_suptitle().startswith("8 of 250 keys")
    assert_legible(figure)


def test_one_odd_row_survives_thinning():
    values = X[:, 0].copy()
    values[3333] = 50
    [axes] = plot_drifts(values, []).axes
    assert len(axes.lines[0].get_xdata()) < 1000 and axes.get_ylim()[1] > 50


def test_a_sample_is_drawn_at_its_positions():
    [axes] = plot_drifts(X[:100, 0], [Drift(1505, 1600)], positions=range(1000, 2000, 10)).axes
    assert axes.lines[0].get_xdata().tolist() == list(range(1000, 2000, 10))
    assert axes.lines[1].get_xdata()[0] == 1505
    with pytest.raises(ValueError, match="positions must hold one for each"):
        plot_drifts(X, [], positions=range(5))


def test_features_that_were_asked_for_keep_their_panels():
    figure = plot_drifts([{"a": 1, "empty": None}], [], features=["empty", "a"])
    assert [axes.get_ylabel() for axes in figure.axes] == ["empty", "a"]


def test_arrivals_get_a_panel_and_long_categories_differ():
    frame = pd.DataFrame({"zone": ["production-eu-west-main", "production-us-west-main"] * 50})
    changes = {"<arrivals>": Change("arrivals", 1 / 60, 1 / 180)}
    drift = Drift(50, 60, features={"<arrivals>": 1.0}, changes=changes)
    waits, zones = plot_drifts(frame, [drift], t=TIMES[np.r_[:50, 52:202:3]]).axes
    assert waits.lines[0].get_ydata()[1:].tolist() == [60] * 49 + [180] * 50
    assert len({label.get_text() for label in zones.get_yticklabels()}) == 2
    assert [axes.get_ylabel() for axes in plot_drifts(frame, [drift]).axes] == ["zone"]
