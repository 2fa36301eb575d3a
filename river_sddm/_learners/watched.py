"""The row that a detector sees of a model's input and label."""

import warnings
from collections.abc import Hashable, Mapping
from typing import Any

from .._base import WindowDetector
from .._per_key import PerKey
from .._rows.reading import as_dict
from .._rows.values import plain

LABEL = "<label>"


def with_label(x: Any, y: Any, detector: WindowDetector | PerKey) -> dict[Hashable, Any]:
    """The features of `x` and the label in one row. Each of several outputs is a feature."""
    features = features_of(x, detector)
    labels: dict[Hashable, Any] = {LABEL: y}
    if isinstance(y, Mapping) and LABEL not in detector.ignored:
        labels = {f"{LABEL}[{output}]": value for output, value in y.items()}
    for name in labels:
        if name in features:
            raise ValueError(f"the feature name {name!r} is reserved for the label")
    return {**features, **labels}


def features_of(x: Any, detector: WindowDetector | PerKey) -> dict[Hashable, Any]:
    """Text has none, and nor has an object that only the model can read, such as an image."""
    if isinstance(plain(x), str | bytes):
        return {}
    if not hasattr(x, "keys") and not hasattr(x, "_fields"):
        try:
            detector.check(x)
        except (TypeError, ValueError):
            warnings.warn(
                f"a {type(x).__name__} cannot be read as a row, so only its label is watched",
                stacklevel=4,
            )
            return {}
    return as_dict(x)
