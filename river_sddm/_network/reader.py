"""Run the network along a stream: each row is taken once, and a small state is carried on.

The verdicts are the same however the rows are cut into calls.
"""

from dataclasses import dataclass, fields
from functools import lru_cache, reduce
from typing import Self

import numpy as np

from .._arrays.series import fill_gaps, probe, realign, zero_gaps
from .._arrays.types import Floats, Ints
from .inputs import Means, inputs_of
from .layers import HIDDEN, Pool, chances, layers, remember, suspect
from .quarters import CONTEXT, LEVELS, STEP_ROWS, first_row, steps_between
from .verdicts import Answers, Verdicts, verdicts_of

_SHORTEST, _LONGEST = STEP_ROWS[0], STEP_ROWS[-1]

_AT_ONCE = 32
"""Signals that are worked on together, so that their arrays stay in the processor's cache."""


@dataclass(frozen=True)
class Reader(Means):
    """The network's state after the rows up to stream position `stop`.

    Attributes
    ----------
    ids, signs
        Of the signals. Each is read with the sign that makes it the same as its mirror image.
    memory
        The LSTM's.
    rows
        (signals, rows): those of the longest step that is under way, and `CONTEXT` before them.

    """

    ids: Ints
    signs: Floats
    memory: Floats
    rows: Floats
    stop: int

    @classmethod
    def of_nothing(cls, stop: int = 0) -> Self:
        rows = np.empty((0, CONTEXT + stop % _LONGEST))
        return cls._blank(np.empty(0, np.int64), np.empty(0), rows, stop)

    def following(self, F: Floats, ids: Ints, settled: int = 0) -> tuple[Self, Verdicts]:
        """For the signals `ids`. New ones are first read all through `F`, which ends at `stop`."""
        is_new, reader, found = ~np.isin(ids, self.ids), self, Verdicts([], [])
        if is_new.any():
            newcomers, found = self._from_the_start(F[is_new], ids[is_new], settled)
            reader = self._joined([self, newcomers])
            # They were read by themselves, but are a few among all the signals that are tried.
            share = float(is_new.mean())
            found = Verdicts(*([v.with_odds_times(share) for v in some] for some in found))
        return reader._some(realign(np.arange(len(reader.ids)), reader.ids, ids, 0)), found

    def advanced(self, F: Floats, settled: int = 0) -> tuple[Self, Verdicts]:
        """With the new rows `F` (signals, rows); and the verdicts on changes after `settled`.

        A gap repeats the value before it.
        """
        first, stop = self.stop // _LONGEST * _LONGEST, self.stop + F.shape[1]
        if not len(F):
            return self._with(rows=np.empty((0, CONTEXT + stop % _LONGEST)), stop=stop), Verdicts(
                [], []
            )
        rows = fill_gaps(np.concatenate([self.rows, F * self.signs[:, None]], axis=1))
        reader, done, answers = self, self.stop // _SHORTEST * _SHORTEST, []
        while done + _SHORTEST <= stop:
            end = min(stop // _SHORTEST * _SHORTEST, (done // _LONGEST + 1) * _LONGEST)
            needed = rows[:, first_row(done, end) - first : end - first + CONTEXT]
            reader, some = reader._stepped(needed, done, end)
            answers.append(some)
            done = end
        reader = reader._with(rows=rows[:, -CONTEXT - stop % _LONGEST :], stop=stop)
        return reader, verdicts_of(answers, self.ids, settled)

    def at_the_end(self, settled: int = 0) -> Verdicts:
        """On the steps that are under way, with the last rows mirrored to fill them."""
        sizes = [size for size in STEP_ROWS if self.stop % size >= size / 2]
        missing = -self.stop % max(sizes, default=1)
        mirrored = self.rows[:, ::-1][:, :missing] * self.signs[:, None]
        return Verdicts(
            *(
                [v._replace(stop=self.stop) for v in some if v.latest < self.stop - 1]
                for some in self.advanced(mirrored, settled)[1]
            )
        )

    @classmethod
    def _blank(cls, ids: Ints, signs: Floats, rows: Floats, stop: int) -> Self:
        memory = np.zeros((len(ids), LEVELS, 2, layers().n_members, HIDDEN), np.float32)
        means = vars(Means.empty(len(ids)))
        return cls(**means, ids=ids, signs=signs, memory=memory, rows=rows, stop=stop)

    def _from_the_start(self, F: Floats, ids: Ints, settled: int) -> tuple[Self, Verdicts]:
        """Steps begin at fixed positions, so the first rows are mirrored back to the last such."""
        start, F = self.stop - F.shape[1], zero_gaps(fill_gaps(F))
        signs = np.copysign(1, (F - F.mean(axis=1, keepdims=True)) @ probe(F.shape[1]))
        F = np.pad(F, ((0, 0), (CONTEXT + start % _LONGEST, 0)), "reflect")
        blank = self._blank(ids, signs, F[:, :CONTEXT] * signs[:, None], start - start % _LONGEST)
        return blank.advanced(F[:, CONTEXT:], max(settled, start))

    def _stepped(self, rows: Floats, done: int, stop: int) -> tuple[Self, Answers]:
        """After the steps that end between `done` and `stop`."""
        net, n_signals = layers(), len(rows)
        parts, suspicions, pools = [], [], []
        for first in range(0, n_signals, _AT_ONCE):
            some = np.s_[first : first + _AT_ONCE]
            part = self if n_signals <= _AT_ONCE else self._some(some)
            steps = steps_between(rows[some].T, done, stop)
            inputs, means = inputs_of(steps, part)
            outputs, memory = remember(net, inputs, steps.counts, part.memory)
            suspicion, pool = suspect(net, outputs, n_signals)
            parts.append(part._with(**vars(means), memory=memory))
            suspicions.append(suspicion)
            pools.append(pool)
        stops, quarters = _steps(done % _LONGEST, stop - done)
        by_lag = chances(net, reduce(Pool.joined, pools))
        return self._joined(parts), Answers(done + stops, quarters, by_lag, np.hstack(suspicions))

    def _some(self, signals: Ints | slice) -> Self:
        return self._with(**{name: getattr(self, name)[signals] for name in _BY_SIGNAL})

    def _joined(self, parts: list[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        arrays = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _BY_SIGNAL}
        return self._with(**arrays)


_BY_SIGNAL = [one.name for one in fields(Reader) if one.name != "stop"]


@lru_cache(maxsize=256)
def _steps(done: int, n_rows: int) -> tuple[Ints, Ints]:
    """The steps that end in the `n_rows` after `done`: the rows until then, and in a quarter."""
    steps = [
        (end - done, size // 4)
        for size in STEP_ROWS
        for end in range((done // size + 1) * size, done + n_rows + 1, size)
    ]
    stops, quarters = np.array(steps).T
    return stops, quarters
