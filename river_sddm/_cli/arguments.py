"""The options of the command, and how their values are read."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any, NoReturn

from .._files.errors import InputError
from .._files.numbers import MARKS
from .._files.options import DATE_ORDERS, MAX_KEYS, NONE
from .._files.units import SECONDS
from .._support import defaults

_Add = Callable[..., argparse.Action]

_LAST_HEADER_LINE = 100_000
_DURATION_PART = re.compile(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([a-z]+) ?")
_DURATION = re.compile(f"(?:{_DURATION_PART.pattern})+")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Version(argparse.Action):
    """Looks the version up only when it is asked for, as that takes time."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from importlib.metadata import version

        print(f"river-sddm {version('river-sddm')}")
        parser.exit()


def parser() -> argparse.ArgumentParser:
    main = _Parser(prog="river-sddm", description="Find the rows at which a stream changed.")
    main.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = main.add_subparsers(required=True, metavar="{detect,demo}")
    commands.add_parser("demo", help="run on two annotated recordings").set_defaults(command="demo")
    sub = commands.add_parser(
        "detect",
        help="run on your own file",
        description="Find the rows at which a file changed. Rows count from 0, in order of time, "
        "and within their series if there are several.",
        epilog="Exit status: 0 for a finished run, 1 for a drift with --fail-on-drift, "
        "2 for bad input, 70 for a bug, 130 after Ctrl-C, 141 after a closed pipe, "
        "143 after SIGTERM.",
        allow_abbrev=False,
    )
    sub.set_defaults(command="detect")
    sub.add_argument(
        "file",
        help="CSV, TSV, JSON Lines or a JSON array (also gzipped), .xlsx, or a Parquet "
        "file or folder; - for standard input",
    )
    sub.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    _add_columns(sub.add_argument_group("columns").add_argument)
    _add_format(sub.add_argument_group("file format (default: detected)").add_argument)
    _add_changes(sub.add_argument_group("what counts as a change").add_argument)
    _add_detector(sub.add_argument_group("detector").add_argument)
    _add_log(sub.add_argument_group("a model's prediction log").add_argument)
    _add_job(sub.add_argument_group("a job that runs again").add_argument)
    _add_output(sub.add_argument_group("output").add_argument)
    return main


def _add_columns(add: _Add) -> None:
    add("--time", metavar="COLUMN", help="the time; or DATE,HOUR; or none (default: detected)")
    add(
        "--by",
        action="append",
        default=[],
        metavar="COLUMN",
        help="one detector for each of its values; or A,B; or none (default: detected)",
    )
    add("--max-keys", type=_count, default=MAX_KEYS, metavar="N", help=f"most series ({MAX_KEYS})")
    add("--keep-order", action="store_true", help="take the rows as they are, not by their time")
    add("--columns", action="append", default=[], metavar="A,B", help="watch only these")
    add("--ignore", action="append", default=[], metavar="A,B", help="leave these out")
    add(
        "--missing",
        action="append",
        default=[],
        metavar="VALUE",
        help="also means missing; repeatable",
    )


def _add_format(add: _Add) -> None:
    add("--separator", "--sep", type=_separator, metavar="CHAR", help="one character, or 'tab'")
    add("--decimal", choices=MARKS, metavar="MARK", help="decimal mark: . or ,")
    add("--date-order", choices=DATE_ORDERS, help="how to read a date such as 01/02/03")
    add("--encoding", type=_encoding, metavar="NAME", help="such as cp1251 or utf-16-le")
    add("--header-line", type=_line, metavar="N", help="line of the header, from 1; 0 for none")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def _add_changes(add: _Add) -> None:
    add(
        "--every-step",
        dest="habits",
        action="store_false",
        default=None,
        help="report every step that a plot shows, however often such steps come",
    )
    add(
        "--min-duration",
        type=_length,
        metavar="LENGTH",
        help="leave out a change that is over sooner: rows, or a duration such as 90s or 1h",
    )
    add(
        "--incidents",
        type=Path,
        metavar="FILE",
        help="say which of these were found: a time, a day or START/END on each line",
    )
    add(
        "--tolerance",
        type=_distance,
        metavar="LENGTH",
        help="how far a report may lie from its incident (default: by the number of rows)",
    )


