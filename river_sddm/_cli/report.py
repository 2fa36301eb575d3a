"""Print what a run found, for people and for programs."""

import json
import math
from dataclasses import asdict, dataclass, field
from typing import Any

from .._files.times import as_written
from .._reports.drift import Drift
from .._reports.sentence import what_changed
from .._support.text import format_table, printable

MIN_ROWS = 30
"""With fewer rows in a series, even a plain step can go unseen."""

_MAX_LISTED = 12
_KINDS = {"number": "Numbers", "category": "Categories", "vector": "Vectors"}


@dataclass
class Report:
    """What a run found. `lengths` holds the rows of each series, and `by` their columns."""

    format: str = "nothing read"
    by: tuple[str, ...] = ()
    lengths: list[int] = field(default_factory=list)
    features: dict[str, str] = field(default_factory=dict)
    ignored: dict[str, str] = field(default_factory=dict)
    drifts: list[Drift] = field(default_factory=list)

    def to_json(self) -> str:
        drifts = list(map(_as_dict, self.drifts))
        fields = {"rows": sum(self.lengths), "features": self.features, "ignored": self.ignored}
        return json.dumps(fields | {"drifts": drifts})

    def summary(self) -> str:
        """How the file was read."""
        series = f" in {len(self.lengths):,} series" * bool(self.by)
        lines = [f"Read {sum(self.lengths):,} rows{series} ({self.format})."]
        for kind, title in _KINDS.items():
            if names := [printable(n) for n, k in self.features.items() if k == kind]:
                lines.append(f"{title} ({len(names)}): {_listed(names)}")
        if self.ignored:
            reasons = [f"{printable(name)} ({reason})" for name, reason in self.ignored.items()]
            lines.append(f"Left out: {_listed(reasons)}")
        return "\n".join(lines)

    def shortage(self) -> str | None:
        """A note if a series is too short to be judged."""
        n_short = sum(length < MIN_ROWS for length in self.lengths)
        if not n_short or (self.drifts and not self.by):
            return None
        where = f" in {n_short:,} of {len(self.lengths):,} series" * bool(self.by)
        return (
            f"too few rows{where} to tell whether there is a drift; that takes {MIN_ROWS} or more"
        )

    def table(self) -> str:
        """The drifts. Empty if there is none and no series was long enough to say so."""
        if not self.drifts:
            return "No drift found." * (max(self.lengths, default=0) >= MIN_ROWS)
        header = ["series", "row", "time", "delay", "magnitude", "leading features", "what changed"]
        first = 0 if self.by else 1
        rows = [row[first:] for row in (header, *map(_as_cells, self.drifts))]
        return format_table(rows, "<><>><<"[first:])


def json_line(drift: Drift) -> str:
    return json.dumps(_as_dict(drift))


def leading_features(drift: Drift) -> str:
    top = list(drift.features.items())[:3]
    return ", ".join(f"{printable(name, 30)} {share:.0%}" for name, share in top)


def _as_cells(drift: Drift) -> list[str]:
    parts = drift.key if isinstance(drift.key, tuple) else [drift.key]
    words = what_changed(drift)
    return [
        ", ".join(map(_shown, parts)),
        str(drift.index),
        _shown(as_written(drift.time)),
        str(drift.detected_at - drift.index),
        f"{drift.magnitude:.2f}",
        leading_features(drift),
        words,
    ]


def _shown(value: object) -> str:
    return "-" if value is None else printable(value)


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
