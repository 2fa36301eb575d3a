"""What `WindowDetector` offers to a subclass."""

import pickle

import pytest

from river_sddm import WindowDetector, find_drifts

from ..helpers import loop, positions, shifted


class Appointed(WindowDetector):
    """Looks once every `step` rows, and reports the row `index` when it is 20 rows old."""

    def __init__(self, index=500, step=None):
        super().__init__(100, first_pass=10)
        self.index, self.step, self.passes = index, step, ()

    def _examine(self, encoded, final):
        self.passes += ((self.first_kept, self.n_seen),)
        if self.step:
            self._next_pass_in(self.step)
        if self.n_seen != self.index + 20 or final:
            return []
        return [self._describe(encoded, self.first_kept, self.index, self.n_seen)]


def test_a_subclass_sets_the_beat_describes_a_drift_and_is_saved():
    detector, X = Appointed(step=170), shifted()
    detector.update_many(X[:400])
    detector = pickle.loads(pickle.dumps(detector))
    [drift] = loop(detector, X[400:600])
    assert detector.passes == ((0, 10), (80, 180), (250, 350), (420, 520))
    assert (drift.index, drift.detected_at, next(iter(drift.features))) == (500, 519, 0)


def test_a_subclass_that_sets_no_beat_looks_at_every_row():
    assert positions(find_drifts(shifted(n=80, at=(40,)), Appointed(40))) == [40]


def test_ignored_lists_the_features_left_out():
    class Silent(WindowDetector):
        def _examine(self, encoded, final):
            return []

    assert Silent(10, 10, ignore="id").ignored == {"id"}
    with pytest.raises(ValueError, match="first_pass"):
        Silent(10, 0)
