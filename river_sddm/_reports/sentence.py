"""A drift in plain words."""

import datetime
import math
from collections.abc import Hashable
from typing import TYPE_CHECKING

from .._support.text import printable

if TYPE_CHECKING:
    from .drift import Change, Drift

_MAX_NAMED = 3

_SUBJECTS = {
    "level": "{name}",
    "spread": "the spread of {name}",
    "activity": "the row-to-row movement of {name}",
    "trend": "the slope of {name}",
    "rate": "the rate of {name}",
    "share": "the share of {of} in {name}",
    "presence": "the share of rows with {name}",
    "relation": "the correlation of {name} with {of}",
    "arrivals": "arrivals",
}

_TIME_UNITS = {"a second": 1, "a minute": 60, "an hour": 3600, "a day": 86_400, "a week": 604_800}


def sentence(drift: "Drift") -> str:
    """Such as "flow fell from 32 to 30 at 2025-01-06 11:25."."""
    where = "" if drift.key is None else f"In {printable(drift.key)}, "
    return f"{where}{what_changed(drift)} {'from' if drift.gradual else 'at'} {_when(drift)}."


def what_changed(drift: "Drift") -> str:
    """The sentence without its stream and its time."""
    clauses, said = [], set()
    for key in leading(drift):
        change = drift.changes.get(key)
        if change is None:
            clauses.append(f"{_name(key)} changed")
        elif not (change.kind == "relation" and (change.of, key) in said):
            clauses.append(_clause(key, change))
            said.add((key, change.of))
    *first, last = clauses or ["the stream changed"]
    what = f"{', '.join(first)} and {last}" if first else last
    return what + ", gradually" * drift.gradual


def leading(drift: "Drift") -> list[Hashable]:
    """Up to three features with at least a third of the largest share."""
    top = list(drift.features.items())[:_MAX_NAMED]
    return [key for key, share in top if 3 * share >= top[0][1]]


def _clause(key: Hashable, change: "Change") -> str:
    name, before, after = _name(key), change.before, change.after
    if change.kind not in ("share", "relation") and change.of is not None:
        name = f"{name}[{change.of}]"
    if change.kind == "stuck":
        return f"{name} got stuck at {_reading(after)}"
    if change.kind not in _SUBJECTS or before == after:
        return f"the distribution of {name} changed"
    of = _name(change.of) if change.kind == "relation" else repr(printable(change.of))
    if change.kind == "share" and change.of is None:
        of = "rare values"
    unit = " a row" * (change.kind in ("trend", "rate"))
    if change.kind == "arrivals":
        unit, seconds = _time_unit(min(before, after))
        before, after = before * seconds, after * seconds
    if change.kind in ("share", "presence"):
        old, new = (f"{text}%" for text in _numbers(100 * before, 100 * after))
    else:
        old, new = _numbers(before, after)
    subject = _SUBJECTS[change.kind].format(name=name, of=of)
    return f"{subject} {'rose' if after > before else 'fell'} from {old} to {new}{unit}"


def _numbers(before: float, after: float) -> list[str]:
    """Both values, rounded to where their difference has two digits."""
    gap = abs(after / 2 - before / 2)
    if not 1e-7 < gap < 1e12:
        return [f"{value:.3g}" for value in (before, after)]
    decimals = max(1 - math.floor(math.log10(2 * gap)), 0)
    texts = [f"{value:z,.{decimals}f}" for value in (before, after)]
    return [text.rstrip("0").rstrip(".") if decimals else text for text in texts]


def _reading(value: float) -> str:
    """Four digits, or all that come before the point."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:z.4g}"


def _time_unit(rate: float) -> tuple[str, int]:
    """The shortest unit in which a row comes at `rate` a second, in words and in seconds."""
    unit = next((unit for unit, seconds in _TIME_UNITS.items() if rate * seconds >= 1), "a week")
    return f" rows {unit}", _TIME_UNITS[unit]


def _name(key: Hashable) -> str:
    return f"feature {key}" if isinstance(key, int) else printable(key)


def _when(drift: "Drift") -> str:
    time = drift.time
    if time is None:
        return f"row {drift.index:,}"
    if isinstance(time, datetime.datetime) and time == time:
        whole = not (time.second or time.microsecond)
        return time.isoformat(" ", "minutes" if whole else "auto")
    return printable(time)
