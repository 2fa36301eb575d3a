"""From the arguments of `river-sddm detect` to the watcher of a prediction log."""

import argparse
from typing import Any

from .._detector import SDDM
from .._files.errors import InputError
from .._files.reader import Reader
from .._files.source import Note
from .._watch.job import Job, flag
from .._watch.log import PredictionLog
from .._watch.log_columns import Cells, Kinds, LabelFile, LogOptions, check_columns, find_kinds


def log_options(args: argparse.Namespace, job: Job | None) -> LogOptions | None:
    """Those of the user and of the state, unless the file is no prediction log."""
    log = LogOptions(*(getattr(args, name) for name in LogOptions._fields))
    if job:
        log = job.log_options(log)
    if log.prediction is None and log.probability is None:
        for name in ("label", "labels", "id", "task", "harmful"):
            if getattr(args, name):
                raise InputError(f"{flag(name)} needs --prediction or --probability")
        return None
    named = [name for name in (log.prediction, log.probability, log.label, log.id) if name]
    if len(set(named)) < len(named):
        raise InputError("--prediction, --probability, --label and --id must be different columns")
    if args.labels and log.id is None:
        raise InputError("--labels needs --id, the column that joins them to their predictions")
    if args.harmful and not (log.label or args.labels or (args.state and log.id)):
        raise InputError("--harmful needs labels: pass --label or --labels")
    if log.task == "regression" and log.probability is not None:
        raise InputError("--probability goes with classes, not with --task regression")
    return log


def open_log(
    args: argparse.Namespace,
    options: LogOptions,
    template: SDDM,
    reader: Reader | None,
    job: Job | None,
    note: Note,
) -> PredictionLog:
    """Without a reader, a job goes on with only the labels of `--labels`."""
    earlier: Any = job.earlier() if job else None
    by, missing = (job.by, job.missing) if job else ((), args.missing)
    if reader:
        must_have_labels = args.label is not None and not args.labels
        check_columns(reader, options if must_have_labels else options._replace(label=None))
        by = reader.by
    kinds = find_kinds(reader, options) if reader and not earlier else Kinds(**earlier["kinds"])
    is_prompt = reader is not None and not reader.is_file
    log = PredictionLog(
        template, options, kinds, earlier, is_prompt=is_prompt, harmful_only=args.harmful
    )
    if reader:
        log.cells = Cells(reader, options, kinds, missing)
    if args.labels:
        log.add_labels(LabelFile(args.labels, options, kinds, by, missing, note))
    return log
