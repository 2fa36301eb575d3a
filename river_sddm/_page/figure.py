"""Draw streams and their drifts with matplotlib."""

import datetime as dt
import math
import textwrap
from collections.abc import Hashable, Sequence

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._arrays.types import Floats
from .._reports.drift import Change, Drift
from .._reports.sentence import leading
from .._support.text import key_name, printable, told_apart
from .charts import Chart, make_charts
from .choice import Subject
from .clock import DATES, DAY, ROWS
from .flags import LANE_POINTS, LANES, raise_flags
from .panels import Curve, Lanes
from .verdict import Verdict

_DATA, _RANGE, _FOUND, _KNOWN = "#3b6ea5", "#b1c5db", "#d1352b", "#222222"
_EARLIER, _INCIDENT, _MISSED = "#5d6877", "#2e9e6b", "#8a4fbf"
"""The colours, which are those of `page.css`."""
_MAX_KEYS, _MAX_PANELS, _PANELS_PER_KEY = 8, 12, 5
_MAX_FLAGS = 40
_KINDS_WITH_ARROW = ("level", "stuck", "arrivals")
_FEW_DRIFTS = 30
"""More drifts than this get thinner lines, and only in the panels that they lead."""
_TIME_STYLES = [(0.1, "%H:%M:%S"), (1, "%H:%M"), (180, "%b %d %H:%M")]
"""How a flag writes its time, if the axis spans fewer than so many days."""
_DATE_STYLE = "%Y-%m-%d"
_TICK_STYLES = ["%Y", "%b", "%b %d", "%H:%M", "%H:%M", "%S.%f"]
_TICK_STEPS = [1, 2, 5, 10]
_NUMBERS_A_PANEL = 2400
"""Three for each of 800 buckets, which is about one a pixel."""
_MAX_BARS, _MIN_BAR = 200, 0.15
"""A category's lane has this many bars, and one with any row at all has this height."""
_MAX_BAR = 0.85
"""Of a lane's height."""
_KEY_LETTERS, _TITLE_LETTERS, _FLAG_LETTERS, _MARGIN_LETTERS = 50, 48, 22, 16
"""The longest names: above a key's panels, beside a panel, on a flag, and in a line of a margin."""
_WIDTH, _PANEL_INCHES, _FRAME_INCHES = 10, 1.2, 1.1


def draw(
    figure: Figure, subject: Subject, known: Sequence[int] = (), verdict: Verdict | None = None
) -> None:
    """Fill an empty figure with a group of panels for each of the first keys."""
    if heading := _heading(subject, verdict):
        figure.suptitle(heading)
    if not subject.streams:
        return
    charts = _charts(subject, known)
    groups = _add_axes(figure, [max(len(chart.panels), 1) for chart in charts])
    keys = told_apart((key_name(c.view.stream.key) for c in charts), _KEY_LETTERS, _short)
    flagged = []
    for chart, group, key in zip(charts, groups, keys, strict=True):
        top = group[0]
        drifts = [d for d in subject.drifts_of(chart.view.stream) if _within(chart, d.index)]
        _draw_chart(group, chart, drifts, [at for at in known if _within(chart, at)])
        _draw_background(group, chart, subject)
        # The title also keeps the room for the flags.
        title = key if subject.keyed else " "
        pad = 4 + LANE_POINTS * min(len(drifts), LANES)
        top.set_title(title, loc="left", y=1, pad=pad, size=10, weight="bold", parse_math=False)
        flagged.append((top, [_flag(chart, drift) for drift in drifts[:_MAX_FLAGS]]))

    caption = [charts[-1].axis.title, *_legend(subject, known)]
    figure.axes[-1].set_xlabel("   |   ".join(caption), size=9)
    figure.align_ylabels()
    figure.draw_without_rendering()
    for top, labels in flagged:
        raise_flags(top, labels, _FOUND)


