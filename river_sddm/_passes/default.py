"""The default pass: the paper's stages at every time scale, and a test for each threshold."""

from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

from .._reports.votes import Ballot
from .._saved.fields import Field, Fields, Part
from .._spectral.blocks import block_views
from .._spectral.embedding import Views
from .._time.stream import Stream
from .._tree.coarse import CoarseTree, merged
from .._tree.contrasts import contrasts_of
from .._tree.finding import Finding, Task
from .._tree.habits import Habits
from .._tree.nodes import WARM_UP, Nodes
from .._tree.peaks import Peaks
from .._tree.significance import SignificanceTree

_RECOUNT = 40
"""For this many rows, a vote asks only the time scales that found its candidates."""


@dataclass(frozen=True)
class Null(Part):
    """What the views do anyway, as one pass hands it to the next.

    The latest change still echoes before `held`. `sizes` are those of the latest findings.
    """

    habits: Habits = field(default_factory=Habits)
    peaks: Peaks = field(default_factory=Peaks)
    held: int = 0
    sizes: tuple[int, ...] = ()

    _saved_fields: ClassVar[Fields] = {
        "habits": Field("habits", Habits),
        "peaks": Field("peaks", Peaks),
        "held": Field("held", int),
        "sizes": Field("sizes", tuple),
    }


class Outcome(NamedTuple):
    """`undecided` asks for another pass soon."""

    findings: list[Finding]
    undecided: bool
    null: Null


def default_pass(
    stream: Stream, views: Views, null: Null, ballot: Ballot, budget: float, final: bool
) -> Outcome:
    """The thresholds after the last position that won, as stream positions."""
    both = min(null.habits.stop, null.peaks.stop)
    pending = ballot.open_findings
    since = 0 if final or both < WARM_UP else min([both, *pending])
    task = Task(ballot.settled, tuple(pending), since, stream.stop, budget, final)
    recount = since > 0 and bool(pending and null.sizes) and stream.stop - both < _RECOUNT

    # Blocks as coarser rows: their views, and a tree over time that splits where those stand out.
    coarse, peaks = [], null.peaks
    if not recount or any(null.sizes):
        blocks = block_views(stream.levels, stream.usual, stream.stop - since)
        contrasts = contrasts_of(blocks)
        peaks = peaks.after(blocks, contrasts.squares, stream.ids, stream.stop)
        of_blocks = CoarseTree(stream.levels, stream.cyclic, blocks, contrasts, peaks, task)
        coarse = of_blocks.grow(null.held)

    # Rows: kernels, their eigenvectors, and a tree over time that splits while it is significant.
    fine, habits, undecided = [], null.habits, False
    if not recount or not all(null.sizes):
        habits = habits.of(stream.encoded_ids)
        nodes = Nodes(stream.encoded.F, stream.least_spreads, views, habits, task)
        tree = SignificanceTree(nodes)
        fine, habits, undecided = tree.grow(stream.first, coarse), nodes.habits, tree.undecided

    findings = merged(fine, coarse)
    sizes = tuple(finding.size for finding in findings)
    return Outcome(findings, undecided, replace(null, habits=habits, peaks=peaks, sizes=sizes))
