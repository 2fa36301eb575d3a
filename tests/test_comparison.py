"""Baselines, the comparison and plots."""

import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from river import checks, drift

from river_sddm import SDDM, Drift, baselines, find_drifts
from river_sddm.comparison import compare
from river_sddm.plot import plot_drifts, plot_pass

from .helpers import dicts, loop, shifted

RIVALS = [baselines.ShapeDD, baselines.MMD, baselines.HDDDM, baselines.KS, baselines.D3]
X = shifted(n=1000, at=(600,))


@pytest.mark.parametrize("rival", RIVALS)
def test_each_rival_finds_a_clear_change_in_untidy_rows(rival):
    rows = [
        x | {"kind": "xy"[i % 2], "c": None if i % 9 else x["c"]} for i, x in enumerate(dicts(X))
    ]
    detector = rival()
    drifts = loop(detector, rows[:550])
    drifts += loop(pickle.loads(pickle.dumps(detector)), rows[550:], flush=True)
    assert drifts == find_drifts(rows, rival())
    assert 1 <= len(drifts) <= 2 and any(0 <= d.detected_at - 600 <= 260 for d in drifts)
    assert any(abs(d.index - 600) < 100 and next(iter(d.features)) == "a" for d in drifts)


@pytest.mark.parametrize("detector", [*(r() for r in RIVALS), baselines.PerFeature(drift.ADWIN())])
def test_rivers_checks(detector):
    checks.check_estimator(detector)


@pytest.mark.parametrize("rival", [baselines.ShapeDD, baselines.MMD, baselines.KS, baselines.D3])
def test_a_small_window_needs_no_other_option(rival):
    drifts = find_drifts(shifted(n=200, at=(50,)), rival(window_size=20))
    assert abs(drifts[0].index - 50) <= 20


def test_the_adapter_skips_what_is_no_number():
    detector, drifted = baselines.PerFeature(drift.ADWIN(), ignore="b"), []
    with pytest.warns(UserWarning, match="'kind'") as caught:
        for x in dicts(X):
            detector.update({"a": str(x["a"]), "b": x["a"], "c": None, "kind": "x"})
            drifted += detector.drifted
    assert len(caught) == 1 and set(drifted) == {"a"}


def test_compare_runs_clones_and_shifts_only_the_rivals():
    detectors = [SDDM(), SDDM(), drift.PageHinkley(), baselines.KS()]
    table = compare(detectors, X, [600], tolerance=2)
    assert list(table) == ["SDDM", "SDDM #2", "PageHinkley", "KS"] and detectors[0].n_seen == 0
    assert table["SDDM"].shift == 0 and table["SDDM"].score.f1 == 1
    assert table["PageHinkley"].shift == table["PageHinkley"].score.delay > 2
    assert not compare(detectors[2:3], X, [600], tolerance=2, align=False)["PageHinkley"].score.hits
    assert len(str(table).splitlines()) == 5 and "rows/s" in str(table)
    with pytest.raises(ValueError, match="each change"):
        compare(detectors, X, [1000])


def test_plot_drifts_leads_with_the_changed_feature_and_keeps_text_plain(tmp_path):
    rows = [{"kind": "$x^"[i % 3 :], "$\\bad{\x1b$": a} for i, a in enumerate(X[:, 0])]
    figure = plot_drifts(rows, [Drift(600, 650, features={"$\\bad{\x1b$": 1.0})], changes=[600])
    figure.savefig(tmp_path / "drifts.png")
    assert [axes.get_ylabel() for axes in figure.axes] == ["$\\bad{\\x1b$", "kind"]
    assert figure.axes[0].lines[1].get_xdata()[0] == 600
    pyplot.close(figure)


@pytest.mark.filterwarnings("error")
def test_plot_drifts_lays_out_a_stream_without_known_changes(tmp_path):
    figure = plot_drifts(np.tile(X, (20, 2)), [])
    figure.savefig(tmp_path / "plain.png")
    assert len(figure.axes) == 5
    pyplot.close(figure)


def test_plot_pass_draws_four_stages():
    figure = plot_pass(shifted(n=240, at=(80, 160), size=6), kernel="rbf")
    assert len(figure.axes) == 4
    assert np.argmax(figure.axes[3].lines[0].get_ydata()) + 1 == 3
    pyplot.close(figure)
