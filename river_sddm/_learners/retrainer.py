"""What both retrainers do with a row: teach the models, and hold a trial after each drift."""

import abc
from collections.abc import Mapping
from copy import copy, deepcopy
from typing import Any, ClassVar

from river import base
from river.active.base import ActiveLearningClassifier

from .._base import WindowDetector
from .._detector import or_default
from .._reports.drift import Drift
from .._saved.fields import Field, Fields
from .._saved.format import Versioned
from .._support.options import check_int
from .calls import Lesson, learn, predict_aside, predict_then_learn, predictions_teach
from .fresh import fresh
from .history import History, Retraining
from .kept import KeptModels, snapshot_of
from .keywords import keywords_for
from .losses import LARGEST_LOSS
from .monitor import DriftMonitor, hand_over_monitors, monitors_muted
from .parts import parts
from .race import Challenger
from .record import Record
from .relief import Relief
from .replay import Replay
from .served import Answers, Served
from .trial import OLD, RECALLED, Contenders, Trial
from .watched import with_label

_HISTORY = 1000
"""The drifts that `history` holds."""

_OTHER_KINDS = (base.MultiLabelClassifier, base.MultiTargetRegressor, ActiveLearningClassifier)
"""Models that river's metrics treat otherwise than a plain classifier or regressor."""


