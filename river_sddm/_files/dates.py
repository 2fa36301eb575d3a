"""Dates and times of day as people write them, and whether the day or the month comes first."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from .options import DATE_ORDERS

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_MONTHS = {
    name[:length]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for length in range(3, len(name) + 1)
}
_IDLE_WORD = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|t|at|of|de|st|nd|rd|th")
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
_ZONES |= {"MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11, "EST": -5, "EDT": -4}
_ZONES |= {"CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_CLOCK = re.compile(
    r"""(?<![\d.])(?P<hour>[01]?\d|2[0-4])
    (?: (?P<mark> : | (?<=\d[ T_]\d\d)[-._h] | (?<=\d[ T]\d)[.h] | (?<=\d{4}-\d\d-\d\d-\d\d)[-.]
          | (?<=\d{6}[- T_]\d\d)-? ) (?P<minute>[0-5]\d)
        (?: (?P=mark)(?P<second>[0-5]\d|60) (?:(?:[.,:]|(?P=mark))(?P<fraction>\d+))? )?
      | (?=\s?[AaPp]\.?\s?[Mm]) )(?!\d)
    \s?(?:(?P<half>[AaPp])\.?\s?[Mm]\.?)?
    \s?(?P<zone>[Zz]|UTC|MES?Z|[A-Z]{2,4}T)?
    \s?(?:(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?(?!\d))?
    (?:\s?(?:[A-Z]{3,5}|\(.*\)|\[.*\]|[A-Z][a-z]+/\w+)$)?""",
    re.VERBOSE,
)
_NO_ISO = re.compile(r"[-\d]{8,10}\D\d\d[-.,](?!\d\d:)")
_DIGITS = re.compile(r"^(\d{4}(?=0|1[0-2])|\d\d?)(\d\d)(\d\d|(?:19|20)\d\d)$")
_THREE_NUMBERS = re.compile(r"(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?")
_MONTH_OF_YEAR = re.compile(r"(19|20)\d\d[-/M]\d\d?|\d\d?[-/](19|20)\d\d")
_QUARTER = re.compile(r"\d{4}[- ]?Q[1-4]|Q[1-4][- ]\d{4}")
_CENTURY_TURN = 69
"""A year of two digits from here on is 19xx, as in POSIX."""

MAX_LENGTH = 80
"""Characters. A longer text is no date."""

_MAX_DATES = 100_000
"""Different days that are looked at to settle their order."""


class Parts(NamedTuple):
    """A text's date, still unread; its time of day, if it has one; and its offset from UTC."""

    day: str
    clock: timedelta | None = None
    zone: timezone | None = None


class Verdict(NamedTuple):
    """The likeliest order of day, month and year, and the others that a column leaves open."""

    order: str
    rivals: tuple[str, ...] = ()
    matters: bool = False
    """Whether a rival would sort the dates differently, with nothing to speak against it."""
    clash: tuple[str, str] | None = None
    """Two dates that no one order can read, if there are any."""


def split_clock(text: str) -> Parts:
    if len(text) > MAX_LENGTH or not (found := _CLOCK.search(text)):
        return Parts(text)
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] in "Pp" else 0)
    seconds = float(f"{found['second'] or 0}.{found['fraction'] or 0}")
    clock = timedelta(0, 3600 * hour + 60 * int(found["minute"] or 0) + seconds)
    hours: float | None = _ZONES.get((found["zone"] or "").upper())
    if found["sign"]:
        size = int(found["hours"]) + int(found["minutes"] or 0) / 60
        hours = -size if found["sign"] == "-" else size
    day = f"{text[: found.start()].removesuffix('T')} {text[found.end() :]}".strip(" ,:@_-[]")
    return Parts(day, clock, None if hours is None else timezone(timedelta(hours=hours)))


def read_datetime(text: str, order: str) -> datetime | None:
    """The moment that a text names, with its own offset if it has one.

    >>> str(read_datetime("6/1/2025 2:05 PM +01:00", "dmy")), read_datetime("soon", "dmy")
    ('2025-01-06 14:05:00+01:00', None)
    """
    if not _NO_ISO.match(text):  # Python reads 14-10 as an offset, and 14.10 as a fraction.
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass
    parts = split_clock(text)
    if day := date_readings(parts.day).get(order):
        with suppress(OverflowError):
            midnight = datetime(day.year, day.month, day.day, tzinfo=parts.zone)
            return midnight + (parts.clock or timedelta())
    return None


