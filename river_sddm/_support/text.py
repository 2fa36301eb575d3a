"""Plain text for terminals and plots."""

from collections.abc import Sequence


def printable(value: object, limit: int = 60) -> str:
    """`value` on one line, with control characters spelled out, cut to `limit` characters."""
    text = str(value)
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[: limit + 1])
    return shown if len(shown) <= limit else shown[: limit - 3] + "..."


def format_table(rows: Sequence[Sequence[object]], align: str) -> str:
    """Rows as aligned columns; `align` has a `<` or a `>` for each."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(f"{c:{a}{w}}" for c, a, w in zip(row, align, widths, strict=True)).rstrip()
        for row in cells
    )
