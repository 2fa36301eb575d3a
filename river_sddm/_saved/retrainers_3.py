"""Open a retrainer of format version 3, whose trial was between two models."""

from typing import Any


def migrate_retrainer(state: dict[str, Any]) -> dict[str, Any]:
    """The fields of version 4. The "rival" was whichever of the two was not in charge."""
    state = dict(state)
    if (rival := state.pop("rival")) is None:
        return state | {"trial": None}
    in_charge = rival | {"model": state["model"], "losses": state["replay"]["losses"]}
    swapped = rival["race"]["newer_leads"]
    old, fresh = (rival, in_charge) if swapped else (in_charge, rival)
    no_race = {"lead": 0.0, "variance": 0.0, "newer_leads": False}
    contenders = [old | {"race": no_race}, fresh]
    trial = {"contenders": contenders, "leader": int(swapped), "snapshot": None, "original": None}
    return state | {"trial": trial}
