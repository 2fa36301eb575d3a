"""What the command hands to its pictures: incidents, and a model's late losses."""

import datetime as dt
import json

import pytest

from river_sddm import Change, Drift, Impact
from river_sddm._cli.pictures import Pictures
from river_sddm._cli.report import Report
from river_sddm._page.incidents import Check, Incident

from .tools import TIMES, data_of, drawn, drift, headline, step

RISE = drift(300, "ms", Change("level", 100, 140), delay=7)
FALL = drift(400, "ms", Change("level", 140, 100))
OTHER = drift(500, "ms", Change("level", 100, 101))
CHECK = Check(
    [
        Incident("quiet", TIMES[60], TIMES[120]),
        Incident("<outage>", TIMES[300], TIMES[400], RISE, dt.timedelta(minutes=7)),
    ],
    others=[OTHER],
)


def report_of(*drifts, **more):
    return Report("CSV", (), [600], {"ms": "number"}, drifts=list(drifts), **more)


def test_the_page_shades_incidents_and_says_which_were_found_how_soon(visit, tmp_path):
    pictures = Pictures(None, tmp_path / "out.html")
    for i, ms in enumerate(step(100, 140) - step(0, 40, at=400)):
        pictures.add({"ms": ms}, TIMES[i], None, i)
    pictures.write("ms.csv", report_of(RISE, FALL, OTHER, check=CHECK), [])
    tab = visit((tmp_path / "out.html").read_text("utf-8"))
    assert tab.inner_text("#summary").endswith("found 1 of 2 incidents; 1 other report")
    cells = tab.locator("#incidents td").all_text_contents()
    assert cells == ["quiet", "missed", "", "<outage>", "found after 7 min", f"1 {RISE}"]
    roles = [text.split(" · ")[-1] for text in tab.locator("#drifts small").all_text_contents()]
    assert roles == ["found an incident", "within an incident", "no listed incident"]
    missed, found = drawn(tab, "#stream-chart", "chart.layout.shapes.filter((s) => s.fillcolor)")
    assert (missed["x0"][11:16], missed["x1"][11:16]) == ("01:00", "02:00")
    assert (found["x0"][11:16], found["x1"][11:16]) == ("05:00", "06:40")
    assert missed["fillcolor"] != found["fillcolor"]


def test_the_table_and_json_tell_the_same_of_incidents():
    report = report_of(RISE, FALL, OTHER, check=CHECK)
    assert report.table().splitlines()[-4:] == [
        "Found 1 of 2 incidents; 1 other report.",
        "incident  outcome            report",
        "quiet     missed",
        f"<outage>  found after 7 min  {RISE}",
    ]
    fields = json.loads(report.to_json())["incidents"]
    assert [(one["incident"], one["after"]) for one in fields["found"]] == [("<outage>", 420)]
    assert (fields["missed"], fields["other_reports"]) == ([{"incident": "quiet"}], 1)


@pytest.mark.parametrize(
    ("report", "wait", "outcome"),
    [
        (RISE, dt.timedelta(seconds=1.5), "found after 1.5 s"),
        (RISE, dt.timedelta(hours=2, minutes=5, seconds=9), "found after 2 h 5 min"),
        (RISE, dt.timedelta(days=3, minutes=5), "found after 3 d"),
        (RISE, dt.timedelta(minutes=-2), "found 2 min early"),
        (Drift(5, 6), 1, "found after 1 row"),
        (Drift(5, 6, time=2.5), 0.5, "found after 0.5"),
    ],
)
def test_how_soon_is_told_in_the_streams_unit(report, wait, outcome):
    assert Incident("", 0, 0, report, wait).outcome() == outcome


def test_the_table_and_json_give_the_impact():
    impact = Impact(0.16, 0.3, 4, True, None, "error rate")
    report = report_of(drift(300, "ms", Change("level", 100, 140), impact=impact))
    assert report.table().endswith("the error rate rose from 16% to an estimated 30%")
    assert Impact(**json.loads(report.to_json())["drifts"][0]["impact"]) == impact
    assert "impact" not in report_of(RISE).to_json() + report_of(RISE).table()


def test_labels_that_come_nights_later_are_drawn_at_their_predictions(tmp_path):
    first = Pictures(None, None)
    first.resume(None)
    for i in range(600):
        first.add({"ms": 1.0}, TIMES[i], None, i)
    second = Pictures(None, tmp_path / "out.html")
    second.resume(first.history())
    for i in range(600):
        second.add_loss(float(i >= 300 and i % 2), None, None, i)
    impact = Impact(0.0, 0.5, 300, False, True, "error rate")
    harm = drift(300, "<loss>", Change("level", 0, 0.5), impact=impact)
    second.write("log.csv", Report(features={"<loss>": "number"}, drifts=[harm], totals=[600]), [])
    page = (tmp_path / "out.html").read_text("utf-8")
    assert headline(page) == "No new rows · 1 drift · 1 known to be harmful"
    loss, ms = data_of(page)["streams"][0]["panels"]
    assert (loss["title"], ms["title"]) == ("error rate", "ms")
    assert loss["mean"] == pytest.approx([0] * 300 + [0.5] * 300, abs=0.02)


def test_steps_that_were_held_back_are_named_only_if_nothing_was_found():
    assert "held back 3 steps" in report_of(n_habits=3).verdict().remarks[0]
    assert "--every-step" in report_of(n_habits=3).habits()
    assert report_of(RISE, n_habits=3).habits() is None
