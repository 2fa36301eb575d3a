"""Print what a run found, for people and for programs."""

import json
import math
from dataclasses import asdict, dataclass, field
from typing import Any

from .._files.times import as_written
from .._reports.drift import Drift
from .._reports.sentence import what_changed
from .._support.text import format_table, printable, told_apart

MIN_ROWS = 30
"""With fewer rows in a series, even a plain step can go unseen."""

_MAX_LISTED = 12
_KINDS = {"number": "Numbers", "category": "Categories", "vector": "Vectors"}


@dataclass
class Report:
    """What a run found. `lengths` holds the rows of each series, and `by` their columns.

    With a state, `totals` also count the rows of earlier runs.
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

    def to_json(self) -> str:
        drifts = list(map(_as_dict, self.drifts))
        fields = {"rows": sum(self.lengths), "features": self.features, "ignored": self.ignored}
        return json.dumps(fields | {"drifts": drifts})

    def summary(self) -> str:
        """How the file was read."""
        series = f" in {len(self.lengths):,} series" * bool(self.by)
        new = "new " * (self.totals is not None)
        lines = [f"Read {sum(self.lengths):,} {new}rows{series} ({self.format})."]
        lines[0] += f" Passed over {self.n_old:,} that are not new." * bool(self.n_old)
        lines[0] += f" Skipped {self.n_skipped:,}." * bool(self.n_skipped)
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
        where = f" in {n_short:,} of {len(lengths):,} series" * bool(self.by)
        where += " so far" * (self.totals is not None)
        return (
            f"too few rows{where} to tell whether there is a drift; that takes {MIN_ROWS} or more"
        )

    def filtered(self) -> str | None:
        """A note on the drifts that are not printed."""
        count = f"{self.n_filtered:,} drift{'s' * (self.n_filtered > 1)}"
        return f"filtered out {count} by --only or --min-confidence" if self.n_filtered else None

    def table(self) -> str:
        """The drifts. Empty if there is none and no series was long enough to say so."""
        if self.n_filtered and not self.drifts:
            return "No drift passed the filter."
        if not self.drifts:
            verdict = "No drift found." if self.totals is None else "No new drift found."
            return verdict * (max(self.totals or self.lengths, default=0) >= MIN_ROWS)
        drifts = self.drifts
        names = list({name: None for drift in drifts for name in drift.features})
        shown = dict(zip(names, told_apart(names, 30), strict=True))
        columns: dict[str, list[Any] | None] = {
            "<series": told_apart(map(_series, drifts)) if self.by else None,
            ">row": [drift.index for drift in drifts],
            "<time": [printable(_or_dash(as_written(drift.time))) for drift in drifts],
            ">delay": [drift.detected_at - drift.index for drift in drifts],
            ">magnitude": [f"{drift.magnitude:.2f}" for drift in drifts],
            ">confidence": _confidences(drifts),
            "<leading features": [_leading_features(drift, shown) for drift in drifts],
            "<what changed": list(map(what_changed, drifts)),
        }
        filled = {head: [head[1:], *cells] for head, cells in columns.items() if cells}
        return format_table([*zip(*filled.values(), strict=True)], "".join(h[0] for h in filled))


def json_line(drift: Drift) -> str:
    return json.dumps(_as_dict(drift))


def _leading_features(drift: Drift, shown: dict[Any, str]) -> str:
    top = list(drift.features.items())[:3]
    return ", ".join(f"{shown[name]} {share:.0%}" for name, share in top)


def _series(drift: Drift) -> str:
    return ", ".join(map(_or_dash, drift.key if isinstance(drift.key, tuple) else [drift.key]))


def _confidences(drifts: list[Drift]) -> list[str] | None:
    cells = ["-" if drift.confidence is None else f"{drift.confidence:.2f}" for drift in drifts]
    return None if set(cells) == {"-"} else cells


def _or_dash(value: object) -> str:
    return "-" if value is None else str(value)


def _as_dict(drift: Drift) -> Any:
    changes = {
        name: {k: v for k, v in asdict(change).items() if k != "of" or v is not None}
        for name, change in drift.changes.items()
    }
    return _for_json(
        {
            "index": drift.index,
            "detected_at": drift.detected_at,
            "time": as_written(drift.time),
            "magnitude": drift.magnitude,
            "confidence": None if drift.confidence is None else float(drift.confidence),
            "features": drift.features,
            "key": drift.key,
            "gradual": bool(drift.gradual),
            "changes": changes,
        }
    )


def _for_json(value: Any) -> Any:
    """`value` with `None` for the numbers that JSON lacks."""
    if isinstance(value, dict):
        return {key: _for_json(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_for_json, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _listed(items: list[str]) -> str:
    more = len(items) - _MAX_LISTED
    return ", ".join(items) if more <= 3 else ", ".join(items[:_MAX_LISTED]) + f" and {more} more"
