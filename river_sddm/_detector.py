"""The detector: it wires the stages together and holds the state."""

from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from ._base import WindowDetector
from ._passes.default import Evidence, Outcome, Plan, Rules, default_pass
from ._passes.paper import paper_pass
from ._passes.schedule import RESTING, WARY, Pace, Schedule
from ._passes.screen import Screen
from ._passes.settle import drift_of
from ._reports.daily import is_daily_swing
from ._reports.drift import Drift
from ._reports.poll import Poll
from ._reports.votes import Ballot, Span
from ._rows.encoding import Encoded
from ._saved.fields import Field, Fields
from ._spectral.kernels import Kernel, kernel_views
from ._spectral.sifting import shows_nothing
from ._support.options import check_duration, check_int, check_number
from ._time.periods import Period, groups_of
from ._time.stream import Past, Stream, prepare, watched_matrix
from ._tree.finding import BEAT
from ._tree.regression import MIN_SEGMENT
from ._tree.significance import MIN_ROWS

MAX_WINDOW = 50_000
MAX_MATRIX_WINDOW = 10_000
"""The limit for kernels that are formed as a matrix of window × window similarities."""

_KERNELS = ("ensemble", "moment_tree", "rbf")
_CRITERIA = ("significance", "cross_validation")
_PAPER_DISTANCE = 22
"""The paper's findings within this Ward distance are one position."""

_BATCH, _FIRST_PASS, _PAPER_BATCH = 320, 50, 80
"""Rows between passes, before the first one, and between those of the paper's criterion."""

_START = Past(), Evidence(), Schedule(), Screen()
"""They are immutable, so all new detectors share them."""


def _evidence_after(old: Any) -> Evidence:
    """Older state knows its last change. The first pass looks at the whole window again."""
    settled = old._ballot.settled
    return Evidence(Poll((), (settled,) * bool(settled), settled and settled + 2 * MIN_SEGMENT))


