"""The command line. Data flows source -> records -> reader -> detector -> report."""

import argparse
import io
import os
import re
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from .._files.errors import InputError
from .._files.numbers import MARKS
from .._files.options import DATE_ORDERS, MAX_KEYS, NONE
from .._files.units import SECONDS
from .._support.text import printable

BAD_INPUT = 2
FAULT = 70
INTERRUPTED = 130
CLOSED_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = _parser().parse_args(argv)
        # Only now, so that help and wrong options are answered without loading the detector.
        command = getattr(import_module(f"{__name__}.{args.command}"), args.command)
        status: int = command(args)
        sys.stdout.flush()
    except BrokenPipeError:
        _drop_output()
        return CLOSED_PIPE
    except KeyboardInterrupt:
        return INTERRUPTED
    except (InputError, OSError) as error:
        named = isinstance(error, OSError) and error.filename is not None
        message = f"{error.filename}: {error.strerror}" if named else error  # type: ignore[union-attr]
        return _refuse(message)
    except MemoryError:
        return _refuse(
            "out of memory; watch fewer columns or series, or pass a smaller --window-size"
        )
    except Exception:  # Left to Python, its exit status would be that of a drift.
        traceback.print_exc()
        return FAULT
    return status


def _refuse(message: object) -> int:
    try:
        sys.stdout.flush()
    except OSError:
        _drop_output()
    print(f"river-sddm: {printable(message, 600)}", file=sys.stderr)
    return BAD_INPUT


def _drop_output() -> None:
    """Or Python complains at exit of what it could not write."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="river-sddm", description="Find the rows at which a stream changed.")
    parser.add_argument(
        "--version", action="version", version=f"river-sddm {version('river-sddm')}"
    )
    commands = parser.add_subparsers(required=True, metavar="{detect,demo}")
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
    sub.add_argument("--version", action="version", version=f"river-sddm {version('river-sddm')}")

    add = sub.add_argument_group("columns").add_argument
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

    add = sub.add_argument_group("file format (default: detected)").add_argument
    add("--separator", "--sep", type=_separator, metavar="CHAR", help="one character, or 'tab'")
    add("--decimal", choices=MARKS, metavar="MARK", help="decimal mark: . or ,")
    add("--date-order", choices=DATE_ORDERS, help="how to read a date such as 01/02/03")
    add("--encoding", type=_encoding, metavar="NAME", help="such as cp1251 or utf-16-le")
    add("--header-line", type=_line, metavar="N", help="line of the header, from 1; 0 for none")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")

    add = sub.add_argument_group("detector").add_argument
    add("--window-size", type=int, metavar="ROWS", help="rows that a pass sees (default: 750)")
    add("--batch-size", type=int, metavar="ROWS", help="rows between passes (default: 80)")
    add("--rows-per-false-alarm", type=float, metavar="ROWS", help="the budget (default: 100000)")
    add("--min-magnitude", type=float, metavar="0..1", help="drop smaller changes (default: 0)")
    add(
        "--period",
        type=_periods,
        action="extend",
        default=[],
        metavar="P",
        help="cycles to expect: rows, or durations such as 24h,7d; or none (default: day and week)",
    )
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--paper", action="store_true", help="run the algorithm as published")

    add = sub.add_argument_group("a job that runs again").add_argument
    add(
        "--state",
        type=Path,
        metavar="FILE",
        help="go on from it and save to it; take only new rows. It holds a pickle: trust it",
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

    add = sub.add_argument_group("output").add_argument
    add("--format", choices=("table", "json", "jsonl"), default="table", help="jsonl prints live")
    add("--plot", type=Path, metavar="OUT.png", help="draw the stream and its drifts")
    add("--report", type=Path, metavar="OUT.html", help="write a page that works offline")
    add("--fail-on-drift", action="store_true", help="exit with 1 if a drift is printed")
    return parser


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
    found = re.fullmatch(r"(\d{1,6}(?:\.\d+)?) ?([a-z]+)", text.lower())
    if found and (unit := "min" if found[2] == "m" else found[2]) in SECONDS:
        return timedelta(seconds=float(found[1]) * SECONDS[unit])
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(
            f"must be rows, a duration such as 90min, 24h or 7d, or none; got {text!r}"
        )
    return int(text)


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
    if not text.isdecimal() or int(text) > 100_000:
        raise argparse.ArgumentTypeError(f"must be a line from 0 to 100,000, got {text!r}")
    return int(text)
