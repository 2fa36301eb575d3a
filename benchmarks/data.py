"""The real tables: from a folder, or downloaded once. docs/benchmarks.md credits them."""

import sys
from functools import cache
from pathlib import Path

import pandas as pd
from sklearn.datasets import fetch_covtype, get_data_home

_STREAMING = "https://raw.githubusercontent.com/scikit-multiflow/streaming-datasets/master"
DOWNLOADS = {
    "electricity": lambda: pd.read_csv(f"{_STREAMING}/elec.csv"),
    "weather": lambda: pd.read_csv(f"{_STREAMING}/weather.csv"),
    "covertype": lambda: fetch_covtype(as_frame=True).frame,
}


def available(name, data_dir):
    """Whether a table that is never downloaded is there; if not, say what is skipped."""
    if not (found := data_dir is not None and (Path(data_dir) / f"{name}.csv.gz").exists()):
        print(f"\nSkipped {name}: it needs {name}.csv.gz in --data-dir.")
    return found


def fetch(data_dir):
    """Make sure of the paper's three tables before any worker asks for them."""
    for name in DOWNLOADS:
        _path(name, data_dir)


@cache
def frame(name, data_dir):
    return pd.read_csv(_path(name, data_dir))


@cache
def table(name, data_dir):
    return frame(name, data_dir).to_numpy(float)


def _path(name, data_dir):
    path = Path(data_dir or Path(get_data_home()) / "river_sddm") / f"{name}.csv.gz"
    if path.exists():
        return path
    if data_dir is not None:
        sys.exit(f"{path} does not exist; leave out --data-dir to download it")
    try:
        downloaded = DOWNLOADS[name]()
    except OSError as error:
        sys.exit(f"could not download {name} ({error}); put {path.name} in a --data-dir")
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".part")
    downloaded.to_csv(partial, index=False, compression="gzip")
    partial.replace(path)
    return path
