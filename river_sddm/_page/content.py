"""What the page shows, within a budget of numbers."""

import math
from collections.abc import Hashable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .._reports.drift import Drift
from .._reports.impact import LOSS
from .._reports.sentence import leading, sentence
from .._support.text import printable
from .charts import Chart, View, make_charts
from .choice import Subject
from .packing import pack
from .recording import Stream

_MAX_LISTED = 1000
"""Of drifts, and of keys. As keys are ranked by their drifts, each listed drift's key is there."""
_CLOSE_UP_SHARE = 0.5
"""Of the budget."""
_EQUAL_SHARE = 0.5
"""So much of a budget is divided equally, and the rest by rank."""
_MAX_CLOSE_UP, _MIN_CLOSE_UP = 6000, 60
"""Numbers in a close-up."""
_MAX_PANEL, _MIN_PANEL, _FAIR_PANEL = 45_000, 30, 1500
"""Numbers in a panel of the whole stream. A further panel is added only if all get a fair lot."""
_MAX_PANELS = 40


class Content(NamedTuple):
    """The drifts and streams that are shown, and the data of their charts."""

    drifts: list[Drift]
    streams: list[Stream]
    data: dict[str, Any]


def gather(subject: Subject, budget: int) -> Content:
    """Charts of about `budget` numbers. Larger drifts, and their keys, get more of them."""
    for_close_ups = _CLOSE_UP_SHARE * budget
    most = _clip(int(_EQUAL_SHARE * for_close_ups) // _MIN_CLOSE_UP, 1, _MAX_LISTED)
    drifts, streams = subject.drifts[:most], subject.streams[:most]
    close_ups = [
        subject.close_up(drift, _clip(room, _MIN_CLOSE_UP, _MAX_CLOSE_UP))
        for drift, room in zip(drifts, _divide(for_close_ups, len(drifts)), strict=True)
    ]
    budget -= sum(map(_numbers_in, close_ups))
    overviews = [
        _overview(subject, stream, drifts, room)
        for stream, room in zip(streams, _divide(budget, len(streams)), strict=True)
    ]

    charts = make_charts(subject.recording, overviews + close_ups)
    of_streams, of_drifts = charts[: len(streams)], charts[len(streams) :]
    number_of = {stream.key: number for number, stream in enumerate(streams)}
    drift_data = []
    for drift, chart in zip(drifts, of_drifts, strict=True):
        number = number_of[drift.key]
        in_stream = _in_stream(drift, chart.view, of_streams[number])
        drift_data.append({"stream": number} | in_stream | _close_up(subject, drift, chart))
    data = {
        "features": len(subject.names),
        "streams": [_stream(subject, chart) for chart in of_streams],
        "drifts": drift_data,
    }
    return Content(drifts, streams, data)


def _numbers_in(view: View) -> int:
    return min(view.room, view.stop - view.start) * len(view.features)


def _clip(number: int, lowest: int, highest: int) -> int:
    return min(max(number, lowest), highest)


def _overview(subject: Subject, stream: Stream, drifts: list[Drift], room: int) -> View:
    panels = _clip(room // min(_FAIR_PANEL, stream.stop - stream.start), 1, _MAX_PANELS)
    features = dict(islice(subject.features(stream, panels).items(), _MAX_PANELS))
    room = _clip(room // max(len(features), 1), _MIN_PANEL, _MAX_PANEL)
    marks = [drift.index for drift in drifts if drift.key == stream.key]
    return subject.overview(stream, features, room, marks)


def _divide(total: float, n: int) -> list[int]:
    """Into `n` parts, which fall with 1 / rank beyond their equal share."""
    weights = 1 / np.arange(1, n + 1)
    shares = [_EQUAL_SHARE / n + (1 - _EQUAL_SHARE) * w for w in weights / weights.sum()]
    return [int(total * share) for share in shares]


def _stream(subject: Subject, chart: Chart) -> dict[str, Any]:
    stream = chart.view.stream
    return _pack(subject, chart) | {
        "isWhole": stream.start == 0,
        "firstNew": int(chart.rows.searchsorted(stream.earlier_stop)),
        "earlier": [
            {"at": chart.place_drift(drift), "sentence": sentence(drift, stream.has_hours)}
            for drift in subject.earlier_of(stream)
        ],
    }


def _pack(subject: Subject, chart: Chart, samples: bool = False) -> dict[str, Any]:
    """A chart with its incidents, and with a model's loss under its own name."""
    packed = pack(chart, samples)
    packed["incidents"] = [
        (start, end, incident.drift is not None)
        for start, end, incident in chart.place_incidents(subject.check)
    ]
    for panel, data in zip(chart.panels, packed["panels"], strict=True):
        if panel.feature == LOSS and "mean" in data:
            data |= {"title": subject.loss_name, "isLoss": True}
    return packed


def _levels(drift: Drift, name: Hashable) -> list[float | None] | None:
    """The values before and after that the sentence gives for a feature, if they are levels."""
    if name == LOSS and drift.impact is not None:
        levels = [drift.impact.before, drift.impact.after]
    elif (change := drift.changes.get(name)) and change.kind in ("level", "stuck"):
        levels = [change.before, change.after]
    else:
        return None
    return [None if level is None or not math.isfinite(level) else float(level) for level in levels]


def _in_stream(drift: Drift, close_up: View, whole: Chart) -> dict[str, Any]:
    """Where a drift and its close-up lie in the chart of the whole stream."""
    names = leading(drift)
    return {
        "magnitude": float(drift.magnitude),
        "gradual": bool(drift.gradual),
        "at": whole.place(drift.index),
        "span": [whole.place(close_up.start), whole.place(close_up.stop - 1)],
        "leads": [i for i, panel in enumerate(whole.panels) if panel.feature in names],
    }


def _close_up(subject: Subject, drift: Drift, chart: Chart) -> dict[str, Any]:
    first, stop = subject.neighbours(drift, chart.view)
    packed = _pack(subject, chart, samples=True)
    drawn = [panel.feature for panel in chart.panels]
    for name, panel in zip(drawn, packed["panels"], strict=True):
        change = drift.changes.get(name)
        if levels := _levels(drift, name):
            panel["levels"] = levels
        if change and change.kind == "relation" and change.of in drawn:
            panel["partner"] = drawn.index(change.of)
    return {
        "missing": [printable(name) for name in leading(drift) if name not in drawn],
        "chart": packed,
        "estimated": bool(drift.impact and drift.impact.estimated),
        "sides": chart.rows.searchsorted([first, drift.index, stop]).tolist(),
        "gaps": chart.gaps(),
        "confirmed": chart.place(min(drift.detected_at, chart.view.stop - 1)),
    }
