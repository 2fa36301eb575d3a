"""A comparison gives a detector the rows that `find_drifts` would."""

import pandas as pd
from river import drift

from river_sddm import WindowDetector
from river_sddm.comparison import compare

from .helpers import shifted


def test_the_times_of_the_index_reach_the_detectors_that_take_them():
    seen = []

    class Spy(WindowDetector):
        def __init__(self):
            super().__init__(5, first_pass=100)

        def update(self, x, t=None):
            seen.append(t)

        def _examine(self, encoded, final):
            return []

    frame = pd.DataFrame(shifted(n=20), pd.date_range("2025-01-06", periods=20))
    compare([Spy(), drift.ADWIN()], frame, [10], align=False)
    assert seen == list(frame.index)
