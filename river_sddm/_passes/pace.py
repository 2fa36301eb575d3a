"""When the default runs its tests on the rows that have piled up, and when it makes a pass."""

from typing import NamedTuple

from .._exact.significance import MIN_ROWS
from .._network.quarters import STEP_ROWS
from .evidence import Evidence

FIRST_PASS = 32
"""Rows before the first pass."""

_BEAT, _CALM_BEAT, _FLAG_BEAT = 16, 64, 96
"""Rows between two runs of the tests; where all columns are independent numbers; and where all are
random flags, of which a few rows show nothing."""

_SETTLED = 512
"""After a concept has lasted so many rows, the tests run half as often."""

_LEAST_STRIDE = 128
"""Rows that `update_many` tests in one go, even right after a change."""

_GROWTH = 3
"""A young stream's next pass comes once it has grown by this many times its rows."""

_CYCLIC = 4
"""Passes a batch on a cycle, whose level must be kept up to date."""


class Batches(NamedTuple):
    """The most rows between passes: as a rule, and where the tree has nothing to look at."""

    usual: int
    longest: int


def sure_run(evidence: Evidence) -> int:
    """Until the next pass, the tests run at each multiple of this, whatever the rows."""
    layout = evidence.layout
    is_calm = layout.is_plain and len(evidence.lasting.ids) == len(layout.ids)
    if not is_calm or layout.has_cycles:
        return 2 * _BEAT
    return _CALM_BEAT if evidence.reader and len(evidence.reader.ids) else _FLAG_BEAT


def stride_of(evidence: Evidence) -> int:
    """The most rows to test in one go. Those after a change are tested twice, so it is cheaper to
    take fewer while changes come often."""
    return max(evidence.stop - evidence.poll.settled, _LEAST_STRIDE)


def next_run(evidence: Evidence, after_leap: bool = False) -> int:
    """The position at which the tests run next, unless a leap calls them sooner."""
    stop, beat = evidence.stop, sure_run(evidence)
    if after_leap:
        beat = STEP_ROWS[0]
    elif evidence.is_close or stop - evidence.poll.settled < _SETTLED:
        beat = _BEAT
    rows = beat - stop % beat
    return stop + min(rows, evidence.poll.rows_to_next_vote(stop) or rows)


def next_pass(evidence: Evidence, batches: Batches, is_waiting: bool, to_choice: float) -> int:
    """The position of the next pass. A cycle is to be chosen anew in `to_choice` rows."""
    stop, layout, gate = evidence.stop, evidence.layout, evidence.gate
    if layout.has_cycles:
        most = batches.usual // _CYCLIC
    else:
        most = batches.longest if gate.is_shut or len(layout.ids) == 1 else batches.usual
    # Cycles and exact tests learn from each concept, and are renewed whenever its age has doubled.
    if layout.has_cycles or gate.lets_any_in:
        rows = min(stop - evidence.poll.settled, to_choice)
    else:
        rows = min(_GROWTH * stop, to_choice)
    rows = max(int(min(max(rows, FIRST_PASS), most, MIN_ROWS if is_waiting else most)), 1)
    # On a beat, where the tests would run anyway.
    return stop + rows - (stop + rows) % FIRST_PASS if rows >= 2 * FIRST_PASS else stop + rows
