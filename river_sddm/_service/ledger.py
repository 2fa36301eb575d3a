"""The latest predictions, and the loss of each whose label has come."""

import math
from array import array
from collections.abc import Hashable, Mapping
from itertools import islice
from typing import Any, ClassVar

import numpy as np

from .._arrays.types import Floats
from .._rows.values import read_value
from .._saved.fields import Field, Fields, Part
from .numbers import Numbers

_MOST_FEATURES = 50
"""A model of the loss reads this many inputs, at 4 bytes each for every prediction that is kept."""

_LARGEST_SINGLE = float(np.finfo(np.float32).max)


class Ledger(Part):
    """One entry a prediction, from the row `first` to the row before `stop`, in columns.

    Attributes
    ----------
    rows_by_id
        The row of each id.
    values, scores
        The class or number that was predicted, and its probability or NaN.
    originals
        The prediction as it was given, where the user's own loss will need it.
    losses
        NaN until the label has come.
    inputs
        The features `names` as numbers, where a model of the loss will need them.

    """

    _saved_fields: ClassVar[Fields] = {
        "first": Field("first", int),
        "stop": Field("stop", int),
        "ids": Field("ids", list),
        "times": Field("times", list),
        "values": Field("values", list),
        "scores": Field("scores", Numbers),
        "originals": Field("originals", list),
        "losses": Field("losses", Numbers),
        "names": Field("names", list),
        "inputs": Field("inputs", list),
    }

    def __init__(self) -> None:
        self.first = self.stop = 0
        self.rows_by_id: dict[Hashable, int] = {}
        self.ids: list[Hashable] = []
        self.times: list[Any] = []
        self.values: list[Any] = []
        self.scores = Numbers("d")
        self.originals: list[Any] = []
        self.losses = Numbers("d")
        self.names: list[Hashable] = []
        self.inputs: list[bytes] = []

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> "Ledger":
        ledger = super().from_state(state)
        columns = ledger._columns()
        if any(len(column) != ledger.stop - ledger.first for column in columns):
            raise ValueError("entries are missing from its predictions")
        ledger.rows_by_id = {id: row for row, id in enumerate(ledger.ids, ledger.first)}
        return ledger

    def add(
        self,
        id: Hashable,
        t: Any,
        value: Any,
        score: float,
        original: Any,
        x: Mapping[Hashable, Any] | None,
    ) -> None:
        self.rows_by_id[id] = self.stop
        self.stop += 1
        self.ids.append(id)
        self.times.append(t)
        self.values.append(value)
        self.scores.append(score)
        self.originals.append(original)
        self.losses.append(math.nan)
        self.inputs.append(self._pack(x) if x else b"")

    def forget_before(self, row: int) -> None:
        count = row - self.first
        for old, id in enumerate(islice(self.ids, count), self.first):
            if self.rows_by_id[id] == old:  # Or the id has expired and been used again.
                del self.rows_by_id[id]
        for column in self._columns():
            del column[:count]
        self.first = row

    def span(self, start: int, stop: int) -> slice:
        """Where in the columns the rows from `start` to `stop` are, as far as they are kept."""
        return slice(max(start - self.first, 0), max(stop - self.first, 0))

    def losses_of(self, start: int, stop: int) -> Floats:
        """The loss of each kept row from `start` to `stop`, NaN where no label has come."""
        return np.frombuffer(self.losses[self.span(start, stop)])

    def known_losses(self, start: int, stop: int) -> Floats:
        losses = self.losses_of(start, stop)
        return losses[~np.isnan(losses)]

    def share_labelled(self, stop: int) -> float:
        """The share of the kept rows before `stop` that have a label, or 1 if there are none."""
        losses = self.losses_of(self.first, stop)
        return float(np.mean(~np.isnan(losses))) if len(losses) else 1.0

    def inputs_at(self, entries: list[int]) -> Floats:
        """A matrix of the inputs at some places in the columns, NaN where one is missing."""
        matrix = np.full((len(entries), len(self.names)), np.nan)
        for line, entry in zip(matrix, entries, strict=True):
            values = np.frombuffer(self.inputs[entry], np.float32)
            line[: len(values)] = values
        return np.where(np.abs(matrix) < _LARGEST_SINGLE, matrix, np.nan)

    def _columns(self) -> list[Any]:
        predictions = [self.values, self.scores, self.originals]
        return [self.ids, self.times, *predictions, self.losses, self.inputs]

    def _pack(self, x: Mapping[Hashable, Any]) -> bytes:
        if len(x) > len(self.names) and len(self.names) < _MOST_FEATURES:
            self.names = list(dict.fromkeys([*self.names, *x]))[:_MOST_FEATURES]
        values: list[Any] = list(map(x.get, self.names))
        try:
            return array("f", values).tobytes()
        except (TypeError, OverflowError):
            return array("f", map(_as_number, values)).tobytes()


def _as_number(value: Any) -> float:
    """A category as its hash, between which a tree can split."""
    try:
        return value if type(value) is float else read_value(None, value)[1]
    except (TypeError, ValueError):  # Only the detector's `ignore` lets such a value in.
        return math.nan
