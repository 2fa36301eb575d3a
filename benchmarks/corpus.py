"""The collections of real recordings, read from `recordings/COLLECTION/NAME.csv.gz`."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from . import marks

IN_THE_MEAN = {
    "pump": 30,
    "plant": 20,
    "room": 20,
    "hasc": 100,
    "phone": 100,
    "mocap": 150,
    "short": 5,
    "latency": 10,
    "services": 6,
    "sockshop": 15,
    "flow": 12,
    "oilwell": 12,
    "spacecraft": 100,
    "appliances": 5,
    "office": 15,
    "gas": 15,
    "afib": 50,
    "bees": 8,
    "pegs": 20,
}
"""The collections with known changes, and their tolerances in rows."""

_KINDS = ("database", "ecg", "hvac", "latency", "load", "spacecraft", "tables", "traffic")
NORMAL = ["normal", *(f"normal_{kind}" for kind in _KINDS)]
TOLERANCES = IN_THE_MEAN | {"voices": 25} | dict.fromkeys(NORMAL, 0)

FOLDS = [
    [
        *("latency", "normal_latency", "hasc", "room", "flow", "gas", "short"),
        *("normal_ecg", "normal_load"),
    ],
    [
        *("plant", "normal", "phone", "oilwell", "appliances", "afib", "bees"),
        *("normal_traffic", "normal_tables"),
    ],
    [
        *("services", "normal_database", "spacecraft", "normal_spacecraft", "pump", "mocap"),
        *("sockshop", "office", "pegs", "normal_hvac"),
    ],
]
"""Each is scored by weights that were fitted without it. One source stays in one fold."""


@dataclass(frozen=True, eq=False)
class Recording:
    collection: str
    name: str
    X: pd.DataFrame
    time: pd.Series | None
    marks: np.ndarray

    def judge(self, drifts):
        return marks.judge([d.index for d in drifts], self.marks, TOLERANCES[self.collection])


def add_option(parser):
    parser.add_argument("--collections", nargs="+", choices=TOLERANCES, default=list(TOLERANCES))


def load(collection, data_dir):
    """A collection's recordings, by name."""
    folder = Path(data_dir or "FOLDER") / "recordings" / collection
    if data_dir is None or not (paths := sorted(folder.glob("*.csv.gz"))):
        sys.exit(
            f"found no {folder / 'NAME.csv.gz'}; the recordings are not downloaded, "
            "so pass the folder that holds recordings/ as --data-dir"
        )
    recordings = [_read(collection, path) for path in paths]
    return {recording.name: recording for recording in recordings}


def _read(collection, path):
    frame = pd.read_csv(path)
    X = frame.drop(columns=["time", "label", "state", "mark"], errors="ignore").astype(float)
    time = pd.to_datetime(frame["time"]) if "time" in frame else None
    name = path.name.removesuffix(".csv.gz")
    return Recording(collection, name, X, time, frame["mark"].to_numpy())
