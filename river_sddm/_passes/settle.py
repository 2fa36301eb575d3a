"""From the votes that a position has won to its row, and to its `Drift`."""

from collections import Counter

import numpy as np

from .._reports.describe import LEAST_SHARE, Scene
from .._reports.drift import Drift
from .._reports.explain import explain_blocks, explain_rows
from .._reports.poll import Poll, confidence
from .._reports.votes import Span
from .._rows.window import Window
from .._time.stream import Stream
from .._tree.finding import Finding
from .._tree.pinpoint import likeliest_cut
from .._tree.proposals import LOOKS
from .._tree.shape import shapes_in

_LEADERS = 4
"""A step is located by this many columns at most, each with this part of the top evidence."""


def locate(votes: list[Finding], stream: Stream, poll: Poll) -> Finding:
    """The first of a winner's votes, moved to the exact row, with the columns that all name."""
    first, evidence = votes[0], Counter[int]()
    places = {id_: j for j, id_ in enumerate(stream.ids.tolist())}
    for vote in votes:
        evidence.update({id_: weight for id_, weight in vote.columns if id_ in places})
    if first.size or first.columns:
        first = first._replace(columns=tuple(evidence.most_common()))
    position, size, gradual = first.position, first.size, first.gradual
    if size and evidence:
        leaders = evidence.most_common(_LEADERS)
        js = np.array([places[id_] for id_, weight in leaders if _LEADERS * weight > leaders[0][1]])
        span = 2 * LOOKS[-1] * size
        start, stop = max(position - span, poll.settled), max(vote.stop for vote in votes)
        fine = stream.blocks_from(start, js).between(start, stop)
        shapes = shapes_in(fine) if size >= _LEADERS else None
        # A corner that the first vote had not seen yet is no reason for that vote.
        if shapes and shapes.is_corner and shapes.at < first.stop:
            position, gradual = shapes.at, True
        else:
            position = likeliest_cut(fine.between(position - span // 2, stop), position, size)
    position = max(position, poll.clear, 1)
    if position < stream.start:  # Only some of the rows behind the window have kept their times.
        position = stream.past.stamps.nearest(position, poll.settled, stream.start)
    return first._replace(position=int(position), gradual=gradual)


def drift_of(
    votes: list[Finding], span: Span, stream: Stream, window: Window, seed: int
) -> Drift | None:
    """The drift, unless the columns or the rows that would describe it are gone."""
    finding, first, (start, index, stop) = votes[0], window.start, span
    if finding.columns:
        causes, magnitude = explain_blocks(stream, finding, start, stop)
    elif not finding.size and index > first and len(stream.encoded.F):
        start = max(start - first, 0)
        causes, magnitude = explain_rows(stream.encoded, start, index - first, stop - first, seed)
    else:
        return None
    scene = Scene(stream.matrix, window.labels, first, stream)
    features, changes = scene.describe(causes, index, stop, finding.gradual, LEAST_SHARE)
    time = window.time_at(index) if index >= first else stream.past.stamps.time_at(index)
    sure, at = confidence(votes, magnitude, len(features), index - span.start), window.n_seen - 1
    return Drift(index, at, time, features, magnitude, finding.gradual, changes, None, sure)
