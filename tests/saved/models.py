"""Tiny models for the fixtures, which must not depend on the insides of river's own.

The fixtures name these classes and their attributes, so all of them stay as they are.
"""

from river import base

from river_sddm import SDDM


class Majority(base.Classifier):
    """Predicts its most frequent label."""

    def __init__(self):
        self.counts = {}

    def learn_one(self, x, y):
        self.counts[y] = self.counts.get(y, 0) + 1

    def predict_proba_one(self, x):
        return {y: count / sum(self.counts.values()) for y, count in self.counts.items()}


class Mean(base.Regressor):
    """Predicts the weighted mean of its labels."""

    def __init__(self):
        self.total = self.weight = 0

    def learn_one(self, x, y, w=1):
        self.total, self.weight = self.total + w * y, self.weight + w

    def predict_one(self, x):
        return self.total / (self.weight or 1)


class LastLabel:
    """An estimator in scikit-learn's manner, which predicts the last label of its fit."""

    def get_params(self, deep=True):
        return {}

    def fit(self, X, y):
        self.label = y[-1].item()
        return self

    def predict(self, X):
        return [self.label] * len(X)


class EveryHundredth(base.DriftDetector):
    """Raises an alarm with each hundredth value."""

    def __init__(self):
        super().__init__()
        self.count = 0

    def update(self, x):
        self.count += 1
        self._drift_detected = self.count % 100 == 0


class Named(SDDM):
    """A user's subclass, whose attributes are called like saved fields."""

    def __init__(self, window="north", due="monday"):
        super().__init__(window_size=60, kernel="rbf", criterion="cross_validation", ignore="seq")
        self.window, self.due = window, due
