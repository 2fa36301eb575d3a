"""Made-up drifts, and ways to read a page."""

import html
import json
import re

import numpy as np
import pandas as pd

from river_sddm import Drift

TIMES = pd.date_range("2025-01-06", periods=6000, freq="min")
NOISE = np.random.default_rng(0).normal(size=(6000, 3))
CLOSE_UP = "#close-up-panels > div"


def drift(index, name, change, magnitude=0.9, delay=30, times=TIMES, **more):
    changes = {name: change}
    return Drift(index, index + delay, times[index], {name: 1}, magnitude, changes=changes, **more)


def step(before, after, at=300, n=600):
    return np.where(np.arange(n) < at, before, after)


def drawn(tab, chart, expression):
    """A JavaScript expression about the first Plotly `chart` that the selector finds."""
    return tab.locator(chart).first.evaluate(f"(chart) => {expression}")


def data_of(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def headline(page):
    summary = re.search(r'<p id="summary">(.*?)</p>', page)[1]
    return html.unescape(re.sub("<.*?>", "", summary))
