"""Record a table that a program hands over, as `find_drifts` takes it."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any

from .._per_key import PerKey
from .._reports.drift import Drift
from .._rows.reading import iter_rows, split_time
from .._rows.table import levels_as_columns
from .._support.text import counted
from .choice import Subject
from .recording import Recording
from .verdict import MIN_ROWS, NO_DRIFT, TOO_FEW_ROWS, Verdict

_END = object()


def read_subject(
    X: Any,
    drifts: Iterable[Drift],
    t: Any,
    by: Hashable | Sequence[Hashable],
    features: Sequence[Hashable] | None,
    positions: Iterable[int] | None = None,
) -> Subject:
    """Check the arguments that `plot_drifts` and `report_drifts` share, and read `X` once."""
    drifts = list(drifts)
    keys = {drift.key for drift in drifts}
    if by is None and len(keys) > 1:
        raise ValueError("the drifts have several keys; name the column that holds them with by=")
    splitter = None if by is None else PerKey(by=by)
    X, times = split_time(levels_as_columns(X, splitter._names) if splitter else X, t)
    recording = Recording()
    rows = _beside(_beside(iter_rows(X), times, "t"), positions, "positions")
    for (x, time), position in rows:
        key = splitter._pop_key(x) if splitter else next(iter(keys), None)
        recording.add(x, time, key, None if position is None else int(position))

    names = recording.names()
    if features is not None and (unknown := [name for name in features if name not in names]):
        raise ValueError(f"X has no feature {unknown[0]!r}")
    if not len(names if features is None else features):
        raise ValueError("X has no features")
    if features is not None:
        return Subject(recording, drifts, features, fixed=True)
    return Subject(recording, drifts, [name for name, drawn in names.items() if drawn])


def verdict_of(subject: Subject) -> Verdict:
    if subject.drifts:
        return Verdict(counted(len(subject.drifts), "drift"))
    if all(stream.rows < MIN_ROWS for stream in subject.streams):
        return Verdict(TOO_FEW_ROWS)
    return Verdict(NO_DRIFT)


def _beside(rows: Iterable[Any], values: Iterable[Any] | None, name: str) -> Iterator[Any]:
    """Each row with its value."""
    if values is None:
        yield from zip(rows, repeat(None))
        return
    values = iter(values)
    for row in rows:
        if (value := next(values, _END)) is _END:
            raise ValueError(f"{name} must hold one for each row, but X has more rows")
        yield row, value
    if next(values, _END) is not _END:
        raise ValueError(f"{name} must hold one for each row, but X has fewer rows")