class SDDM(WindowDetector):
    """Spectral Drift Detection Method: says at which row a stream of whole rows changed.

    Rows are kept in a sliding window, and older ones as blocks. A pass takes known cycles out,
    builds kernels, takes their eigenvectors and fits a regression tree over time, at every time
    scale. Each threshold gets its odds, from an exact law where rows are independent and from a
    small fitted network elsewhere. A position that wins the vote is reported once, as a `Drift`.

    Parameters
    ----------
    window_size
        The most rows that a pass sees one by one: 30 to 50,000, or to 10,000 with another kernel.
    min_window_size
        Rows before the first pass, from 24 to `window_size`. By default it comes when the
        rows call for it, and by row 50 or `batch_size`.
    batch_size
        The most rows between passes, up to half of `window_size`. By default 320, or less for a
        small window, and more on a calm stream. A plain change calls one early.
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
        The fewest verdicts that must favour a position.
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
        "past": Field("_past", Past, default=lambda _: Past()),
        "evidence": Field("_evidence", Evidence, default=_evidence_after),
        "schedule": Field("_schedule", Schedule, default=lambda _: Schedule()),
        "screen": Field("_screen", Screen, default=lambda _: Screen()),
        "announced": Field("_announced", tuple, default=lambda _: ()),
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
        habits: bool = True,
        min_duration: int | timedelta | None = None,
        period: Period = "auto",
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
        beat = self._batch if criterion == "cross_validation" else min(self._batch, BEAT)
        check_int("min_votes", min_votes, 1, max(window_size // beat, 1))

        first = _PAPER_BATCH if criterion == "cross_validation" else _FIRST_PASS
        first_pass = min_window_size or max(
            self._batch if batch_size else min(self._batch, first), MIN_ROWS
        )
        super().__init__(int(window_size), int(first_pass), ignore, seed)
        self._ballot = Ballot()
        self._past, self._evidence, self._schedule, self._screen = _START
        self._announced: tuple[Drift, ...] = ()
        self._next_glance = self._schedule.next_look(0)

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
        return 0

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
        was_open, self._announced = self._warning_detected or told or final, ()
        is_due = final or not told or self.n_seen >= self._schedule.due
        drifts = self._default_pass(final) if is_due else []
        if drifts and not was_open:
            self._announced, drifts = tuple(drifts), []
        self._next_pass_in(1 if self._announced else self._schedule.due - self.n_seen)
        return told + drifts

    def _default_pass(self, final: bool) -> list[Drift]:
        """The stream without its cycles, a pass, and the drifts that have won."""
        if (stop := self.n_seen) < MIN_ROWS:
            return []
        matrix, past = watched_matrix(self._window, self._clock.seconds, self._past, self._ignore)
        self._left_out = matrix.left_out
        if (final or self._schedule.called) and self._is_short and shows_nothing(matrix.values):
            self._schedule = Schedule(due=min(stop + self._batch, _FIRST_PASS))
            return []
        stream = prepare(matrix, self._window, self._clock.seconds, self.period, past)
        self._past = stream.past
        seed, settled = self._seed % 2**31, self._evidence.poll.settled
        views = partial(kernel_views, kernel=self.kernel, seed=seed)
        rules = Rules(views, self.rows_per_false_alarm, self.min_votes, final)
        plan = self._schedule.plan(stop, self._evidence.habits.stop, self._pace)
        outcome = default_pass(stream, self._evidence, rules, Plan(True) if final else plan)

        drifts, self._evidence = [], outcome.evidence
        edges = [settled, *(votes[0].position for votes in outcome.winners), stop]
        for i, votes in enumerate(outcome.winners):
            if drift := drift_of(votes, Span(*edges[i : i + 3]), stream, self._window, seed):
                if not is_daily_swing(drift, stream, self.period, self._clock.seconds):
                    drifts.append(drift)
                seconds = self._clock.seconds[max(drift.index - self.first_kept, 0)]
                self._past = self._past.after_change(
                    self.period, drift.features, drift.index, seconds
                )
        self._warning_detected = not final and outcome.votes_in is not None
        self._prepare_next(stream, outcome)
        return [drift for drift in drifts if drift.magnitude >= self.min_magnitude]

    @property
    def _shuffles_batches(self) -> bool:
        return self.criterion != "cross_validation"

    def _prepare_next(self, stream: Stream, outcome: Outcome) -> None:
        stop, evidence, old = stream.stop, outcome.evidence, self._schedule
        self._schedule = old.after_pass(stream, outcome, self._pace)
        screen = self._screen.after_change() if outcome.winners else self._screen
        if old.called or min(old.trust, self._schedule.trust) < RESTING:
            # A new fit would hide a change of relation that the views of rows have not looked for.
            is_safe = evidence.habits.stop == stop or not screen.errors.size
            predicts = outcome.is_idle and is_safe and evidence.tally.ids.size > 0
            age, keen = stop - evidence.poll.settled, self._schedule.trust == WARY
            screen = screen.fitted(stream, age, predicts, keen)
        self._screen = screen.after_pass(stop - old.last)
        self._next_glance = self._schedule.next_look(stop)

    def _glance(self) -> None:
        if self.criterion == "cross_validation":
            return super()._glance()
        stop = self._window.n_seen
        self._screen, calls = self._screen.after(self._window, self._schedule.patience)
        if calls:
            self._schedule = self._schedule.after_call(stop)
            self._due = min(self._due, max(self._schedule.due, self.min_window_size or MIN_ROWS))
        self._next_glance = self._schedule.next_look(stop)

    @property
    def _is_short(self) -> bool:
        """Whether this is a default's first pass, on a few rows: one of many keys, say."""
        is_default = self.kernel == "ensemble" and self.period in ("auto", None)
        return is_default and not self._schedule.last and self.n_seen < _FIRST_PASS

    @property
    def _pace(self) -> Pace:
        """At rest, any row of several columns is in a window with a sixth of it on each side."""
        longest = self.window_size * 2 // 3, self.window_size - MIN_SEGMENT
        return Pace(self._batch, *(int(self.batch_size or rows) for rows in longest))

    @property
    def _batch(self) -> int:
        if self.criterion == "cross_validation":
            return int(self.batch_size or min(_PAPER_BATCH, self.window_size // 4))
        return int(self.batch_size or min(_BATCH, self.window_size * 3 // 7))


def or_default(detector: WindowDetector | None) -> WindowDetector:
    """Check a `detector` argument; `None` stands for a new `SDDM()`."""
    if detector is None:
        return SDDM()
    if not isinstance(detector, WindowDetector):
        raise TypeError(
            f"detector must be an SDDM or a windowed baseline, got {type(detector).__name__}"
        )
    return detector