class Retrainer(Versioned, base.Wrapper[Any]):
    """`model` is in charge. A drift starts a trial, whose leader takes its place."""

    _saved_fields: ClassVar[Fields] = {
        "model": Field("model"),
        "detector": Field("detector", WindowDetector),
        "replay": Field("_replay", Replay),
        "history": Field("_history", History),
        "trial": Field("_trial", Trial, or_none=True),
        "relief": Field("_relief", Relief),
        "kept": Field("_kept", KeptModels, default=lambda _: KeptModels()),
        "served": Field("_served", Served, default=lambda _: Served()),
        "record": Field("_record", Record, default=lambda _: Record()),
    }

    def __init__(
        self,
        model: Any,
        detector: WindowDetector | None = None,
        *,
        trial_rows: int = 2000,
        stand_in: bool = True,
        keep_models: int = 5,
    ) -> None:
        check_int("keep_models", keep_models, 0)
        check_int("trial_rows", trial_rows, 0)
        if not all(hasattr(model, name) for name in ("clone", "learn_one", "predict_one")):
            raise TypeError(f"model must be a river model or pipeline, got {type(model).__name__}")
        self.model = model
        self.detector = or_default(detector)
        if any(m.detector is self.detector for m in parts(model, DriftMonitor).values()):
            raise ValueError("the model's monitor feeds this detector too; give each its own")
        self.trial_rows = trial_rows
        self.stand_in = stand_in
        self.keep_models = keep_models
        self._replay = Replay(self.detector.rows_kept)
        self._history = History(maxlen=_HISTORY)
        self._trial: Trial | None = None
        self._relief = Relief()
        self._kept = KeptModels()
        self._served = Served()
        self._record = Record()

    @property
    def history(self) -> tuple[Retraining, ...]:
        """The latest 1,000 drifts, oldest first, and whether each led to a swap."""
        return tuple(self._history)

    @property
    def predictor(self) -> Any:
        """The model that answers: `model`, or a stand-in or the baseline while that does better."""
        leader = self._relief.leader
        if self._served.labels_are_late:
            return self._record.choose(self.model, leader.model if leader else None)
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

        answers = self._served.note_lesson(x)
        if answers:
            self._record.add(answers, lambda answer: self._mean_loss(y, answer))
        self._teach_baseline(lesson)
        if self._trial:
            self._run_trial(self._trial, lesson, loss, answers)
        if self.stand_in:
            self._run_stand_in(lesson, loss)
        if drifts := self.detector.last_drifts:
            self._start_trial(drifts)
        if self._trial:
            self._judge(self._trial)

    @abc.abstractmethod
    def _loss(self, y: Any, prediction: Any) -> float: ...

    def _mean_loss(self, y: Any, prediction: Any) -> float:
        """The loss, or its mean over several outputs."""
        if isinstance(y, Mapping):
            losses = [self._loss(y[output], (prediction or {}).get(output)) for output in y]
            loss = sum(losses) / max(len(losses), 1)
        else:
            loss = self._loss(y, prediction)
        return loss if loss < LARGEST_LOSS else LARGEST_LOSS  # Also for NaN.

    def _watched(self, y: Any) -> Any:
        return y

    def _predict(self, method: str, x: Any, keywords: dict[str, Any]) -> Any:
        self._served.note_question(x, lambda: self._ask_all(x, keywords))
        taken, predictor = keywords_for(self.model, method, keywords), self.predictor
        if predictions_teach():
            for model in self._running_models():
                if model is not predictor:
                    getattr(model, method)(copy(x), **taken)
        return getattr(predictor, method)(x, **taken)

    def _contenders(self) -> list[Any]:
        """The models on trial in their places, or else the one in charge."""
        if not self._trial:
            return [self.model]
        models = [contender.model for contender in self._trial.contenders]
        models[self._trial.leader] = self.model
        return models

    def _running_models(self) -> list[Any]:
        stand_in = self._relief.stand_in.model if self._relief.stand_in else None
        models = (*self._contenders(), stand_in, self._record.baseline)
        return list({id(model): model for model in models if model is not None}.values())

    def _ask_all(self, x: Any, keywords: dict[str, Any]) -> Answers | None:
        """Each running model's prediction, if there are several."""
        if len(models := self._running_models()) == 1:
            return None
        answers = {id(model): predict_aside(model, x, keywords) for model in models}
        own, leader = answers[id(self.model)], self._relief.leader
        return Answers(
            n_learned=self.detector.n_seen,
            model=own,
            baseline=answers.get(id(self._record.baseline), own),
            contenders=tuple(answers[id(model)] for model in self._contenders()),
            stand_in=answers[id(leader.model)] if leader else None,
            stand_in_led=leader is not None,
        )

    def _teach_baseline(self, lesson: Lesson) -> None:
        baseline = self._record.baseline
        if baseline is not None and all(model is not baseline for model in self._contenders()):
            with monitors_muted():
                learn(baseline, lesson)

    def _catch_up(self, model: Any, n_rows: int) -> Challenger:
        now = self.detector.n_seen
        return Challenger.caught_up(model, self._replay, n_rows, self._mean_loss, now)

    def _fresh_challenger(self, n_rows: int) -> Challenger:
        return self._catch_up(fresh(self.model), n_rows)

    def _run_stand_in(self, lesson: Lesson, loss: float) -> None:
        if stand_in := self._relief.stand_in:
            stand_in.race.add(loss, stand_in.learn(lesson, self._mean_loss))
        self._relief.add(loss, self.detector.n_seen, self._fresh_challenger)

    def _run_trial(
        self, trial: Trial, lesson: Lesson, loss: float, answers: Answers | None
    ) -> None:
        trial.contenders[trial.leader].losses.append(loss)
        losses = [
            loss if place == trial.leader else contender.learn(lesson, self._mean_loss)
            for place, contender in enumerate(trial.contenders)
        ]
        if answers and answers.n_learned >= trial.since:
            losses = [self._mean_loss(lesson.y, answer) for answer in answers.contenders]
        trial.add(losses)

    def _start_trial(self, drifts: tuple[Drift, ...]) -> None:
        n_rows = self.detector.n_seen - drifts[-1].index
        if trial := self._trial:
            # After a short episode, the model from before it is the one to beat.
            if trial.contenders[OLD].did_better(self._replay.losses, n_rows):
                self._put_in_charge(trial, OLD)
            self._end_trial(trial)
        self._history.start_trial(drifts)
        self._relief.stand_in = None
        if self._record.baseline is None and self._served.labels_are_late:
            self._record.baseline = self.model

        old = Challenger(self.model, copy(self._replay.losses), self.detector.n_seen)
        clone = self._fresh_challenger(n_rows)
        self._trial = trial = Trial(Contenders([old, clone]))
        if self.keep_models:
            trial.snapshot = snapshot_of(self.model)
        if (kept := self._kept.best(self._replay, n_rows, self._mean_loss)) is not None:
            trial.original = kept
            trial.contenders.append(self._catch_up(deepcopy(kept), n_rows))

    def _judge(self, trial: Trial) -> None:
        self._put_in_charge(trial, trial.judge())
        if self.detector.n_seen - trial.since >= self.trial_rows:
            self._end_trial(trial)

    def _put_in_charge(self, trial: Trial, place: int) -> None:
        if place == trial.leader:
            return
        successor, row = trial.contenders[place], self.detector.n_seen - 1
        hand_over_monitors(self.model, successor.model)
        trial.contenders[trial.leader].model = self.model  # The user may have set another.
        trial.leader = place
        self.model, self._replay.losses = successor.model, copy(successor.losses)
        if place == OLD:
            self._history.note_revert(row)
        else:
            self._history.note_swap(row, recalled=place == RECALLED)

    def _end_trial(self, trial: Trial) -> None:
        """Keep the old model as it was at the drift. A recalled one that won leaves the store."""
        if trial.leader == RECALLED:
            self._kept.remove(trial.original)
        if trial.snapshot is not None:
            self._kept.add(trial.snapshot, self.keep_models, was_replaced=self._history[-1].swapped)
        self._trial = None
        self._history.end_trial()
