"""The benchmark commands, on small tables of its own."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import accuracy, cases, data, marks, planted, recordings
from river_sddm import Drift, find_drifts


def test_the_table_is_printed_from_a_data_dir(tmp_path, capsys, monkeypatch):
    table = np.random.default_rng(0).normal(size=(600, 2)) + 9 * (np.arange(600) >= 300)[:, None]
    for name in data.DOWNLOADS:
        pd.DataFrame(table).to_csv(tmp_path / f"{name}.csv.gz", index=False)
    monkeypatch.setattr(cases, "CELLS", cases.CELLS[:1])
    accuracy.main(["--data-dir", str(tmp_path), "--runs", "1", "--jobs", "1", "--only", "table"])
    assert "| weather | 1.00 | 0 |" in capsys.readouterr().out


def test_a_table_is_downloaded_once(tmp_path, monkeypatch):
    monkeypatch.setenv("SCIKIT_LEARN_DATA", str(tmp_path))
    monkeypatch.setitem(data.DOWNLOADS, "weather", iter([pd.DataFrame({"a": [1, 2]})]).__next__)
    assert data._path("weather", None) == data._path("weather", None)
    assert pd.read_csv(data._path("weather", None))["a"].tolist() == [1, 2]
    with pytest.raises(SystemExit, match="does not exist"):
        data.fetch(str(tmp_path))


def test_a_section_asks_only_for_its_own_tables(tmp_path, capsys):
    accuracy.main(["--data-dir", str(tmp_path), "--runs", "1", "--jobs", "1", "--only", "delay"])
    assert "| 1 | 1 | " in capsys.readouterr().out


def judge(rows, drawn, tolerance=2):
    return marks.judge(rows, [int(mark) for mark in drawn.replace(".", "0")], tolerance)


@pytest.mark.parametrize(
    ("drawn", "rows", "hits_misses_false"),
    [
        (".....1......", [], [0, 1, 0]),
        (".....1......", [7], [1, 0, 0]),
        (".....1......", [2, 8], [0, 1, 2]),
        (".....1......", [4, 5], [1, 0, 1]),
        ("....1.1.....", [5], [1, 1, 0]),
        ("...1111.....", [1, 8], [1, 0, 0]),
        ("...1111.....", [3, 4, 5], [1, 0, 1]),
        ("...1111.....", [3, 9], [1, 0, 1]),
        ("..111.1.....", [3, 5], [2, 0, 0]),
        ("...2222.....", [3, 4, 5], [0, 0, 1]),
        ("...2222.....", [8, 9], [0, 0, 1]),
        ("11........22", [0, 1, 10, 11], [1, 0, 0]),
    ],
)
def test_reports_are_judged_by_the_marks(drawn, rows, hits_misses_false):
    assert marks.totals([judge(rows, drawn)]) == hits_misses_false


def test_a_change_takes_its_closest_report():
    assert judge([3, 6], ".....1....1") == ({1: (5, 5)}, [(10, 10)], [0])


def test_a_late_hit_is_neither_prompt_nor_false():
    drawn, drifts = [0, 1, *[0] * 20, 1, 0], [Drift(1, 7), Drift(10, 12), Drift(22, 29)]
    delays = marks.delays(drifts, drawn, 2)
    assert delays == [6, 7]
    assert marks.prompt_f1([marks.judge([1, 10, 22], drawn, 2)], delays, 2) == 2 / 4


def test_f1_is_pooled():
    assert marks.f1([judge([1], ".1......1"), judge([0, 1, 8], "........1")]) == 4 / 7
    assert marks.f1([judge([], "....")]) == 0


def test_a_planted_change_leaves_the_unchanged_run_alone():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(900, 2)), columns=["a", "b"])
    X.loc[200:, "a"] += 9
    plants = [planted.Plant(700, ["b"], step=9), planted.Plant(500, ["a"], factor=0.1)]
    drifts, near = planted.run(X, None, plants)
    assert drifts == find_drifts(X)
    assert [[d.index for d in found] for found in near] == [[700], [500]]


def test_the_recordings_are_scored_and_drawn(tmp_path, capsys):
    pytest.importorskip("ruptures")
    pytest.importorskip("matplotlib")
    rng, row = np.random.default_rng(0), np.arange(600)
    (folder := tmp_path / "recordings" / "pump").mkdir(parents=True)
    columns = {"flow": rng.normal(9 * (row >= 350)), "state": row // 100, "mark": 1 * (row == 350)}
    pd.DataFrame(columns).to_csv(folder / "a.csv.gz", index=False)
    options = ["--data-dir", str(tmp_path), "--jobs", "1", "--only", "table", "others", "naming"]
    recordings.main([*options, "--collections", "pump", "--plot", str(tmp_path / "plots")])
    printed = capsys.readouterr().out
    assert "| `SDDM()` | 1.000 | 1.000 | 1.000 |" in printed
    assert "| An alarm every 200 rows | 0.000 | 0.000 |" in printed
    assert "| pump | 100% (4 of 4) | 100% (4 of 4) | 100% (4 of 4) |" in printed
    assert (tmp_path / "plots" / "pump_a.png").exists()
    with pytest.raises(SystemExit, match=r"found no .*hasc.*--data-dir"):
        recordings.main([*options, "--collections", "hasc"])
