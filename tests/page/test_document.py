"""The page as a file, from a program and from the command."""

import subprocess
import sys

import numpy as np
import pytest

from river_sddm import Change, Drift
from river_sddm._cli import pictures
from river_sddm._cli.pictures import Pictures
from river_sddm._cli.report import Report
from river_sddm._files.errors import InputError
from river_sddm._page import content, document
from river_sddm.report import report_drifts

from .tools import data_of

X = np.random.default_rng(0).normal(size=(3000, 6))


def test_a_page_that_would_be_too_large_is_thinned_and_keeps_a_spike(monkeypatch):
    spiked = X.copy()
    spiked[1234, 0] = 99
    limit = len(report_drifts(spiked, []).html.encode()) - 60_000
    monkeypatch.setattr(document, "MAX_BYTES", limit)
    html = report_drifts(spiked, []).html
    assert len(html.encode()) <= limit
    assert max(data_of(html)["streams"][0]["panels"][0]["high"]) == 99


def test_the_page_says_when_it_lists_only_the_largest_drifts(monkeypatch, tmp_path):
    monkeypatch.setattr(content, "_MAX_LISTED", 2)
    drifts = [Drift(i, i + 9, features={0: 1.0}, magnitude=i / 1000) for i in np.r_[100, 300, 200]]
    page = report_drifts(X, drifts, tmp_path / "out.html")
    assert (tmp_path / "out.html").read_text("utf-8") == page.html
    assert [drift["at"] for drift in data_of(page.html)["drifts"]] == [300, 200]
    assert "the first 2 of 3 drifts" in page.html


@pytest.mark.parametrize(
    ("before", "after", "tag"),
    [
        (100, 100.5, "+0.5% · "),
        (100, 75, "-25% · "),
        (76, 958, "13 times as much · "),
        (0.02, 2.2, ""),
        (-5, 5, ""),
    ],
)
def test_a_change_is_told_as_a_ratio_only_where_that_means_something(before, after, tag):
    drift = Drift(50, 60, features={0: 1.0}, changes={0: Change("level", before, after)})
    assert f"<small>{tag}magnitude" in report_drifts(X[:100, 0], [drift]).html


def test_rounding_keeps_small_moves_on_a_large_level():
    values = 1e9 + X[:, 0] / 100 + 5000 * (np.arange(3000) > 1500)
    [panel] = data_of(report_drifts(values, []).html)["streams"][0]["panels"]
    assert np.abs(panel["mean"] - values).max() < 1e-4


@pytest.mark.parametrize(
    ("drifts", "options", "message"),
    [
        ([Drift(3000, 3010)], {}, "has 3,000 rows"),
        ([Drift(1, 2, key="a"), Drift(1, 2, key="b")], {}, "by="),
        ([Drift(1, 2, key="a")], {"by": 0}, "key 'a', which no row has"),
        ([], {"by": "host"}, "'host' is not among"),
        ([], {"t": range(5)}, "t must hold one for each row"),
        ([], {"features": [9]}, "no feature 9"),
    ],
)
def test_arguments_that_do_not_fit_are_named(drifts, options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        report_drifts(X, drifts, tmp_path / "out.html", **options)
    assert not list(tmp_path.iterdir())


def test_the_command_draws_only_watched_columns(tmp_path):
    made = Pictures(tmp_path / "out.svg", tmp_path / "out.html")
    for i, value in enumerate(X[:300, 0]):
        made.add({"serial": i, "heat": value}, None, None, i)
    drifts = [Drift(100, 120, features={"heat": 1.0})]
    report = Report("CSV", (), [300], {"heat": "number"}, {"serial": "counter"}, drifts)
    made.write("rig.csv", report, ["a note"])
    html, svg = ((tmp_path / name).read_text("utf-8") for name in ("out.html", "out.svg"))
    assert [panel["title"] for panel in data_of(html)["streams"][0]["panels"]] == ["heat"]
    assert "<li>Left out: serial (counter)</li><li>a note</li>" in html
    assert "100: heat" in svg and "serial" not in svg


def test_the_command_refuses_at_once_what_it_cannot_make(tmp_path, monkeypatch):
    (tmp_path / "folder.html").mkdir()
    for plot, report, message in [
        (tmp_path / "out.txt", None, "picture format"),
        (None, tmp_path / "data.csv", "must end in .html"),
        (None, tmp_path / "no" / "out.html", "no folder"),
        (None, tmp_path / "folder.html", "cannot be written"),
    ]:
        with pytest.raises(InputError, match=message):
            Pictures(plot, report)
    monkeypatch.setattr(pictures, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"extra \[report\]"):
        Pictures(None, tmp_path / "out.html")


@pytest.mark.parametrize(
    ("absent", "module"), [(["matplotlib", "pandas"], "report"), (["plotly", "pandas"], "plot")]
)
def test_each_extra_works_without_the_other(absent, module):
    code = f"""
import sys
sys.modules.update(dict.fromkeys({absent}))
from river_sddm.{module} import {module}_drifts
{module}_drifts([1, 2, 3], [])
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
