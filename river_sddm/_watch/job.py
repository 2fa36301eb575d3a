"""What a run with `--state` takes over from the runs before it, and hands on to the next."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

from .._detector import SDDM
from .._files.errors import InputError
from .._files.options import NONE, ReadOptions
from .._files.reader import Reader, Row
from .._files.records import SAMPLE
from .._files.source import Note
from .._per_key import PerKey
from .._reports.drift import Drift
from .._saved.fields import Field, Fields, Part
from .._support.text import printable, quoted
from .log_columns import LogOptions
from .progress import Progress
from .store import damaged, read_state, write_state
from .watcher import Watcher

_KEPT = ("time", "by", "columns", "ignore", "missing", "keep_order", "date_order")
"""The options that say what the rows mean. The others describe one file."""

_SWITCHES = {"criterion": "--paper", "habits": "--every-step"}


@dataclass
class _State(Part):
    template: SDDM
    detector: SDDM | PerKey | dict[str, Any]
    """A dict is the state of a `PredictionLog`."""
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
    A prediction log is settled by its first run, as its labels could not be fed again.
    """

    def __init__(self, path: Path, get_history: Callable[[], Any], note: Note) -> None:
        self._path, self._get_history, self._note = path, get_history, note
        try:
            self._old = _State.from_state(read_state(path)) if path.exists() else None
        except ValueError as error:
            raise damaged(path, error) from None
        self._opening = self._old.opening if self._old else []
        self._settled = self._old if self._opening is None else None
        self.unprinted = self._old.unprinted if self._old else []
        self.history = self._old.history if self._old else None
        self._saved = 0, len(self.unprinted), 0
        self._reader: Reader | None = None
        self._progress: Progress | None = None

    @property
    def goes_on(self) -> bool:
        return self._old is not None

    @property
    def n_old(self) -> int:
        return self._progress.n_old if self._progress else 0

    @property
    def by(self) -> tuple[str, ...]:
        """The columns that told the series of the earlier runs apart."""
        return tuple(self._old.reading["by"]) if self._old else ()

    @property
    def features(self) -> list[str]:
        """The columns that the earlier runs watched."""
        watched = self._old.reading["watched"] if self._old else {}
        return [name for name in watched if watched[name]]

    @property
    def missing(self) -> Sequence[str]:
        """The `--missing` of this run or of the state."""
        return self._options.missing

    def template(self, asked: SDDM, stated: Iterable[str]) -> SDDM:
        """The detector to clone. `stated` names the options of `asked` that the user gave."""
        if not self._old:
            return asked
        for name in stated:
            if (kept := getattr(self._old.template, name)) != getattr(asked, name):
                is_off = name in _SWITCHES or (name == "min_duration" and kept is None)
                fact = "was begun without it" if is_off else f"has {_shown(kept)}"
                raise self._contradiction(flag(name), fact)
        return self._old.template

    def log_options(self, stated: LogOptions) -> LogOptions:
        """An option that is left out is the state's. Labels may begin to come at any run."""
        if not self._old:
            return stated
        log = self._old.detector
        kept = LogOptions()
        if isinstance(log, dict):
            kept = LogOptions(**log["options"] | {"task": log["kinds"]["task"]})
            kept = kept._replace(label=stated.label or kept.label)
        for name, given, old in zip(LogOptions._fields, stated, kept, strict=True):
            if given not in (None, old):
                fact = "was begun without it" if old is None else f"has {_shown(old)}"
                raise self._contradiction(flag(name), fact)
        return kept

    def open(self, options: ReadOptions, open_reader: Callable[..., Reader]) -> Reader:
        """A reader that reads like the earlier ones. `open_reader` takes the options."""
        options, old = replace(options, growing=True), self._old
        if not old:
            self._options, reader = options, open_reader(options)
        else:
            self._options = self._merged(options, old)
            pinned: dict[str, Any] = {"by": self._options.by or old.reading["by"]}
            if self._settled:
                pinned["time"] = self._options.time or ",".join(old.reading["time"]) or NONE
            reader = open_reader(
                replace(self._options, **pinned), earlier=self._opening, kept=old.reading
            )
            self._check(reader, old.reading)
            if any(getattr(self._options, n) != old.options[n] for n in ("columns", "ignore")):
                self._check_watched(reader, old.reading)
            if self._opening:
                self._opening = list(reader.earlier)  # They now have today's decimal mark.
        if options.reserved:
            self._opening = None
        self._reader = reader
        self._progress = Progress(reader, self._options, old.progress if old else None, self._note)
        return reader

    def earlier(self) -> Any:
        """The watcher's state to go on from, or `None` if a new one is to take the `opening`."""
        state = self._settled if self._reader else self._old
        return state.detector if state else None

    def opening(self) -> tuple[list[Row], bool]:
        """The rows to feed again, and whether their drifts have been told already."""
        if not (self._old and self._opening and self._reader and self._progress):
            return [], True
        rows = self._reader.rows_of(self._opening)
        self._progress.retrace(rows)
        return rows, self._reader.by == self._old.reading["by"]

    def new(self, rows: Iterable[Row], take_late: bool) -> Iterator[Row]:
        for row in self._progress.new(rows, take_late) if self._progress else ():
            if self._opening is not None:
                self._opening.append(row.entry.cells)
                if len(self._opening) >= SAMPLE:
                    self._opening = None
            yield row

    def save(self, template: SDDM, watcher: Watcher, unprinted: list[Drift]) -> None:
        """Replace the state, unless nothing has happened since it was last saved."""
        now = self._progress.n_new if self._progress else 0, len(unprinted), watcher.n_changes
        if now == self._saved:
            return
        if self._reader and self._progress:
            options = {name: getattr(self._options, name) for name in _KEPT}
            reading, progress = self._reader.to_state(), self._progress.to_state()
        elif self._old:
            options, reading, progress = self._old.options, self._old.reading, self._old.progress
        state = _State(
            template,
            watcher.to_state(),
            options,
            reading,
            progress,
            self._opening,
            unprinted,
            self._get_history(),
        )
        write_state(self._path, state.to_state())
        self._saved = now

    def _merged(self, options: ReadOptions, old: _State) -> ReadOptions:
        """An option that is left out is the state's. Those that name columns are checked later."""
        order = (old.reading["times"] or {}).get("order") if self._settled else None
        known = old.options | {"date_order": old.options["date_order"] or order}
        for name in ("missing", "keep_order", "date_order"):
            given, kept = getattr(options, name), known[name]
            same = set(given) == set(kept or ()) if name == "missing" else kept in (given, None)
            if given and not same:
                has = f"has {_shown(kept)}" if kept else "was begun without it"
                raise self._contradiction(flag(name), has)
        return replace(options, **{n: getattr(options, n) or old.options[n] for n in _KEPT})

    def _check(self, reader: Reader, kept: dict[str, Any]) -> None:
        for name in ("time", "by"):
            found, is_stated = getattr(reader, name), getattr(self._options, name)
            if found != kept[name] and is_stated and (self._settled or kept[name]):
                raise self._contradiction(flag(name), f"has {_shown(kept[name] or NONE)}")
            if lacking := [column for column in kept[name] if column not in reader.names]:
                raise InputError(
                    f"the file lacks {quoted(lacking[0])}, which is the state's {flag(name)}"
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

    def _contradiction(self, option: str, fact: str) -> InputError:
        return InputError(
            f"{option} contradicts the state {self._path}, which {fact}; "
            "leave the option out, or begin another state"
        )


def flag(name: str) -> str:
    """The command's option for one of the detector or the reader."""
    return _SWITCHES.get(name, "--" + name.replace("_", "-"))


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_shown, value))
    return NONE if value is None else printable(value)
