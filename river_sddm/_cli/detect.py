"""`river-sddm detect`: stream a file through a detector."""

import argparse
import io
import sys
import warnings
from collections import Counter
from contextlib import ExitStack
from dataclasses import fields
from typing import Any, cast

from tqdm import tqdm

from .._base import LeftOutWarning
from .._detector import SDDM
from .._files.errors import InputError
from .._files.reader import Reader, ReadOptions
from .._rows.reading import MAX_FEATURES
from .report import Report, json_line
from .sketch import Sketch

INTERRUPTED = 130
DETECTOR_OPTIONS = ("window_size", "batch_size", "rows_per_false_alarm", "min_magnitude", "seed")
_POLL = 100
"""Rows between looks at which columns the detector leaves out."""


def detect(args: argparse.Namespace) -> int:
    run = _Run(_detector(args), Sketch(args.plot) if args.plot else None, args.format == "jsonl")
    options = ReadOptions(**{f.name: getattr(args, f.name) for f in fields(ReadOptions)})
    status = 0
    try:
        with ExitStack() as stack, warnings.catch_warnings():
            warnings.simplefilter("ignore", LeftOutWarning)  # The report lists them.
            stream = (
                sys.stdin.buffer if args.file == "-" else stack.enter_context(open(args.file, "rb"))
            )
            run.read(Reader(cast(io.BufferedIOBase, stream), options, run.note))
    except KeyboardInterrupt:
        run.collect()
        run.note("interrupted; these are the drifts confirmed so far")
        status = INTERRUPTED

    report = run.report()
    if not report.features and not status:
        raise InputError("no column can serve as a feature. " + report.summary().replace("\n", " "))
    for note in run.notes:
        print(f"river-sddm: {note}", file=sys.stderr)
    if args.format == "table":
        print(report.summary(), report.table(), sep="\n\n")
    elif args.format == "json":
        print(report.to_json())
    else:
        print(report.summary(), file=sys.stderr)
    if run.sketch:
        run.sketch.save(report)
    return status or int(args.fail_on_drift and bool(report.drifts))


def _detector(args: argparse.Namespace) -> SDDM:
    options = {
        name: value for name in DETECTOR_OPTIONS if (value := getattr(args, name)) is not None
    }
    try:
        return SDDM.from_paper(**options) if args.paper else SDDM(**options)
    except ValueError as error:
        name, rest = str(error).split(" ", 1)
        raise InputError(f"--{name.replace('_', '-')} {rest}") from None


class _Run:
    """One run's state, which an interruption at any point leaves fit to report."""

    def __init__(self, detector: SDDM, sketch: Sketch | None, live: bool) -> None:
        self.detector, self.sketch, self.live = detector, sketch, live
        self.notes: list[str] = []
        self.note = self.notes.append
        self._report = Report()
        self._reader: Reader | None = None
        self._left_out: Counter[tuple[Any, str]] = Counter()
        self._polls = 0

    def read(self, reader: Reader) -> None:
        self._reader = reader
        with tqdm(reader, unit=" rows", disable=None, leave=False, unit_scale=True) as rows:
            for position, (x, time) in enumerate(rows):
                if self.sketch:
                    self.sketch.add(position, x)
                self.detector.update(x, time)
                self.collect()
                if position % _POLL == _POLL - 1:
                    self._poll()
        self.detector.flush()
        self.collect()
        self._poll()

    def collect(self) -> None:
        for drift in self.detector.last_drifts:
            if drift not in self._report.drifts[-len(self.detector.last_drifts) :]:
                self._report.drifts.append(drift)
                if self.live:
                    with tqdm.external_write_mode():
                        print(json_line(drift), flush=True)

    def report(self) -> Report:
        report = self._report
        report.rows = self.detector.n_seen
        if self._reader is not None:
            kinds = self._reader.features()
            mostly = {k: why for (k, why), n in self._left_out.items() if 2 * n >= self._polls}
            report.format = self._reader.format
            report.features = {name: kind for name, kind in kinds.items() if name not in mostly}
            report.ignored = self._reader.ignored() | mostly
            self.notes += self._reader.doubts([k for k in kinds if mostly.get(k) != "date or time"])
        return report

    def _poll(self) -> None:
        if len(self._left_out) < MAX_FEATURES:
            self._left_out.update(self.detector.left_out.items())
        self._polls += 1
