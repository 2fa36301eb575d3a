"""The real tables: from a folder, or downloaded once. docs/benchmarks.md credits them."""

import hashlib
import http.client
import io
import socket
import sys
import tempfile
import urllib.request
from functools import cache, partial
from pathlib import Path

import pandas as pd
from sklearn.datasets import fetch_covtype, get_data_home

TIMEOUT = 60
"""Seconds without an answer, after which a download is given up."""

_STREAMING = "https://raw.githubusercontent.com/scikit-multiflow/streaming-datasets"


def checksum(table):
    """Of the numbers in single precision, so that it does not matter how a file spells them."""
    return hashlib.sha256(table.to_numpy("<f4").tobytes()).hexdigest()


def download_csv(url, expected):
    """The table at `url`, or a `ValueError` if its `checksum` is not the expected one."""
    with urllib.request.urlopen(url, timeout=TIMEOUT) as reply:
        table = pd.read_csv(io.BytesIO(reply.read()))
    if checksum(table) != expected:
        raise ValueError(f"{url} is not the expected table")
    return table


def _download_covertype():
    """scikit-learn checks the file's checksum, but sets no timeout."""
    before = socket.getdefaulttimeout()
    socket.setdefaulttimeout(TIMEOUT)
    try:
        return fetch_covtype(as_frame=True).frame
    finally:
        socket.setdefaulttimeout(before)


DOWNLOADS = {
    "electricity": partial(
        download_csv,
        f"{_STREAMING}/279075ba8affbf4179648560562b4582b1199463/elec.csv",
        "ea941410ccae176b04a6babe869449563eb1447d1457d0ba2d2667713fb17112",
    ),
    "weather": partial(
        download_csv,
        f"{_STREAMING}/f1eb9f068c3450233721c3beac6fb0e880e9e7d7/weather.csv",
        "7063c271ab4acd5481c4205098072422b09cee50cbb6cbe7f3468370a064b600",
    ),
    "covertype": _download_covertype,
}


def available(name, data_dir):
    """Whether a table that is never downloaded is there; if not, say what is skipped."""
    if not (found := data_dir is not None and (Path(data_dir) / f"{name}.csv.gz").exists()):
        print(f"\nSkipped {name}: it needs {name}.csv.gz in --data-dir.")
    return found


def fetch(data_dir, names=DOWNLOADS):
    """Make sure of some tables, by default the paper's three, before any worker asks for them."""
    for name in names:
        _path(name, data_dir)


@cache
def frame(name, data_dir):
    return pd.read_csv(_path(name, data_dir))


@cache
def table(name, data_dir):
    return frame(name, data_dir).to_numpy(float)


def _path(name, data_dir):
    path = Path(data_dir or Path(get_data_home()) / "river_sddm" / "checked") / f"{name}.csv.gz"
    if path.exists():
        return path
    if data_dir is not None:
        sys.exit(f"{path} does not exist; leave out --data-dir to download it")
    try:
        downloaded = DOWNLOADS[name]()
    except (OSError, ValueError, http.client.HTTPException) as error:
        sys.exit(f"could not download {name} ({error}); put {path.name} in a --data-dir")
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        downloaded.to_csv(whole := Path(folder) / path.name, index=False)
        whole.replace(path)
    return path
