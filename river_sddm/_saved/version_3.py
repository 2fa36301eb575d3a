"""Open state of format version 3."""

from typing import Any

from .retrainers_3 import migrate_retrainer


def migrate(name: str, state: dict[str, Any]) -> dict[str, Any]:
    """The fields of version 4."""
    if name in ("RetrainingClassifier", "RetrainingRegressor"):
        return migrate_retrainer(state)
    return state
