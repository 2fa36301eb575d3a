"""Record a table that a program hands over, as `find_drifts` takes it."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any

from .._reports.drift import Drift
from .._rows.reading import iter_rows, split_time
from .choice import Subject
from .recording import Recording

_END = object()


def read_subject(
    X: Any,
    drifts: Iterable[Drift],
    t: Any,
    by: Hashable | None,
    features: Sequence[Hashable] | None,
    positions: Iterable[int] | None = None,
) -> Subject:
    """Check the arguments that `plot_drifts` and `report_drifts` share, and read `X` once."""
    drifts = list(drifts)
    keys = {drift.key for drift in drifts}
    if by is None and len(keys) > 1:
        raise ValueError("the drifts have several keys; name the column that holds them with by=")
    X, times = split_time(X, t)
    recording = Recording()
    rows = _beside(_beside(iter_rows(X), times, "t"), positions, "positions")
    for (x, time), position in rows:
        if by is not None and by not in x:
            raise ValueError(f"by names the column {by!r}, which a row of X does not have")
        key = next(iter(keys), None) if by is None else x.pop(by)
        recording.add(x, time, key, None if position is None else int(position))

    names = recording.names()
    if features is not None and (unknown := [name for name in features if name not in names]):
        raise ValueError(f"X has no feature {unknown[0]!r} with values to draw")
    if not (names := names if features is None else list(features)):
        raise ValueError("X has no features")
    return Subject(recording, drifts, names, fixed=features is not None)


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
