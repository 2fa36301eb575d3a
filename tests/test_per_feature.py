"""`PerFeature` around this package's detector."""

from datetime import timedelta

import pandas as pd
import pytest

from river_sddm import SDDM
from river_sddm.baselines import PerFeature

from .helpers import dicts, loop, shifted

ROWS = dicts(shifted(n=700, width=2, at=(300, 320, 500), size=10))
TIMES = pd.date_range("2025-01-06", periods=700, freq="min")


def alarms(detector):
    raised = []
    for i, x in enumerate(ROWS):
        detector.update(x, TIMES[i])
        raised += [(i, name) for name in detector.drifted]
    return raised


@pytest.mark.parametrize(
    "options", [{"habits": False}, {"min_duration": 60}, {"min_duration": timedelta(hours=1)}]
)
def test_each_feature_gets_the_options_and_the_times(options):
    alone = loop(SDDM(**options), [x["a"] for x in ROWS], TIMES)
    rows = sorted({drift.detected_at for drift in alone})
    assert alarms(PerFeature(SDDM(**options)).clone()) == [(row, "a") for row in rows]
    assert alone[-1].index == 500
