"""Plain text for terminals and plots."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

ARRIVALS = "<arrivals>"
"""The name of the feature that tells how often rows come. It is no column."""


def printable(value: object, limit: int = 100, gap: str = "...") -> str:
    """`value` on one line, with control characters spelled out, in `limit` characters at most.

    A longer text loses its middle, as long names tend to differ at their ends.

    >>> printable("production-eu-west\\n", 13)
    'produ...est\\\\n'
    """
    text = str(value)
    text = text if len(text) <= 2 * limit else text[:limit] + text[-limit:]
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    room = limit - len(gap)
    return shown if len(shown) <= limit else shown[: room // 2] + gap + shown[room // 2 - room :]


def quoted(value: object, limit: int = 100) -> str:
    return repr(printable(value, limit))


def told_apart(
    values: Iterable[object], limit: int = 100, cut: Callable[[Any, int], str] = printable
) -> list[str]:
    """The values, cut to `limit` characters, or to as many more as keeps different ones apart."""
    texts = list(map(str, values))
    enough = 10 * max(map(len, texts), default=0)  # Every character may be spelled out.
    while len(set(shown := [cut(t, limit) for t in texts])) < len(set(texts)) and limit < enough:
        limit += limit // 4 + 1
    return shown


def format_table(rows: Sequence[Sequence[object]], align: str) -> str:
    """Rows as aligned columns; `align` has a `<` or a `>` for each."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(f"{c:{a}{w}}" for c, a, w in zip(row, align, widths, strict=True)).rstrip()
        for row in cells
    )
