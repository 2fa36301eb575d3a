"""Models of earlier concepts, for when one returns (Anderson et al. 2019, ECPF)."""

import warnings
from copy import deepcopy
from typing import Any, ClassVar

from .._saved.fields import Field, Fields, Part
from .calls import Loss, predict_aside
from .replay import Replay


class KeptModels(Part):
    """Frozen models, in the order in which they will be dropped."""

    _saved_fields: ClassVar[Fields] = {"models": Field("_models", list)}

    def __init__(self) -> None:
        self._models: list[Any] = []

    def add(self, model: Any, limit: int, *, was_replaced: bool) -> None:
        """A model that outlived its drift goes first, or harmless drifts would fill all places."""
        self._models.insert(len(self._models) if was_replaced else 0, model)
        while len(self._models) > limit:
            del self._models[0]

    def remove(self, model: Any) -> None:
        self._models = [kept for kept in self._models if kept is not model]

    def best(self, replay: Replay, n_rows: int, loss_of: Loss) -> Any:
        """The one that does best on the latest rows, or `None` if the model in charge does."""
        best, least = None, sum(replay.losses.last(n_rows))
        for model in self._models:
            total = sum(
                loss_of(y, predict_aside(model, x, keywords))
                for (x, y, keywords), _ in replay.last(n_rows)
            )
            if total < least:
                best, least = model, total
        return best


def snapshot_of(model: Any) -> Any:
    """A deep copy, or `None` with a warning for a model that holds a lock or the like."""
    try:
        return deepcopy(model)
    except (TypeError, RuntimeError) as error:
        warnings.warn(
            f"the model cannot be copied ({error}), so none is kept; "
            "pass keep_models=0 to silence this",
            stacklevel=5,
        )
        return None
