"""The files of `--plot` and `--report`."""

import os
import re
import warnings
from collections.abc import Collection, Hashable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .._files.errors import InputError
from .._page.choice import Subject
from .._page.recording import Recording
from .._reports.drift import Drift
from .._support.replace import replacing
from .._support.text import quoted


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
        self._plot, self._report = plot, report
        self._recording = Recording()
        self._drifts: list[Drift] = []
        self._failure: OSError | None = None
        self._history: Any = None

    @property
    def wants_rows(self) -> bool:
        """Whether `add` has a use for the rows."""
        return bool(self._plot or self._report)

    def resume(self, history: Any) -> None:
        """Begin a run of a job, with what `history` gave its last run, or else `None`."""
        self._history = history

    def history(self) -> Any:
        """What a job's state is to keep for the next run's pictures, in built-in values."""
        return self._history

    def add(self, x: dict[Any, Any], time: Any, key: Any, position: int | None = None) -> None:
        """Take the next row, as the detector gets it. A full disk must not cost the drifts."""
        if (self._plot or self._report) and not self._failure:
            try:
                self._recording.add(x, time, key, position)
            except OSError as error:
                self._failure = error

    def mark(self, drift: Drift) -> None:
        self._drifts.append(drift)

    def save(
        self, title: str, features: Collection[Hashable], notes: list[str], verdict: str = ""
    ) -> list[str]:
        """Write the files, unless no row came, and return notes. `features` are those watched."""
        if self._failure:
            raise self._failure
        if not (streams := self._recording.streams):
            return []
        names = [name for name in self._recording.names() if name in features]
        subject = Subject(self._recording, [d for d in self._drifts if d.key in streams], names)
        doubts = _save_plot(subject, self._plot) if self._plot else []
        if self._report:
            from .._page.document import render

            page = render(subject, title, notes)
            with replacing(self._report) as file:
                file.write(page.encode())
        return doubts


def _save_plot(subject: Subject, path: Path) -> list[str]:
    from matplotlib.figure import Figure

    from .._page.figure import draw

    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        draw(figure := Figure(), subject)
        with replacing(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=120)
    codes = (re.match(r"Glyph (\d+)", str(warning.message)) for warning in caught)
    lacking = "".join(dict.fromkeys(chr(int(code[1])) for code in codes if code))
    advice = "set font.family in a matplotlibrc, or use --report"
    return [f"--plot: the font lacks {quoted(lacking, 20)}, drawn as boxes; {advice}"] * bool(
        lacking
    )


def _check(option: str, path: Path, library: str) -> None:
    if not find_spec(library):
        raise InputError(f"{option} needs {library}: install the extra [{option[2:]}]")
    if not path.parent.is_dir():
        raise InputError(f"{option}: there is no folder {path.parent}")
    if path.is_dir() or not all(os.access(p, os.W_OK) for p in (path, path.parent) if p.exists()):
        raise InputError(f"{option}: {path} cannot be written")
