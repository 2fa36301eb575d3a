"""Print what a run found, for people and for programs."""

import json
from dataclasses import dataclass, field
from typing import Any

from .._reports.drift import Drift
from .._support.text import format_table, printable

_MAX_LISTED = 12


@dataclass
class Report:
    rows: int = 0
    format: str = "nothing read"
    features: dict[str, str] = field(default_factory=dict)
    ignored: dict[str, str] = field(default_factory=dict)
    drifts: list[Drift] = field(default_factory=list)

    def to_json(self) -> str:
        drifts = list(map(_as_dict, self.drifts))
        fields = {"rows": self.rows, "features": self.features, "ignored": self.ignored}
        return json.dumps(fields | {"drifts": drifts})

    def summary(self) -> str:
        """How the file was read."""
        lines = [f"Read {self.rows:,} rows ({self.format})."]
        for kind, title in (("number", "Numbers"), ("category", "Categories")):
            if names := [printable(n) for n, k in self.features.items() if k == kind]:
                lines.append(f"{title} ({len(names)}): {_listed(names)}")
        if self.ignored:
            reasons = [f"{printable(name)} ({reason})" for name, reason in self.ignored.items()]
            lines.append(f"Left out: {_listed(reasons)}")
        return "\n".join(lines)

    def table(self) -> str:
        if not self.drifts:
            return "No drift found."
        rows = [["row", "time", "delay", "magnitude", "leading features"]]
        for d in self.drifts:
            time = "-" if d.time is None else printable(d.time)
            delay = str(d.detected_at - d.index)
            rows.append([str(d.index), time, delay, f"{d.magnitude:.2f}", leading_features(d)])
        return format_table(rows, "><>><")


def json_line(drift: Drift) -> str:
    return json.dumps(_as_dict(drift))


def leading_features(drift: Drift) -> str:
    top = list(drift.features.items())[:3]
    return ", ".join(f"{printable(name, 30)} {share:.0%}" for name, share in top)


def _as_dict(drift: Drift) -> dict[str, Any]:
    return {
        "index": drift.index,
        "detected_at": drift.detected_at,
        "time": drift.time,
        "magnitude": drift.magnitude,
        "features": drift.features,
    }


def _listed(items: list[str]) -> str:
    more = len(items) - _MAX_LISTED
    return ", ".join(items) if more <= 3 else ", ".join(items[:_MAX_LISTED]) + f" and {more} more"
