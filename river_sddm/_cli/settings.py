"""From the arguments of `river-sddm detect` to a detector."""

import argparse
from datetime import timedelta
from typing import Any

from .._detector import SDDM
from .._files.errors import InputError
from .._watch.job import flag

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
