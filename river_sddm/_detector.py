"""The detector: it wires the stages together and holds the state."""

from collections.abc import Collection, Hashable, Iterator
from functools import partial
from typing import Any, ClassVar, Self

from ._base import WindowDetector
from ._passes import kernel_views, paper_pass, significance_pass
from ._reports.drift import Drift
from ._reports.votes import Ballot
from ._rows.encoding import Encoded
from ._saved.fields import Field, Fields
from ._spectral.kernels import Kernel
from ._support.options import check_int, check_number
from ._tree.habits import Memory, recall, remember
from ._tree.scan import Part, threshold_for
from ._tree.significance import MIN_ROWS

MAX_WINDOW = 50_000
MAX_MATRIX_WINDOW = 10_000
"""The limit for kernels that are formed as a matrix of window × window similarities."""

_KERNELS = ("ensemble", "moment_tree", "rbf")
_CRITERIA = ("significance", "cross_validation")
_WARD_DISTANCE = {"significance": 14, "cross_validation": 22}
"""The paper's thresholds scatter more from pass to pass."""

_BATCH = 80
_FAST_BEAT = 8
"""Rows between passes while a candidate awaits its votes."""

_WARM_UP = 400
"""Rows it takes to tell whether a feature wanders. Until then, a split needs more evidence."""

_OVERLAP = 40
"""Rows before the previous pass's end in which an episode's end is still looked for."""


