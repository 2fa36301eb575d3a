"""From the arguments of `river-sddm detect` to a detector, and to the options of a log."""

import argparse
from datetime import timedelta
from typing import Any

from .._detector import SDDM
from .._files.errors import InputError
from .._watch.job import flag
from .._watch.log_columns import LogOptions

DETECTOR_OPTIONS = (
    "window_size",
    "batch_size",
    "rows_per_false_alarm",
    "min_magnitude",
    "habits",
    "min_duration",
    "seed",
)


def detector_options(args: argparse.Namespace) -> dict[str, Any]:
    """Those that the user gave."""
    given = {name: getattr(args, name) for name in DETECTOR_OPTIONS}
    options = {name: value for name, value in given.items() if value is not None}
    if periods := args.period:
        if len(periods) > 1 and (None in periods or "auto" in periods):
            raise InputError("--period: none and auto cannot be combined with other periods")
        options["period"] = periods[0] if len(periods) == 1 else tuple(periods)
    return options


def make_detector(options: dict[str, Any], paper: bool) -> SDDM:
    try:
        return SDDM.from_paper(**options) if paper else SDDM(**options)
    except ValueError as error:
        name, rest = str(error).split(" ", 1)
        raise InputError(f"{flag(name)} {rest}") from None


def check_without_dates(args: argparse.Namespace) -> None:
    """Refuse the durations that a file without dates cannot measure."""
    for name, values in {"period": args.period, "min_duration": [args.min_duration]}.items():
        if any(isinstance(value, timedelta) for value in values):
            raise InputError(
                f"{flag(name)}: a duration needs dates; name them with --time, or give rows"
            )


def stated_log(args: argparse.Namespace) -> LogOptions:
    return LogOptions(*(getattr(args, name) for name in LogOptions._fields))


def check_log(args: argparse.Namespace, log: LogOptions) -> LogOptions | None:
    """`log`, which holds the options of the state too, unless the file is no prediction log."""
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
