"""Put the page together: text, style, data and scripts in one HTML document."""

import datetime as dt
import json
from html import escape
from importlib.resources import files
from string import Template

from .._support.text import printable
from . import wording
from .choice import Subject
from .content import gather
from .verdict import Verdict

MAX_BYTES = 9_500_000
_BUDGET = 600_000
"""Numbers in all charts. If their spellings are too long for `MAX_BYTES`, there are fewer."""
_MAX_TITLE_LETTERS = 200
_SCRIPTS = ("charts.js", "close_up.js", "stream.js", "page.js")


def render(
    subject: Subject,
    title: str,
    verdict: Verdict,
    notes: list[str],
    made: dt.datetime | None = None,
) -> str:
    for drift in subject.drifts:
        if not 0 <= drift.index < (rows := subject.recording.streams[drift.key].stop):
            raise ValueError(
                f"a drift lies at row {drift.index:,}, but its stream has {rows:,} rows; "
                "give the rows in which the drifts were found"
            )
    fixed = {
        "title": escape(printable(title, _MAX_TITLE_LETTERS)),
        "made": f"Made {made.isoformat(' ', 'seconds')}" if made else "",
        "first": "Most harmful first" if wording.has_impacts(subject) else "Largest first",
        "earlier": wording.earlier_items(subject),
        "notes": wording.note_items(subject, notes),
        "style": _text("page.css"),
        "library": files("plotly").joinpath("package_data", "plotly.min.js").read_text("utf-8"),
        "script": "".join(map(_text, _SCRIPTS)),
    }
    budget = _BUDGET
    while budget:
        content = gather(subject, budget)
        data = json.dumps(content.data, separators=(",", ":"), allow_nan=False)
        page = Template(_text("page.html")).substitute(
            fixed,
            summary=wording.summary(subject, content, verdict),
            drifts=wording.drift_items(subject, content),
            keys=wording.key_options(subject, content),
            incidents=wording.incident_rows(subject, content),
            data=data.replace("<", "\\u003c"),
        )
        if len(page.encode()) <= MAX_BYTES:
            break
        budget //= 2
    return page


def _text(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")
