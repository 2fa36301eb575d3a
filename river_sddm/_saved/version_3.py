"""Open state of format version 3."""

from typing import Any


def migrate(name: str, state: dict[str, Any]) -> dict[str, Any]:
    """The fields of version 4."""
    return state
