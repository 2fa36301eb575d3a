"""What both retrainers do with a row: teach the models, and hold a trial after each drift."""

import abc
from collections.abc import Mapping
from copy import copy
from typing import Any, ClassVar

from river import base
from river.active.base import ActiveLearningClassifier

from .._base import WindowDetector
from .._detector import or_default
from .._reports.drift import Drift
from .._saved.fields import Field, Fields
from .._saved.format import Versioned
from .._support.options import check_int
from .calls import Lesson, predict_then_learn, predictions_teach
from .fresh import fresh
from .history import History, Retraining
from .keywords import keywords_for
from .monitor import DriftMonitor, hand_over_monitors, monitors_muted
from .parts import parts
from .race import Challenger
from .relief import Relief
from .replay import Latest, Replay
from .watched import with_label

_HISTORY = 1000
_OTHER_KINDS = (base.MultiLabelClassifier, base.MultiTargetRegressor, ActiveLearningClassifier)


class Retrainer(Versioned, base.Wrapper[Any]):
    """`model` is in charge. A drift gives it a rival, with which it swaps as their race goes."""

    _saved_fields: ClassVar[Fields] = {
        "model": Field("model"),
        "detector": Field("detector", WindowDetector),
        "replay": Field("_replay", Replay),
        "history": Field("_history", History),
        "rival": Field("_rival", Challenger, or_none=True),
        "relief": Field("_relief", Relief),
    }

    def __init__(
        self,
        model: Any,
        detector: WindowDetector | None = None,
        *,
        trial_rows: int = 2000,
        stand_in: bool = True,
    ) -> None:
        check_int("trial_rows", trial_rows, 0)
        if not all(hasattr(model, name) for name in ("clone", "learn_one", "predict_one")):
            raise TypeError(f"model must be a river model or pipeline, got {type(model).__name__}")
        self.model = model
        self.detector = or_default(detector)
        if any(m.detector is self.detector for m in parts(model, DriftMonitor).values()):
            raise ValueError("the model's monitor feeds this detector too; give each its own")
        self.trial_rows = trial_rows
        self.stand_in = stand_in
        self._replay = Replay(self.detector.rows_kept)
        self._history = History(maxlen=_HISTORY)
        self._rival: Challenger | None = None
        self._relief = Relief()

    @property
    def history(self) -> tuple[Retraining, ...]:
        """The latest 1,000 drifts, oldest first, and whether each led to a swap."""
        return tuple(self._history)

    @property
    def predictor(self) -> Any:
        """The model that makes the predictions: `model`, or a stand-in while that does better."""
        leader = self._relief.leader
        return leader.model if leader else self.model

    @property
    def _wrapped_model(self) -> Any:
        return self.model

    @property
    def _last_step(self) -> Any:
        """With it, `isinstance` takes the wrapper for this step, and so do river's metrics."""
        step = getattr(self.model, "_last_step", self.model)
        if not isinstance(step, _OTHER_KINDS):
            raise AttributeError("_last_step")
        return step

    def predict_one(self, x: Any, **kwargs: Any) -> Any:
        return self._predict("predict_one", x, kwargs)

    def learn_one(self, x: Any, y: Any, **kwargs: Any) -> None:
        """Learn a row. A `t` comes back as `Drift.time`. The model gets `t` and `w` if it can."""
        watched = with_label(x, self._watched(y), self.detector)
        self.detector.check(watched)
        lesson = Lesson(copy(x), dict(y) if isinstance(y, Mapping) else y, kwargs)
        loss = predict_then_learn(self.model, lesson, self._mean_loss)
        self.detector.update(watched, kwargs.get("t"))
        self._replay.add(lesson, loss)
        for challenger in self._challengers():
            self._race(challenger, lesson, loss)

        if self.stand_in:
            self._relief.add(loss, self.detector.n_seen, self._challenger)
        if drifts := self.detector.last_drifts:
            self._start_trial(drifts)
        if self._rival:
            self._judge(self._rival)

    @abc.abstractmethod
    def _loss(self, y: Any, prediction: Any) -> float: ...

    def _mean_loss(self, y: Any, prediction: Any) -> float:
        """The loss, or its mean over several outputs."""
        if not isinstance(y, Mapping):
            return self._loss(y, prediction)
        losses = [self._loss(y[output], (prediction or {}).get(output)) for output in y]
        return sum(losses) / max(len(losses), 1)

    def _watched(self, y: Any) -> Any:
        return y

    def _predict(self, method: str, x: Any, keywords: dict[str, Any]) -> Any:
        keywords, predictor = keywords_for(self.model, method, keywords), self.predictor
        if predictions_teach():
            for model in (self.model, *(challenger.model for challenger in self._challengers())):
                if model is not predictor:
                    getattr(model, method)(copy(x), **keywords)
        return getattr(predictor, method)(x, **keywords)

    def _challengers(self) -> list[Challenger]:
        return [challenger for challenger in (self._rival, self._relief.stand_in) if challenger]

    def _challenger(self, n_rows: int) -> Challenger:
        """A fresh clone that has raced the model in charge over the latest rows that are kept."""
        losses: Latest[float] = Latest(maxlen=self._replay.losses.maxlen)
        challenger = Challenger(fresh(self.model), losses, self.detector.n_seen)
        for lesson, loss in self._replay.last(n_rows):
            self._race(challenger, lesson, loss, replayed=True)
        return challenger

    def _race(
        self, challenger: Challenger, lesson: Lesson, loss: float, *, replayed: bool = False
    ) -> None:
        """Give a challenger a lesson on which the model in charge had `loss`."""
        with monitors_muted():
            own = predict_then_learn(challenger.model, lesson, self._mean_loss, replayed=replayed)
        swapped = challenger is self._rival and challenger.race.newer_leads
        challenger.add(own, loss, is_older=swapped)

    def _start_trial(self, drifts: tuple[Drift, ...]) -> None:
        n_rows = self.detector.n_seen - drifts[-1].index
        if rival := self._rival:
            # After a short episode, the model from before it is the one to beat.
            if rival.race.newer_leads and rival.did_better(self._replay.losses, n_rows):
                self._swap(rival)
            self._end_trial()
        self._history.start_trial(drifts)
        self._rival, self._relief.stand_in = self._challenger(n_rows), None

    def _judge(self, rival: Challenger) -> None:
        if rival.race.judge():
            self._swap(rival)
        if self.detector.n_seen - rival.since >= self.trial_rows:
            self._end_trial()

    def _swap(self, rival: Challenger) -> None:
        hand_over_monitors(self.model, rival.model)
        self.model, rival.model = rival.model, self.model
        self._replay.losses, rival.losses = rival.losses, self._replay.losses
        self._history.note_swap(self.detector.n_seen - 1)

    def _end_trial(self) -> None:
        self._rival = None
        self._history.end_trial()
