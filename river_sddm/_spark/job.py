"""What runs on the executors: a key's step between Spark's state and its rows of results."""

import json
import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._base import WindowDetector
from .._reports.drift import Drift
from .instants import to_micros
from .keyed import Step, advance

if TYPE_CHECKING:
    from pyspark.sql.streaming.state import GroupState

KEY, ORDER, DROPPED = "_sddm_key", "_sddm_order", "_sddm_dropped"


@dataclass(frozen=True)
class Job:
    """The features arrive as `f0`, `f1`, ... `columns` are those of the rows that it returns."""

    detector: WindowDetector
    features: list[str]
    columns: list[str]
    idle_timeout: float | None
    zone: str | None

    def whole(self, key: tuple[Any, ...], frame: pd.DataFrame) -> pd.DataFrame:
        return self._output(key, self._advance(None, [frame], flush=True))

    def micro_batch(
        self, key: Any, chunks: Iterable[pd.DataFrame], state: "GroupState"
    ) -> Iterator[pd.DataFrame]:
        saved = state.get[0] if state.exists else None
        step = self._advance(saved, chunks, flush=state.hasTimedOut)
        if state.hasTimedOut:
            state.remove()
        else:
            state.update((pickle.dumps(step.state),))
            if self.idle_timeout:
                state.setTimeoutDuration(round(1000 * self.idle_timeout))
        if step.drifts or step.dropped:
            yield self._output(key, step)

    def _advance(self, saved: bytes | None, chunks: Iterable[pd.DataFrame], flush: bool) -> Step:
        names = {f"f{j}": name for j, name in enumerate(self.features)}
        return advance(
            saved,
            (chunk.rename(columns=names) for chunk in chunks),
            detector=self.detector,
            features=self.features,
            order_by=ORDER,
            flush=flush,
            zone=self.zone,
        )

    def _output(self, key: tuple[Any, ...], step: Step) -> pd.DataFrame:
        """A row a drift, and one without an index that only carries the count of dropped rows."""
        rows = [self._cells(drift) for drift in step.drifts]
        if step.dropped:
            rows.append({"features": {}, DROPPED: step.dropped})
        for row in rows:
            row[KEY] = key[0]
        cells = [[row.get(name) for name in self.columns] for row in rows]
        return pd.DataFrame(cells, columns=self.columns, dtype=object)

    def _cells(self, drift: Drift) -> dict[str, Any]:
        changes = {
            name: {
                "kind": change.kind,
                "before": float(change.before),
                "after": float(change.after),
                "of": None if change.of is None else str(change.of),
            }
            for name, change in drift.changes.items()
        }
        return {
            "index": drift.index,
            "detected_at": drift.detected_at,
            ORDER: Decimal(to_micros(drift.time)) if self.zone and drift.time else drift.time,
            "magnitude": drift.magnitude,
            "features": dict(drift.features),
            "gradual": drift.gradual,
            "changes": json.dumps(changes),
            "sentence": str(drift),
            "confidence": None if drift.confidence is None else float(drift.confidence),
        }
