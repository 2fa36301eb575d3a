"""From a position that won the default's vote to its `Drift`."""

from .._reports.describe import Scene
from .._reports.drift import Drift
from .._reports.explain import explain_blocks, explain_rows
from .._reports.votes import Span
from .._rows.window import Window
from .._time.stream import Stream
from .._tree.contrasts import SIDE
from .._tree.finding import Finding

DISTANCE = 14
"""Findings within this Ward distance are one position."""

_LEAST_SHARE = 0.05
"""A feature is named if it has this share of the leading feature's evidence."""


def finding_at(position: int, findings: list[Finding]) -> Finding:
    """The latest pass's finding for a winner, or a plain one if only earlier passes had it."""
    near = min(findings, key=lambda f: abs(f.position - position), default=Finding(position))
    if abs(near.position - position) > DISTANCE:
        return Finding(position)
    return near._replace(position=position)


def drift_of(
    finding: Finding, span: Span, stream: Stream, window: Window, seed: int
) -> Drift | None:
    """The drift, unless the rows that would describe it have left the window."""
    first, index, stop = window.start, finding.position, span.stop
    if finding.size:
        causes, magnitude = explain_blocks(stream.levels, finding, span.start)
        stop = min(stop, index + (SIDE + 1) * finding.size)
    elif index > first and len(stream.encoded.F):
        start = max(span.start - first, 0)
        causes, magnitude = explain_rows(stream.encoded, start, index - first, stop - first, seed)
    else:
        return None
    causes = [cause._replace(rows=min(cause.rows, index - span.start)) for cause in causes]
    scene = Scene(stream.matrix, window.labels, first, stream)
    features, changes = scene.describe(causes, index, stop, finding.gradual, _LEAST_SHARE)
    time = window.time_at(index) if index >= first else stream.past.history.time_at(index)
    return Drift(index, window.n_seen - 1, time, features, magnitude, finding.gradual, changes)
