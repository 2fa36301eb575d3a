"""`river-sddm detect`: stream a file through a detector."""

import argparse
import io
import logging
import sys
import warnings
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import cast

from .._files.errors import InputError, NoRows
from .._files.formats import can_reread
from .._files.options import ReadOptions
from .._files.reader import Reader, Row
from .._files.source import Source
from .._support.text import ARRIVALS, quoted
from .._watch.incidents import Incidents
from .._watch.job import Job
from .._watch.log import PredictionLog
from .._watch.pipe import LivePipe
from .._watch.rules import Filter
from .._watch.skipping import Skipper
from .._watch.store import locked
from .._watch.watcher import Detectors, Watcher
from . import INTERRUPTED, settings
from .log import log_options, open_log
from .output import Output
from .pictures import Pictures
from .report import Report
from .run import Run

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
        stated = settings.detector_options(args)
        self._template = settings.make_detector(stated, args.paper)
        self._skipper = Skipper(args.skip)
        if args.tolerance is not None and not args.incidents:
            raise InputError("--tolerance needs --incidents")
        self._incidents = Incidents(args.incidents, args.tolerance) if args.incidents else None
        self._output = Output(is_live=args.format == "jsonl")
        self._pictures = Pictures(args.plot, args.report)
        self._job: Job | None = None
        if args.state:
            stack.enter_context(locked(args.state))
            self._job = job = Job(args.state, self._pictures.history, self._output.note)
            self._pictures.resume(job.history)
            names = ["criterion", *stated] if args.paper else stated
            self._template = job.template(self._template, names)
        self._log = log_options(args, self._job)
        if args.min_confidence and self._template.criterion == "cross_validation":
            raise InputError("--min-confidence: the drifts of --paper have no confidence")
        self._run = Run(self._output, self._pictures)
        self._pipe: LivePipe | None = None
        self._watcher: Watcher | None = None  # While it is fit to be saved.

    def run(self) -> int:
        try:
            status = self._watch()
            report = self._report()
            self._print(report)
        except OSError:
            if self._pipe:  # Its rows come only once, so the next run prints their drifts.
                self._save_meanwhile()
            raise
        if self._job and self._watcher:
            self._job.save(self._template, self._watcher, [])
        if self._pipe and self._pipe.signal:
            return _BY_SIGNAL + self._pipe.signal
        return status or int(self._args.fail_on_drift and bool(report.drifts))

    def _watch(self) -> int:
        """Take all rows, and return the exit status of an interruption, or else 0."""
        try:
            self._take(self._open())
        except KeyboardInterrupt:
            self._output.note("interrupted; these are the drifts confirmed so far")
            self._watcher = None
            return INTERRUPTED
        return 0

    def _open(self) -> Reader | None:
        """A job gets no reader for a file without rows."""
        args, output = self._args, self._output
        given = {f.name: getattr(args, f.name) for f in fields(ReadOptions) if f.name in args}
        options = ReadOptions(**given, was_stopped=lambda: bool(self._pipe and self._pipe.signal))
        if self._log:
            options = replace(options, reserved=self._log.columns, unsettled=self._log.label)
        open_reader = partial(
            Reader, self._source(), note=output.note, progress=output.with_progress
        )
        if not self._job:
            return open_reader(options)
        try:
            return self._job.open(options, open_reader)
        except NoRows as error:
            output.note(f"{error}, so there are no new rows")
            return None

    def _source(self) -> Source:
        if self._args.file == "-":
            if sys.stdin is None:
                raise InputError("standard input is closed")
            stream = cast(io.BufferedReader, sys.stdin.buffer)
        elif Path(self._args.file).is_dir():
            return Path(self._args.file)
        else:
            stream = self._stack.enter_context(open(self._args.file, "rb"))  # noqa: SIM115
        if not can_reread(stream):
            with suppress(io.UnsupportedOperation):  # It may be no stream of the system's.
                self._pipe = LivePipe(stream.fileno(), self._save_meanwhile)
        if self._pipe is None:
            return stream
        if self._job:
            self._stack.enter_context(self._pipe.catching_signals())
        return io.BufferedReader(self._pipe)

    def _take(self, reader: Reader | None) -> None:
        args, run, job = self._args, self._run, self._job
        if reader:
            self._fit_template_to(reader)
            features = _features(reader)
        elif job and job.goes_on:
            features = job.features
        else:
            return
        watcher = self._make_watcher(reader)
        features += watcher.added_features
        run.filter = Filter(args.only, dict.fromkeys(features), args.min_confidence)
        run.start(reader, watcher)
        if reader and reader.by:
            reader.keys.remember(watcher.held_keys)
        if job and reader:
            run.repeat(watcher, *job.opening())
        rows = self._new_rows(reader, watcher) if reader else ()
        self._watcher = watcher
        if job:
            run.tell(job.unprinted)
        run.take(watcher, rows, args.max_keys, one_by_one=reader is not None and not reader.is_file)
        run.finish(watcher, flush=job is None)

    def _fit_template_to(self, reader: Reader) -> None:
        if not reader.has_dates:
            settings.check_without_dates(self._args)
        if not reader.watches(ARRIVALS):
            self._template = self._template.clone({"ignore": ARRIVALS})

    def _make_watcher(self, reader: Reader | None) -> Watcher:
        args, job = self._args, self._job
        if self._log:
            return open_log(args, self._log, self._template, reader, job, self._output.note)
        is_split = reader is not None and bool(reader.by)
        return Detectors(self._template, is_split, args.max_keys, job.earlier() if job else None)

    def _new_rows(self, reader: Reader, watcher: Watcher) -> Iterable[Row]:
        log = watcher if isinstance(watcher, PredictionLog) else None
        rows = self._skipper.kept(reader)
        if log:
            rows = log.predictions(rows)
        if log and reader.is_timed:
            rows = log.unknown(rows)
        if self._job:
            rows = self._job.new(rows, self._args.take_late)
        if log and not reader.is_timed:  # The job needs all rows to see that a file has grown.
            rows = log.unknown(rows)
        if self._incidents:
            n_earlier = {key: watcher.detector_of(key).n_seen for key in watcher.held_keys}
            rows = self._incidents.follow(reader, rows, n_earlier)
        return rows

    def _save_meanwhile(self) -> None:
        """A failure does not end the run, as the rows of a pipe would be gone."""
        if self._job and self._watcher:
            try:
                self._job.save(self._template, self._watcher, self._run.unprinted)
            except InputError as error:
                self._output.note(str(error))
                self._output.print_notes()

    def _report(self) -> Report:
        job, watcher = self._job, self._watcher
        report = self._run.report(has_state=job is not None)
        report.n_skipped = self._skipper.n_skipped
        report.n_old = (job.n_old if job else 0) + (watcher.n_old if watcher else 0)
        if self._incidents:
            report.check = self._incidents.check(report.drifts, job is not None, self._output.note)
        if watcher:
            self._check_features(report)
        return report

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
                self._output.note(doubt)

    def _print(self, report: Report) -> None:
        args, output = self._args, self._output
        output.print_notes()
        if args.format == "table":
            output.print("\n\n".join(filter(None, [report.summary(), report.table()])))
        elif args.format == "json":
            output.print(report.to_json())
        else:
            tally = report.check.tally() if report.check else ""
            output.print("\n".join(filter(None, [report.summary(), tally])), sys.stderr)
        title = "standard input" if args.file == "-" else Path(args.file).name
        for doubt in self._pictures.write(title, report, list(output.notes)):
            output.note(doubt)
        output.print_notes()


def _features(reader: Reader) -> list[str]:
    """The names that `--only` may use."""
    watched = reader.watched()
    return [name for name in watched if watched[name] and (name != ARRIVALS or reader.has_dates)]
