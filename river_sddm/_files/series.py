"""Find the columns that tell series apart: they explain why a file's times repeat or restart."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, combinations, groupby, islice, pairwise
from typing import Any, NamedTuple

from .._rows.values import looks_like_time
from .names import counts_time
from .order import Entry, Spool, Steps, count_steps
from .units import measure

_FIRST_CELLS = 9
"""So many tell whether a column holds names or numbers."""

_MORE_EVEN = 0.1
"""Steps are clearly more even if the share of even ones is higher by this much."""

_MAX_CANDIDATES = 16
"""Columns of names that are tried, and as many of numbers."""

_MAX_COMBINED = 6
"""The first few columns of text are also tried in twos and threes."""

_MAX_ROWS = 50_000
"""Rows with a shared time, or restarts, that are looked at."""

_MIN_REPEATS = 0.01
"""The share of rows with the time of the row before, from which that needs explaining."""

_MIN_ROWS = 3
"""Of a series, on average."""

_MIN_CLASHES, _TOLERATED = 10, 0.2
"""Chance would give a category at least so many rows that share a time and a level. A key may
have this share of them, as duplicated rows."""

_MAX_POLLED, _SAME_ROUND, _MIN_POLLED = 5000, 0.2, 0.45
"""Among so many rows, a step of this share of the usual pause stays within one round of polling,
and at least this share of steps must do so."""

_MIN_RUN = 8
"""Rows between restarts, on average."""

_MIN_OVERLAP = 4
"""Sorted by time, series that overlap take turns this many times as often as in the file."""


class Candidates(NamedTuple):
    """The columns that could name a series."""

    texts: list[str]
    numbers: list[str]

    @property
    def names(self) -> list[str]:
        return self.texts + self.numbers


def find_candidates(cells: dict[str, list[Any]]) -> Candidates:
    """The first columns of names and of numbers in a sample, other than those of a calendar."""
    found = Candidates([], [])
    for name, column in cells.items():
        first = list(islice((str(cell) for cell in column if cell not in (None, "")), _FIRST_CELLS))
        if counts_time(name) or isinstance(column[0], list) or any(map(looks_like_time, first)):
            continue
        is_text = 2 * sum(measure(text) is None for text in first) >= len(first)
        if len(chosen := found.texts if is_text else found.numbers) < _MAX_CANDIDATES:
            chosen.append(name)
    return found


def by_repeats(entries: Iterable[Entry], steps: Steps, candidates: Candidates) -> tuple[str, ...]:
    """The columns in which neighbouring rows of one time differ, far more often than by chance."""
    if steps.repeats < _MIN_REPEATS:
        return ()
    shared = list(islice(_sharing_a_time(entries), _MAX_ROWS))
    sizes = Counter(Counter(group for group, _ in shared).values())
    widest = max(sizes)
    for size in (1, 2, 3):
        pool = candidates.names if size == 1 else candidates.texts[:_MAX_COMBINED]
        merits = {}
        for by in combinations(pool, size):
            pairs = [(group, entry.key(by)) for group, entry in shared]
            levels = Counter(key for _, key in pairs)
            clashes, expected = len(pairs) - len(set(pairs)), _chance_clashes(levels, sizes)
            is_text = size == 1 and by[0] in candidates.texts
            # Measurements need not clash either, but they take more values than there are series.
            few = _MIN_ROWS * len(levels) <= len(pairs) and (is_text or len(levels) <= 2 * widest)
            if few and expected >= max(_MIN_CLASHES, clashes / _TOLERATED):
                merits[by] = clashes, not is_text, len(levels)
        if merits:
            return min(merits, key=merits.__getitem__)
    return ()


def by_rounds(entries: Iterable[Entry], candidates: Candidates) -> tuple[str, ...]:
    """As `by_repeats`, for sensors that are polled in turn, so that their times nearly repeat."""
    head = islice(entries, _MAX_POLLED)
    timed = [(e.instant, e.only(candidates.names)) for e in head if e.instant is not None]
    gaps = [abs(b - a) for (a, _), (b, _) in pairwise(timed)]
    if not gaps:
        return ()
    # The usual pause: half of all time passes in gaps that are at least as long.
    half, ranked = sum(gaps) / 2, sorted(gaps)
    pause = next(
        gap for gap, total in zip(ranked, accumulate(ranked), strict=True) if total >= half
    )
    rounds = accumulate((gap > _SAME_ROUND * pause for gap in gaps), initial=0)
    rounded = [entry._replace(instant=i) for (_, entry), i in zip(timed, rounds, strict=True)]
    steps = count_steps(rounded)
    return by_repeats(rounded, steps, candidates) if steps.repeats >= _MIN_POLLED else ()


def by_restarts(spool: Spool, steps: Steps, candidates: Candidates) -> tuple[str, ...]:
    """The columns that change only where the time starts again, in series that overlap."""
    if not 0 < _MIN_RUN * steps.against <= steps.moves + steps.same:
        return ()
    changes, at_restarts = Counter[str](), Counter[str]()
    sign = -1 if steps.falling else 1
    timed = ((sign * e.instant, e.cells) for e in spool.as_given() if e.instant is not None)
    for (before, old), (after, new) in pairwise(timed):
        changed = [name for name in candidates.names if old[name] != new[name]]
        changes.update(changed)
        if after < before:
            at_restarts.update(changed)
    by = [name for name in candidates.names if 0 < changes[name] <= 2 * at_restarts[name]]
    if not by:
        return ()
    turns = sum(1 for _ in groupby(spool.by_time(), lambda entry: entry.key(by)))
    # One series that was sorted by a category is more regular as a whole than in its parts.
    is_one_series = count_steps(spool.by_time()).evenness > steps.evenness + _MORE_EVEN
    if is_one_series or turns < _MIN_OVERLAP * max(changes[name] for name in by):
        return ()
    runs = (next(run) for _, run in groupby(spool.as_given(), lambda entry: entry.key(by)))
    return _fewest(by, list(islice(runs, _MAX_ROWS)))


def _fewest(by: Sequence[str], entries: list[Entry]) -> tuple[str, ...]:
    """`by` without the columns that tell no further series apart; the last ones go first."""
    kept, n_series = tuple(by), len({entry.key(by) for entry in entries})
    for name in reversed(by):
        rest = tuple(other for other in kept if other != name)
        if len({entry.key(rest) for entry in entries}) == n_series:
            kept = rest
    return kept


def _sharing_a_time(entries: Iterable[Entry]) -> Iterator[tuple[int, Entry]]:
    """The rows that have the time of a neighbour, each with a number for its group."""
    timed = (entry for entry in entries if entry.instant is not None)
    for number, (_, group) in enumerate(groupby(timed, lambda entry: entry.instant)):
        if len(first := list(islice(group, 2))) == 2:
            yield from ((number, entry) for entry in chain(first, group))


def _chance_clashes(levels: Counter[Any], sizes: Counter[int]) -> float:
    """The rows that would repeat a level within their group, if levels were dealt at random."""
    n = levels.total()
    match = sum(count * (count - 1) for count in levels.values()) / (n * (n - 1))
    if not match:
        return 0.0
    return sum(
        groups * (size - (1 - (1 - match) ** size) / match) for size, groups in sizes.items()
    )
