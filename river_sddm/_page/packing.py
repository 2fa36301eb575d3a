"""A chart as compact JSON values, which `charts.js` unpacks."""

import math
from typing import Any

import numpy as np

from .._arrays.types import Floats
from .charts import Chart
from .clock import NUMBERS
from .panels import Curve, Panel

_DIGITS = 3
"""Numbers keep this many digits of their usual move, whatever their mean and their outliers."""
_MAX_DIGITS = 15
"""Those that a float holds exactly."""
_SHARE_DECIMALS = 3


def pack(chart: Chart, samples: bool = False) -> dict[str, Any]:
    """With `samples`, a thinned curve also holds an even sample of its values."""
    x = chart.axis.x
    if chart.axis.kind != NUMBERS:
        x = x.round(3)  # Of a millisecond.
    # Regular steps repeat, so they are sent as runs: a step, and how often it is taken.
    steps = np.array([float(f"{step:.9g}" if step % 1 else step) for step in np.diff(x)])
    starts = np.flatnonzero(np.diff(steps, prepend=np.nan))
    return {
        "axis": chart.axis.kind,
        "title": chart.axis.title,
        "daily": chart.axis.daily,
        "origin": x[0],
        "steps": _plain(steps[starts]),
        "runs": np.diff(starts, append=len(steps)).tolist(),
        "panels": [_panel(panel, chart.thinned, samples) for panel in chart.panels],
    }


def _panel(panel: Panel, thinned: bool, samples: bool) -> dict[str, Any]:
    if not isinstance(panel, Curve):
        # Rounding must not make a rare category vanish.
        rounded = np.maximum(panel.shares.round(_SHARE_DECIMALS), 10**-_SHARE_DECIMALS)
        shares = np.where(panel.shares > 0, rounded, panel.shares)
        return {"title": panel.title, "labels": panel.labels, "shares": list(map(_plain, shares))}
    fields = ["mean"]
    if thinned:
        fields += ["low", "high", "sample"] if samples else ["low", "high"]
    decimals = _decimals(panel.sample)
    return {"title": panel.title} | {
        field: _plain(getattr(panel, field), decimals) for field in fields
    }


def _decimals(values: Floats) -> int | None:
    moves = np.abs(np.diff(values[~np.isnan(values)]))
    if not moves.any():
        return None
    decimals = _DIGITS - 1 - math.floor(math.log10(np.median(moves[moves > 0])))
    return max(decimals, 0) if decimals > -_MAX_DIGITS else decimals


def _plain(values: Floats, decimals: int | None = None) -> list[float | None]:
    """Numbers for JSON: no NaN, which it lacks, and no ".0"."""
    numbers = values.tolist() if decimals is None else [round(v, decimals) for v in values.tolist()]
    return list(map(_shortest, numbers))


def _shortest(number: float) -> float | None:
    if math.isnan(number):
        return None
    return int(number) if number.is_integer() and abs(number) < 10**_MAX_DIGITS else number
