"""The page, used as a person would."""

import numpy as np
import pandas as pd

from river_sddm import Change, Drift
from river_sddm.report import report_drifts

from ..watch.tools import resume, sensors

TIMES = pd.date_range("2025-01-06", periods=6000, freq="min")
NOISE = np.random.default_rng(0).normal(size=(6000, 3))
MARKUP = '</script><img src=x onerror=alert(1)><b>&lt;$a$%{y}"'


def drift(index, name, change, magnitude, delay=30, **more):
    changes = {name: change}
    return Drift(index, index + delay, TIMES[index], {name: 1}, magnitude, changes=changes, **more)


def drawn(tab, chart, expression):
    return tab.locator(chart).first.evaluate(f"(chart) => {expression}")


def click_middle(tab, element):
    box = element.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.mouse.move(x, y)
    tab.wait_for_selector(".hovertext")
    tab.mouse.click(x, y)


def test_clicking_zooming_and_a_narrow_screen(visit):
    frame = pd.DataFrame(NOISE, TIMES, ["flow", "a", "b"]).assign(mode="run")
    frame["flow"] += np.where(np.arange(6000) < 685, 32, 22)
    frame.loc[TIMES[2000] :, "mode"] = "idle"
    frame.index = TIMES.where(np.arange(6000) < 2050, TIMES + pd.Timedelta(days=1))
    drifts = [
        drift(685, "flow", Change("level", 32, 22), 0.8),
        drift(2000, "mode", Change("share", 0, 1, "idle"), 0.9),
        drift(4000, "a", Change("relation", 0, 0.9, "b"), 0.2, delay=1500, gradual=True),
    ]
    tab = visit(report_drifts(frame, drifts).html)
    sentences = [str(drifts[i]) for i in (1, 0, 2)]
    assert tab.locator("#drifts span").all_text_contents() == sentences
    assert tab.inner_text("#sentence") == sentences[0]
    assert "pauses" in tab.inner_text("#facts")

    tab.locator("#drifts").get_by_text("flow fell from 32 to 22").click()
    assert tab.inner_text("#sentence") == sentences[1]
    lines = "chart.data.filter((trace) => trace.hovertemplate)"
    before, after = drawn(tab, "#close-up-panels > div", lines)
    assert after["x"][0].startswith("2025-01-06T11:25:00")
    np.testing.assert_allclose(before["y"] + after["y"], frame["flow"][485:885], atol=0.01)

    click_middle(tab, tab.locator("#stream-chart .trace").first.locator(".point").nth(2))
    tab.locator("#close-up").get_by_text("against b").wait_for()
    assert tab.inner_text("#sentence") == sentences[2]

    box = tab.locator("#stream-chart .nsewdrag[data-subplot=xy2]").bounding_box()
    y = box["y"] + box["height"] / 2
    tab.mouse.move(box["x"] + 0.06 * box["width"], y)
    tab.mouse.down()
    tab.mouse.move(box["x"] + 0.12 * box["width"], y, steps=3)
    tab.mouse.up()
    tab.wait_for_selector("#reset")
    start, end = pd.to_datetime(drawn(tab, "#stream-chart", "chart.layout.xaxis.range"))
    assert TIMES[380] < start < TIMES[460] and TIMES[820] < end < TIMES[900]
    tab.click("#reset")
    assert drawn(tab, "#stream-chart", "chart.layout.xaxis.range[1]") > "2025-01-11"

    tab.set_viewport_size({"width": 380, "height": 700})
    tab.wait_for_function("() => document.documentElement.scrollWidth <= 380")


def test_keys_are_apart_and_markup_stays_text(visit):
    keys = [MARKUP, *(f"host {i}" for i in range(1, 200))]
    rows = [
        {"host": key, "cpu": 100 * k + i % 2, MARKUP: MARKUP}
        for i in range(20)
        for k, key in enumerate(keys)
    ]
    drifts = [drift(10, "cpu", Change("level", 0, 1), 0.5, key=key) for key in keys[1:150]]
    drifts.append(drift(10, MARKUP, Change("share", 0, 1, MARKUP), 1, key=MARKUP))
    tab = visit(report_drifts(rows, drifts, by="host", title=MARKUP, notes=[MARKUP]).html)
    for text in ("h1", "#notes li", "#close-up .annotation-text", "#stream .annotation-text"):
        assert tab.locator(text).first.text_content() == MARKUP
    assert tab.inner_text("#sentence") == str(drifts[-1])
    tab.locator("#close-up .nsewdrag").first.hover()
    assert tab.locator("#close-up .hovertext").text_content().startswith(MARKUP[:39])
    assert tab.locator("img, a").count() == 0
    assert tab.locator("#keys-chart .point").count() == 150

    highest = "Math.max(...chart.data.filter((t) => t.yaxis == 'y2').flatMap((t) => t.y))"
    tab.fill("#filter", "host 77")
    tab.locator("#drifts button:visible").click()
    assert tab.input_value("#keys") == "host 77" and drawn(tab, "#stream-chart", highest) == 7701
    tab.select_option("#keys", "host 180")
    assert tab.is_hidden("#close-up") and drawn(tab, "#stream-chart", highest) == 18001


def test_a_notebook_shows_a_page_without_drifts(visit):
    tab = visit(report_drifts(np.tile(NOISE[:300], 3), [])._repr_html_())
    page = tab.frame_locator("iframe")
    assert page.locator("#summary").inner_text() == "No drift found in 300 rows of 9 features"
    assert page.locator("#close-up").is_hidden()
    page.get_by_text("Show 9 features").click()
    page.locator("#stream .annotation-text").nth(8).wait_for()


def test_long_names_arrivals_a_stuck_value_and_the_confidence(visit):
    times = TIMES[np.r_[:300, 300:900:2]]
    regions = np.repeat(["production-eu-west", "production-us-west"], 300)
    frame = pd.DataFrame({"region": regions, "v": np.r_[NOISE[:500, 0], [7] * 100]}, times)
    drifts = [
        drift(300, "region", Change("share", 0, 1, regions[-1]), 0.9, confidence=0.97),
        drift(300, "<arrivals>", Change("arrivals", 1 / 60, 1 / 120), 0.8),
        drift(500, "v", Change("stuck", 0, 7), 0.3),
    ]
    tab = visit(report_drifts(frame, drifts).html)
    assert len(set(tab.locator("#close-up .ytick").all_text_contents())) == 2
    assert "Confidence 0.97" in tab.inner_text("#facts")
    heights = "chart.data.flatMap((trace) => trace.y).filter((y) => y !== null)"
    tab.locator("#drifts button").nth(1).click()
    assert set(drawn(tab, "#close-up-panels > div", heights)) == {60, 120}
    assert "Confidence" not in tab.inner_text("#facts")
    tab.locator("#drifts button").nth(2).click()
    dashed = "chart.data.filter((trace) => trace.line?.dash).map((trace) => trace.y[0])"
    assert drawn(tab, "#close-up-panels > div", dashed) == [0, 7]


def test_a_drift_may_have_begun_before_the_rows_of_a_run(visit, tmp_path):
    table = sensors(170, steps=[100])
    resume(tmp_path, table[:101])
    assert resume(tmp_path, table, "--report", tmp_path / "out.html").found
    tab = visit((tmp_path / "out.html").read_text(encoding="utf-8"))
    assert "began in the rows of an earlier run" in tab.inner_text("#facts")
    assert "1 drift in" in tab.inner_text("#summary")