def _charts(subject: Subject, known: Sequence[int]) -> list[Chart]:
    streams = subject.streams[:_MAX_KEYS]
    n_panels = min(_PANELS_PER_KEY, _MAX_PANELS // len(streams))
    views = []
    for stream in streams:
        marks = [*known, *(drift.index for drift in subject.drifts_of(stream))]
        features = subject.features(stream, n_panels)
        views.append(subject.overview(stream, features, _NUMBERS_A_PANEL, marks))
    charts = make_charts(subject.recording, views)
    return list(map(_with_empty_panels, charts)) if subject.fixed else charts


def _add_axes(figure: Figure, sizes: list[int]) -> list[list[Axes]]:
    """Groups of axes of these sizes, one above the other. Each group shares its x-axis."""
    figure.set_size_inches(_WIDTH, _PANEL_INCHES * sum(sizes) + _FRAME_INCHES * len(sizes))
    figure.set_layout_engine("constrained")
    grid = figure.add_gridspec(sum(sizes))
    groups = []
    for size in sizes:
        top = figure.add_subplot(grid[len(figure.axes)])
        rest = [figure.add_subplot(grid[len(figure.axes)], sharex=top) for _ in range(size - 1)]
        groups.append([top, *rest])
    return groups


def _heading(subject: Subject, verdict: Verdict | None) -> str:
    parts = []
    if verdict and not any(stream.rows for stream in subject.streams):
        parts.append(verdict.without_rows)
    elif verdict and not subject.drifts:
        parts.append(verdict.headline)
    if len(subject.streams) > _MAX_KEYS:
        drifted = len({drift.key for drift in subject.drifts})
        parts.append(f"{_MAX_KEYS} of {len(subject.streams):,} keys, largest drifts first")
        parts.append(f"keys with a drift: {drifted:,}")
    return "; ".join(parts)


def _legend(subject: Subject, known: Sequence[int]) -> list[str]:
    legend = []
    if subject.drifts:
        legend.append("red line: reported drift")
    if any(map(subject.earlier_of, subject.streams[:_MAX_KEYS])):
        legend.append("grey line: reported earlier")
    if subject.check:
        legend.append("green: incident found, purple: missed")
    if known:
        legend.append("▲ known change")
    return legend


def _draw_background(group: list[Axes], chart: Chart, subject: Subject) -> None:
    """The drifts of earlier runs, and the incidents."""
    earlier = [chart.place_drift(drift) for drift in subject.earlier_of(chart.view.stream)]
    incidents = chart.place_incidents(subject.check)
    for axes in group:
        for at in _on_axis(chart, np.array(earlier)):
            axes.axvline(at, c=_EARLIER, lw=0.8, ls=":")
        for start, end, incident in incidents:
            color = _MISSED if incident.drift is None else _INCIDENT
            left, right = _on_axis(chart, np.array([start, end]))
            axes.axvspan(left, right, color=color, alpha=0.2, lw=1.5)


def _with_empty_panels(chart: Chart) -> Chart:
    """A feature that was asked for keeps its panel, even if it has no value."""
    drawn = {panel.feature: panel for panel in chart.panels}
    nothing = np.full((4, len(chart.rows)), np.nan)
    panels = [drawn.get(k) or Curve(k, printable(k), *nothing) for k in chart.view.features]
    return chart._replace(panels=panels)


def _draw_chart(group: list[Axes], chart: Chart, drifts: list[Drift], known: list[int]) -> None:
    x = _on_axis(chart, chart.axis.x)
    for axes in group:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8, labelbottom=axes is group[-1])
        axes.xaxis.get_offset_text().set(size=8, visible=axes is group[-1])
        axes.margins(x=0.01)
    titles = told_apart((panel.title for panel in chart.panels), _TITLE_LETTERS, _short)
    for axes, panel, title in zip(group, chart.panels, titles, strict=False):
        if isinstance(panel, Curve):
            _draw_curve(axes, x, panel, chart.thinned)
        else:
            _draw_lanes(axes, x, panel)
        name = "\n".join(textwrap.wrap(title, _MARGIN_LETTERS))
        axes.set_ylabel(name, rotation=0, ha="right", va="center", size=9, parse_math=False)
        _draw_drifts(axes, chart, panel.feature, drifts)
        for change in known:
            bottom = axes.get_xaxis_transform()
            axes.plot(_place(chart, change), 0, "^", c=_KNOWN, clip_on=False, transform=bottom)
    _label_axis(group[-1], chart)


def _draw_drifts(axes: Axes, chart: Chart, feature: Hashable, drifts: list[Drift]) -> None:
    few = len(drifts) <= _FEW_DRIFTS
    for drift in drifts:
        if feature in leading(drift) or not drift.features:
            at = _place(chart, drift.index)
            axes.axvline(at, c=_FOUND, lw=1.3 if few else 0.6, zorder=3 if few else 1)
            if drift.gradual:
                axes.axvspan(at, _place(chart, drift.detected_at), color=_FOUND, alpha=0.08, lw=0)
        elif few:
            axes.axvline(_place(chart, drift.index), c=_FOUND, lw=0.8, alpha=0.25)


