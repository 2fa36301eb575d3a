"""A real browser that may load one local file, and nothing else."""

import os

import pytest

from benchmarks.screenshot import find_browser, launch


@pytest.fixture(scope="module")
def browser():
    if not os.environ.get("CI"):
        pytest.importorskip("playwright")
        if not find_browser():
            pytest.skip("needs Chromium or Chrome on PATH")
    with launch() as browser:
        yield browser


@pytest.fixture
def visit(browser, tmp_path):
    """Opens HTML in a tab. The test fails on any script error, warning, dialog or request."""
    path, faults = tmp_path / "page.html", []
    context = browser.new_context(
        viewport={"width": 1280, "height": 1100}, timezone_id="Asia/Kolkata", offline=True
    )

    def guard(route):
        if route.request.url == path.as_uri():
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    def visit(html):
        path.write_text(html, encoding="utf-8")
        tab = context.new_page()
        for event in ("pageerror", "console", "dialog", "websocket"):
            tab.on(event, lambda fault: faults.append(str(fault)))
        tab.goto(path.as_uri())
        return tab

    context.route("**/*", guard)
    yield visit
    context.close()
    assert faults == []
