"""What the user can say about a file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

NONE = "none"
"""For `time` and `by`: there is no such column, so do not look for one."""

MAX_KEYS = 10_000


@dataclass(frozen=True)
class ReadOptions:
    """The command's options for reading. `None` leaves the matter to the reader."""

    time: str | None = None
    by: Sequence[str] = ()
    columns: Sequence[str] = ()
    ignore: Sequence[str] = ()
    missing: Sequence[str] = ()
    keep_order: bool = False
    max_keys: int = MAX_KEYS
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    header_line: int | None = None
    sheet: str | None = None
    reserved: Mapping[str, str] = field(default_factory=dict)
    """Columns that are neither features nor times nor keys, each with the option that names it."""
    unsettled: str | None = None
    """A column that a later export may fill in, which does not make its row a new one."""
    growing: bool = False
    """Whether a later run goes on from this one, so that an unfinished line can wait for it."""
    was_stopped: Callable[[], bool] = bool
    """Whether a signal has ended the input, so that its format may be left unfinished."""
