"""Print what a run found, for people and for programs."""

import datetime as dt
import json
import math
from dataclasses import asdict, dataclass, field
from typing import Any

from .._files.times import as_written
from .._page.incidents import Check, Incident
from .._page.verdict import MIN_ROWS, NO_DRIFT, NO_NEW_DRIFT, TOO_FEW_ROWS, Verdict
from .._reports.change import Change
from .._reports.drift import Drift
from .._reports.sentence import what_changed, what_it_cost
from .._support.text import counted, format_table, key_name, printable, told_apart

_MAX_LISTED, _MIN_MORE = 12, 4
"""A list of names is cut to so many, if at least so many more go."""
_MAX_LEADING, _MAX_NAME_LETTERS = 3, 30
_KINDS = {"number": "Numbers", "category": "Categories", "vector": "Vectors"}
_ALIGNED_RIGHT = ("row", "delay", "magnitude", "confidence")


@dataclass
class Report:
    """What a run found. `lengths` holds the rows of each series, and `by` their columns.

    With a state, `totals` also count the rows of earlier runs. `filters` are the options that
    held back `n_filtered` drifts, and `n_habits` counts the steps that were taken for habits.
    """

    format: str = "nothing read"
    by: tuple[str, ...] = ()
    lengths: list[int] = field(default_factory=list)
    features: dict[str, str] = field(default_factory=dict)
    ignored: dict[str, str] = field(default_factory=dict)
    drifts: list[Drift] = field(default_factory=list)
    totals: list[int] | None = None
    n_old: int = 0
    n_skipped: int = 0
    n_filtered: int = 0
    filters: tuple[str, ...] = ("--only", "--min-confidence")
    n_habits: int = 0
    check: Check | None = None

    @property
    def _has_state(self) -> bool:
        return self.totals is not None

    def to_json(self) -> str:
        fields = {
            "rows": sum(self.lengths),
            "features": self.features,
            "ignored": self.ignored,
            "drifts": list(map(_drift_fields, self.drifts)),
        }
        if self.check:
            fields["incidents"] = _check_fields(self.check)
        return json.dumps(_for_json(fields))

    def summary(self) -> str:
        """How the file was read."""
        read = f"Read {counted(sum(self.lengths), 'new row' if self._has_state else 'row')}"
        if self.by:
            read += f" in {len(self.lengths):,} series"
        read += f" ({self.format})."
        if self.n_old:
            read += f" Passed over {self.n_old:,} that are not new."
        if self.n_skipped:
            read += f" Skipped {self.n_skipped:,}."
        lines = [read]
        for kind, title in _KINDS.items():
            if names := told_apart(n for n, k in self.features.items() if k == kind):
                lines.append(f"{title} ({len(names)}): {_listed(names)}")
        if self.ignored:
            reasons = [f"{printable(name)} ({reason})" for name, reason in self.ignored.items()]
            lines.append(f"Left out: {_listed(reasons)}")
        return "\n".join(lines)

    def shortage(self) -> str | None:
        """A note if a series is too short to be judged."""
        lengths = self.totals or self.lengths
        n_short = sum(length < MIN_ROWS for length in lengths)
        if not n_short or ((self.drifts or self.n_filtered) and not self.by):
            return None
        where = f" in {n_short:,} of {len(lengths):,} series" if self.by else ""
        if self._has_state:
            where += " so far"
        return (
            f"too few rows{where} to tell whether there is a drift; that takes {MIN_ROWS} or more"
        )

    def filtered(self) -> str | None:
        """A note on the drifts that are not printed."""
        if not self.n_filtered:
            return None
        return f"filtered out {counted(self.n_filtered, 'drift')} by {' or '.join(self.filters)}"

    def habits(self) -> str | None:
        """A note if nothing was found but steps that the stream takes all the time."""
        if self.drifts or self.n_filtered or not self.n_habits:
            return None
        return (
            f"held back {counted(self.n_habits, 'step')} of a kind that this stream takes all the "
            "time; --every-step reports such habits"
        )

    def verdict(self) -> Verdict:
        """What the table and its notes come to."""
        remarks = [self.filtered(), self.shortage(), self.habits()]
        lengths = self.totals or self.lengths
        if self.drifts:
            headline = counted(len(self.drifts), "drift")
        elif self.n_filtered:
            headline = "No drift passed the filter"
        elif not lengths:
            headline = ""
        elif max(lengths) < MIN_ROWS:
            headline, remarks = TOO_FEW_ROWS, [f"that takes {MIN_ROWS} or more"]
        else:
            headline = NO_NEW_DRIFT if self._has_state else NO_DRIFT
        return Verdict(headline, tuple(filter(None, remarks)), self._has_state)

    def table(self) -> str:
        """The drifts and the incidents. Too few rows are left to the note that says so."""
        parts = []
        if self.drifts:
            parts.append(self._drift_table())
        elif (headline := self.verdict().headline) not in ("", TOO_FEW_ROWS):
            parts.append(f"{headline}.")
        if self.check:
            parts.append(_incident_table(self.check))
        return "\n\n".join(parts)

    def _drift_table(self) -> str:
        drifts = self.drifts
        columns: dict[str, list[Any]] = {}
        if self.by:
            columns["series"] = told_apart(key_name(drift.key) for drift in drifts)
        columns["row"] = [drift.index for drift in drifts]
        columns["time"] = ["-" if d.time is None else printable(as_written(d.time)) for d in drifts]
        columns["delay"] = [drift.detected_at - drift.index for drift in drifts]
        columns["magnitude"] = [f"{drift.magnitude:.2f}" for drift in drifts]
        confidences = [drift.confidence for drift in drifts]
        if any(confidence is not None for confidence in confidences):
            columns["confidence"] = ["-" if c is None else f"{c:.2f}" for c in confidences]
        columns["leading features"] = _leading_features(drifts)
        columns["what changed"] = list(map(what_changed, drifts))
        if any(drift.impact for drift in drifts):
            columns["impact"] = list(map(what_it_cost, drifts))
        align = "".join(">" if head in _ALIGNED_RIGHT else "<" for head in columns)
        return format_table([list(columns), *zip(*columns.values(), strict=True)], align)


