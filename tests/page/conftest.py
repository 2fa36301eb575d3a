"""A real browser that may load local files, and nothing else."""

import os

import pytest

from benchmarks.screenshot import find_browser, launch

SCREEN = {"width": 1280, "height": 1100}


@pytest.fixture(scope="package")
def tab_and_faults():
    """All tests share a tab and an address: at a new one, plotly.js is compiled again."""
    if not os.environ.get("CI"):
        pytest.importorskip("playwright")
        if not find_browser():
            pytest.skip("needs Chromium or Chrome on PATH")
    faults = []

    def note_request(request):
        if not request.url.startswith("file:"):
            faults.append(request.url)

    with launch() as browser:
        tab = browser.new_page(viewport=SCREEN, timezone_id="Asia/Kolkata", offline=True)
        tab.on("request", note_request)
        for event in ("pageerror", "console", "dialog", "websocket"):
            tab.on(event, lambda fault: faults.append(str(fault)))
        yield tab, faults


@pytest.fixture
def visit(tab_and_faults, tmp_path_factory):
    """Opens HTML. The test fails on any script error, warning, dialog or request."""
    tab, faults = tab_and_faults
    faults.clear()
    path = tmp_path_factory.getbasetemp() / "page.html"

    def visit(html, screen=SCREEN):
        path.write_text(html, encoding="utf-8")
        if tab.viewport_size != screen:
            tab.set_viewport_size(screen)
        tab.goto(path.as_uri())
        tab.evaluate("scrollTo(0, 0)")
        return tab

    yield visit
    assert faults == []
