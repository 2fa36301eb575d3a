"""The fixtures of `--state`: `python -m tests.watch.fixture` writes those of today's versions.

One state is settled and one holds only its opening rows. It never rewrites a file.
"""

import tempfile
from pathlib import Path

import pandas as pd

from river_sddm import SDDM
from river_sddm._watch.store import STATE_VERSION

from .tools import resume, sensors

DATA = Path(__file__).parents[1] / "data"
STEPS = (60, 122, 200)
STOPS = {"settled": 246, "opening": 30}
"""The rows that each has taken, of two series. The settled one stops one row into a step."""


def table():
    """With a date order, a unit and keys to remember."""
    rows = sensors(280, "ab", STEPS)
    times = pd.to_datetime(rows.time) + pd.Timedelta(days=10)
    return rows.assign(time=times.dt.strftime("%m/%d/%Y %H:%M"), ms=rows.ms.astype(str) + " ms")


def write(folder):
    versions = f"{STATE_VERSION}_{SDDM().__getstate__()['format']}"
    for name, stop in STOPS.items():
        with tempfile.TemporaryDirectory() as scratch:
            assert resume(Path(scratch), table()[:stop]).result["rows"] == stop
            with open(folder / f"job_{versions}_{name}.state", "xb") as file:
                file.write((Path(scratch) / "state").read_bytes())


if __name__ == "__main__":
    write(DATA)
