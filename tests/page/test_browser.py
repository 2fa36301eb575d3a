"""The page, used as a person would."""

import io

import numpy as np
import pandas as pd
import pytest

from river_sddm import Change, Impact
from river_sddm.report import report_drifts

from .tools import CLOSE_UP, NOISE, TIMES, drawn, drift, step

MARKUP = '</script><img src=x onerror=alert(1)><b>&lt;$a$%{y}"'
PHONE = {"width": 375, "height": 667}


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
    before, after = drawn(tab, CLOSE_UP, lines)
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

    tab.set_viewport_size(PHONE)
    tab.wait_for_function("() => document.documentElement.scrollWidth <= 375")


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
    assert set(drawn(tab, CLOSE_UP, heights)) == {60, 120}
    assert "Confidence" not in tab.inner_text("#facts")
    tab.locator("#drifts button").nth(2).click()
    dashed = "chart.data.filter((trace) => trace.line?.dash).map((trace) => trace.y[0])"
    assert drawn(tab, CLOSE_UP, dashed) == [0, 7]


def test_names_are_shown_and_found_as_typed(visit):
    names = ["温度\u3000A", "débit\u00a0m³", "نیم\u200cروز", "👩\u200d🔧", r"C:\temp\new"]
    frame = pd.DataFrame(dict.fromkeys(names, step(100, 120)), TIMES[:600])
    drifts = [drift(300, name, Change("level", 100, 120)) for name in names]
    tab = visit(report_drifts(frame, drifts).html)
    headings = tab.locator("#stream .annotation-text").all_text_contents()
    assert [heading.strip("\u200e") for heading in headings] == names

    for typed, name in [*zip(names, names, strict=True), ("DÉBIT m3", names[1])]:
        tab.fill("#filter", typed)
        [sentence] = tab.locator("#drifts span:visible").all_text_contents()
        assert sentence.startswith(f"{name} rose from 100 to 120")
    assert tab.inner_text("#matches") == "1 of 5 drifts match."
    tab.fill("#filter", "pressure")
    assert tab.inner_text("#matches") == "No drift matches the filter."


def test_a_right_to_left_key_leaves_the_number_beside_it_in_place(visit):
    rows = [{"site": "חיפה", "line": 75, "v": v} for v in step(1, 2)]
    drifts = [drift(300, "v", Change("level", 1, 2), key=("חיפה", 75))]
    tab = visit(report_drifts(rows, drifts, by=["site", "line"]).html)
    assert tab.inner_text("#keys").replace("\u200e", "") == "חיפה, 75 (1 drift)"
    left_edge = """(span, word) => {
        const range = new Range(), text = span.firstChild, at = text.data.indexOf(word);
        range.setStart(text, at);
        range.setEnd(text, at + word.length);
        return range.getBoundingClientRect().left;
    }"""
    sentence = tab.locator("#sentence span")
    edges = [sentence.evaluate(left_edge, word) for word in ("In", "חיפה", "75", "rose")]
    assert edges == sorted(edges)


def test_a_time_out_is_marked_at_the_edge_of_a_close_up(visit):
    ms = step(100, 120) + NOISE[:600, 0]
    ms[350] = 30_000
    frame = pd.DataFrame({"ms": ms}, TIMES[:600])
    tab = visit(report_drifts(frame, [drift(300, "ms", Change("level", 100, 120))]).html)
    low, high = drawn(tab, CLOSE_UP, "chart.layout.yaxis.range")
    assert 90 < low < 98 and 122 < high < 130
    mark = drawn(tab, CLOSE_UP, "chart.data.find((trace) => trace.name == 'outliers')")
    assert (mark["x"], mark["y"], mark["text"]) == (["2025-01-06T05:50:00.000"], [high], ["30,000"])


def test_axes_have_no_exponents_and_days_no_midnight(visit):
    days = pd.date_range("2025-01-06", periods=6)
    frame = pd.DataFrame({"bytes": step(0.85e10, 1.15e10, at=3, n=6)}, days)
    drifts = [drift(3, "bytes", Change("level", 0.85e10, 1.15e10), delay=2, times=days)]
    tab = visit(report_drifts(frame, drifts).html)
    assert tab.inner_text("#sentence").endswith("to 11,500,000,000 at 2025-01-09.")
    assert "10,000,000,000" in tab.locator("#close-up .ytick").all_text_contents()
    text = tab.text_content("main")
    assert "Jan 8" in text and ":00" not in text and "e+" not in text


