"""Small made-up stand-ins for the real data, on which `--tiny` shows that a benchmark runs."""

from pathlib import Path

import numpy as np
import pandas as pd

from . import corpus

_ROWS = 1200


def write_data(folder):
    rng, is_late = np.random.default_rng(0), np.arange(_ROWS) >= _ROWS // 2
    table = pd.DataFrame(rng.normal(size=(_ROWS, 8)) + 5 * is_late[:, None]).add_prefix("x")
    for name in "electricity", "weather", "covertype", "adult":
        labelled = table.assign(**{"class": 1 * (table["x0"] > table["x1"])})
        labelled.to_csv(Path(folder, f"{name}.csv.gz"), index=False)
    recording = table[["x0", "x1"]].assign(
        time=pd.date_range("2025-01-06", periods=_ROWS, freq="h"),
        mark=1 * (np.arange(_ROWS) == _ROWS // 2),
    )
    for collection in corpus.TOLERANCES:
        (path := Path(folder, "recordings", collection)).mkdir(parents=True)
        recording.to_csv(path / "server.csv.gz", index=False)
