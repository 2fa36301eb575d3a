"""The fixtures of `--state`: `python -m tests.watch.fixture` writes those of today's versions.

One state is settled, one holds only its opening rows, and one a log that awaits labels.
It never rewrites a file.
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


def prediction_log():
    """Its model is right up to the step at row 100, and wrong from there on."""
    rows = sensors(170, steps=[100])
    return rows.assign(id="r" + rows.index.astype(str), said=True, truth=rows.index < 100)


def write(folder):
    versions = f"{STATE_VERSION}_{SDDM().__getstate__()['format']}"
    for name, stop in STOPS.items():
        _write(folder / f"job_{versions}_{name}.state", table()[:stop])
    log = prediction_log()
    options = ["--prediction", "said", "--label", "truth", "--id", "id"]
    _write(folder / f"log_{versions}.state", log.assign(truth=log.truth[:90]), *options)


def _write(path, rows, *options):
    if not path.exists():
        with tempfile.TemporaryDirectory() as scratch:
            assert resume(Path(scratch), rows, *options).result["rows"] == len(rows)
            path.write_bytes((Path(scratch) / "state").read_bytes())


if __name__ == "__main__":
    write(DATA)
