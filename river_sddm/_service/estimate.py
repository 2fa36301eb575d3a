"""Estimate the loss of predictions without labels, from the labelled past.

Both ways assume that the rule from inputs to labels still holds.
"""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays.types import Floats
from .ledger import Ledger

_FEWEST_TO_FIT = 50
"""With fewer labels, probabilities are taken at their word, and a loss gets no model."""

_MOST_TO_CALIBRATE, _MOST_TO_FIT = 20_000, 3000
"""The latest labels that a calibration and a model of the loss learn from, to keep them quick."""

_MOST_TO_ESTIMATE = 5000
"""A sample of this many rows gives an error rate to 0.7 points or better."""


class Estimator:
    """Learns from the latest labelled rows before `frontier`, once it is asked."""

    def __init__(self, ledger: Ledger, frontier: int, *, classifies: bool, own_loss: bool) -> None:
        self._ledger, self._frontier = ledger, frontier
        self._classifies, self._own_loss = classifies, own_loss

    def mean_loss(self, start: int, stop: int) -> float | None:
        """The mean loss to expect of the rows from `start` to `stop`, if the past can say."""
        ledger = self._ledger
        entries = range(len(ledger.values))[ledger.span(start, stop)]
        if len(entries) > _MOST_TO_ESTIMATE:
            entries = np.random.default_rng(0).choice(entries, _MOST_TO_ESTIMATE, False).tolist()
        predicted = [entry for entry in entries if ledger.values[entry] is not None]
        scored = [entry for entry in predicted if not np.isnan(ledger.scores[entry])]
        if scored and not self._own_loss:
            return float(self._calibrated_errors(scored).mean())
        if predicted and len(self._labelled) >= _FEWEST_TO_FIT:
            return float(self._model_of_loss.predict(self._features(predicted)).mean())
        return None

    @cached_property
    def _labelled(self) -> list[int]:
        losses = self._ledger.losses_of(0, self._frontier)
        return list(np.flatnonzero(~np.isnan(losses))[-_MOST_TO_CALIBRATE:].tolist())

    def _calibrated_errors(self, entries: list[int]) -> Floats:
        """The chance that each prediction is wrong. NannyML calls this CBPE."""
        errors = []
        for value, group in self._by_class(entries).items():
            scores = self._scores(group)
            if curve := self._curves.get(value, self._curves.get(None)):
                errors.append(curve.predict(scores))
            elif len(self._codes) <= 2:  # A score may be that of the other class.
                errors.append(np.minimum(scores, 1 - scores))
            else:
                errors.append(1 - scores)
        return np.concatenate(errors)

    @cached_property
    def _curves(self) -> dict[Any, Any]:
        """Isotonic calibration for each predicted class. Of many, the rare share that of `None`."""
        from sklearn.isotonic import IsotonicRegression

        scored = [entry for entry in self._labelled if not np.isnan(self._ledger.scores[entry])]
        groups = self._by_class(scored)
        if len(self._codes) > 2:
            groups[None] = scored
        curves = {}
        for value, group in groups.items():
            if len(group) >= _FEWEST_TO_FIT:
                scores, errors = self._scores(group), self._losses(group)
                rises = bool((scores - scores.mean()) @ errors > 0)
                curve = IsotonicRegression(increasing=rises, out_of_bounds="clip")
                curves[value] = curve.fit(scores, errors)
        return curves

    @cached_property
    def _model_of_loss(self) -> Any:
        from sklearn.ensemble import RandomForestRegressor

        entries = self._labelled[-_MOST_TO_FIT:]
        forest = RandomForestRegressor(10, min_samples_leaf=20, max_samples=0.5, random_state=0)
        return forest.fit(self._features(entries), self._losses(entries))

    def _features(self, entries: list[int]) -> Floats:
        values = [self._ledger.values[entry] for entry in entries]
        if self._classifies:
            values = [self._codes[value] for value in values]
        largest = np.finfo(np.float32).max / len(entries)  # The forest sums in single precision.
        scores = np.nan_to_num(self._scores(entries))
        columns = [self._ledger.inputs_at(entries), np.array(values, float), scores]
        return np.asarray(np.clip(np.column_stack(columns), -largest, largest))

    @cached_property
    def _codes(self) -> dict[Any, int]:
        classes = (value for value in dict.fromkeys(self._ledger.values) if value is not None)
        return {value: code for code, value in enumerate(classes)}

    def _by_class(self, entries: list[int]) -> dict[Any, list[int]]:
        groups = defaultdict(list)
        for entry in entries:
            groups[self._ledger.values[entry]].append(entry)
        return groups

    def _scores(self, entries: list[int]) -> Floats:
        return np.array([self._ledger.scores[entry] for entry in entries])

    def _losses(self, entries: list[int]) -> Floats:
        return np.array([self._ledger.losses[entry] for entry in entries])
