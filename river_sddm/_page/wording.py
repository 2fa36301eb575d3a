"""The page's text, as HTML."""

import re
from html import escape

from .._reports.drift import Drift
from .._reports.impact import LOSS
from .._reports.sentence import leading, sentence
from .._support.text import counted, key_name, printable, told_apart
from .choice import Subject
from .content import Content
from .verdict import NO_DRIFT, NO_NEW_DRIFT, Verdict

_MAX_NOTES, _MAX_NOTE_LETTERS = 100, 1000
_MAX_FEATURE_LETTERS = 250
_MAX_SHARES, _MAX_SHARE_LETTERS = 5, 30
_MAX_EARLIER = 25
_MAX_INCIDENTS = 1000
_DATE = re.compile(r"\d{4}-\d\d-\d\d( \d\d:[\d:+-]+)?")
"""What a line break should not cut."""
_MIN_FACTOR, _MAX_FACTOR = 10, 20
"""A larger rise is told as a factor; beyond that, its sentence may round the start to 0."""
_AMOUNTS = ("level", "spread", "activity", "rate", "arrivals")
"""The kinds of change that a percentage describes, if they begin above zero."""


def summary(subject: Subject, content: Content, verdict: Verdict) -> str:
    parts = [f"<strong>{escape(verdict.headline)}</strong>"] if verdict.headline else []
    n_rows = sum(stream.rows for stream in subject.streams)
    if n_rows:
        rows = counted(n_rows, "new row" if verdict.of_job else "row")
        parts.append(f"{rows} of {counted(len(subject.names), 'feature')}")
        if subject.drifts or verdict.headline in (NO_DRIFT, NO_NEW_DRIFT):
            parts = [" in ".join(parts)]
    else:
        parts.insert(0, f"<strong>{verdict.without_rows}</strong>")
    if has_impacts(subject):
        n_harmful = sum(_is_harmful(drift) for drift in subject.drifts)
        parts.append(f"{n_harmful:,} known to be harmful")
    if subject.keyed:
        drifted = len({drift.key for drift in subject.drifts})
        parts.append(f"{counted(len(subject.streams), 'key')}, {drifted:,} with a drift")
    for noun, shown, total in [
        ("drifts", len(content.drifts), len(subject.drifts)),
        ("keys", len(content.streams), len(subject.streams)),
    ]:
        if shown < total:
            parts.append(f"showing the first {shown:,} of {total:,} {noun}")
    if subject.check:
        parts.append(subject.check.tally())
    return " · ".join([*parts, *map(escape, verdict.remarks)])


def has_impacts(subject: Subject) -> bool:
    return any(drift.impact is not None for drift in subject.drifts)


def drift_items(subject: Subject, content: Content) -> str:
    roles = _roles(subject)
    items = []
    for number, drift in enumerate(content.drifts, 1):
        tags = [_percentage(drift), f"magnitude {drift.magnitude:.2f}", roles.get(id(drift))]
        style = ' class="harmful"' if _is_harmful(drift) else ""
        items.append(
            f'<li{style}><button data-facts="{escape(_facts(subject, drift))}"><b>{number}</b>'
            f"<span>{_sentence(subject, drift)}</span>"
            f"<small>{escape(' · '.join(filter(None, tags)))}</small></button></li>"
        )
    return "\n".join(items)


def key_options(subject: Subject, content: Content) -> str:
    if not subject.keyed:
        return ""
    options = []
    names = told_apart(key_name(stream.key) for stream in content.streams)
    for stream, name in zip(content.streams, names, strict=True):
        key, drifts = escape(name), counted(len(subject.drifts_of(stream)), "drift")
        options.append(f'<option value="{key}">{key} ({drifts})</option>')
    return "".join(options)


def earlier_items(subject: Subject) -> str:
    latest_first = subject.earlier[::-1][:_MAX_EARLIER]
    return "".join(f"<li>{_sentence(subject, drift)}</li>" for drift in latest_first)


