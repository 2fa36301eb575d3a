"""The files of `--plot` and `--report`."""

import os
import re
import warnings
from collections.abc import Callable
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .._files.errors import InputError
from .._page.choice import Subject
from .._page.history import History
from .._page.recording import Recording
from .._page.verdict import Verdict
from .._reports.drift import Drift
from .._reports.impact import LOSS, PREDICTION, PROBABILITY
from .._support.replace import replacing
from .._support.text import quoted
from .report import Report

_DPI = 120
_OF_A_MODEL = frozenset({PREDICTION, PROBABILITY, LOSS})


class Pictures:
    """Checks at once that the pictures can be made, so that a long run is not in vain."""

    def __init__(self, plot: Path | None, report: Path | None) -> None:
        if plot:
            _check("--plot", plot, "matplotlib")
            from matplotlib.backend_bases import FigureCanvasBase

            if plot.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
                raise InputError(
                    f"--plot: {plot} must end in a picture format, such as .png or .svg"
                )
        if report:
            _check("--report", report, "plotly")
            if report.suffix.lower() not in (".html", ".htm"):
                raise InputError(f"--report: {report} must end in .html")
        self._plot, self._page = plot, report
        self._draws = bool(plot or report)
        self._recording = Recording()
        self._failure: OSError | None = None
        self._past = History()  # As the last run left it.
        self._history: History | None = None  # With this run's rows.
        self._repeats = False

    @property
    def wants_rows(self) -> bool:
        """A job keeps its history even if it draws nothing, as its next run may."""
        return self._draws or self._history is not None

    def resume(self, history: Any) -> None:
        """Begin a run of a job, with what `history` gave its last run, or else `None`."""
        self._past, self._history = History(history), History(history)

    def history(self) -> Any:
        """What a job's state is to keep for the next run's pictures."""
        return None if self._history is None else self._history.to_state()

    def add(self, x: dict[Any, Any], time: Any, key: Any, position: int) -> None:
        """Take the next row, as the detector gets it."""
        if self._history:
            self._history.add(x, time, key, position)
        self._record(self._recording.add, x, time, key, position)

    def add_loss(self, loss: float, time: Any, key: Any, position: int) -> None:
        """Take a model's loss on a row that has been added, in this run or an earlier one."""
        if self._history:
            self._history.annotate({LOSS: loss}, key, position)
        stream = self._recording.streams.get(key)
        if stream is None or position < stream.start:
            self._past.annotate({LOSS: loss}, key, position)
        else:
            self._record(self._recording.annotate, {LOSS: loss}, time, key, position)

    def repeat(self, x: dict[Any, Any], time: Any, key: Any, position: int) -> None:
        """Take a row of an earlier run. A young job reads them all anew, maybe in another way."""
        for history in filter(None, (self._past, self._history)):
            if not self._repeats:
                history.forget_rows()
            history.add(x, time, key, position)
        self._repeats = True

    def mark(self, drift: Drift) -> None:
        """Remember a drift for the pictures of later runs."""
        if self._history:
            self._history.mark(drift)

    def write(self, title: str, report: Report, notes: list[str]) -> list[str]:
        """Write the files, also if no row came, and return what the user should know of them."""
        if self._failure:
            raise self._failure
        if not self._draws:
            return []
        subject, verdict = self._subject(report), report.verdict()
        doubts = _write_plot(subject, verdict, self._plot) if self._plot else []
        if self._page:
            from .._page.document import render

            notes = [report.summary(), *notes]
            page = render(subject, title, verdict, notes, made=datetime.now().astimezone())
            with replacing(self._page) as file:
                file.write(page.encode())
        return doubts

    def _record(self, enter: Callable[..., None], *row: Any) -> None:
        """A full disk must not cost the drifts, so its error waits for `write`."""
        if self._draws and not self._failure:
            try:
                enter(*row)
            except OSError as error:
                self._failure = error

    def _subject(self, report: Report) -> Subject:
        recording = self._recording
        has_new_rows = bool(recording.streams)
        self._past.replay(recording, report.drifts)
        for drift in report.drifts:  # Its own row may not have been kept.
            recording.annotate({}, drift.time, drift.key, drift.index)
        # Without new rows, the run may not know which columns are features.
        names = list(recording.names())
        if has_new_rows or report.features.keys() - _OF_A_MODEL:
            names = [name for name in names if name in report.features or name in _OF_A_MODEL]
        earlier = self._past.drifts_but(report.drifts)
        return Subject(recording, report.drifts, names, earlier=earlier, check=report.check)


def _write_plot(subject: Subject, verdict: Verdict, path: Path) -> list[str]:
    from matplotlib.figure import Figure

    from .._page.figure import draw

    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        figure = Figure()
        draw(figure, subject, verdict=verdict)
        with replacing(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=_DPI)
    codes = (re.match(r"Glyph (\d+)", str(warning.message)) for warning in caught)
    lacking = "".join(dict.fromkeys(chr(int(code[1])) for code in codes if code))
    if not lacking:
        return []
    return [
        f"--plot: the font lacks {quoted(lacking, 20)}, drawn as boxes; "
        "set font.family in a matplotlibrc, or use --report"
    ]


def _check(option: str, path: Path, library: str) -> None:
    if not find_spec(library):
        raise InputError(f"{option} needs {library}: install the extra [{option[2:]}]")
    if not path.parent.is_dir():
        raise InputError(f"{option}: there is no folder {path.parent}")
    if path.is_dir() or not all(os.access(p, os.W_OK) for p in (path, path.parent) if p.exists()):
        raise InputError(f"{option}: {path} cannot be written")
