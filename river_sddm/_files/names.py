"""What the name of a column says about it, and the columns that an option names."""

import difflib
import re
from collections.abc import Collection, Sequence
from itertools import islice

from .._support.text import printable, quoted
from .errors import InputError

CALENDAR = (
    {"year", "yr", "yyyy", "jahr"},
    {"month", "mo", "mnth", "monat"},
    {"day", "dy", "tag"},
    {"hour", "hr", "hh", "stunde", "heure", "hora"},
    {"minute", "min"},
    {"second", "sec"},
)
"""The names of the parts of a time, largest first."""

TIME = {"time", "timestamp", "date", "datetime", "ts", "t", "epoch", "unix", "unixtime", "year"}
TIME |= {"created", "recorded", "zeit", "uhrzeit", "zeitstempel", "datum", "fecha"}
_BESIDE_TIME = {"stamp", "event", "at", "utc", "local", "of", "ending", "s", "ms", "us", "ns"}
_BESIDE_TIME |= {"seconds", "millis", "milliseconds", "day"}
_WITHIN_TIME = set[str]().union(*CALENDAR[:4]) - {"tag"} | {"minute", "second", "weekday", "dow"}
_WITHIN_TIME |= {"week", "quarter", "period", "slot", "interval", "seq", "step", "time", "date"}
DATE = {"date", "datetime", "datum", "fecha"}
OTHER_DATE = {"birth", "birthday", "birthdate", "born", "dob", "due", "expiry", "expires"}
OTHER_DATE |= {"version"}
"""Dates, and what looks like one, that are not their row's time."""

_SERIES = {"sensor", "series", "host", "hostname", "device", "instance", "station", "machine"}
_SERIES |= {"metric", "meter", "symbol", "ticker", "server", "node", "pod", "probe"}

_MOST_COMPARED, _MOST_LISTED, _LETTERS_LISTED = 1000, 12, 30
"""For a hint: the names that are compared, those that are listed, and the letters of each."""


def words(name: str) -> set[str]:
    """The words in a name such as "eventTime_ms"."""
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}


def mentions(name: str, some: set[str]) -> bool:
    return not words(name).isdisjoint(some)


def names_time(name: str) -> bool:
    """Whether a name is that of the time itself, unlike "response_time" or "T" for temperature."""
    return name != "T" and mentions(name, TIME) and words(name) <= TIME | _BESIDE_TIME


def names_part(name: str, part: set[str]) -> bool:
    """Whether a name is that of one of the parts in `CALENDAR`."""
    found = words(name)
    return bool(found & part) and (len(found) == 1 or found - part <= _BESIDE_TIME)


def counts_time(name: str) -> bool:
    """Whether a name is that of a place in the calendar or in a sequence, such as "weekday"."""
    return mentions(name, _WITHIN_TIME) and not names_series(name)


def names_series(name: str) -> bool:
    found = words(name)
    return bool(found & _SERIES) and found <= _SERIES | {"id", "name", "time"}


def resolve(arguments: Sequence[str], known: Collection[str], option: str) -> list[str]:
    """Column names from arguments that each hold one, or several with commas between."""
    names: list[str] = []
    for argument in arguments:
        names += [argument] if argument in known else map(str.strip, argument.split(","))
    for name in names:
        if name not in known:
            raise InputError(f"{option}: there is no column {quoted(name)}; {hint(name, known)}")
    return list(dict.fromkeys(names))


def hint(name: str, known: Collection[str]) -> str:
    """What may have been meant by a name that is not among `known`."""
    if close := difflib.get_close_matches(name, list(islice(known, _MOST_COMPARED)), 1):
        return f"did you mean {quoted(close[0])}?"
    listed = [printable(other, _LETTERS_LISTED) for other in islice(known, _MOST_LISTED)]
    if len(known) > _MOST_LISTED:
        listed.append("...")
    return f"the file has {', '.join(listed)}"
