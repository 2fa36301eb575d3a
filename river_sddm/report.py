"""A page about a stream and its drifts, for a file or a notebook. It needs the extra `report`."""

import html
import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

if not find_spec("plotly"):
    raise ImportError("the page needs plotly: install river-sddm with its extra [report]")

from ._page.document import render
from ._page.tables import read_subject, verdict_of
from ._reports.drift import Drift
from ._support.replace import replacing

__all__ = ["Page", "report_drifts"]


@dataclass(frozen=True)
class Page:
    """A self-contained HTML document. As the last value of a notebook's cell, it shows itself."""

    html: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to a file. If that fails, an earlier file stays as it was."""
        with replacing(path) as file:
            file.write(self.html.encode())

    def _repr_html_(self) -> str:
        source = html.escape(self.html, quote=False).replace('"', "&quot;")
        return (
            '<iframe title="Drifts" sandbox="allow-scripts" '
            f'style="width: 100%; height: 800px; border: 0" srcdoc="{source}"></iframe>'
        )


def report_drifts(
    X: Any,
    drifts: Iterable[Drift],
    path: str | os.PathLike[str] | None = None,
    *,
    t: Any = None,
    by: Hashable | Sequence[Hashable] = None,
    features: Sequence[Hashable] | None = None,
    title: str = "Drifts",
    notes: Iterable[str] = (),
) -> Page:
    """Make one page that works offline: the drifts as sentences, a close-up of each, the stream.

    Parameters
    ----------
    X
        The rows in which the drifts were found: a 2-D array, a data frame or an iterable.
    drifts
        What a detector found.
    path
        The file to write, if any.
    t
        A time for each row, or the name of their column. By default a frame's `DatetimeIndex`.
    by
        The column or columns that tell streams apart.
    features
        The features to draw over the whole stream. Up to 40; by default as many as there is room
        for, those that lead the drifts first.
    title
        The page's heading.
    notes
        Lines that say where the rows came from.

    """
    if path is not None and not Path(path).parent.is_dir():
        raise FileNotFoundError(f"there is no folder {Path(path).parent}")
    subject = read_subject(X, drifts, t, by, features)
    lines = [notes] if isinstance(notes, str) else list(notes)
    page = Page(render(subject, title, verdict_of(subject), lines))
    if path is not None:
        page.save(path)
    return page
