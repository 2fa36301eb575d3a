"""Numbers as people write them: decimal commas, thousands separators, currency and percent."""

import re
from collections.abc import Iterable

MARKS = (".", ",")

MAX_LENGTH = 400
"""Characters of a number. The largest float has 309 digits."""

_FULL_WIDTH = {0xFEE0 + ord(char): char for char in "0123456789.,+-%"}
_BARE = re.compile(r"-?[0-9]{1,20}(?P<fraction>\.(?:[0-9]{1,2}|[0-9]{4,20}))?")
"""The commonest numbers, which leave no doubt: three digits after a dot could be thousands."""

_PLAIN_LINES = re.compile(r"(?:(?:-?[0-9]{1,20}(?:\.[0-9]{1,20})?(?:[eE][-+]?[0-9]{1,2})?)?\n)*+")
_DRESSED = re.compile(
    r"(?P<open>\()?(?P<sign>[-+−–]?)(?:[$€£¥]\s?)?(?P<inner_sign>-?)"
    r"(?P<digits>[\d.,](?:[\d.,'’\s]*[\d.,])?)(?P<power>[eE][-+]?\d+)?"
    r"(?P<last_sign>-?)\s?[%$€£¥]?(?(open)\))"
)
_DIGITS = {
    mark: re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<group>[{other}'’\s])(?:\d{{2,3}}(?P=group))*\d{{3}})"
        rf"(?:[{mark}](?P<fraction>\d*))?"
    )
    for mark, other in (MARKS, MARKS[::-1])
}


def readings(text: str) -> dict[str, float]:
    """What `text` is worth under each decimal mark that makes a number of it.

    >>> readings("1,5"), readings("1,234"), readings("soon")
    ({',': 1.5}, {'.': 1234.0, ',': 1.234}, {})
    """
    if bare := _BARE.fullmatch(text):
        return {".": float(text)} if bare["fraction"] else dict.fromkeys(MARKS, float(text))
    text = text if text.isascii() else text.translate(_FULL_WIDTH)
    if len(text) > MAX_LENGTH or (dressed := _DRESSED.fullmatch(text)) is None:
        return {}
    negative = dressed["open"] or dressed["inner_sign"] or dressed["last_sign"]
    sign = "-" if negative or dressed["sign"] not in ("", "+") else ""
    found = {}
    for mark, pattern in _DIGITS.items():
        if (parts := pattern.fullmatch(dressed["digits"])) and (
            parts["whole"] or parts["fraction"]
        ):
            whole = parts["whole"].replace(parts["group"] or " ", "")
            if not (parts["group"] and dressed["power"]):
                found[mark] = float(
                    f"{sign}{whole}.{parts['fraction'] or ''}{dressed['power'] or ''}"
                )
    return found


def are_plain(texts: list[str]) -> bool:
    """Whether each text is empty or a number as programs write it. Such need no closer look."""
    lines = "\n".join([*texts, ""])
    return lines.count("\n") == len(texts) and _PLAIN_LINES.fullmatch(lines) is not None


def proven_mark(numbers: Iterable[dict[str, float]]) -> str:
    """The one decimal mark that some of these `readings` cannot do without, or else ""."""
    marks = {mark for found in numbers if len(found) == 1 for mark in found}
    return marks.pop() if len(marks) == 1 else ""
