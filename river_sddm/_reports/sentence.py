"""A drift in plain words."""

import datetime
import math
from collections.abc import Hashable, Mapping
from typing import Any, Protocol

from .._support.text import key_name, printable, quoted, without_needless_marks
from .change import Change
from .impact import LOSS, Impact

_MAX_NAMED = 3
_MAX_SHARE_RATIO = 3
"""A feature is not named if the largest share of the change is more than so many times its own."""
_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-7, 1e12
"""Beyond these, a number is written with an exponent."""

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

_JUDGEMENTS = {True: "harmful", False: "harmless", None: "too few labels to judge"}

_TIME_UNITS = {"a second": 1, "a minute": 60, "an hour": 3600, "a day": 86_400, "a week": 604_800}


class Facts(Protocol):
    """What a sentence tells. A `Drift` has it all."""

    @property
    def index(self) -> int: ...
    @property
    def time(self) -> Any: ...
    @property
    def key(self) -> Any: ...
    @property
    def gradual(self) -> bool: ...
    @property
    def features(self) -> Mapping[Any, float]: ...
    @property
    def changes(self) -> Mapping[Any, Change]: ...
    @property
    def impact(self) -> Impact | None: ...


def sentence(drift: Facts, say_midnight: bool = False) -> str:
    """Such as "flow fell from 32 to 30 at 2025-01-06 11:25.", and then its impact.

    Midnight is taken for a date without a time of day, unless the caller knows better.
    """
    if drift.key is None:
        where = ""
    elif isinstance(drift.key, tuple):
        where = f"In {printable(key_name(drift.key))}: "
    else:
        where = f"In {printable(drift.key)}, "
    when = f"row {drift.index:,}" if drift.time is None else time_in_words(drift.time, say_midnight)
    text = f"{where}{what_changed(drift)} {'from' if drift.gradual else 'at'} {when}."
    if cost := what_it_cost(drift):
        text += f" {cost.capitalize()}."
    return without_needless_marks(text)


def what_changed(drift: Facts) -> str:
    """The sentence without its stream, its time and its impact."""
    clauses, said = [], set()
    for feature in leading(drift):
        change = drift.changes.get(feature)
        if feature == LOSS and drift.impact is not None:
            clauses.append(_loss_clause(drift.impact))
        elif change is None:
            clauses.append(f"{feature_name(feature)} changed")
        elif not (change.kind == "relation" and (change.of, feature) in said):
            clauses.append(_clause(feature, change))
            said.add((feature, change.of))
    *first, last = clauses or ["the stream changed"]
    what = f"{', '.join(first)} and {last}" if first else last
    return without_needless_marks(f"{what}, gradually" if drift.gradual else what)


def what_it_cost(drift: Facts) -> str:
    """Such as "harmful: the error rate rose from 16% to 32%", or "" without an impact."""
    if drift.impact is None:
        return ""
    judgement = _JUDGEMENTS[drift.impact.harmful]
    if LOSS in leading(drift):  # Then `what_changed` has the numbers.
        return judgement
    return f"{judgement}: {_loss_clause(drift.impact)}"


def leading(drift: Facts) -> list[Hashable]:
    """The features that the sentence names."""
    top = list(drift.features.items())[:_MAX_NAMED]
    return [feature for feature, share in top if _MAX_SHARE_RATIO * share >= top[0][1]]


def feature_name(feature: Hashable) -> str:
    return f"feature {feature}" if isinstance(feature, int) else printable(feature)


def time_in_words(time: Any, say_midnight: bool = False) -> str:
    """A time with no more digits than it needs."""
    if not isinstance(time, datetime.datetime) or time != time:  # NaT differs from itself.
        return printable(time)
    if time.second or time.microsecond:
        return time.isoformat(" ")
    if time.hour or time.minute or say_midnight:
        return time.isoformat(" ", "minutes")
    return time.date().isoformat()


def _clause(feature: Hashable, change: Change) -> str:
    name = feature_name(feature)
    if change.kind not in ("share", "relation") and change.of is not None:
        name = f"{name}[{change.of}]"
    if change.kind == "stuck":
        return f"{name} got stuck at {_rounded(change.after, digits=4)}"
    if change.kind not in _SUBJECTS or change.before == change.after:
        return f"the distribution of {name} changed"
    if change.kind == "relation":
        of = feature_name(change.of)
    else:
        of = "rare values" if change.of is None else quoted(change.of)
    subject = _SUBJECTS[change.kind].format(name=name, of=of)
    return f"{subject} {'rose' if change.after > change.before else 'fell'} {_from_to(change)}"


def _loss_clause(impact: Impact) -> str:
    subject, before, after = f"the {impact.loss}", impact.before, impact.after
    if after is None:
        known = "" if before is None else f" was {_loss(before, impact)} before, and"
        return f"{subject}{known} is not known since"
    old = None if before is None else _loss(before, impact)
    new = f"an estimated {_loss(after, impact)}" if impact.estimated else _loss(after, impact)
    if before is None:
        return f"{subject} has been {new} since"
    if old == _loss(after, impact):
        return f"{subject} stayed at {new}"
    return f"{subject} {'rose' if after > before else 'fell'} from {old} to {new}"


def _loss(value: float, impact: Impact) -> str:
    """Three digits show the least rise that counts as harm, and claim no more than labels tell."""
    if impact.loss == "error rate":
        return f"{100 * value:.3g}%"
    return _rounded(value, digits=3)


def _from_to(change: Change) -> str:
    before, after = change.before, change.after
    if change.kind in ("share", "presence"):
        old, new = _numbers(100 * before, 100 * after)
        return f"from {old}% to {new}%"
    if change.kind == "arrivals":
        unit = _time_unit(min(before, after))
        old, new = _numbers(before * _TIME_UNITS[unit], after * _TIME_UNITS[unit])
        return f"from {old} to {new} rows {unit}"
    old, new = _numbers(before, after)
    if change.kind in ("trend", "rate"):
        return f"from {old} to {new} a row"
    return f"from {old} to {new}"


def _numbers(before: float, after: float) -> list[str]:
    """Both values, rounded to where their difference has two digits."""
    gap = abs(after - before)
    if not 0 < gap < math.inf:
        return [f"{value:.3g}" for value in (before, after)]
    last_digit = math.floor(math.log10(gap)) - 1
    if not _SMALLEST_PLAIN < gap < _LARGEST_PLAIN:
        first_digit = math.floor(math.log10(max(abs(before), abs(after))))
        digits = max(first_digit - last_digit + 1, 3)
        return [f"{value:.{digits}g}" for value in (before, after)]
    if last_digit >= 0:
        return [f"{value:z,.0f}" for value in (before, after)]
    return [f"{value:z,.{-last_digit}f}".rstrip("0").rstrip(".") for value in (before, after)]


def _rounded(value: float, digits: int) -> str:
    """So many digits, or all that come before the point."""
    if 10 ** (digits - 1) <= abs(value) < _LARGEST_PLAIN:
        return f"{value:,.0f}"
    return f"{value:z.{digits}g}"


def _time_unit(rate: float) -> str:
    """The shortest unit in which a row comes, at `rate` rows a second."""
    for unit, seconds in _TIME_UNITS.items():
        if rate * seconds >= 1:
            return unit
    return "a week"
