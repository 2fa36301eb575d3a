"""The default's pass over the window.

It lays out the columns and the signals for the rows to come, grows the tree of the exact tests, and
turns the places that have won into drifts.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays.types import Bools, Floats, Ints
from .._exact.gate import WARM_UP, are_random_flags
from .._exact.lasting import Lasting
from .._exact.nodes import Nodes, Task
from .._exact.significance import Grown, SignificanceTree
from .._network.layers import LAGS
from .._network.reader import Reader
from .._network.verdicts import Verdicts
from .._reports.daily import is_daily_swing, is_usual_error
from .._reports.drift import Drift
from .._reports.explain import Span
from .._rows.window import Window
from .._signals.layout import Layout
from .._signals.leaps import Leaps
from .._signals.stream import Stream, prepare, watched_matrix
from .._spectral.kernels import kernel_views
from .evidence import Evidence, Options
from .settle import Located, drift_of, locate

_SPARSE = 0.1
"""A column with values in less than this share of the rows is left to the exact tests."""

_HAMPERED = 2
"""The gate's factor from which the exact tests no longer suffice for a flag."""

_AT_THE_END = 2 / 3
"""The share of the votes that will do once the stream has ended."""

_LEAST_CONCEPT = 4
"""A change that is located closer to the one before it is the same."""

_DIES_DOWN = 5
"""Rows after a change that the lasting test passes over."""

_NO_VERDICTS = Verdicts([], [])


class Outcome(NamedTuple):
    """`is_waiting` tells whether the tree has a threshold that needs some more rows."""

    evidence: Evidence
    stream: Stream
    drifts: list[Drift]
    is_waiting: bool


def default_pass(
    evidence: Evidence, window: Window, seconds: Floats, options: Options, final: bool
) -> Outcome:
    """`seconds` is the wall time of the window's rows. `final` tells that the stream has ended."""
    evidence, _ = evidence.advanced(window, seconds, options)
    matrix, past = watched_matrix(window, seconds, evidence.past, options.ignored)
    stream = prepare(matrix, window, seconds, options.period, past)

    old, evidence = evidence, _with_signals(evidence, stream, window, options)
    if stream.cyclic.any() and not old.layout.has_cycles:  # A slope so far was part of the cycle.
        evidence = replace(evidence, sloping=False)
    if final:
        evidence = _at_the_end(evidence, options)
    evidence = replace(evidence, gate=evidence.gate.of(stream.ids))
    located, is_waiting = _located(evidence, old, stream), False

    # Behind a gate that is shut, the tree can wait for a pass that no winner has called.
    if not (located and evidence.gate.is_shut):
        grown = _grow_tree(evidence, located, old.layout.stop, stream, options, final)
        evidence = replace(evidence, gate=evidence.gate.updated(grown.gate))
        is_waiting = grown.is_waiting
        if grown.verdicts:
            evidence = replace(evidence, poll=evidence.poll.overruled_by(grown.verdicts))
            evidence = evidence.counted(_NO_VERDICTS, grown.verdicts, options)
            located = _located(evidence, old, stream)

    evidence, drifts = _told(evidence, located, stream, window, seconds, options)
    if located and stream.cyclic.any():  # The cycles are fitted anew from the change on.
        stream = prepare(matrix, window, seconds, options.period, evidence.past)
        evidence = replace(evidence, past=stream.past, poll=evidence.poll.excusing(stream.stop))
    evidence = replace(evidence, lasting=_renewed_lasting(evidence, stream), is_close=False)
    return Outcome(evidence, stream, drifts, is_waiting)


def _told(
    evidence: Evidence,
    located: list[Located],
    stream: Stream,
    window: Window,
    seconds: Floats,
    options: Options,
) -> tuple[Evidence, list[Drift]]:
    """The evidence after the changes that are `located`, and the drifts of those that are news."""
    drifts, past, sloping = [], stream.past, evidence.sloping
    edges = [evidence.poll.settled, *(change.position for change in located), stream.stop]
    for i, change in enumerate(located):
        span = Span(*edges[i : i + 3])
        drift = drift_of(change, span, stream, window, options.seed)
        is_usual = drift and is_usual_error(drift, span.stop, stream, options.period, seconds)
        if is_usual and options.habits:
            continue
        sloping = change.leaves_a_slope(sloping)
        if drift:
            if not is_daily_swing(drift, stream, options.period, seconds):
                drifts.append(drift)
            time = seconds[max(drift.index - stream.start, 0)]
            past = past.after_change(options.period, drift.features, drift.index, time)
    poll = evidence.poll.told(edges[1:-1])
    return replace(evidence, past=past, poll=poll, sloping=sloping), drifts