class SDDM(WindowDetector):
    """Spectral Drift Detection Method: says at which row a stream of whole rows changed.

    Rows are kept in a sliding window. Once a batch, a pass builds kernels on the window, takes
    their eigenvectors and fits a regression tree over time. The tree's thresholds are candidate
    positions, and one that wins a majority of the passes is reported once, as a `Drift`.

    Parameters
    ----------
    window_size
        The most rows that a pass sees: 30 to 50,000, or to 10,000 with another kernel.
    min_window_size
        Rows before the first pass, from 24 to `window_size`. By default one batch.
    batch_size
        Rows between passes, up to half of `window_size`. By default 80, or a quarter of a small
        window. A larger batch is faster and reports later.
    kernel
        `"ensemble"` (several small kernels that are blind to time), `"moment_tree"`, `"rbf"`, or a
        function from an array of standardised rows to their matrix of non-negative similarities.
    criterion
        How the tree decides to stop: by `"significance"`, or by `"cross_validation"` as in the
        paper, which assumes independent rows and has no false-alarm budget.
    rows_per_false_alarm
        The budget: on a stream without drift, at least this many rows pass between false alarms
        on average. A lower one finds smaller changes. At least 1,000.
    min_magnitude
        Changes with a smaller `Drift.magnitude` are not reported. From 0 to 1.
    min_votes
        The fewest passes that must find a position.
    ignore
        Features to leave out.
    seed
        Seed for the random parts. With `None`, each detector draws its own.

    Examples
    --------
    >>> import numpy as np
    >>> from river_sddm import SDDM
    >>> rng = np.random.default_rng(0)
    >>> detector = SDDM()
    >>> for i in range(1000):
    ...     detector.update({"load": rng.normal(), "heat": rng.normal(5 if i >= 600 else 0)})
    ...     for drift in detector.last_drifts:
    ...         print(drift.index, drift.detected_at, list(drift.features))
    600 655 ['heat']

    References
    ----------
    Hinder, Artelt, Vaquet, Hammer: Precise Change Point Detection using Spectral Drift Detection.

    """

    _saved_fields: ClassVar[Fields] = {
        "ballot": Field("_ballot", Ballot),
        "memory": Field("_memory", dict),
    }

    def __init__(
        self,
        *,
        window_size: int = 750,
        min_window_size: int | None = None,
        batch_size: int | None = None,
        kernel: str | Kernel = "ensemble",
        criterion: str = "significance",
        rows_per_false_alarm: float = 100_000,
        min_magnitude: float = 0.0,
        min_votes: int = 3,
        ignore: Collection[Hashable] | None = None,
        seed: int | None = 0,
    ) -> None:
        if not callable(kernel) and not (isinstance(kernel, str) and kernel in _KERNELS):
            raise ValueError(f"kernel must be one of {_KERNELS} or a function, got {kernel!r}")
        if criterion not in _CRITERIA:
            raise ValueError(f"criterion must be one of {_CRITERIA}, got {criterion!r}")
        if (kernel, criterion) == ("ensemble", "cross_validation"):
            raise ValueError("criterion 'cross_validation' needs a single kernel, got 'ensemble'")
        largest = MAX_WINDOW if kernel == "ensemble" else MAX_MATRIX_WINDOW
        check_int("window_size", window_size, 30, largest)
        if min_window_size is not None:
            check_int("min_window_size", min_window_size, MIN_ROWS, window_size)
        if batch_size is not None:
            check_int("batch_size", batch_size, 1, window_size // 2)
        check_number("rows_per_false_alarm", rows_per_false_alarm, 1000)
        check_number("min_magnitude", min_magnitude, 0, 1)
        self.window_size = window_size
        self.min_window_size = min_window_size
        self.batch_size = batch_size
        self.kernel = kernel
        self.criterion = criterion
        self.rows_per_false_alarm = rows_per_false_alarm
        self.min_magnitude = min_magnitude
        self.min_votes = min_votes
        check_int("min_votes", min_votes, 1, max(window_size // self._beat(pending=True), 1))

        first_pass = min_window_size or max(self._beat(pending=False), MIN_ROWS)
        super().__init__(int(window_size), int(first_pass), ignore, seed)
        self._ballot = Ballot()
        self._memory: Memory = {}

    @classmethod
    def from_paper(cls, kernel: str | Kernel = "moment_tree", **options: Any) -> Self:
        """The algorithm as published. Its results stay the same in every release.

        Parameters
        ----------
        kernel
            `"moment_tree"`, `"rbf"` or a function.
        options
            Any other option of `SDDM`.

        Examples
        --------
        >>> from river_sddm import SDDM
        >>> SDDM.from_paper(kernel="rbf").window_size
        300

        """
        window_size = options.setdefault("window_size", 300)
        check_int("window_size", window_size, 30, MAX_MATRIX_WINDOW)
        paper = {
            "min_window_size": max(window_size // 3, MIN_ROWS),
            "batch_size": window_size // 6,
            "criterion": "cross_validation",
            "min_votes": 2,
        }
        return cls(kernel=kernel, **paper | options)

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        yield {"window_size": 60}

    def _examine(self, encoded: Encoded, final: bool) -> list[Drift]:
        first, stop = self.first_kept, self.n_seen
        ballot, significance = self._ballot, self.criterion == "significance"
        if ballot.last_stop < stop:
            start = max(first, ballot.settled) if significance else first
            found = self._thresholds(encoded, start, final) if encoded.keys else []
            ballot = ballot.add(start, stop, [first + cut for cut in found])
        if significance:
            # A position may settle late, as on a ramp: old passes must not outvote it for good.
            # At the end no further pass can vote, and the last one's findings have passed a test.
            ballot = ballot.latest(1 if final else 2 * self.min_votes + 1)

        previous = ballot.settled
        votes = 1 if final else self.min_votes
        winners, self._ballot = ballot.count(votes, _WARD_DISTANCE[self.criterion])
        self._warning_detected = bool(self._ballot.open_findings) and not final
        self._next_pass_in(self._beat(self._warning_detected))

        edges = [previous, *winners, *self._ballot.open_findings, stop]
        drifts = [
            self._describe(encoded, *edges[i : i + 3])
            for i, index in enumerate(winners)
            if index > first and encoded.keys  # Or the evidence has left the window.
        ]
        return [drift for drift in drifts if drift.magnitude >= self.min_magnitude]

    def _thresholds(self, encoded: Encoded, start: int, final: bool) -> list[int]:
        """One pass over the rows from stream position `start`; positions within the window."""
        first, stop, ballot = self.first_kept, self.n_seen, self._ballot
        if stop - first < MIN_ROWS:
            return []
        if self.criterion == "cross_validation":
            return paper_pass(encoded.F, self.kernel, self._pass_seed()).thresholds
        warm_up = min(_WARM_UP, self.window_size)
        tested = ballot.last_stop if ballot.last_stop >= warm_up else 0
        found, habits = significance_pass(
            encoded.F,
            Part(start - first, stop - first, after_change=0 < ballot.settled == start),
            recent=min([tested, *ballot.open_findings]) - _OVERLAP - first,
            views=partial(kernel_views, kernel=self.kernel, seed=self._seed % 2**31),
            threshold=threshold_for(self.rows_per_false_alarm),
            doubt=1 if final else max(warm_up / stop, 1),
            habits=recall(self._memory, encoded, stop - ballot.last_stop),
        )
        self._memory = remember(habits, encoded)
        return found

    def _beat(self, pending: bool) -> int:
        """Rows until the next pass."""
        batch = int(self.batch_size or min(_BATCH, self.window_size // 4))
        return min(batch, _FAST_BEAT) if pending and self.criterion == "significance" else batch


def or_default(detector: WindowDetector | None) -> WindowDetector:
    """Check a `detector` argument; `None` stands for a new `SDDM()`."""
    if detector is None:
        return SDDM()
    if not isinstance(detector, WindowDetector):
        raise TypeError(
            f"detector must be an SDDM or a windowed baseline, got {type(detector).__name__}"
        )
    return detector
