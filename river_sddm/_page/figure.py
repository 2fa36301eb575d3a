"""Draw streams and their drifts with matplotlib."""

import datetime as dt
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from .._arrays.types import Floats
from .._reports.drift import Drift
from .._reports.sentence import leading
from .._support.text import printable
from .charts import Chart, make_charts
from .choice import Subject
from .clock import DATES, ROWS
from .flags import LANE_POINTS, LANES, raise_flags
from .panels import Curve, Lanes

_DATA, _FOUND, _KNOWN = "#3b6ea5", "#d1352b", "#222222"
_MAX_KEYS, _MAX_PANELS, _PANELS_PER_KEY = 8, 12, 5
_MAX_FLAGS = 40
_ROOM = 2400
_MAX_BARS, _MIN_BAR = 200, 0.15
"""A category's lane has this many bars, and one with any row at all has this height."""
_WIDTH, _PANEL_INCHES, _FRAME_INCHES = 10, 1.2, 1.1


def draw(figure: Figure, subject: Subject, known: Sequence[int] = ()) -> None:
    """Fill an empty figure with a group of panels for each of the first keys."""
    streams = subject.streams[:_MAX_KEYS]
    most = min(_PANELS_PER_KEY, _MAX_PANELS // len(streams))
    views = []
    for stream in streams:
        marks = [*known, *(drift.index for drift in subject.drifts_of(stream))]
        views.append(subject.overview(stream, subject.features(stream, most), _ROOM, marks))
    charts = make_charts(subject.recording, views)

    sizes = [max(len(chart.panels), 1) for chart in charts]
    figure.set_size_inches(_WIDTH, _PANEL_INCHES * sum(sizes) + _FRAME_INCHES * len(sizes))
    figure.set_layout_engine("constrained")
    grid = figure.add_gridspec(sum(sizes))
    flagged = []
    for chart, size in zip(charts, sizes, strict=True):
        top = figure.add_subplot(grid[len(figure.axes)])
        rest = [figure.add_subplot(grid[len(figure.axes)], sharex=top) for _ in range(size - 1)]
        drifts = [d for d in subject.drifts_of(chart.view.stream) if _within(chart, d.index)]
        _draw_chart([top, *rest], chart, drifts, [at for at in known if _within(chart, at)])
        # The title also keeps the room for the flags.
        title = printable(chart.view.stream.key, 40) if subject.keyed else " "
        pad = 4 + LANE_POINTS * min(len(drifts), LANES)
        top.set_title(title, loc="left", y=1, pad=pad, size=10, weight="bold", parse_math=False)
        flagged.append((top, [_flag(chart, drift) for drift in drifts[:_MAX_FLAGS]]))

    legend = ["red line: reported drift"] * bool(subject.drifts) + ["▲ known change"] * bool(known)
    figure.axes[-1].set_xlabel("   |   ".join([charts[-1].axis.title, *legend]))
    if len(streams) < len(subject.streams):
        drifted = len({drift.key for drift in subject.drifts})
        figure.suptitle(
            f"{len(streams)} of {len(subject.streams):,} keys, largest drifts first; "
            f"keys with a drift: {drifted:,}"
        )
    figure.align_ylabels()
    figure.draw_without_rendering()
    for top, labels in flagged:
        raise_flags(top, labels, _FOUND)


def _draw_chart(group: list[Axes], chart: Chart, drifts: list[Drift], known: list[int]) -> None:
    x = _on_axis(chart, chart.axis.x)
    for axes, panel in zip(group, chart.panels, strict=False):
        if isinstance(panel, Curve):
            _draw_curve(axes, x, panel, chart.thinned)
        else:
            _draw_lanes(axes, x, panel)
        name = "\n".join(textwrap.wrap(printable(panel.title, 48), 16))
        axes.set_ylabel(name, rotation=0, ha="right", va="center", size=9, parse_math=False)
        for drift in drifts:
            leads = panel.feature in leading(drift)
            at = _place(chart, drift.index)
            axes.axvline(at, c=_FOUND, lw=1.3 if leads else 0.8, alpha=1 if leads else 0.25)
            if drift.gradual and leads:
                axes.axvspan(at, _place(chart, drift.detected_at), color=_FOUND, alpha=0.08, lw=0)
        for change in known:
            bottom = axes.get_xaxis_transform()
            axes.plot(_place(chart, change), 0, "^", c=_KNOWN, clip_on=False, transform=bottom)
    for axes in group:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8, labelbottom=axes is group[-1])
        axes.xaxis.get_offset_text().set(size=8, visible=axes is group[-1])
        axes.margins(x=0.01)
    axis = group[-1].xaxis
    if chart.axis.kind == DATES:
        locator = dates.AutoDateLocator(dt.UTC, minticks=4, maxticks=9)  # type: ignore[no-untyped-call]
        axis.set_major_locator(locator)
        axis.set_major_formatter(dates.ConciseDateFormatter(locator, dt.UTC))  # type: ignore[no-untyped-call]
    elif chart.axis.kind == ROWS:
        axis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    group[-1].set_xlabel(chart.axis.title, size=9)


