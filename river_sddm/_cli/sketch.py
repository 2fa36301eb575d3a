"""The picture for `--plot`, from an evenly thinned sample of a stream of any length."""

import warnings
from pathlib import Path
from typing import Any

from .._files.errors import InputError
from .report import Report

_MAX_ROWS = 10_000
_MAX_CELLS = 1_000_000


class Sketch:
    """Checks at once that the picture can be made, so that a long run is not in vain."""

    def __init__(self, path: Path) -> None:
        try:
            from matplotlib import use
            from matplotlib.backend_bases import FigureCanvasBase
        except ImportError:
            raise InputError("--plot needs matplotlib: install the extra [plot]") from None
        use("agg")
        if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
            raise InputError(f"--plot: {path} must end in a picture format, such as .png or .svg")
        if not path.parent.is_dir():
            raise InputError(f"--plot: there is no folder {path.parent}")
        self._path = path
        self._rows: list[dict[str, Any]] = []
        self._stride = 1

    def add(self, position: int, x: dict[str, Any]) -> None:
        if position % self._stride == 0:
            self._rows.append(x)
            if len(self._rows) > min(_MAX_ROWS, _MAX_CELLS // max(len(x), 1)):
                self._rows, self._stride = self._rows[::2], 2 * self._stride

    def save(self, report: Report) -> None:
        from matplotlib import pyplot

        from ..plot import plot_drifts

        rows = [{k: v for k, v in x.items() if k in report.features} for x in self._rows]
        if not any(rows):
            return
        positions = range(0, len(rows) * self._stride, self._stride)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")
            figure = plot_drifts(rows, report.drifts, positions=positions)
            figure.savefig(self._path, dpi=120)
        pyplot.close(figure)