def _add_detector(add: _Add) -> None:
    add(
        "--window-size",
        type=int,
        metavar="ROWS",
        help=f"the most rows that it holds one by one (default: {defaults.WINDOW_SIZE})",
    )
    add("--batch-size", type=int, metavar="ROWS", help="the most rows between tests")
    add(
        "--rows-per-false-alarm",
        type=float,
        metavar="ROWS",
        help=f"the budget (default: {defaults.ROWS_PER_FALSE_ALARM})",
    )
    add(
        "--min-magnitude",
        type=float,
        metavar="0..1",
        help=f"drop smaller changes (default: {defaults.MIN_MAGNITUDE:g})",
    )
    add(
        "--period",
        type=_periods,
        action="extend",
        default=[],
        metavar="P",
        help="cycles to expect: rows, or durations such as 24h,7d; or none (default: auto)",
    )
    add("--seed", type=int, metavar="N", help=f"default: {defaults.SEED}")
    add("--paper", action="store_true", help="run the algorithm as published")


def _add_log(add: _Add) -> None:
    add("--prediction", metavar="COLUMN", help="the class or number that the model predicted")
    add(
        "--probability",
        metavar="COLUMN",
        help="its probability: of the predicted class, or of one of two; alone, that of 1 or true",
    )
    add("--label", metavar="COLUMN", help="the truth; an empty one has not come yet")
    add("--id", metavar="COLUMN", help="joins a label that comes later to its prediction")
    add("--labels", type=Path, metavar="FILE", help="labels in a file of their own, by --id")
    add(
        "--task",
        choices=("classification", "regression"),
        help="whether it predicts classes or numbers (default: detected)",
    )
    add("--harmful", action="store_true", help="print a drift only once its labels show harm")


def _add_job(add: _Add) -> None:
    add(
        "--state",
        type=Path,
        metavar="FILE",
        help="go on from it and save to it; take only new rows. It holds a pickle: trust it",
    )
    add(
        "--take-late",
        action="store_true",
        help="also take rows that are older than the state's last, and go on from them",
    )
    add(
        "--only",
        action="append",
        default=[],
        metavar="RULE",
        help="print only such changes: latency:+10%%, latency:+50, latency:-, *:5%%; repeatable",
    )
    add(
        "--skip",
        action="append",
        default=[],
        metavar="START/END",
        help="leave out these rows, up to END; or a day; or @FILE with one a line; repeatable",
    )
    add(
        "--min-confidence",
        type=_share,
        default=0,
        metavar="0..1",
        help="print only drifts this sure",
    )


def _add_output(add: _Add) -> None:
    add("--format", choices=("table", "json", "jsonl"), default="table", help="jsonl prints live")
    add("--plot", type=Path, metavar="OUT.png", help="draw the stream and its drifts")
    add("--report", type=Path, metavar="OUT.html", help="write a page that works offline")
    add("--fail-on-drift", action="store_true", help="exit with 1 if a drift is printed")


def _separator(text: str) -> str:
    text = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(text) != 1 or text in '"\r\n':
        raise argparse.ArgumentTypeError(f"must be one character other than a quote, got {text!r}")
    return text


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(f"{name!r} is no text encoding") from None
    return name


def _periods(text: str) -> list[int | timedelta | str | None]:
    return [_period(part.strip()) for part in text.split(",")]


def _period(text: str) -> int | timedelta | str | None:
    if text.lower() in (NONE, "auto"):
        return None if text.lower() == NONE else "auto"
    if (period := _rows_or_duration(text)) is None:
        raise argparse.ArgumentTypeError(
            f"must be rows, a duration such as 90min, 24h or 7d, or none; got {text!r}"
        )
    return period


def _length(text: str) -> int | timedelta:
    if not (length := _rows_or_duration(text)):
        raise argparse.ArgumentTypeError(
            f"must be rows or a duration above 0, such as 60, 90s, 1h or 2d; got {text!r}"
        )
    return length


def _distance(text: str) -> int | timedelta:
    return 0 if text == "0" else _length(text)


def _rows_or_duration(text: str) -> int | timedelta | None:
    if re.fullmatch(r"[0-9]{1,18}", text):
        return int(text)
    if not _DURATION.fullmatch(text := text.strip().lower()):
        return None
    total = 0.0
    for number, unit in _DURATION_PART.findall(text):
        if (factor := SECONDS.get("min" if unit == "m" else unit)) is None:
            return None
        total += float(number) * factor
    return timedelta(seconds=total) if total < timedelta.max.total_seconds() / 2 else None


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, got {text!r}")
    return int(text)


def _share(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= 1:
            return float(text)
    raise argparse.ArgumentTypeError(f"must be a number from 0 to 1, got {text!r}")


def _line(text: str) -> int:
    if not text.isdecimal() or int(text) > _LAST_HEADER_LINE:
        raise argparse.ArgumentTypeError(
            f"must be a line from 0 to {_LAST_HEADER_LINE:,}, got {text!r}"
        )
    return int(text)
