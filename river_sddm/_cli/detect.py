"""`river-sddm detect`: stream a file through a detector."""

import argparse
import io
import logging
import sys
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import fields
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from tqdm import tqdm

from .._detector import SDDM
from .._files.errors import InputError, NoRows
from .._files.formats import can_reread
from .._files.options import ReadOptions
from .._files.reader import Reader
from .._files.source import Source
from .._support.text import ARRIVALS, quoted
from .._watch.job import Job
from .._watch.pipe import LivePipe
from .._watch.rules import Filter
from .._watch.skipping import Skipper
from .._watch.store import locked
from . import INTERRUPTED
from .pictures import Pictures
from .report import Report
from .run import Run

T = TypeVar("T")

DETECTOR_OPTIONS = ("window_size", "batch_size", "rows_per_false_alarm", "min_magnitude", "seed")
_BY_SIGNAL = 128
"""A shell's exit status for a signal is this plus its number."""


def detect(args: argparse.Namespace) -> int:
    with ExitStack() as stack:
        # The notes say in the command's own terms what matters of any warning.
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda *_, **__: None
        logging.root.addHandler(silence := logging.NullHandler())
        stack.callback(logging.root.removeHandler, silence)
        return _Command(args, stack).run()


class _Command:
    """Whatever can be checked before the first row is; the state is saved after all output."""

    def __init__(self, args: argparse.Namespace, stack: ExitStack) -> None:
        self._args, self._stack = args, stack
        stated = _detector_options(args)
        template, self._skipper = _detector(stated, args.paper), Skipper(args.skip)
        pictures = Pictures(args.plot, args.report)
        self._job: Job | None = None
        if args.state:
            stack.enter_context(locked(args.state))
            self._job = Job(args.state, pictures.history)
            pictures.resume(self._job.history)
            template = self._job.template(template, [*["criterion"] * args.paper, *stated])
        if args.min_confidence and template.criterion == "cross_validation":
            raise InputError("--min-confidence: the drifts of --paper have no confidence")
        self._run = Run(template, pictures, live=args.format == "jsonl")
        self._pipe: LivePipe | None = None
        self._is_reading = False

    def run(self) -> int:
        run, job, status = self._run, self._job, 0
        try:
            self._read()
        except KeyboardInterrupt:
            run.collect()
            run.note("interrupted; these are the drifts confirmed so far")
            status, self._is_reading = INTERRUPTED, False
        except NoRows as error:
            if not job:
                raise
            run.note(f"{error}, so there are no new rows")

        report = run.report(has_state=job is not None)
        report.n_skipped = self._skipper.n_skipped
        if self._is_reading:
            report.n_old = job.progress.n_old if job else 0
            self._check_features(report)
        self._print(report)
        if job and self._is_reading:
            job.save(run.template, run.detector, [])
        if self._pipe and self._pipe.signal:
            return _BY_SIGNAL + self._pipe.signal
        return status or int(self._args.fail_on_drift and bool(report.drifts))

    def _read(self) -> None:
        args, run, job = self._args, self._run, self._job
        given = {f.name: getattr(args, f.name) for f in fields(ReadOptions) if f.name in args}
        open_reader = partial(Reader, self._source(), note=run.note, progress=_with_progress)
        options = ReadOptions(**given)
        reader = job.open(options, open_reader) if job else open_reader(options)
        if not reader.has_dates and any(isinstance(period, timedelta) for period in args.period):
            raise InputError(
                "--period: a duration needs dates; name them with --time, or give rows"
            )
        if not reader.watches(ARRIVALS):
            run.template = run.template.clone({"ignore": ARRIVALS})
        features = [name for name, watched in reader.watched().items() if watched]
        if not reader.has_dates:
            features = [name for name in features if name != ARRIVALS]
        run.filter = Filter(args.only, dict.fromkeys(features), args.min_confidence)
        rows = self._skipper.kept(reader)

        run.start(reader, options.max_keys, job.detector if job else None)
        self._is_reading = True
        if job:
            run.tell(job.unprinted)
            run.repeat(*job.opening())
            rows = job.new(rows, lambda: self._pipe and self._pipe.signal)
        run.take(rows)
        run.finish(flush=job is None)

    def _source(self) -> Source:
        if self._args.file == "-":
            stream = cast(io.BufferedReader, sys.stdin.buffer)
        elif Path(self._args.file).is_dir():
            return Path(self._args.file)
        else:
            stream = self._stack.enter_context(open(self._args.file, "rb"))  # noqa: SIM115
        if self._job is None or can_reread(stream):
            return stream
        self._pipe = LivePipe(stream.fileno(), self._save_meanwhile)
        self._stack.enter_context(self._pipe.catching_signals())
        return io.BufferedReader(self._pipe)

    def _save_meanwhile(self) -> None:
        """A failure does not end the run, as the rows of a pipe would be gone."""
        if self._job and self._is_reading:
            try:
                self._job.save(self._run.template, self._run.detector, self._run.unprinted)
            except InputError as error:
                self._run.note(str(error))
                self._run.print_notes()

    def _check_features(self, report: Report) -> None:
        """Today's rows may lack values that those of a state have had."""
        goes_on = self._job is not None and self._job.goes_on
        if not (report.features or goes_on or ARRIVALS in self._args.columns):
            summary = report.summary().replace("\n", " ")
            raise InputError(f"no column can serve as a feature. {summary}")
        for name in (rule.feature for rule in self._run.filter.rules):
            if name in report.ignored:
                doubt = f"--only: {quoted(name)} is left out ({report.ignored[name]})"
                if not goes_on:
                    raise InputError(doubt)
                self._run.note(doubt)

    def _print(self, report: Report) -> None:
        args, run = self._args, self._run
        run.print_notes()
        if args.format == "table":
            print("\n\n".join(filter(None, [report.summary(), report.table()])))
        elif args.format == "json":
            print(report.to_json())
        else:
            print(report.summary(), file=sys.stderr)
        sys.stdout.flush()
        title = "standard input" if args.file == "-" else Path(args.file).name
        notes = [*report.summary().splitlines(), *run.notes]
        verdict = "" if report.drifts else report.table() or report.shortage() or ""
        for doubt in run.pictures.save(title, report.features, notes, verdict):
            run.note(doubt)
        run.print_notes()


def _detector_options(args: argparse.Namespace) -> dict[str, Any]:
    options = {
        name: value for name in DETECTOR_OPTIONS if (value := getattr(args, name)) is not None
    }
    if periods := args.period:
        if len(periods) > 1 and (None in periods or "auto" in periods):
            raise InputError("--period: none and auto cannot be combined with other periods")
        options["period"] = periods[0] if len(periods) == 1 else tuple(periods)
    return options


def _detector(options: dict[str, Any], paper: bool) -> SDDM:
    try:
        return SDDM.from_paper(**options) if paper else SDDM(**options)
    except ValueError as error:
        name, rest = str(error).split(" ", 1)
        raise InputError(f"--{name.replace('_', '-')} {rest}") from None


def _with_progress(rows: Iterable[T]) -> Iterable[T]:
    return tqdm(rows, unit=" rows", disable=None, leave=False, unit_scale=True)
