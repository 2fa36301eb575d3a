"""Put the page together: text, style, data and scripts in one HTML document."""

import json
import re
from html import escape
from importlib.resources import files
from string import Template

from .._reports.drift import Drift
from .._support.text import printable, told_apart
from .choice import Subject
from .content import Content, gather

MAX_BYTES = 9_500_000
_BUDGET = 600_000
"""Numbers in all charts. If their spellings are too long for `MAX_BYTES`, there are fewer."""
_MAX_NOTES, _MAX_NOTE = 100, 1000
_MAX_SHARES = 5
_DATE = re.compile(r"\d{4}-\d\d-\d\d( \d\d:[\d:+-]+)?")
"""What a line break should not cut."""


def render(subject: Subject, title: str, notes: list[str]) -> str:
    for drift in subject.drifts:
        if not 0 <= drift.index < (rows := subject.recording.streams[drift.key].stop):
            raise ValueError(
                f"a drift lies at row {drift.index:,}, but its stream has {rows:,} rows; "
                "give the rows in which the drifts were found"
            )
    fixed = {
        "title": escape(printable(title, 200)),
        "notes": _notes(subject, notes),
        "style": _text("page.css"),
        "library": files("plotly").joinpath("package_data", "plotly.min.js").read_text("utf-8"),
        "script": _text("charts.js") + _text("page.js"),
    }
    budget = _BUDGET
    while budget:
        content = gather(subject, budget)
        data = json.dumps(content.data, separators=(",", ":"), allow_nan=False)
        page = Template(_text("page.html")).substitute(
            fixed,
            drifts="\n".join(_item(i, d, subject) for i, d in enumerate(content.drifts)),
            keys=_options(subject, content),
            summary=_summary(subject, content),
            data=data.replace("<", "\\u003c"),
        )
        if len(page.encode()) <= MAX_BYTES:
            break
        budget //= 2
    return page


def _text(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def _summary(subject: Subject, content: Content) -> str:
    found = _count(len(subject.drifts), "drift") if subject.drifts else "No drift found"
    rows = _count(sum(stream.rows for stream in subject.streams), "row")
    text = f"<strong>{found}</strong> in {rows} of {_count(len(subject.names), 'feature')}"
    if subject.keyed:
        drifted = len({drift.key for drift in subject.drifts})
        text += f" · {_count(len(subject.streams), 'key')}, {drifted:,} with a drift"
    for noun, shown, total in [
        ("drifts", len(content.drifts), len(subject.drifts)),
        ("keys", len(content.streams), len(subject.streams)),
    ]:
        if shown < total:
            text += f" · showing the first {shown:,} of {total:,} {noun}"
    return text


def _item(i: int, drift: Drift, subject: Subject) -> str:
    first_row = subject.recording.streams[drift.key].start
    delay = _count(drift.detected_at - drift.index, "row")
    shares = dict(list(drift.features.items())[:_MAX_SHARES])
    facts = f"Row {drift.index:,}, confirmed {delay} later. Magnitude {drift.magnitude:.2f}."
    if drift.confidence is not None:
        facts += f" Confidence {drift.confidence:.2f}."
    if drift.index < first_row:
        facts += " It began before the first row that is shown."
    if len(shares) > 1:
        names = told_apart(shares, 30)
        named = ", ".join(
            f"{n} {share:.0%}" for n, share in zip(names, shares.values(), strict=True)
        )
        facts += f" Shares of the change: {named}."
    sentence = _DATE.sub(r"<time>\g<0></time>", escape(str(drift)))
    return (
        f'<li><button data-facts="{escape(facts)}"><b>{i + 1}</b><span>{sentence}</span>'
        f'<i title="magnitude">{drift.magnitude:.2f}</i></button></li>'
    )


def _options(subject: Subject, content: Content) -> str:
    if not subject.keyed:
        return ""
    options = []
    names = told_apart(stream.key for stream in content.streams)
    for stream, name in zip(content.streams, names, strict=True):
        key, drifts = escape(name), _count(len(subject.drifts_of(stream)), "drift")
        options.append(f'<option value="{key}">{key} ({drifts})</option>')
    return "".join(options)


def _notes(subject: Subject, notes: list[str]) -> str:
    lines = [line for note in notes for line in str(note).splitlines()]
    if len(lines) > _MAX_NOTES:
        lines[_MAX_NOTES:] = [f"And {_count(len(lines) - _MAX_NOTES, 'more note')}."]
    if not lines:
        lines = [printable(f"Features: {', '.join(map(str, subject.names))}", _MAX_NOTE // 4)]
    return "".join(f"<li>{escape(printable(line, _MAX_NOTE))}</li>" for line in lines)
