"""The commands in docs/jobs.md, run day after day."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from river_sddm._cli import main

from .fixture import prediction_log

PAGE = (Path(__file__).parents[2] / "docs" / "jobs.md").read_text(encoding="utf-8")
COMMANDS = re.findall(r"```sh\n(.*)\n```", PAGE)
NIGHTLY, BENCHMARK, LATE_LABELS = (shlex.split(line)[1:] for line in COMMANDS)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_nightly_check_fails_once_and_not_for_what_was_planned(capsys):
    rng, day = np.random.default_rng(0), np.arange(8 * 96) // 96
    times = pd.date_range("2026-03-01", periods=8 * 48, freq="30min").repeat(2)
    log = pd.DataFrame({"time": times, "region": ["north", "south"] * len(times[::2])})
    log["score"] = rng.normal(0.6 - 0.3 * ((day >= 5) & (log.region == "south")), 0.02)
    log.loc[day == 3, "score"] = 0
    Path("planned.txt").write_text("2026-03-04\n")
    statuses = []
    for night in range(8):
        log[day <= night].to_csv("predictions.csv", index=False)
        statuses.append(main(NIGHTLY))
    assert statuses == [0, 0, 0, 0, 0, 1, 0, 0]
    assert re.search(r"south .* score fell", capsys.readouterr().out)


def test_a_broken_model_fails_the_night_on_which_its_labels_come():
    log, statuses = prediction_log().rename(columns={"said": "predicted"}), []
    for night in range(0, 400, 100):
        log[night : night + 100].drop(columns="truth").to_csv("today.csv", index=False)
        log[:night][["id", "truth"]].to_csv("labels.csv", index=False)
        statuses.append(main(LATE_LABELS))
    assert statuses == [0, 0, 1, 0]


def test_the_benchmark_fails_one_build_for_a_fifth_and_none_for_a_twentieth(capsys):
    rng, failed = np.random.default_rng(0), []

    def rows(build):
        parse, render = rng.normal([1 + (build >= 90) / 5, 3 + 0.15 * (build >= 60)], 0.005)
        return f"{build},parse,{parse:.4f}\n{build},render,{render:.4f}\n"

    for builds in (range(85), *([build] for build in range(85, 135))):
        Path("timings.csv").write_text("build,name,seconds\n" + "".join(map(rows, builds)))
        failed += [builds[-1]] * main(BENCHMARK)
    out, err = capsys.readouterr()
    assert len(failed) == 1 and failed[0] >= 90
    assert re.search(r"parse .* seconds rose", out) and "filtered out 1" in err
