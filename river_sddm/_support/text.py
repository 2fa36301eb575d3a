"""Names and tables as plain text, for terminals, plots and the page."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

ARRIVALS = "<arrivals>"
"""The name of the feature that tells how often rows come. It is no column."""

_UNSAFE = re.compile(
    "["
    "\x00-\x1f\x7f-\x9f"  # Control characters, with which a terminal's escapes begin.
    "\u2028\u2029"  # Line and paragraph breaks.
    "\u202a-\u202e\u2066-\u2069"  # These reorder all the text that follows them.
    "\ud800-\udfff"  # Lone surrogates, which no encoding can write.
    "]"
)
_LONGEST_ESCAPE = len(r"\u2028")
_LEFT_TO_RIGHT_MARK, _JOINER = "\u200e", "\u200d"
_NEEDLESS_MARK = re.compile(_LEFT_TO_RIGHT_MARK + "(?=[ ,:'\"]*[A-Za-z])")
_RIGHT_TO_LEFT = ("R", "AL", "AN")
"""The classes of Unicode's bidirectional algorithm (UAX 9) that are laid out from the right."""


def printable(value: object, limit: int = 100, gap: str = "...") -> str:
    """`value` as typed, on one line, with control characters spelled out.

    A text of more than `limit` characters loses its middle, as long names tend to differ at their
    ends. An invisible mark ends a text in a right-to-left script.

    >>> printable("production-eu-west\\n", 13)
    'produ...est\\\\n'
    """
    text = str(value)
    if len(text) > 2 * limit:  # Spare the work on what is cut anyway.
        text = text[:limit] + text[-limit:]
    text = _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)
    if len(text) > limit:
        head = (limit - len(gap)) // 2
        tail = limit - len(gap) - head
        text = text[:head] + gap + text[-tail:]
    return _fenced(text)


def without_needless_marks(text: str) -> str:
    """A Latin word ends a right-to-left name as well as the mark of `printable` does."""
    return _NEEDLESS_MARK.sub("", text)


def quoted(value: object, limit: int = 100) -> str:
    text = printable(value, limit)
    return f'"{text}"' if "'" in text and '"' not in text else f"'{text}'"


def key_name(key: object) -> str:
    """A series' key, which has a part for each of the columns that tell series apart.

    >>> key_name(("eu", 7, None))
    'eu, 7, -'
    """
    parts = key if isinstance(key, tuple) else [key]
    return ", ".join("-" if part is None else _fenced(str(part)) for part in parts)


def counted(n: int, noun: str) -> str:
    """Such as "1 row" or "1,200 rows"."""
    return f"1 {noun}" if n == 1 else f"{n:,} {noun}s"


def told_apart(
    values: Iterable[object], limit: int = 100, cut: Callable[[Any, int], str] = printable
) -> list[str]:
    """The values, cut to `limit` characters, or to as many more as keeps different ones apart."""
    texts = list(map(str, values))
    uncut = _LONGEST_ESCAPE * max(map(len, texts), default=0)
    while True:
        shown = [cut(text, limit) for text in texts]
        if len(set(shown)) == len(set(texts)) or limit >= uncut:
            return shown
        limit += limit // 4 + 1


def format_table(rows: Sequence[Sequence[object]], align: str) -> str:
    """Rows as aligned columns; `align` has a `<` or a `>` for each."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        padded = [_pad(*column) for column in zip(row, align, widths, strict=True)]
        lines.append("  ".join(padded).rstrip(" "))
    return "\n".join(lines)


def _fenced(text: str) -> str:
    """Right-to-left letters at the end of `text` would pull the numbers after it into their run."""
    if text.isascii():
        return text
    classes = [c for c in map(unicodedata.bidirectional, text) if c == "L" or c in _RIGHT_TO_LEFT]
    if classes and classes[-1] != "L":
        return text + _LEFT_TO_RIGHT_MARK
    return text


def _pad(text: str, side: str, width: int) -> str:
    spaces = " " * (width - _width(text))
    return text + spaces if side == "<" else spaces + text


def _width(text: str) -> int:
    """The cells that `text` takes in a terminal."""
    width, previous = 0, ""
    for letter in text:
        is_wide = unicodedata.east_asian_width(letter) in ("W", "F")
        is_mark = unicodedata.category(letter) in ("Mn", "Me", "Cf")
        is_joined_emoji = is_wide and previous == _JOINER
        if not (is_mark or is_joined_emoji):
            width += 2 if is_wide else 1
        previous = letter
    return width
