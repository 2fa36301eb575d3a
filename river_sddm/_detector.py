"""The detector: it wires the stages together and holds the state."""

import sys
from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any, ClassVar, Self

import numpy as np

from ._base import Put, WindowDetector
from ._exact.significance import MIN_ROWS
from ._passes import pace
from ._passes.default import default_pass
from ._passes.evidence import Evidence, Options
from ._passes.paper import paper_pass
from ._reports.drift import Drift
from ._reports.duration import Waiting
from ._rows.encoding import Encoded
from ._rows.window import Window
from ._saved.fields import Field, Fields
from ._spectral.kernels import Kernel
from ._support import defaults
from ._support.options import check_duration, check_int, check_number
from ._support.threads import one_blas_thread
from ._time.clock import Clock
from ._time.periods import Period, groups_of
from ._votes.ballot import Ballot

MAX_WINDOW = 50_000
MAX_MATRIX_WINDOW = 10_000
"""The limit for kernels that are formed as a matrix of window × window similarities."""

_KERNELS = ("ensemble", "moment_tree", "rbf")
_CRITERIA = ("significance", "cross_validation")
_PAPER_DISTANCE = 22
"""The paper's findings within this Ward distance are one position."""

_BATCH, _PAPER_BATCH = 512, 80
"""The most rows between passes: by default, and under the paper's criterion."""

_OVERLAP = 45
"""Rows of the window that are not new at a pass, at least. They show what led up to the rest."""

_ROWS_A_VOTE = 3
"""`min_votes` may be as high as a window has rows over this."""

_NO_EVIDENCE = Evidence()
"""It is immutable, so all new detectors share it."""


