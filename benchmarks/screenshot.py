"""Draw docs/images/report.png: the page about a made-up pump, in a headless browser."""

import argparse
import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from river_sddm import find_drifts
from river_sddm.report import report_drifts

IMAGE = Path(__file__).parent.parent / "docs" / "images" / "report.png"
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_browser():
    return next(filter(None, map(shutil.which, BROWSERS)), None)


@contextmanager
def launch():
    from playwright.sync_api import sync_playwright

    if not (path := find_browser()):
        raise FileNotFoundError(f"none of {', '.join(BROWSERS)} is on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield browser
        browser.close()


def pump():
    """Three days. The flow falls, then the vibration grows, then the valve purges more often."""
    rng, row = np.random.default_rng(0), np.arange(3 * 1440)
    columns = {
        "flow": rng.normal(np.where(row < 2125, 32, 30), 0.4),
        "vibration": rng.normal(0, np.where(row < 2900, 0.1, 0.3)),
        "valve": np.where(rng.random(len(row)) < np.where(row < 3600, 0.05, 0.5), "purge", "open"),
    }
    return pd.DataFrame(columns, pd.date_range("2025-01-06", periods=len(row), freq="min"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="only show that it runs; write nothing")
    args = parser.parse_args()
    frame = pump()[2000:2300] if args.tiny else pump()
    page = report_drifts(frame, find_drifts(frame), title="Pump")
    with launch() as browser:
        tab = browser.new_page(viewport={"width": 1200, "height": 900})
        tab.set_content(page.html)
        box = tab.locator("#stream").bounding_box()
        clip = {"x": 0, "y": 0, "width": 1200, "height": box["y"] + box["height"] + 12}
        tab.screenshot(path=None if args.tiny else IMAGE, clip=clip, full_page=True)


if __name__ == "__main__":
    main()
