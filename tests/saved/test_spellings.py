"""Times and labels as format 1 spelled them.

The fixture holds a Spark key that has taken `ROWS[:400]` as naive times of Berlin, up to the first
02:29 of the night on which the clocks go back, and a classifier whose labels were 0 and 1 for two
rows and 0.0 and 1.0 for the 298 since.
"""

import gzip
import pickle
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from river_sddm import SDDM
from river_sddm._spark.instants import to_micros
from river_sddm._spark.keyed import OFFSET, advance

from ..helpers import near

SAVED = pickle.loads(
    gzip.decompress((Path(__file__).parents[1] / "data" / "spellings_1.pickle.gz").read_bytes())
)
TIMES = [datetime(2025, 10, 25, 17, 50, tzinfo=UTC) + timedelta(minutes=i) for i in range(700)]
ROWS = pd.DataFrame(
    {
        "at": list(map(to_micros, TIMES)),
        OFFSET: np.where(np.arange(700) < 430, 2, 1) * 3600 * 10**6,
        "a": np.random.default_rng(0).normal(size=700) + 6 * (np.arange(700) >= 385),
    }
)


def test_a_key_with_naive_times_goes_on_by_the_instant():
    options = {"detector": SDDM(), "features": ["a"], "order_by": "at", "zone": "Europe/Berlin"}
    first = advance(SAVED["key"], [ROWS[395:405]], **options)
    second = advance(pickle.dumps(first.state), [ROWS[405:]], **options)
    assert (first.dropped, second.dropped, second.state.detector.n_seen) == (5, 0, 700)
    [drift] = drifts = first.drifts + second.drifts
    assert near(drifts, [385]) and drift.time == TIMES[drift.index]
    assert drift.time.utcoffset() == timedelta(hours=2)


def test_a_classifier_keeps_the_categories_that_its_window_holds():
    model = pickle.loads(SAVED["classifier"])
    for y in np.random.default_rng(1).integers(2, size=300).tolist():
        model.learn_one({}, y)
    assert model.detector.n_seen == 600 and model.history == ()
