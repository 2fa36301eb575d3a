"""What one feature did at a drift."""

from dataclasses import dataclass
from typing import Any, ClassVar

from .._saved.fields import Field, Fields
from .._saved.format import Versioned


@dataclass(frozen=True)
class Change(Versioned):
    """What one feature did at a drift, in its own unit.

    Attributes
    ----------
    kind
        What `before` and `after` measure. `"level"`: the mean, without lone outliers. `"stuck"`:
        the earlier level, and the value that the feature now repeats. `"arrivals"`: rows a second.
        `"spread"`: the standard deviation.
        `"activity"`: the mean move from row to row. `"trend"`: the slope a row. `"rate"`: what a
        running total gains a row. `"share"`: the share of rows in the category `of`. `"presence"`:
        the share of rows that have a value. `"relation"`: the correlation with the feature `of`.
        `"shape"`: something else in the distribution; the numbers are medians.
    before, after
        The measure on each side. On a cycle, `before` is what was usual at that time.
    of
        The category, the partner, or the position within a vector; otherwise `None`.

    """

    kind: str
    before: float
    after: float
    of: Any = None

    _saved_fields: ClassVar[Fields] = {
        "kind": Field("kind", str),
        "before": Field("before", float),
        "after": Field("after", float),
    }
