"""What a run with `--state` takes over from the runs before it, and hands on to the next."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

from .._detector import SDDM
from .._files.errors import InputError
from .._files.options import NONE, ReadOptions
from .._files.reader import Reader, Row
from .._files.records import SAMPLE
from .._per_key import PerKey
from .._reports.drift import Drift
from .._saved.fields import Field, Fields, Part
from .._support.text import printable, quoted
from .progress import Progress
from .store import damaged, read_state, write_state

_KEPT = ("time", "by", "columns", "ignore", "missing", "keep_order", "decimal", "date_order")
"""The options that say what the rows mean. The others describe one file."""


@dataclass
class _State(Part):
    template: SDDM
    detector: SDDM | PerKey
    options: dict[str, Any]
    reading: dict[str, Any]
    progress: dict[str, Any]
    opening: list[dict[str, Any]] | None
    """The cells of all rows taken, while they are too few to settle how to read them."""
    unprinted: list[Drift]
    history: Any
    """What the pictures keep of earlier rows. Only they look into it."""

    _saved_fields: ClassVar[Fields] = {
        "template": Field("template", SDDM),
        "detector": Field("detector"),
        "options": Field("options", dict),
        "reading": Field("reading", dict),
        "progress": Field("progress", dict),
        "opening": Field("opening", list, or_none=True),
        "unprinted": Field("unprinted", list),
        "history": Field("history"),
    }


class Job:
    """The state at `path`, which the caller has locked. Its methods are called in their order.

    The first few rows cannot show which column is the time, or that there are several series. So
    until `SAMPLE` rows have been taken, each run reads them anew and feeds them to a new detector.
    """

    def __init__(self, path: Path, get_history: Callable[[], Any]) -> None:
        self._path, self._get_history = path, get_history
        try:
            self._old = _State.from_state(read_state(path)) if path.exists() else None
        except ValueError as error:
            raise damaged(path, error) from None
        self._opening = self._old.opening if self._old else []
        self._settled = self._old if self._opening is None else None
        self.unprinted = self._old.unprinted if self._old else []
        self.history = self._old.history if self._old else None
        self._saved = 0, len(self.unprinted)

    @property
    def goes_on(self) -> bool:
        return self._old is not None

    def template(self, asked: SDDM, stated: Iterable[str]) -> SDDM:
        """The detector to clone. `stated` names the options of `asked` that the user gave."""
        if not self._old:
            return asked
        for name in stated:
            if (kept := getattr(self._old.template, name)) != getattr(asked, name):
                if name == "criterion":
                    raise self._contradiction("--paper", "was begun without it")
                raise self._contradiction(_flag(name), f"has {_shown(kept)}")
        return self._old.template

    def open(self, options: ReadOptions, open_reader: Callable[..., Reader]) -> Reader:
        """A reader that reads like the earlier ones. `open_reader` takes the options."""
        options = replace(options, growing=True)
        if not self._old:
            self._options, self._reader = options, open_reader(options)
        else:
            self._options = self._merged(options, self._old)
            pinned: dict[str, Any] = {"by": self._options.by or self._old.reading["by"]}
            if self._settled:
                pinned["time"] = self._options.time or ",".join(self._old.reading["time"]) or NONE
            self._reader = open_reader(
                replace(self._options, **pinned), earlier=self._opening, kept=self._old.reading
            )
            self._check(self._reader, self._old.reading)
            if any(
                getattr(self._options, n) != self._old.options[n] for n in ("columns", "ignore")
            ):
                self._check_watched(self._reader, self._old.reading)
        self.progress = Progress(self._reader, self._old.progress if self._old else None)
        return self._reader

    @property
    def detector(self) -> SDDM | PerKey | None:
        """The detector to go on with, or `None` if a new one is to take the `opening`."""
        return self._settled.detector if self._settled else None

    def opening(self) -> tuple[list[Row], bool]:
        """The rows to feed again, and whether their drifts have been told already."""
        if not (self._old and self._opening):
            return [], True
        rows = self._reader.rows_of(self._opening)
        self.progress.retrace(rows)
        return rows, self._reader.by == self._old.reading["by"]

    def new(self, rows: Iterable[Row], was_stopped: Callable[[], object]) -> Iterator[Row]:
        for row in self.progress.new(rows, was_stopped):
            if self._opening is not None:
                self._opening.append(row.entry.cells)
                self._opening = self._opening if len(self._opening) < SAMPLE else None
            yield row

    def save(self, template: SDDM, detector: SDDM | PerKey, unprinted: list[Drift]) -> None:
        """Replace the state, unless nothing has happened since it was last saved."""
        if (now := (self.progress.n_new, len(unprinted))) != self._saved:
            options = {name: getattr(self._options, name) for name in _KEPT}
            reading, progress = self._reader.to_state(), self.progress.to_state()
            history = self._get_history()
            state = _State(
                template, detector, options, reading, progress, self._opening, unprinted, history
            )
            write_state(self._path, state.to_state())
            self._saved = now

    def _merged(self, options: ReadOptions, old: _State) -> ReadOptions:
        """An option that is left out is the state's. Those that name columns are checked later."""
        order = (old.reading["times"] or {}).get("order") if self._settled else None
        known = old.options | {"date_order": old.options["date_order"] or order}
        if options.decimal and not known["decimal"]:
            known["decimal"] = old.reading["decimal"] or options.decimal
        for name in ("missing", "keep_order", "decimal", "date_order"):
            given, kept = getattr(options, name), known[name]
            same = set(given) == set(kept or ()) if name == "missing" else kept in (given, None)
            if given and not same:
                has = f"has {_shown(kept)}" if kept else "was begun without it"
                raise self._contradiction(_flag(name), has)
        return replace(options, **{n: getattr(options, n) or old.options[n] for n in _KEPT})

    def _check(self, reader: Reader, kept: dict[str, Any]) -> None:
        for name in ("time", "by"):
            found, is_stated = getattr(reader, name), getattr(self._options, name)
            if found != kept[name] and is_stated and (self._settled or kept[name]):
                raise self._contradiction(_flag(name), f"has {_shown(kept[name] or NONE)}")
            if lacking := [column for column in kept[name] if column not in reader.names]:
                raise InputError(
                    f"the file lacks {quoted(lacking[0])}, which is the state's {_flag(name)}"
                )
        if self._settled and reader.by != kept["by"]:
            raise InputError(
                f"the rows now prove to be several series, but {self._path} took them as one; "
                f"pass --by none, or begin another state with --by {_shown(reader.by)}"
            )
        if kept["columns"] and kept["columns"].keys().isdisjoint(reader.names):
            raise InputError(
                f"the file has none of the features of {self._path}, such as "
                f"{quoted(next(iter(kept['columns'])))}"
            )

    def _check_watched(self, reader: Reader, kept: dict[str, Any]) -> None:
        """Only columns that the state has not met may be added to the options."""
        others = {*reader.time, *reader.by, *kept["time"], *kept["by"]}
        for name, was_watched in kept["watched"].items():
            if reader.watches(name) != was_watched and name not in others:
                does = "watches" if was_watched else "leaves out"
                raise self._contradiction("--columns or --ignore", f"{does} {quoted(name)}")

    def _contradiction(self, flag: str, fact: str) -> InputError:
        return InputError(
            f"{flag} contradicts the state {self._path}, which {fact}; "
            "leave the option out, or begin another state"
        )


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_shown, value))
    return NONE if value is None else printable(value)