def _label_axis(axes: Axes, chart: Chart) -> None:
    axis = axes.xaxis
    if chart.axis.kind == DATES:
        locator = dates.AutoDateLocator(dt.UTC, minticks=4, maxticks=9)  # type: ignore[no-untyped-call]
        axis.set_major_locator(locator)
        axis.set_major_formatter(dates.ConciseDateFormatter(locator, dt.UTC, _TICK_STYLES))  # type: ignore[no-untyped-call]
    else:
        axis.set_major_locator(MaxNLocator(7, integer=chart.axis.kind == ROWS, steps=_TICK_STEPS))
        axis.set_major_formatter("{x:z,.0f}" if chart.axis.kind == ROWS else "{x:z.13g}")
    axes.set_xlabel(chart.axis.title, size=9)


def _draw_curve(axes: Axes, x: Floats, curve: Curve, thinned: bool) -> None:
    axes.plot(x, curve.mean, c=_DATA, lw=0.7)
    if thinned:
        axes.vlines(x, curve.low, curve.high, color=_RANGE, lw=1.1, zorder=1.5)
    missing = np.isnan(np.pad(curve.mean, 1, constant_values=np.nan))
    lonely = missing[:-2] & missing[2:]  # A line leaves out a point between two gaps.
    axes.scatter(x[lonely], curve.mean[lonely], s=3, c=_DATA, lw=0)
    # An offset, such as "+1e6", would stand above the panel, among the flags.
    axes.yaxis.set_major_formatter("{x:z,.14g}")
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=_TICK_STEPS))


def _draw_lanes(axes: Axes, x: Floats, lanes: Lanes) -> None:
    """A bar is the mean of several buckets, and none reaches into a gap."""
    ends_of_gaps = np.flatnonzero(np.diff(np.isnan(lanes.shares[0]))) + 1
    buckets_a_bar = math.ceil(len(x) / _MAX_BARS)
    starts = np.union1d(np.arange(0, len(x), buckets_a_bar), ends_of_gaps)
    shares = np.add.reduceat(lanes.shares, starts, axis=1) / np.diff(starts, append=len(x))
    heights = _MAX_BAR * np.where(shares > 0, np.maximum(shares, _MIN_BAR), 0)
    floors = np.arange(len(heights))[::-1]
    for floor, height in zip(floors, heights, strict=True):
        edges = np.append(x[starts], x[-1])
        axes.stairs(floor + height, edges, baseline=floor, fill=True, color=_DATA, lw=0)
        axes.axhline(floor, c=_DATA, lw=0.3, alpha=0.5)
    labels = told_apart(lanes.labels, _MARGIN_LETTERS, _short)
    axes.set_yticks(floors + 0.4, labels, size=7, parse_math=False)
    axes.set_ylim(0, len(floors))


def _flag(chart: Chart, drift: Drift) -> tuple[float, list[str]]:
    """Where a drift's label stands, and its texts, such as "11:25: flow ↓", the longest first."""
    when = _when(chart, drift.index)
    names = [
        _short(name, _FLAG_LETTERS) + _arrow(drift.changes.get(name)) for name in leading(drift)
    ]
    texts = [f"{when}: {', '.join(names[:n])}" for n in range(len(names), 0, -1)]
    return _place(chart, drift.index), [*texts, when]


def _arrow(change: Change | None) -> str:
    if change is None or change.kind not in _KINDS_WITH_ARROW or change.before == change.after:
        return ""
    return " ↑" if change.after > change.before else " ↓"


def _short(name: object, limit: int) -> str:
    return printable(name, limit, "…")


def _when(chart: Chart, position: int) -> str:
    x = chart.place(position)
    if chart.axis.kind != DATES:
        return f"{x:.12g}"
    days = np.ptp(chart.axis.x) / DAY
    time = np.datetime64(round(x), "ms").item()
    for longest, style in _TIME_STYLES:
        if days < longest and not chart.axis.daily:
            return format(time, style)
    return format(time, _DATE_STYLE)


def _within(chart: Chart, position: int) -> bool:
    """Whether a position has a place on the axis. Beyond the rows, its time is not known."""
    return chart.axis.kind == ROWS or chart.view.start <= position < chart.view.stop


def _place(chart: Chart, position: int) -> float:
    return float(_on_axis(chart, np.array([chart.place(position)]))[0])


def _on_axis(chart: Chart, x: Floats) -> Floats:
    if chart.axis.kind != DATES:
        return x
    return np.asarray(dates.date2num((1000 * x).astype("datetime64[us]")))  # type: ignore[no-untyped-call]
