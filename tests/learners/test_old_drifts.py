"""A retrainer whose detector reports a drift from before its window."""

from river_sddm import Drift, RetrainingRegressor, WindowDetector
from river_sddm._learners.race import Challenger
from river_sddm._learners.replay import Latest

from ..helpers import Recorder


class Late(WindowDetector):
    """Keeps 50 rows, and reports the rows 100 and 150 each 200 rows late."""

    def __init__(self):
        super().__init__(50, first_pass=50)

    def _examine(self, encoded, final):
        self._next_pass_in(50)
        return [Drift(self.n_seen - 200, self.n_seen - 1)] if self.n_seen in (300, 350) else []


def test_the_new_model_learns_the_rows_that_are_kept():
    model = RetrainingRegressor(Recorder(), Late(), stand_in=False)
    for i in range(360):
        model.learn_one({"a": i % 2}, 10.0 * (i >= 100), w=i)
        if i == 299:
            assert [w for _, _, w in model.model.seen] == list(range(250, 300))
    events = [(event.drift.index, event.swapped_at, event.pending) for event in model.history]
    assert events == [(100, 299, False), (150, None, True)]


def test_two_models_are_compared_on_the_rows_that_both_remember():
    newcomer = Challenger(None, Latest([2.0] * 3), since=0)
    assert not newcomer.did_better(Latest([1.0] * 50), n_rows=200)
    assert newcomer.did_better(Latest([0.0] * 47 + [3.0] * 3), n_rows=200)
