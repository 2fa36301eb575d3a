"""Write the stored state of the current format version: `python -m tests.make_state`.

Run it once for each new version. The files of older versions are never rewritten.
"""

import copy
import pickle
from pathlib import Path

import numpy as np
import pandas as pd

from river_sddm import SDDM, DriftMonitor, RetrainingRegressor
from river_sddm._keyed import advance
from river_sddm._saved.format import FORMAT_VERSION

from .helpers import Recorder, loop, sensor_rows


def main():
    rows = sensor_rows(0, 900, changes=(300, 520, 750))
    for row, step in zip(rows, np.random.default_rng(0).normal(size=900).cumsum(), strict=True):
        row["walk"] = float(step)
    probe = SDDM(ignore="seq")
    while probe.n_seen < 520 or not probe.warning_detected:  # Stop in the middle of a vote.
        probe.update(rows[probe.n_seen])
    head, rest = rows[: probe.n_seen + 1], rows[probe.n_seen + 1 :]
    detectors = {"default": SDDM(ignore="seq"), "paper": SDDM.from_paper(ignore="seq")}
    alarms = {}
    for name, detector in detectors.items():
        loop(detector, head, range(len(head)))
        drifts = loop(copy.deepcopy(detector), rest, range(len(head), 900))
        alarms[name] = [(d.index, d.detected_at, d.time) for d in drifts]
    wrapper = RetrainingRegressor(Recorder(), SDDM(window_size=100))
    for row in head[230:350]:
        wrapper.learn_one({"a": row["a"]}, row["a"])
    key = advance(None, [pd.DataFrame(head)], detector=SDDM(), features=["a"], order_by="seq").state
    monitor = DriftMonitor(detectors["default"])
    others = {"rest": rest, "alarms": alarms, "wrapper": wrapper, "key": key, "monitor": monitor}
    with open(Path(__file__).parent / "data" / f"format_{FORMAT_VERSION}.pickle", "xb") as file:
        pickle.dump(detectors | others, file)


if __name__ == "__main__":
    main()