def _grow_tree(
    evidence: Evidence,
    located: list[Located],
    since: int,
    stream: Stream,
    options: Options,
    final: bool,
) -> Grown:
    """Between the changes that the network has found. The previous pass was at `since`."""
    known = [change.position for change in located if change.winner.verdict.test == "network"]
    task = Task(evidence.poll.settled, known, since, options.exact_budget, final, evidence.sloping)
    views = partial(kernel_views, kernel=options.kernel, seed=options.seed)
    return SignificanceTree(Nodes(stream, views, evidence.gate, task)).grow()


def _renewed_lasting(evidence: Evidence, stream: Stream) -> Lasting:
    """For the columns that the gate lets in, from the latest change on."""
    if stream.stop < WARM_UP:
        return evidence.lasting
    begin = max((last + _DIES_DOWN for _, last in evidence.poll.changes), default=0)
    factors = np.where(stream.past.scales.units > 0, evidence.gate.factors(), np.inf)
    return evidence.lasting.renewed(stream, factors, begin)


def _with_signals(old: Evidence, stream: Stream, window: Window, options: Options) -> Evidence:
    """With the window's layout. The network catches up on the signals that are new to it."""
    poll, layout = old.poll, Layout.of(stream, window)
    latest = max([poll.settled, *(winner.verdict.position for winner in poll.winners)])
    relations = old.relations.renewed(stream, latest)
    ids = np.concatenate([stream.ids[_are_signals(stream, old, latest)], relations.ids])
    are_all_flags = len(old.lasting.ids) and not len(ids)  # They cannot leap.
    evidence = replace(
        old,
        stop=stream.stop,
        layout=layout,
        relations=relations,
        leaps=Leaps() if are_all_flags else Leaps.of(window, layout),
        misfits={},
    )
    reader = old.reader or Reader.of_nothing(stream.stop)
    if np.array_equal(ids, reader.ids):
        return replace(evidence, reader=reader)
    reader, found = reader.following(evidence.signals(stream.values, ids), ids, poll.settled)
    evidence = replace(evidence, reader=reader)
    if poll.winners:  # What is new in the signals comes from that change.
        return evidence
    # An eigenvector has been fitted to these very rows, so its verdicts on them do not count.
    # Nor do those on a column that has been read before, and has only taken up another cycle.
    was_known = np.isin(stream.past.scales.ids, old.past.scales.ids)
    counted = stream.ids[
        np.isin(stream.ids, old.layout.ids) | ~(was_known & stream.cyclic)
    ].tolist()
    found = Verdicts(*([v for v in some if v.signals[0][0] in counted] for some in found))
    return evidence.counted(found, [], options)


def _are_signals(stream: Stream, old: Evidence, latest_change: int) -> Bools:
    """The columns that the network reads.

    It would see nothing in an independent flag that the exact tests do not, once they are warm.
    """
    values = stream.values
    are_signals = (stream.past.scales.units > 0) & ((values == values).mean(axis=1) >= _SPARSE)
    if stream.stop - latest_change >= WARM_UP and len(old.lasting.ids):
        watched: Ints = old.lasting.ids[old.lasting.factors[: len(old.lasting.ids)] < _HAMPERED]
        are_signals &= ~(np.isin(stream.ids, watched) & are_random_flags(values))
    return np.asarray(are_signals)


def _at_the_end(evidence: Evidence, options: Options) -> Evidence:
    assert evidence.reader is not None
    verdict = evidence.lasting.at_the_end(options.exact_budget)
    evidence = evidence.counted(
        evidence.reader.at_the_end(evidence.poll.settled), [verdict] if verdict else [], options
    )
    # Only a place that lay in the network's sight to the end could have got more votes.
    poll, stop = evidence.poll, evidence.stop
    cut_short = [v for v in poll.verdicts if stop <= max(v.position + LAGS * v.blur, WARM_UP)]
    needed = _AT_THE_END * options.min_votes
    return replace(evidence, poll=replace(poll, verdicts=()).counted(cut_short, needed))


def _located(evidence: Evidence, old: Evidence, stream: Stream) -> list[Located]:
    """The winners at their exact rows, in order. `old` is from before the new layout."""
    found: list[Located] = []
    settled = evidence.poll.settled
    for winner in sorted(evidence.poll.winners, key=lambda winner: winner.verdict.position):
        change = locate(winner, stream, old, settled)
        if settled + _LEAST_CONCEPT <= change.position < stream.stop:
            found.append(change)
            settled = change.position
    return found
