"""The ids by which labels find their predictions."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._rows.values import plain
from .ledger import Ledger


def row_of(id: Hashable, ledger: Ledger, max_waiting: int) -> int | None:
    """The row of the prediction with this id, unless it has expired."""
    if type(id) is not int and type(id) is not str:
        id = _plain_id(id)
    row = ledger.rows_by_id.get(id)
    return None if row is None or row < ledger.stop - max_waiting else row


def new_id(id: Hashable, ledger: Ledger, max_waiting: int) -> Hashable:
    """An id as it is stored, or an error if it is missing or in use."""
    if type(id) is not int and type(id) is not str and (id := _plain_id(id)) is None:
        raise ValueError("an id must not be NaN or missing")
    if id in ledger.rows_by_id and (row := row_of(id, ledger, max_waiting)) is not None:
        raise ValueError(f"the id {id!r} is repeated: the prediction at row {row:,} has it")
    return id


def new_ids(ids: Sequence[Hashable], ledger: Ledger, max_waiting: int) -> list[Hashable]:
    """The ids of the next rows. `None` stands for the row's number."""
    rows: dict[Hashable, int] = {}
    for row, given in enumerate(ids, ledger.stop):
        id = new_id(row if given is None else given, ledger, max_waiting)
        if (first := rows.setdefault(id, row)) != row:
            raise ValueError(f"the id {id!r} is repeated: rows {first:,} and {row:,} have it")
    return list(rows)


def _plain_id(id: Hashable) -> Hashable:
    if not isinstance(id, Hashable):
        raise TypeError(f"an id must be hashable, got a {type(id).__name__}")
    if type(id).__name__ == "NAType" or id != id:
        return None
    return id.item() if isinstance(id, np.number | np.str_) else plain(id)