def json_line(drift: Drift) -> str:
    return json.dumps(_for_json(_drift_fields(drift)))


def _leading_features(drifts: list[Drift]) -> list[str]:
    names = list({name: None for drift in drifts for name in drift.features})
    shown = dict(zip(names, told_apart(names, _MAX_NAME_LETTERS), strict=True))
    cells = []
    for drift in drifts:
        top = list(drift.features.items())[:_MAX_LEADING]
        cells.append(", ".join(f"{shown[name]} {share:.0%}" for name, share in top))
    return cells


def _incident_table(check: Check) -> str:
    rows = [["incident", "outcome", "report"]]
    for incident in check.incidents:
        told = "" if incident.drift is None else str(incident.drift)
        rows.append([printable(incident.text), incident.outcome(), told])
    return f"{check.tally().capitalize()}.\n{format_table(rows, '<<<')}"


def _drift_fields(drift: Drift) -> dict[str, Any]:
    fields = {
        "index": drift.index,
        "detected_at": drift.detected_at,
        "time": as_written(drift.time),
        "magnitude": drift.magnitude,
        "confidence": None if drift.confidence is None else float(drift.confidence),
        "features": drift.features,
        "key": drift.key,
        "gradual": bool(drift.gradual),
        "changes": {name: _change_fields(change) for name, change in drift.changes.items()},
    }
    if drift.impact is not None:
        fields["impact"] = asdict(drift.impact)
    return fields


def _change_fields(change: Change) -> dict[str, Any]:
    fields = asdict(change)
    if change.of is None:
        del fields["of"]
    return fields


def _check_fields(check: Check) -> dict[str, Any]:
    return {
        "found": [_found_fields(i, i.drift) for i in check.incidents if i.drift is not None],
        "missed": [{"incident": i.text} for i in check.incidents if i.drift is None],
        "other_reports": len(check.others),
    }


def _found_fields(incident: Incident, drift: Drift) -> dict[str, Any]:
    wait = incident.wait
    return {
        "incident": incident.text,
        "after": wait.total_seconds() if isinstance(wait, dt.timedelta) else wait,
        "index": drift.index,
        "detected_at": drift.detected_at,
        "time": as_written(drift.time),
        "key": drift.key,
    }


def _for_json(value: Any) -> Any:
    """`value` with `None` for the numbers that JSON lacks."""
    if isinstance(value, dict):
        return {key: _for_json(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_for_json, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _listed(items: list[str]) -> str:
    more = len(items) - _MAX_LISTED
    if more < _MIN_MORE:
        return ", ".join(items)
    return f"{', '.join(items[:_MAX_LISTED])} and {more} more"
