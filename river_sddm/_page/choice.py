"""Choose what to draw: which keys, which features, and which rows around a drift."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, islice
from typing import Any

from .._reports.drift import Drift
from .._reports.impact import LOSS
from .._reports.sentence import leading
from .charts import Features, View
from .clock import Instant, read_time
from .incidents import Check
from .ranking import importance
from .recording import Recording, Stream

_REACH = 200
"""Rows on each side of a drift in its close-up, if there is room."""
_DELAYS = 1.5
"""A drift that took long to confirm needs a wider look, thinned if need be: so many delays."""


class Subject:
    """A recording and its drifts, the most important first.

    `names` are the features that may be drawn. With `fixed`, they are drawn in that order;
    otherwise those that lead the drifts come first. `earlier` are the drifts of a job's past runs.
    """

    def __init__(
        self,
        recording: Recording,
        drifts: Iterable[Drift],
        names: Sequence[Hashable],
        fixed: bool = False,
        earlier: Iterable[Drift] = (),
        check: Check | None = None,
    ) -> None:
        self.recording, self.names, self.fixed = recording, dict.fromkeys(names), fixed
        self.drifts = sorted(drifts, key=importance, reverse=True)
        self.check = check
        self.earlier = [drift for drift in earlier if drift.key in recording.streams]
        self._earlier_by_key: dict[Any, list[Drift]] = defaultdict(list)
        for drift in self.earlier:
            self._earlier_by_key[drift.key].append(drift)
        self._by_key: dict[Any, list[Drift]] = defaultdict(list)
        for drift in self.drifts:
            if drift.key not in recording.streams:
                raise ValueError(f"a drift has the key {drift.key!r}, which no row has")
            self._by_key[drift.key].append(drift)
        keys = dict.fromkeys(chain(self._by_key, recording.streams))
        self.streams = [recording.streams[key] for key in keys]
        self.keyed = any(key is not None for key in keys)

    @property
    def loss_name(self) -> str:
        """What the feature `LOSS` measures."""
        impacts = (drift.impact for drift in chain(self.drifts, self.earlier))
        return next((impact.loss for impact in impacts if impact is not None), "loss")

    def drifts_of(self, stream: Stream) -> list[Drift]:
        return self._by_key.get(stream.key, [])

    def earlier_of(self, stream: Stream) -> list[Drift]:
        """The earlier drifts that lie among the stream's recorded rows."""
        drifts = self._earlier_by_key.get(stream.key, [])
        return [drift for drift in drifts if stream.start <= drift.index < stream.stop]

    def features(self, stream: Stream, most: int) -> Features:
        """Up to `most` features of a stream, or all of the fixed ones."""
        changed: Features = {LOSS: None} if LOSS in self.names else {}
        leads = [
            (rank, name, drift.changes.get(name))
            for drift in self.drifts_of(stream)
            for rank, name in enumerate(leading(drift))
        ]
        for _, name, change in sorted(leads, key=lambda lead: lead[0]):
            # Over the whole stream, the values tell more than whether there are any.
            changed.setdefault(name, change if change and change.kind != "presence" else None)
        if self.fixed:
            return {name: changed.get(name) for name in self.names}
        own = (name for name in stream.names if name in self.names)
        names = dict.fromkeys(chain(changed, own, islice(self.names, most)))
        return {name: changed.get(name) for name in islice(names, most)}

    def overview(self, stream: Stream, features: Features, room: int, marks: list[int]) -> View:
        marks = [*marks, *(drift.index for drift in self.earlier_of(stream)), stream.earlier_stop]
        return View(stream, stream.start, stream.stop, features, room, marks, stream.clock)

    def close_up(self, drift: Drift, room: int) -> View:
        """The rows around a drift, in its leading features, their partners and a model's loss."""
        stream = self.recording.streams[drift.key]
        features: Features = {name: drift.changes.get(name) for name in leading(drift)}
        for change in list(features.values()):
            if change and change.kind == "relation":
                features.setdefault(change.of, None)
        features = features or self.features(stream, 1)
        if LOSS in self.names:
            features.setdefault(LOSS, None)
        room //= max(len(features), 1)
        reach = _reach(drift, stream, room)
        start, stop = max(drift.index - reach, stream.start), min(drift.index + reach, stream.stop)
        view = View(stream, start, stop, features, room, [], _clock(drift, stream))
        return view._replace(marks=[drift.index, *self.neighbours(drift, view)])

    def neighbours(self, drift: Drift, view: View) -> tuple[int, int]:
        """Where "before" begins and "after" ends: at the nearest drifts in the same features."""
        others = [
            other.index
            for other in chain(self.drifts_of(view.stream), self.earlier_of(view.stream))
            if view.start < other.index < view.stop
            and (LOSS in view.features or view.features.keys() & leading(other))
        ]
        return (
            max([view.start, *(index for index in others if index < drift.index)]),
            min([view.stop, *(index for index in others if index > drift.index)]),
        )


def _reach(drift: Drift, stream: Stream, room: int) -> int:
    """The rows on each side of a drift in its close-up."""
    reach = round(_DELAYS * (drift.detected_at - drift.index))
    if reach <= _REACH:
        reach = min(_REACH, room // 2)
    # The older the rows of earlier runs are, the fewer are kept.
    return max(reach, (stream.earlier_stop - drift.index) // 2)


def _clock(drift: Drift, stream: Stream) -> Instant:
    """A close-up has its sentence's offset from UTC, which summer time may have moved."""
    own = read_time(drift.time)
    return own if own.offset is not None and stream.clock.offset is not None else stream.clock