def test_the_largest_drift_is_no_tiny_step_of_a_quiet_sensor(visit):
    frame = pd.DataFrame({"quiet": step(100, 100.5, 400), "loud": step(114, 933)}, TIMES[:600])
    tiny = drift(400, "quiet", Change("level", 100, 100.5), magnitude=1.0)
    large = drift(300, "loud", Change("level", 114, 933), magnitude=0.7)
    tab = visit(report_drifts(frame, [tiny, large]).html)
    assert "Magnitude says how clear a drift is" in tab.inner_text("#explanation")
    for order, drifts in [("Clearest first", [tiny, large]), ("Largest first", [large, tiny])]:
        tab.select_option("#order", label=order)
        assert tab.locator("#drifts span").all_text_contents() == list(map(str, drifts))


def test_on_a_phone_a_swipe_scrolls_and_long_categories_leave_the_chart_its_width(visit):
    old, new = (f"checkout-service-in-the-{side}-region-of-europe" for side in ("west", "east"))
    frame = pd.DataFrame({"service": step(old, new)}, TIMES[:600])
    page = report_drifts(frame, [drift(300, "service", Change("share", 0, 1, new))])
    tab = visit(page.html, PHONE)
    chart = tab.locator("#close-up .nsewdrag").first.bounding_box()
    assert chart["width"] > 250
    assert len(set(tab.locator("#close-up .ytick").all_text_contents())) == 2

    device = tab.context.new_cdp_session(tab)
    device.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    tab.reload()  # Plotly looks for a touch screen when it loads.
    x, y = chart["x"] + 100, chart["y"] + 100
    touches = [("touchStart", 0), ("touchMove", 40), ("touchMove", 80), ("touchMove", 120)]
    for kind, moved in touches:
        points = [{"x": x, "y": y - moved}]
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    device.detach()
    tab.wait_for_function("() => scrollY > 60")


def test_paper_holds_every_drift_and_whole_charts(visit):
    pypdf = pytest.importorskip("pypdf")
    levels = 100 + 10 * (np.arange(1300) // 50 % 2)
    frame = pd.DataFrame({f"sensor{k}": levels for k in range(5)}, TIMES[:1300])
    drifts = [
        drift(at, "sensor0", Change("level", levels[at - 1], levels[at]))
        for at in range(50, 1300, 50)
    ]
    tab = visit(report_drifts(frame, drifts).html)
    pages = pypdf.PdfReader(io.BytesIO(tab.pdf(format="A4"))).pages
    texts = [" ".join(page.extract_text().split()) for page in pages]
    assert len(drifts) == 25 and all(str(one) in " ".join(texts) for one in drifts)

    # A chart is whole if its heading, its last panel and its last tick share a sheet.
    [stream] = [text for text in texts if "The whole stream" in text]
    assert "sensor4" in stream and "18:00" in stream
    [close_up] = [text for text in texts if "Row 50," in text]
    assert "distribution" in close_up and "Jan 6, 2025" in close_up

    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    a4_within_margins = (210 - 2 * 12) / 25.4 * 96
    assert drawn(tab, "#stream-chart", "chart.layout.width") < a4_within_margins


def test_harm_comes_first_and_an_estimate_is_marked(visit):
    errors = np.r_[np.arange(400) % 5 == 0, np.arange(400) % 2 == 0, [np.nan] * 200]
    columns = {"unused": step(1, 10, 200, 1000), "heat": step(5, 6, 800, 1000), "<loss>": errors}
    impacts = [
        Impact(0.2, 0.2, 200, False, False, "error rate"),
        Impact(0.2, 0.5, 400, False, True, "error rate"),
        Impact(0.5, 0.6, 0, True, None, "error rate"),
    ]
    harmless = drift(200, "unused", Change("level", 1, 10), 0.9, impact=impacts[0])
    harmful = drift(400, "<loss>", Change("level", 0.2, 0.4), 0.2, impact=impacts[1])
    guessed = drift(800, "heat", Change("level", 5, 6), 0.5, impact=impacts[2])
    tab = visit(
        report_drifts(pd.DataFrame(columns, TIMES[:1000]), [harmless, harmful, guessed]).html
    )
    sentences = tab.locator("#drifts span").all_text_contents()
    assert sentences == [str(harmful), str(guessed), str(harmless)]
    assert tab.inner_text("#summary").endswith("1 known to be harmful")
    assert tab.locator("#close-up .bartext").all_text_contents() == ["20%", "50%"]
    assert tab.locator("#stream .annotation-text").first.text_content() == "error rate"

    tab.locator("#drifts button").nth(1).click()
    assert tab.locator("#close-up .bartext").all_text_contents() == ["50%", "60%"]
    assert tab.locator("#close-up .xtick").all_text_contents()[-2:] == ["before", "estimate"]
