"""One run of `river-sddm detect`: rows go to a detector, and its drifts to the output."""

import sys
from collections import Counter
from collections.abc import Hashable, Iterable
from datetime import datetime
from typing import Any

from tqdm import tqdm

from .._detector import SDDM
from .._files.errors import InputError
from .._files.reader import Reader, Row
from .._files.times import seconds
from .._per_key import PerKey
from .._reports.drift import Drift
from .._rows.reading import MAX_FEATURES
from .._watch.rules import Filter
from .pictures import Pictures
from .report import Report, json_line

_POLL = 100
"""Rows of a series between looks at which columns its detector leaves out."""

_KEY = 0
"""Where a row holds its series. The names of columns are text."""


class Run:
    """One run's state, which an interruption at any point leaves fit to report."""

    def __init__(self, template: SDDM, pictures: Pictures, live: bool) -> None:
        self.template, self.pictures, self._live = template, pictures, live
        self.detector: SDDM | PerKey = template
        self.filter = Filter()
        self.notes: dict[str, bool] = {}  # Whether each has been printed.
        self._reader: Reader | None = None
        self._drifts: list[Drift] = []
        self._n_filtered = 0
        self._collected: tuple[Drift, ...] = ()
        self._lengths: Counter[Hashable] = Counter()
        self._totals: Counter[Hashable] = Counter()  # With the rows of earlier runs.
        self._left_out: Counter[tuple[Any, str]] = Counter()
        self._polls = self._max_keys = 0

    @property
    def unprinted(self) -> list[Drift]:
        """The drifts that wait for the end of the run."""
        return [] if self._live else self._drifts

    def note(self, text: str) -> None:
        """Keep a message, once. Only a live run prints it before its end."""
        self.notes.setdefault(text, False)
        if self._live and self._lengths:
            self.print_notes()

    def print_notes(self) -> None:
        for text, printed in self.notes.items():
            if not printed:
                tqdm.write(f"river-sddm: {text}", file=sys.stderr)
                self.notes[text] = True

    def start(self, reader: Reader, max_keys: int, earlier: SDDM | PerKey | None) -> None:
        """Go on with the detector of an earlier run, or else make one."""
        self._reader, self._max_keys = reader, max_keys
        fresh = PerKey(self.template, _KEY) if reader.by else self.template.clone()
        self.detector = detector = earlier or fresh
        self._collected = detector.last_drifts
        if isinstance(detector, PerKey):
            detector.max_keys = max_keys
            self._totals.update({k: detector.detector_of(k).n_seen for k in detector.held_keys})
        elif detector.n_seen:
            self._totals[None] = detector.n_seen

    def repeat(self, rows: Iterable[Row], told: bool) -> None:
        """Take rows of earlier runs again. `told` is whether their drifts are known."""
        for row in rows:
            self._update(row)
            if told:
                self._collected = self.detector.last_drifts
            self.collect()

    def take(self, rows: Iterable[Row]) -> None:
        for row in rows:
            self._update(row)
            self._lengths[row.key] += 1
            self.collect()
            if self._lengths[row.key] % _POLL == 0:
                self._poll(row.key)

    def finish(self, flush: bool) -> None:
        if flush:
            self.detector.flush()
            self.collect()
        for key in self._totals:
            self._poll(key)

    def collect(self) -> None:
        """Take the drifts of the detector's last call, unless they have been taken."""
        drifts = self.detector.last_drifts
        if drifts and drifts is not self._collected:
            self._collected = drifts
            self.tell(drifts)

    def tell(self, drifts: Iterable[Drift]) -> None:
        for drift in drifts:
            if not self.filter.passes(drift):
                self._n_filtered += 1
                continue
            self._drifts.append(drift)
            self.pictures.mark(drift)
            if self._live:
                self.print_notes()
                with tqdm.external_write_mode():
                    print(json_line(drift), flush=True)

    def report(self, has_state: bool) -> Report:
        report = Report(lengths=list(self._lengths.values()), drifts=self._drifts)
        report.n_filtered = self._n_filtered
        report.totals = list(self._totals.values()) if has_state else None
        if (reader := self._reader) is not None:
            kinds = reader.features()
            mostly = {
                name: why
                for (name, why), n in self._left_out.items()
                if 2 * n >= self._polls and name in kinds
            }
            report.format, report.by = reader.format, reader.by
            report.features = {name: kind for name, kind in kinds.items() if name not in mostly}
            report.ignored = reader.ignored() | mostly
            if reader.by and all(isinstance(drift.time, datetime) for drift in report.drifts):
                report.drifts.sort(key=lambda drift: (seconds(drift.time), str(drift.key)))
            doubts = reader.doubts([k for k in kinds if mostly.get(k) != "date or time"])
            for text in filter(None, [*doubts, report.shortage(), report.filtered()]):
                self.notes.setdefault(text, False)
        return report

    def _update(self, row: Row) -> None:
        detector, (x, time, key, entry) = self.detector, row
        keyed = isinstance(detector, PerKey)
        if keyed and key not in self._totals and len(self._totals) >= self._max_keys:
            raise InputError(
                f"line {entry.line}: with those of the state, there are more than "
                f"{self._max_keys:,} series; raise --max-keys"
            )
        try:
            detector.update({**x, _KEY: key} if keyed else x, time)
        except ValueError as error:
            raise InputError(f"line {entry.line}: {error}") from None
        if self.pictures.wants_rows:
            self.pictures.add(x, time, key, self._totals[key])
        self._totals[key] += 1

    def _poll(self, key: Hashable) -> None:
        detector = self.detector
        if len(self._left_out) < MAX_FEATURES:
            own = detector.detector_of(key) if isinstance(detector, PerKey) else detector
            self._left_out.update(own.left_out.items())
        self._polls += 1