def incident_rows(subject: Subject, content: Content) -> str:
    """A row of a table for each incident, with a button for the drift that found it."""
    if subject.check is None:
        return ""
    listed = {id(drift): i for i, drift in enumerate(content.drifts)}
    rows = []
    for incident in subject.check.incidents[:_MAX_INCIDENTS]:
        cells = [escape(printable(incident.text)), escape(incident.outcome()), ""]
        if incident.drift is not None:
            cells[-1] = _sentence(subject, incident.drift)
            if (i := listed.get(id(incident.drift))) is not None:
                cells[-1] = f'<button value="{i}">{i + 1}</button> {cells[-1]}'
        style = "missed" if incident.drift is None else "found"
        rows.append(f'<tr class="{style}">{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>')
    if (more := len(subject.check.incidents) - _MAX_INCIDENTS) > 0:
        rows.append(f"<tr><td>And {more:,} more.</td></tr>")
    return "".join(rows)


def note_items(subject: Subject, notes: list[str]) -> str:
    lines = [line for note in notes for line in str(note).splitlines()]
    if len(lines) > _MAX_NOTES:
        lines[_MAX_NOTES:] = [f"And {counted(len(lines) - _MAX_NOTES, 'more note')}."]
    if not lines:
        names = ", ".join(map(printable, subject.names))
        lines = [printable(f"Features: {names}", _MAX_FEATURE_LETTERS)]
    return "".join(f"<li>{escape(printable(line, _MAX_NOTE_LETTERS))}</li>" for line in lines)


def _sentence(subject: Subject, drift: Drift) -> str:
    text = sentence(drift, say_midnight=subject.recording.streams[drift.key].has_hours)
    return _DATE.sub(r"<time>\g<0></time>", escape(text))


def _facts(subject: Subject, drift: Drift) -> str:
    delay = counted(drift.detected_at - drift.index, "row")
    facts = [f"Row {drift.index:,}, confirmed {delay} later.", f"Magnitude {drift.magnitude:.2f}."]
    if drift.confidence is not None:
        facts.append(f"Confidence {drift.confidence:.2f}.")
    if drift.impact is not None:
        facts.append(f"{counted(drift.impact.labelled, 'label')} since.")
        if drift.impact.estimated:
            facts.append("An estimate cannot see a new rule; only labels can.")
    stream = subject.recording.streams[drift.key]
    if drift.index < stream.earlier_stop:
        facts.append("It began in the rows of an earlier run.")
    elif 0 < drift.index == stream.start:
        facts.append("The rows before it were not kept.")
    shares = dict(list(drift.features.items())[:_MAX_SHARES])
    if len(shares) > 1:
        names = told_apart(shares, _MAX_SHARE_LETTERS)
        named = (f"{name} {share:.0%}" for name, share in zip(names, shares.values(), strict=True))
        facts.append(f"Shares of the change: {', '.join(named)}.")
    return " ".join(facts)


def _is_harmful(drift: Drift) -> bool:
    return drift.impact is not None and drift.impact.harmful is True


def _percentage(drift: Drift) -> str | None:
    """By how much the first feature moved, such as "+18%"."""
    names = leading(drift)
    change = drift.changes.get(names[0]) if names and names[0] != LOSS else None
    if change is None or change.kind not in _AMOUNTS:
        return None
    if not (change.before > 0 and change.after >= 0):
        return None
    ratio = change.after / change.before
    if ratio >= _MAX_FACTOR:
        return None
    if ratio >= _MIN_FACTOR:
        return f"{ratio:,.0f} times as much"
    percent = 100 * (ratio - 1)
    return f"{percent:+.0f}%" if abs(percent) >= 10 else f"{percent:+.2g}%"


def _roles(subject: Subject) -> dict[int, str]:
    """What each drift, by its `id`, has to do with the incidents."""
    if subject.check is None:
        return {}
    roles = {id(drift): "within an incident" for drift in subject.drifts}
    roles |= {id(drift): "no listed incident" for drift in subject.check.others}
    return roles | {id(incident.drift): "found an incident" for incident in subject.check.incidents}
