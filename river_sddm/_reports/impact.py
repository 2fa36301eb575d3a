"""What a drift did to a model's loss."""

from dataclasses import dataclass
from typing import ClassVar

from .._saved.fields import Field, Fields
from .._saved.format import Versioned

LOSS, PREDICTION, PROBABILITY = "<loss>", "<prediction>", "<probability>"
"""The features that a `ModelMonitor` adds to a model's inputs."""


@dataclass(frozen=True)
class Impact(Versioned):
    """A model's mean loss in the concepts on either side of a drift, as far as it is known.

    Attributes
    ----------
    before, after
        The mean loss, or `None` where there is neither a label nor an estimate.
    labelled
        The number of labels that have come for the concept after the drift.
    estimated
        Whether `after` is an estimate, for want of labels. An estimate cannot see a new rule.
    harmful
        Whether the labels show that the loss rose. `None` until they can tell.
    loss
        What is measured: `"error rate"`, `"absolute error"`, or `"loss"` for the user's own.

    """

    before: float | None
    after: float | None
    labelled: int
    estimated: bool
    harmful: bool | None
    loss: str = "loss"

    _saved_fields: ClassVar[Fields] = {
        "before": Field("before", float, or_none=True),
        "after": Field("after", float, or_none=True),
        "labelled": Field("labelled", int),
        "estimated": Field("estimated", bool),
        "harmful": Field("harmful", bool, or_none=True),
    }
