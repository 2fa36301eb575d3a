"""Open state of format version 3, whose default detector had a screen, a schedule and a judge."""

from typing import Any

import numpy as np

from .arrays import pack, unpack
from .retrainers_3 import migrate_retrainer

_GONE = ("past", "evidence", "schedule", "screen")

_TRAITS = [0, 3, 4]
"""The mean, the move and the variance, among the six traits that a block had."""

_LEVELS, _KEPT = (4, 6, 8), 64
"""The old levels whose blocks of 2 ** level rows go on, and how many of each size are kept now."""


def migrate(name: str, state: dict[str, Any]) -> dict[str, Any]:
    """The fields of version 4."""
    if name in ("RetrainingClassifier", "RetrainingRegressor"):
        return migrate_retrainer(state)
    return _detector(state) if name == "SDDM" else state


def _detector(state: dict[str, Any]) -> dict[str, Any]:
    """What was learned about the columns stays, and so does the last change. Open verdicts go: the
    next row brings a pass, in which the network reads the whole window and finds them again.
    """
    old, new = state.get("evidence", {}), {k: v for k, v in state.items() if k not in _GONE}
    changes = old["poll"]["changes"] if old else ()
    settled = int(changes[-1] if changes else state["ballot"]["settled"])
    if state.get("criterion") == "cross_validation":
        return new
    poll = {
        "verdicts": (),
        "changes": ((settled, settled),) * (settled > 0),
        "winners": (),
        "settled": settled,
        "n_won": 0,
    }
    new["evidence"] = {"poll": poll, "step_poll": poll, "sloping": old.get("sloping", False)}
    if "past" in state:
        new["evidence"]["past"] = _past(state["past"])
    if old:
        new["evidence"] |= {"gate": old["habits"], "lasting": _lasting(old["tally"])}
    n_seen, first_pass = state["window"]["n_seen"], state.get("min_window_size") or 0
    new["due"] = min(state["due"], max(n_seen + 1, first_pass))
    return new


def _past(old: dict[str, Any]) -> dict[str, Any]:
    past = {field: value for field, value in old.items() if field not in ("pyramid", "refitted")}
    if pyramid := old.get("pyramid"):
        past["history"] = pyramid | {"blocks": pack(_history(pyramid))}
    return past


def _history(pyramid: dict[str, Any]) -> np.ndarray:
    """Blocks of 1,024 rows are new, and are made of pairs of the largest old ones."""
    old, born, stop = (
        unpack(pyramid["blocks"])[:, _TRAITS],
        unpack(pyramid["born"]),
        pyramid["stop"],
    )
    sizes, n_old = 2 ** np.arange(old.shape[2])[:, None], old.shape[3]
    starts = (stop // sizes - n_old + np.arange(n_old)) * sizes
    old = np.where(starts >= born[:, None, None, None], old, np.nan)
    odd = stop // 512 % 2
    pairs = old[:, :, -1, odd : n_old - odd].reshape(len(old), len(_TRAITS), n_old // 2 - odd, 2)
    largest = pairs.mean(axis=3)
    largest[:, 2] += pairs[:, 0].var(axis=2)
    blocks = np.full((len(old), len(_TRAITS), len(_LEVELS) + 1, _KEPT), np.nan, np.float32)
    blocks[:, :, :-1, -n_old:] = old[:, :, _LEVELS]
    blocks[:, :, -1, -largest.shape[2] :] = largest
    return blocks


def _lasting(tally: dict[str, Any]) -> dict[str, Any]:
    """The sums of the columns' scores go on. The next pass adds the pairs, and sets the rest."""
    n_columns = len(unpack(tally["ids"]))
    return tally | {
        "pairs": pack(np.empty((2, 0), np.int64)),
        "factors": pack(np.full(n_columns, np.inf)),
        "least_shifts": pack(np.zeros(n_columns)),
    }
