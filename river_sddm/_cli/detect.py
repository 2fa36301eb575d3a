"""`river-sddm detect`: stream a file through a detector."""

import argparse
import io
import sys
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable
from contextlib import ExitStack
from dataclasses import fields
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar, cast

from tqdm import tqdm

from .._base import LeftOutWarning
from .._detector import SDDM
from .._files.errors import InputError
from .._files.options import ReadOptions
from .._files.reader import Reader
from .._files.times import seconds
from .._per_key import PerKey
from .._reports.drift import Drift
from .._rows.reading import MAX_FEATURES
from . import INTERRUPTED
from .pictures import Pictures
from .report import Report, json_line

T = TypeVar("T")

DETECTOR_OPTIONS = ("window_size", "batch_size", "rows_per_false_alarm", "min_magnitude", "seed")
_POLL = 100
"""Rows of a series between looks at which columns its detector leaves out."""

_KEY = object()
"""Where a row holds its series, under a name that no column can have."""


def detect(args: argparse.Namespace) -> int:
    options = ReadOptions(**{f.name: getattr(args, f.name) for f in fields(ReadOptions)})
    run = _Run(_detector(args), Pictures(args.plot, args.report), live=args.format == "jsonl")
    status = 0
    try:
        with ExitStack() as stack, warnings.catch_warnings():
            # The report says these things in the command's own terms.
            warnings.simplefilter("ignore", LeftOutWarning)
            warnings.filterwarnings("ignore", ".*order", UserWarning)
            path = Path(args.file)
            source = (
                cast(io.BufferedReader, sys.stdin.buffer)
                if args.file == "-"
                else path
                if path.is_dir()
                else stack.enter_context(open(path, "rb"))
            )
            reader = Reader(source, options, run.note, _with_progress)
            _check_period(args.period, reader)
            run.read(reader, options.max_keys)
    except KeyboardInterrupt:
        run.collect()
        run.note("interrupted; these are the drifts confirmed so far")
        status = INTERRUPTED

    report = run.report()
    if not report.features and not status:
        raise InputError("no column can serve as a feature. " + report.summary().replace("\n", " "))
    run.print_notes()
    if args.format == "table":
        print("\n\n".join(filter(None, [report.summary(), report.table()])))
    elif args.format == "json":
        print(report.to_json())
    else:
        print(report.summary(), file=sys.stderr)
    title = "standard input" if args.file == "-" else Path(args.file).name
    run.pictures.save(title, report.features, [*report.summary().splitlines(), *run.notes])
    return status or int(args.fail_on_drift and bool(report.drifts))


def _detector(args: argparse.Namespace) -> SDDM:
    options = {
        name: value for name in DETECTOR_OPTIONS if (value := getattr(args, name)) is not None
    }
    if periods := args.period:
        if len(periods) > 1 and (None in periods or "auto" in periods):
            raise InputError("--period: none and auto cannot be combined with other periods")
        options["period"] = periods[0] if len(periods) == 1 else tuple(periods)
    try:
        return SDDM.from_paper(**options) if args.paper else SDDM(**options)
    except ValueError as error:
        name, rest = str(error).split(" ", 1)
        raise InputError(f"--{name.replace('_', '-')} {rest}") from None


def _check_period(periods: list[Any], reader: Reader) -> None:
    if not reader.has_dates and any(isinstance(period, timedelta) for period in periods):
        raise InputError("--period: a duration needs dates; name them with --time, or give rows")


def _with_progress(rows: Iterable[T]) -> Iterable[T]:
    return tqdm(rows, unit=" rows", disable=None, leave=False, unit_scale=True)


class _Run:
    """One run's state, which an interruption at any point leaves fit to report."""

    def __init__(self, detector: SDDM, pictures: Pictures, live: bool) -> None:
        self.pictures = pictures
        self.notes: dict[str, bool] = {}  # Whether each has been printed.
        self._template, self._live = detector, live
        self._detector: SDDM | PerKey = detector
        self._reader: Reader | None = None
        self._drifts: list[Drift] = []
        self._collected: tuple[Drift, ...] = ()
        self._lengths: Counter[Hashable] = Counter()
        self._left_out: Counter[tuple[Any, str]] = Counter()
        self._polls = 0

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

    def read(self, reader: Reader, max_keys: int) -> None:
        self._reader = reader
        if reader.by:
            self._detector = PerKey(self._template, _KEY, max_keys=max_keys)
        for x, time, key, line in reader:
            try:
                self._detector.update(x | {_KEY: key} if reader.by else x, time)
            except ValueError as error:
                raise InputError(f"line {line}: {error}") from None
            self._lengths[key] += 1
            self.pictures.add(x, time, key)
            self.collect()
            if self._lengths[key] % _POLL == 0:
                self._poll(key)
        self._detector.flush()
        self.collect()
        for key in self._lengths:
            self._poll(key)

    def collect(self) -> None:
        """Take the drifts of the detector's last call, unless they have been taken."""
        drifts = self._detector.last_drifts
        if drifts and drifts is not self._collected:
            self._collected = drifts
            self._drifts += drifts
            for drift in drifts:
                self.pictures.mark(drift)
                if self._live:
                    self.print_notes()
                    with tqdm.external_write_mode():
                        print(json_line(drift), flush=True)

    def report(self) -> Report:
        report = Report(lengths=list(self._lengths.values()), drifts=self._drifts)
        if (reader := self._reader) is not None:
            kinds = reader.features()
            mostly = {k: why for (k, why), n in self._left_out.items() if 2 * n >= self._polls}
            report.format, report.by = reader.format, reader.by
            report.features = {name: kind for name, kind in kinds.items() if name not in mostly}
            report.ignored = reader.ignored() | mostly
            if reader.by and all(isinstance(drift.time, datetime) for drift in report.drifts):
                report.drifts.sort(key=lambda drift: (seconds(drift.time), str(drift.key)))
            doubts = reader.doubts([k for k in kinds if mostly.get(k) != "date or time"])
            for text in filter(None, [*doubts, report.shortage()]):
                self.notes.setdefault(text, False)
        return report

    def _poll(self, key: Hashable) -> None:
        detector = self._detector
        if len(self._left_out) < MAX_FEATURES:
            own = detector.detector_of(key) if isinstance(detector, PerKey) else detector
            self._left_out.update(own.left_out.items())
        self._polls += 1