@lru_cache(maxsize=4096)
def date_readings(text: str) -> dict[str, date]:
    """The date that a text names under each of `DATE_ORDERS` that makes one of it."""
    if len(text) > MAX_LENGTH:
        return {}
    found = {}
    for order, (year, month, day) in _fields(text).items():
        if len(year) in (2, 4):
            with suppress(ValueError, OverflowError):
                found[order] = date(_full_year(year), int(month), int(day))
    return found


def depends_on_order(text: str) -> bool:
    """Whether a text's date is three numbers that do not start with a full year."""
    found = _THREE_NUMBERS.search(_DIGITS.sub(r"\1-\2-\3", split_clock(text).day))
    return found is not None and len(found[1]) <= 2


def settle_order(texts: Iterable[str]) -> Verdict:
    """Which order reads all of a column. Of several, the one that leaves the shortest gaps."""
    days: dict[str, dict[str, date]] = {}
    for text in texts:
        if len(days) < _MAX_DATES and (found := date_readings(day := split_clock(text).day)):
            days[day] = found
    dates = {o: [found[o] for found in days.values() if o in found] for o in DATE_ORDERS}
    best = max(dates, key=lambda order: len(dates[order]))
    if odd := next((day for day, found in days.items() if best not in found), None):
        usual = min(days, key=lambda day: len(days[day].keys() & days[odd].keys()))
        return Verdict(best, clash=(usual, odd))
    viable = [order for order in dates if len(dates[order]) == len(days)]
    if len(viable) == 1 or ("dmy" in viable and all("." in day for day in days)):
        return Verdict(viable[0])
    if all(map(str.isdecimal, days)):  # Bare digits mostly start with the year.
        viable.sort(key=lambda order: order != "ymd")
    best = min(viable, key=lambda o: (_longest_gap(dates[o]), not _is_monotone(dates[o])))
    # A year of two digits is seldom first, so that order has to be the best to count at all.
    rivals = tuple(o for o in viable if o not in (best, "ymd") and dates[o] != dates[best])
    differ = any(_ranking(dates[order]) != _ranking(dates[best]) for order in rivals)
    return Verdict(best, rivals, matters=differ and not _is_monotone(dates[best]))


def _fields(text: str) -> dict[str, tuple[str, str, str]]:
    """The year, month and day of a text under each order, unchecked."""
    text = _DIGITS.sub(r"\1-\2-\3", text.zfill(6) if len(text) == 5 and text.isdecimal() else text)
    words = [w for w in re.findall(r"[a-zà-ü]+", text.lower()) if not _IDLE_WORD.fullmatch(w)]
    numbers = re.findall(r"\d+", text)
    if not words and _THREE_NUMBERS.fullmatch(re.sub(r"^[A-Za-z]+,? ", "", text)):
        a, b, c = numbers
        if len(a) < 4:
            return {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
        fields = a, b, c
    elif re.fullmatch(r"\d{4}年\d\d?月\d\d?日", text):
        fields = numbers[0], numbers[1], numbers[2]
    elif _MONTH_OF_YEAR.fullmatch(text):
        fields = max(numbers, key=len), min(numbers, key=len), "1"
    elif _QUARTER.fullmatch(text):
        fields = max(numbers, key=len), str(3 * int(min(numbers, key=len)) - 2), "1"
    elif len(words) == 1 and words[0] in _MONTHS and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        fields = year, str(_MONTHS[words[0]]), day
    elif len(words) == 1 and words[0] in _MONTHS and list(map(len, numbers)) == [4]:
        fields = numbers[0], str(_MONTHS[words[0]]), "1"
    else:
        return {}
    return dict.fromkeys(DATE_ORDERS, fields)


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 4:
        return year
    return year + (1900 if year >= _CENTURY_TURN else 2000)


def _longest_gap(dates: list[date]) -> timedelta:
    return max((b - a for a, b in pairwise(sorted(dates))), default=timedelta())


def _is_monotone(dates: list[date]) -> bool:
    return sorted(dates) in (dates, dates[::-1])


def _ranking(dates: list[date]) -> list[int]:
    return sorted(range(len(dates)), key=dates.__getitem__)