class SDDM(WindowDetector):
    """Spectral Drift Detection Method: says at which row a stream of whole rows changed.

    The columns, without their cycles, and the kernel's eigenvectors are its signals. A small fitted
    network reads them at every time scale, and where rows are independent, exact tests vote too. A
    place that wins the vote is located by a regression tree over time, and reported once, as a
    `Drift`.

    Parameters
    ----------
    window_size
        The most rows that a pass sees one by one: 30 to 50,000, or to 10,000 with another kernel.
    min_window_size
        Rows before the first pass, from 24 to `window_size`. `None` stands for 32, or for
        `batch_size` if that is given.
    batch_size
        The most rows between passes over the window, up to half of `window_size`. `None` stands for
        512, or less for a small window. The network and the test of lasting changes do not wait
        for a pass.
    kernel
        `"ensemble"` (several small kernels that are blind to time), `"moment_tree"`, `"rbf"`, or a
        function from an array of standardised rows to their matrix of non-negative similarities.
    criterion
        How the tree decides to stop: by `"significance"`, or by `"cross_validation"` as in the
        paper, which assumes independent rows and has no false-alarm budget.
    rows_per_false_alarm
        The budget: on a stream without drift, at least this many rows pass between false alarms
        on average. A lower one finds smaller changes, on any stream. At least 1,000.
    min_magnitude
        Changes with a smaller `Drift.magnitude` are not reported. From 0 to 1.
    min_votes
        The votes that a position needs. Each divides the chance that nothing has changed there by
        e, so fewer are sooner and more are surer. For the paper's criterion, a vote is a pass.
    habits
        Whether steps that a stream takes all the time count as its habit. With `False`, every step
        that a plot shows is reported.
    min_duration
        A change that is over sooner is left out, and so is its end: a number of rows, or a
        `timedelta` if the rows have times.
    period
        The cycles to learn: a number of rows, a `timedelta`, a tuple of them, or `None`. `"auto"`
        is the hour, the day, the week, the month and the year if `t` is a time. The paper's
        criterion learns none.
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
    600 6... ['heat']

    References
    ----------
    Hinder, Artelt, Vaquet, Hammer: Precise Change Point Detection using Spectral Drift Detection.

    """

    _saved_fields: ClassVar[Fields] = {
        "ballot": Field("_ballot", Ballot),
        "evidence": Field("_evidence", Evidence, default=lambda _: _NO_EVIDENCE),
        "next_run": Field("_next_run", int, default=lambda _: sys.maxsize),
        "announced": Field("_announced", tuple, default=lambda _: ()),
        "waiting": Field("_waiting", Waiting, default=lambda _: Waiting()),
    }

    def __init__(
        self,
        *,
        window_size: int = defaults.WINDOW_SIZE,
        min_window_size: int | None = None,
        batch_size: int | None = None,
        kernel: str | Kernel = "ensemble",
        criterion: str = "significance",
        rows_per_false_alarm: float = defaults.ROWS_PER_FALSE_ALARM,
        min_magnitude: float = defaults.MIN_MAGNITUDE,
        min_votes: int = 3,
        habits: bool = True,
        min_duration: int | timedelta | None = None,
        period: Period = "auto",
        ignore: Collection[Hashable] | None = None,
        seed: int | None = defaults.SEED,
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
        if not isinstance(habits, bool | np.bool_):
            raise TypeError(f"habits must be True or False, got {habits!r}")
        check_duration("min_duration", min_duration)
        groups_of(period)
        self.habits = habits
        self.min_duration = min_duration
        self.window_size = window_size
        self.min_window_size = min_window_size
        self.batch_size = batch_size
        self.kernel = kernel
        self.criterion = criterion
        self.rows_per_false_alarm = rows_per_false_alarm
        self.min_magnitude = min_magnitude
        self.min_votes = min_votes
        self.period = period
        is_paper = criterion == "cross_validation"
        if is_paper and (min_duration is not None or not habits):
            raise ValueError(
                "the criterion 'cross_validation' knows neither habits nor min_duration"
            )
        beat = self._batch if is_paper else min(self._batch, _ROWS_A_VOTE)
        check_int("min_votes", min_votes, 1, max(window_size // beat, 1))

        first_pass = self._batch if batch_size or is_paper else min(self._batch, pace.FIRST_PASS)
        super().__init__(
            int(window_size), int(min_window_size or max(first_pass, MIN_ROWS)), ignore, seed
        )
        self._ballot = Ballot()
        self._evidence, self._next_run = _NO_EVIDENCE, sys.maxsize
        self._announced: tuple[Drift, ...] = ()
        self._waiting = Waiting()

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

    @property
    def warning_detected(self) -> bool:
        """Whether a candidate awaits its votes. Never true together with `drift_detected`."""
        return (self._warning_detected or bool(self._announced)) and not self._last_drifts

    @property
    def n_habits(self) -> int:
        """How many steps so far were held back as habits, which `habits=False` would report."""
        return max(self._evidence.step_poll.n_won - self._evidence.poll.n_won, 0)

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        yield {"window_size": 60}

    def _examine(self, encoded: Encoded, final: bool) -> list[Drift]:
        """The paper's Algorithm 1: a pass over the window, and a vote among all passes."""
        first, stop, ballot = self.first_kept, self.n_seen, self._ballot
        if ballot.last_stop < stop:
            enough = encoded.keys and stop - first >= MIN_ROWS
            found = (
                paper_pass(encoded.F, self.kernel, self._pass_seed()).thresholds if enough else []
            )
            ballot = ballot.add(first, stop, [first + cut for cut in found])
        winners, self._ballot = ballot.count(1 if final else self.min_votes, _PAPER_DISTANCE)
        self._warning_detected = bool(self._ballot.open_findings) and not final
        edges = [ballot.settled, *winners, *self._ballot.open_findings, stop]
        drifts = [
            self._describe(encoded, *edges[i : i + 3])
            for i, position in enumerate(winners)
            if position > first and encoded.keys  # Or the evidence has left the window.
        ]
        self._next_pass_in(self._batch)
        return [drift for drift in drifts if drift.magnitude >= self.min_magnitude]

    def _look(self, final: bool) -> list[Drift]:
        """A drift is warned of ahead of its report, if only by a row: river's wrappers need it."""
        if self.criterion == "cross_validation":
            return super()._look(final)
        told = [replace(drift, detected_at=self.n_seen - 1) for drift in self._announced]
        was_warned = final or bool(told or self._evidence.poll.winners or self._waiting.held)
        self._announced = ()
        if self.n_seen < MIN_ROWS:
            return told
        drifts = self._default_pass(final)
        if drifts and not was_warned:
            self._announced, drifts = tuple(drifts), []
            self._next_pass_in(1)
        return told + drifts

    def _default_pass(self, final: bool) -> list[Drift]:
        window, seconds = self._window, self._clock.seconds
        evidence, stream, drifts, is_waiting = default_pass(
            self._evidence, window, seconds, self._options, final
        )
        self._left_out = stream.matrix.left_out
        batches = pace.Batches(
            self._batch, int(self.batch_size or max(self.window_size - _OVERLAP, self._batch))
        )
        to_choice = evidence.past.cycles.rows_to_next_choice(self.period, window.start, seconds)
        self._due = pace.next_pass(evidence, batches, is_waiting, to_choice)
        drifts = [drift for drift in drifts if drift.magnitude >= self.min_magnitude]
        if self.min_duration is not None:
            self._waiting, drifts, rows = self._waiting.after(
                drifts, stream, seconds, self.min_duration, final
            )
            self._due = min(self._due, self.n_seen + rows)
        self._go_on_from(evidence)
        self._warning_detected = not final and (self._warning_detected or is_waiting)
        return drifts

    def _glance(self) -> None:
        """Run the tests on the rows that have piled up, if it is time or if they leap."""
        window, evidence = self._window, self._evidence
        if evidence.reader is None:
            return super()._glance()
        is_due = window.n_seen >= self._next_run
        if is_due or evidence.leaps.are_in(window, evidence.layout):
            self._clock, evidence, _ = self._tested(window)
            self._go_on_from(evidence, after_leap=not is_due)
        else:
            self._next_glance = min(evidence.leaps.next_check(window.n_seen), self._next_run)

    def _stride(self, first: int, stop: int, put: Put) -> int:
        """Test many rows in one go. If they call for a pass, take only those before the call."""
        if self._evidence.reader is None:
            return min(self._due, stop)
        # A stride ends where the tests would have run anyway.
        beat, start = pace.sure_run(self._evidence), self.n_seen
        end, no_use_before = min(stop, start + pace.stride_of(self._evidence)), start
        end = self._due if self._due <= end else end - end % beat
        while end - start > beat and not self._evidence.calls_for_a_pass:
            put(window := self._window.copy(), start - first, end - first)
            clock, evidence, call = self._tested(window)
            if call is None:
                self._window, self._clock = window, clock
                self._go_on_from(evidence)
                break
            no_use_before = min(call + beat, self._due)
            end = (call - 1) // beat * beat
        return no_use_before

    def _tested(self, window: Window) -> tuple[Clock, Evidence, int | None]:
        """The clock and the evidence after the window's new rows, and where a pass is called."""
        clock = self._clock.advanced(window) if self._evidence.layout.needs_times else self._clock
        with one_blas_thread(), np.errstate(under="ignore"):
            return clock, *self._evidence.advanced(window, clock.seconds, self._options)

    def _go_on_from(self, evidence: Evidence, after_leap: bool = False) -> None:
        stop = evidence.stop
        self._evidence, self._next_run = evidence, pace.next_run(evidence, after_leap)
        self._next_glance = min(evidence.leaps.next_check(stop), self._next_run)
        self._warning_detected = bool(
            evidence.poll.winners or self._waiting.held or evidence.poll.rows_to_next_vote(stop)
        )
        if evidence.calls_for_a_pass:
            self._due = min(self._due, stop + 1)

    @property
    def _options(self) -> Options:
        return Options(
            self.kernel,
            self.rows_per_false_alarm,
            self.min_votes,
            self.habits,
            self.period,
            self._ignore,
            self._seed % 2**31,
        )

    @property
    def _shuffles_batches(self) -> bool:
        return self.criterion != "cross_validation"

    @property
    def _batch(self) -> int:
        if self.criterion == "cross_validation":
            return int(self.batch_size or min(_PAPER_BATCH, self.window_size // 4))
        return int(self.batch_size or min(_BATCH, self.window_size * 7 // 10))


def or_default(detector: WindowDetector | None) -> WindowDetector:
    """Check a `detector` argument; `None` stands for a new `SDDM()`."""
    if detector is None:
        return SDDM()
    if not isinstance(detector, WindowDetector):
        raise TypeError(
            f"detector must be an SDDM or a windowed baseline, got {type(detector).__name__}"
        )
    return detector
