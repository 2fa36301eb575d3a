"""Run the command in this process, on a table of sensors."""

import contextlib
import io
import json
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from river_sddm import SDDM, PerKey
from river_sddm._cli import main

from ..helpers import loop


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def result(self):
        assert self.status in (0, 1), self.err
        return json.loads(self.out)

    @property
    def found(self):
        return list(map(facts, self.result["drifts"]))

    def refuses(self, text):
        return self.status == 2 and text in self.err and self.err.count("\n") == 1


def detect(path, *options, form="json"):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(["detect", str(path), "--format", form, *map(str, options)])
    return Done(status, out.getvalue(), err.getvalue())


def resume(folder, data, *options, **more):
    """A run on a text or a frame, with the state in `folder`."""
    text = data if isinstance(data, str) else data.to_csv(index=False)
    (folder / "log.csv").write_text(text, encoding="utf-8")
    return detect(folder / "log.csv", "--state", folder / "state", *options, **more)


def facts(drift):
    return tuple(drift[name] for name in ("key", "index", "detected_at", "time", "magnitude"))


def sensors(n=240, keys="", steps=(100, 180), per_time=1):
    """Each series has `n` rows, and steps up and down by 12 standard deviations."""
    rng, row = np.random.default_rng(0), np.arange(n)
    times = pd.Timestamp("2026-01-05") + pd.to_timedelta(row // per_time, "min")
    level = 100 + 12 * (np.searchsorted(steps, row, "right") % 2)
    parts = [
        pd.DataFrame({"time": times.strftime("%Y-%m-%dT%H:%M"), "site": key}).assign(
            ms=rng.normal(level).round(3)
        )
        for key in keys or [None]
    ]
    table = pd.concat(parts).sort_values("time", kind="stable", ignore_index=True)
    return table if keys else table.drop(columns="site")


def running(table):
    """What one detector that takes all the rows has said by their end."""
    detector = PerKey(by="site") if "site" in table else SDDM()
    rows = table.drop(columns="time", errors="ignore").to_dict("records")
    times = list(map(datetime.fromisoformat, table.time)) if "time" in table else None
    drifts = loop(detector, rows, times)
    return [facts(vars(d) | {"time": d.time and f"{d.time:%Y-%m-%dT%H:%M}"}) for d in drifts]
