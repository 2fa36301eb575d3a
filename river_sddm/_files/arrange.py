"""Decide how the rows reach the detector: split into which series, and in what order."""

from collections import deque
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, islice, pairwise

from .._support.text import quoted
from .errors import InputError
from .options import ReadOptions
from .order import Entry, Spool, Steps, count_steps
from .series import Candidates, by_repeats, by_restarts, by_rounds
from .source import Note
from .times import DATED, Times

Scan = Callable[[Collection[str]], Iterator[Entry]]
"""Reads a file from its start: its times, and at least the given columns."""

_NEARLY = "nearly repeat"
_MANY_REPEATS = 0.25
"""The share of rows that repeat a time, from which they seem to be of several series."""

_SCRAMBLED = 0.05
"""The share of steps against the main direction from which they are no restarts."""

_TIMES_TO_SEE, _MAX_AHEAD = 5, 5000
"""To find the series in a pipe, rows are read ahead until so many times or rows have come."""

_SLACK, _MAX_LATE = 10, 0.1
"""A pipe is given up if this share of rows is more than so many rows late."""

_FAR_AHEAD = 10
"""A time is a stray if it is ahead by so many times the time that the last `_SLACK` rows took."""


class Arranger:
    """Finds `by`, unless it is given, and then yields the rows in the order to take them."""

    def __init__(
        self,
        times: Times | None,
        by: Sequence[str] | None,
        candidates: Candidates,
        options: ReadOptions,
        note: Note,
    ) -> None:
        self._times, self._candidates, self._options, self._note = times, candidates, options, note
        self._is_open = by is None
        self.by = tuple(by or ())
        self.may_restart = options.keep_order

    def file(self, scan: Scan, features: Collection[str]) -> Iterator[Entry]:
        by_time, falling = self._survey(scan, self._times) if self._times else (False, False)
        entries = scan({*features, *self.by})
        return _rearranged(entries, by_time, falling) if by_time or falling else entries

    def pipe(self, head: list[Entry], rest: Iterator[Entry]) -> Iterator[Entry]:
        if self._times is None:
            return chain(head, rest)
        if self._is_open:
            while len(head) < _MAX_AHEAD and self._awaits_series(head):
                if not (more := list(islice(rest, len(head) // 4 + 1))):
                    break
                head += more
            steps = count_steps(head)
            by = by_repeats(head, steps, self._candidates)
            self._split(by or by_rounds(head, self._candidates), "repeat" if by else _NEARLY, steps)
        entries = chain(head, rest)
        return entries if self._options.keep_order else self._watched(entries, self._times)

    def counted(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """`entries`, or an error once they hold too many series."""
        keys: set[Hashable] = set()
        for entry in entries:
            keys.add(entry.key(self.by))
            if len(keys) > self._options.max_keys:
                raise InputError(
                    f"line {entry.line}: {_listed(self.by)} tells more than "
                    f"{self._options.max_keys:,} series apart; raise --max-keys, or pass another "
                    "--by, or --by none"
                )
            yield entry

    def _survey(self, scan: Scan, times: Times) -> tuple[bool, bool]:
        """Find the series, and say whether to sort the rows and whether their times fall."""
        if self._options.keep_order and not self._is_open:
            return False, False
        names = self._candidates.names if self._is_open else self.by
        instants = (entry.instant for entry in scan(()) if entry.instant is not None)
        if all(a < b for a, b in pairwise(instants)):
            if self._is_open and names:
                self._split(by_rounds(scan(names), self._candidates), _NEARLY, Steps())
            return False, False
        with closing(Spool(entry.only(names) for entry in scan(names))) as spool:
            if self._is_open:
                self._find_series(spool)
            steps = count_steps(self.counted(spool.as_given()), self.by)
            if self._options.keep_order or not steps.down:
                return False, False
            by_time = self._can_sort(times, steps, spool)
        self.may_restart = not by_time
        self._note(_how_ordered(times, steps, by_time))
        return by_time, steps.falling

    def _find_series(self, spool: Spool) -> None:
        steps = sorted_steps = count_steps(spool.as_given())
        by, cause = by_repeats(spool.as_given(), steps, self._candidates), "repeat"
        if not by and steps.against:
            sorted_steps = count_steps(spool.by_time())
            by = by_repeats(spool.by_time(), sorted_steps, self._candidates)
            if not by:
                by, cause = by_restarts(spool, steps, self._candidates), "restart"
        if not by:
            by, cause = by_rounds(spool.by_time(), self._candidates), _NEARLY
        self._split(by, cause, sorted_steps)

    def _split(self, by: tuple[str, ...], cause: str, steps: Steps) -> None:
        self.by = by
        if by:
            self._note(
                f"split into series by {_listed(by)}, which explains why times {cause}; "
                "to override that, pass --by COLUMN or --by none"
            )
        elif steps.repeats > _MANY_REPEATS:
            self._note(
                f"{steps.repeats:.0%} of the rows repeat a time, and no column explains why; if "
                "they are of several series, pass --by COLUMN, and otherwise --by none"
            )

    def _can_sort(self, times: Times, steps: Steps, spool: Spool) -> bool:
        """Whether to sort. Times without a date may start again, at midnight or with a new run."""
        if times.kind in DATED or not steps.against:
            return True
        after = count_steps(spool.by_time(), self.by)
        scrambled = self._options.time is not None and steps.against > _SCRAMBLED * steps.moves
        more_even = after.are_mostly_even and after.evenness > steps.evenness
        return after.repeats < _MANY_REPEATS and (scrambled or more_even)

    def _awaits_series(self, head: list[Entry]) -> bool:
        """Whether too few times have come to judge a column that has not yet repeated in one."""
        return len({entry.instant for entry in head}) < _TIMES_TO_SEE and any(
            len({(entry.instant, entry.key([name])) for entry in head}) == len(head)
            for name in self._candidates.names
        )

    def _watched(self, entries: Iterator[Entry], times: Times) -> Iterator[Entry]:
        """A pipe's rows. A few late ones get a note, and many an error."""
        advice = (
            "a pipe cannot be sorted; pass the file by its name, or sort it first, or pass "
            "--by COLUMN if it holds several series, or --keep-order"
        )
        # By series and by how dates are read: the highest time as of each of its latest rows.
        peaks: dict[Hashable, deque[float]] = {}
        n_late, first = 0, 0
        for n_rows, entry in enumerate(entries, 1):
            if entry.instant is not None:
                series = entry.key(self.by), times.order
                if series not in peaks:
                    peaks[series] = deque([entry.instant], maxlen=_SLACK)
                recent = peaks[series]
                if entry.instant < recent[-1] and not first:
                    first = entry.line
                    self._note(f"the times are out of order from line {first}, and {advice}")
                _drop_strays(recent, entry.instant)
                n_late += entry.instant < recent[0]
                if n_late > _SLACK + _MAX_LATE * n_rows and times.kind in DATED:
                    raise InputError(f"the times are out of order from line {first}, and {advice}")
                recent.append(max(recent[-1], entry.instant))
            yield entry


def _drop_strays(peaks: deque[float], instant: float) -> None:
    """Forget a few times far ahead, once `instant` goes on from those before them."""
    if peaks[-1] - instant > _FAR_AHEAD * (instant - peaks[0]) >= 0:
        while peaks[-1] > instant:
            peaks.pop()


def _rearranged(entries: Iterable[Entry], by_time: bool, falling: bool) -> Iterator[Entry]:
    with closing(Spool(entries)) as spool:
        yield from spool.by_time(falling) if by_time else spool.as_given(falling)


def _how_ordered(times: Times, steps: Steps, by_time: bool) -> str:
    if not (by_time or steps.falling):
        return (
            f"{times.label} goes back in line {steps.first_down}, but has no date to sort by, so "
            "the file's order was kept; if that is wrong, sort it first or pass --by COLUMN"
        )
    fault = "newest first" if steps.falling else f"out of order from line {steps.first_down}"
    return (
        f"the rows are {fault} and were sorted by {times.label}; row numbers count in that order, "
        "and --keep-order keeps the file's"
    )


def _listed(names: Sequence[str]) -> str:
    return " and ".join(quoted(name) for name in names)
