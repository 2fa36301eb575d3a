"""Open state of format version 2, whose default detector had another test of blocks."""

from typing import Any


def migrate(name: str, state: dict[str, Any]) -> dict[str, Any]:
    """The fields of version 3. That test's summaries go, and the window fills the new ones."""
    if name != "SDDM":
        return state
    state = {field: value for field, value in state.items() if field not in ("null", "schedule")}
    if isinstance(past := state.get("past"), dict):
        state["past"] = {field: value for field, value in past.items() if field != "history"}
    return state
