"""The files of `--plot` and `--report`."""

import os
import warnings
from collections.abc import Collection, Hashable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .._files.errors import InputError
from .._page.choice import Subject
from .._page.recording import Recording
from .._reports.drift import Drift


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

    def add(self, x: dict[Any, Any], time: Any, key: Any) -> None:
        """Take the next row, as the detector gets it."""
        if self._plot or self._report:
            self._recording.add(x, time, key)

    def mark(self, drift: Drift) -> None:
        self._drifts.append(drift)

    def save(self, title: str, features: Collection[Hashable], notes: list[str]) -> None:
        """Write the files, unless no row came. `features` are the watched columns."""
        if not self._recording.streams:
            return
        names = [name for name in self._recording.names() if name in features]
        subject = Subject(self._recording, self._drifts, names)
        if self._plot:
            from matplotlib.figure import Figure

            from .._page.figure import draw

            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph")
                draw(figure := Figure(), subject)
                figure.savefig(self._plot, dpi=120)
        if self._report:
            from .._page.document import render

            self._report.write_text(render(subject, title, notes), encoding="utf-8")


def _check(option: str, path: Path, library: str) -> None:
    if not find_spec(library):
        raise InputError(f"{option} needs {library}: install the extra [{option[2:]}]")
    if not path.parent.is_dir():
        raise InputError(f"{option}: there is no folder {path.parent}")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{option}: {path} cannot be written")