def _draw_curve(axes: Axes, x: Floats, curve: Curve, thinned: bool) -> None:
    axes.plot(x, curve.mean, c=_DATA, lw=0.7)
    if thinned:
        axes.vlines(x, curve.low, curve.high, color=_DATA, alpha=0.3, lw=0.9)
    missing = np.isnan(np.pad(curve.mean, 1, constant_values=np.nan))
    lonely = missing[:-2] & missing[2:]
    axes.scatter(x[lonely], curve.mean[lonely], s=3, c=_DATA, lw=0)
    # An offset, such as "+1e6", would stand above the panel, among the flags.
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:z,.12g}"))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def _draw_lanes(axes: Axes, x: Floats, lanes: Lanes) -> None:
    gaps = np.flatnonzero(np.diff(np.isnan(lanes.shares[0]))) + 1
    starts = np.union1d(np.arange(0, len(x), -(-len(x) // _MAX_BARS)), gaps)
    shares = np.add.reduceat(lanes.shares, starts, axis=1) / np.diff(starts, append=len(x))
    heights = 0.85 * np.where(shares > 0, np.maximum(shares, _MIN_BAR), 0)
    floors = np.arange(len(heights))[::-1]
    for floor, height in zip(floors, heights, strict=True):
        edges = np.append(x[starts], x[-1])
        axes.stairs(floor + height, edges, baseline=floor, fill=True, color=_DATA, lw=0)
        axes.axhline(floor, c=_DATA, lw=0.3, alpha=0.5)
    labels = [printable(label, 14) for label in lanes.labels]
    axes.set_yticks(floors + 0.4, labels, parse_math=False)
    axes.set_ylim(0, len(floors))


def _flag(chart: Chart, drift: Drift) -> tuple[float, str]:
    """Where a drift's label stands, and its text, such as "Jan 6 11:25: flow ↓"."""
    names = []
    for name in leading(drift):
        change = drift.changes.get(name)
        moved = change and change.kind == "level" and change.before != change.after
        arrow = (" ↑" if change.after > change.before else " ↓") if change and moved else ""
        names.append(printable(name, 14) + arrow)
    return _place(chart, drift.index), ": ".join(
        filter(None, [_when(chart, drift.index), ", ".join(names)])
    )


def _when(chart: Chart, position: int) -> str:
    x = chart.place(position)
    if chart.axis.kind != DATES:
        return f"{x:.12g}"
    time = np.datetime64(round(x), "ms").astype(dt.datetime)
    days = np.ptp(chart.axis.x) / 86_400_000
    return (
        f"{time:%H:%M:%S}" if days < 0.5 else f"{time:%b %d %H:%M}" if days < 180 else f"{time:%F}"
    )


def _within(chart: Chart, position: int) -> bool:
    """Whether a position has a place on the axis. Beyond the rows, its time is not known."""
    return chart.axis.kind == ROWS or chart.view.start <= position < chart.view.stop


def _place(chart: Chart, position: int) -> float:
    return float(_on_axis(chart, np.array([chart.place(position)]))[0])


def _on_axis(chart: Chart, x: Floats) -> Floats:
    if chart.axis.kind != DATES:
        return x
    return np.asarray(dates.date2num((1000 * x).astype("datetime64[us]")))  # type: ignore[no-untyped-call]
