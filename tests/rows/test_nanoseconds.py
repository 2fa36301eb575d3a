"""pyarrow's nanoseconds need no pandas."""

import subprocess
import sys

CODE = """
import sys

class NoPandas:
    def find_spec(self, name, *_):
        if name == "pandas":
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, NoPandas())
import pyarrow as pa
from river_sddm import find_drifts

ticks = pa.array([10**9 * i + 7 for i in range(200)])
times = ticks.cast(pa.timestamp("ns", "UTC"))
laps = pa.array([10**9 * (i % 3 + 50 * (i >= 120)) + 7 for i in range(200)], pa.duration("ns"))
table = pa.table({"time": times, "lap": laps})
for X, t in [(table, "time"), (table.select(["lap"]), times)]:
    print(*(f"{drift.time:%H:%M}" for drift in find_drifts(X, t=t)))
"""


def test_times_and_durations():
    assert subprocess.check_output([sys.executable, "-c", CODE], text=True).split() == ["00:02"] * 2
