"""Runs that go on from each other take each row once, and read it like the first."""

import tempfile
from functools import cache
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from river_sddm import SDDM

from .tools import detect, resume, running, sensors

TABLES = {
    "one": sensors(),
    "keys": sensors(keys="ab"),
    "ties": sensors(per_time=7),
    "keys and ties": sensors(keys="ab", per_time=3),
    "no times": sensors().drop(columns="time"),
}
OPTIONS = {"keys and ties": ["--by", "site"]}


@cache
def expected(name):
    found = running(TABLES[name])
    assert len(found) >= 2
    return sorted(found, key=str)


@pytest.mark.parametrize("name", TABLES)
@settings(max_examples=3)
@given(st.lists(st.floats(0, 1), max_size=4))
@example([0.0001, 0.01, 0.1, 0.11, 0.45, 0.45, 0.8])
def test_a_file_that_grows_by_any_bytes_gives_the_drifts_of_one_detector(name, cuts):
    text = TABLES[name].to_csv(index=False)
    with tempfile.TemporaryDirectory() as folder:
        runs = [
            resume(Path(folder), text[: round(cut * len(text))], *OPTIONS.get(name, ()))
            for cut in [*sorted(cuts), 1]
        ]
    assert sorted((drift for run in runs for drift in run.found), key=str) == expected(name)
    assert sum(run.result["rows"] for run in runs) == len(TABLES[name])


@pytest.mark.parametrize("name", TABLES)
@settings(max_examples=3)
@given(st.sets(st.integers(1, 239), max_size=4), st.integers(0, 30), st.booleans())
@example({1, 3, 50, 103, 104, 170}, 0, False)
def test_exports_that_are_cut_anywhere_give_the_drifts_of_one_detector(name, cuts, overlap, flip):
    table, runs = TABLES[name], []
    options = ["--by", "site"] * ("site" in table)
    overlap, flip = overlap * ("time" in table), flip and name in ("one", "keys")
    with tempfile.TemporaryDirectory() as folder:
        for start, stop in pairwise([0, *sorted(cuts), len(table)]):
            export = table[max(start - overlap, 0) : stop][:: -1 if flip else 1]
            runs.append(resume(Path(folder), export, *options))
    assert sorted((drift for run in runs for drift in run.found), key=str) == expected(name)
    assert sum(run.result["rows"] for run in runs) == len(table)


def lines(*rows):
    return "time,ms\n" + "".join(f"2026-01-05T01:2{row}\n" for row in rows)


@pytest.mark.parametrize(
    ("first", "second", "new"),
    [
        (["1,5", "2,7", "2,7"], ["1,5", "2,7", "2,7", "2,7", "3,1"], [7, 1]),
        (["1,5", "2,7", "2,8"], ["1,5", "2,9", "2,8.0", "2,7"], [9]),
        (["1,5", "2,7"], ["2,8", "3,1"], [8, 1]),
        (["2,7", "2,8"], ["2,9", "2,7", "3,1"], [9, 7, 1]),
        (["2,0", "2,1", "2,0", "2,0"], ["2,1", "2,1", "2,0", "2,0", "2,0"], [1, 1, 0, 0, 0]),
        (["2,6", "2,7", "2,8"], ["2,7", "2,8", "2,9"], [9]),
        (["2,7", "2,8"], ["2,8", "2,9", "2,7"], [9]),
        (["1,5", "2,7"], ["1,5", "2,7.5", "3,1"], [1]),
        (["1,5", "3,7"], ["2,6", "3,7", "4,1"], [1]),
        (["?,4", "1,5", "?,6"], ["?,4", "1,5", "?,6", "?,8", "2,1"], [8, 1]),
    ],
    ids=[
        "alike",
        "reordered",
        "apart",
        "chance",
        "flags",
        "overlap",
        "again",
        "revised",
        "late",
        "no time",
    ],
)
def test_rows_at_the_last_time(tmp_path, taken, first, second, new):
    resume(tmp_path, sensors(80))
    resume(tmp_path, lines(*first))
    taken.clear()
    assert resume(tmp_path, lines(*second)).result["rows"] == len(new)
    assert [x["ms"] for x, _ in taken] == new
    assert resume(tmp_path, lines(*second)).result["rows"] == 0


def test_row_numbers_do_not_make_a_row_new(tmp_path):
    table = sensors(100)
    resume(tmp_path, table[:90].to_csv())
    assert resume(tmp_path, table[89:].reset_index(drop=True).to_csv()).result["rows"] == 10


def test_each_series_has_its_own_last_time(tmp_path):
    table = sensors(100, "ab")
    resume(tmp_path, table[(table.site == "a") | (table.index < 120)])
    assert resume(tmp_path, table).result["rows"] == 40


def test_without_times_only_a_file_that_has_grown_is_resumed(tmp_path):
    def n_new(*values):
        return resume(tmp_path, "".join(f"{v}\n" for v in ("ms", *values))).result["rows"]

    grown = [n_new(1.5, 2, 3), n_new(1.5, 2, 3), n_new(1.5, 2, 3, 4, 5)]
    assert [*grown, n_new(1.5, 2, 3, 4, 6, 7), n_new(1.5, 2), n_new(9.5)] == [3, 0, 2, 6, 2, 1]


def test_times_that_start_again_are_resumed_by_position(tmp_path):
    table = sensors(200).assign(time=[f"{i % 24:02}:00" for i in range(200)])
    assert [resume(tmp_path, table[:n]).result["rows"] for n in (95, 200)] == [95, 105]


def test_a_half_written_line_waits_and_an_empty_file_is_no_error(tmp_path, taken):
    done = resume(tmp_path, lines("1,5") + "2026-01-05T01:22,12")
    assert "waits" in done.err and [x["ms"] for x, _ in taken] == [5]
    for text in ("", "time,ms\n", "[]", '{"time": "2026-'):
        assert resume(tmp_path, text).result["rows"] == 0
    resume(tmp_path, lines("1,5", "2,123"))
    assert taken[-1][0] == {"ms": 123}


def test_three_rows_are_read_like_the_first_hundred(tmp_path, taken):
    times = pd.date_range("2026-01-14", periods=50, freq="4h").strftime("%m/%d/%Y %H:%M")
    rows = (f"{t};{k};{i},5 ms;{i}m;1.100,5\n" for i, t in enumerate(times) for k in "ab")
    head = "when;site;lag;up;n\n"
    resume(tmp_path, head + "".join(rows))
    taken.clear()
    done = resume(tmp_path, head + "02/03/2026 00:00;b;2 s;2h;1.234\n" * 3, form="table")
    assert taken == [({"lag": 2000, "up": 120, "n": 1234}, pd.Timestamp("2026-02-03"))] * 3
    assert "Read 3 new rows in 1 series" in done.out and "No new drift found" in done.out
    assert "too few" not in done.err


@pytest.fixture(scope="module")
def begun(tmp_path_factory):
    folder = tmp_path_factory.mktemp("begun")
    table = sensors(50, "ab").assign(load=1.5, note="x")
    table["time"] = pd.to_datetime(table.time).dt.strftime("13/%m/%Y %H:%M")
    resume(folder, table, "--window-size", 300, "--ignore", "note")
    return (folder / "state").read_bytes()


NEXT = "time,site,ms,load,note,tags\n14/01/2026 00:00,a,1.5,1,x,y\n"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (NEXT, ["--window-size", 400], "--window-size contradicts the state"),
        (NEXT, ["--period", "none"], "which has auto"),
        (NEXT, ["--paper"], "--paper contradicts"),
        (NEXT, ["--by", "none"], "which has site"),
        (NEXT, ["--time", "none"], "which has time"),
        (NEXT, ["--date-order", "mdy"], "which has dmy"),
        (NEXT, ["--decimal", ","], "does not fit --decimal"),
        (NEXT, ["--missing", "0"], "--missing contradicts"),
        (NEXT, ["--keep-order"], "--keep-order contradicts"),
        (NEXT, ["--ignore", "note,load"], "watches 'load'"),
        (NEXT, ["--ignore", "tags"], "leaves out 'note'"),
        (NEXT.replace(",a,", ",c,"), ["--max-keys", 2], "raise --max-keys"),
        (NEXT.replace("time", "when"), [], "lacks 'time'"),
        (NEXT.replace("14/01/2026 00:00", "77"), [], "unlike the state's times"),
        ("time,site,other\n14/01/2026 00:00,a,1\n", [], "none of the features"),
    ],
)
def test_what_contradicts_the_state_is_refused(tmp_path, begun, text, options, message):
    (tmp_path / "state").write_bytes(begun)
    assert resume(tmp_path, text, *options).refuses(message)
    assert (tmp_path / "state").read_bytes() == begun


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--window-size", 300, "--by", "site", "--time", "time", "--date-order", "dmy"],
        ["--ignore", "note,tags", "--decimal", "."],
    ],
)
def test_options_may_be_left_out_or_repeated(tmp_path, begun, options):
    (tmp_path / "state").write_bytes(begun)
    result = resume(tmp_path, NEXT, *options).result
    assert result["rows"] == 1 and result["ignored"]["note"] == "--ignore"


def test_a_guess_that_proves_wrong_is_an_error(tmp_path):
    day = "time,ms\n" + "".join(f"03/12/2026 10:{i // 2:02},{i % 7}\n" for i in range(100))
    assert "were read day first" in resume(tmp_path, day).err
    assert resume(tmp_path, day.replace("/12/", "/13/")).refuses("--date-order mdy")

    (tmp_path / "state").unlink()
    table = sensors(200, "ab")
    resume(tmp_path, table[:200:2])
    assert resume(tmp_path, table[200:]).refuses("--by site")
    assert resume(tmp_path, table[200:], "--by", "none").result["rows"] == 200


def test_a_guess_from_a_few_rows_can_still_be_put_right(tmp_path, taken):
    assert "--date-order" in resume(tmp_path, "time,ms\n03/04/2026,1.5\n").err
    taken.clear()
    resume(tmp_path, "time,ms\n04/01/2026,2.5\n", "--date-order", "mdy")
    assert [f"{time:%b %d}" for _, time in taken] == ["Mar 04", "Apr 01"]


def test_only_new_drifts_fail_a_run_and_there_is_no_flush(tmp_path, monkeypatch):
    monkeypatch.setattr(SDDM, "flush", None)
    statuses = [resume(tmp_path, sensors()[:n], "--fail-on-drift").status for n in (90, 170, 170)]
    assert statuses == [0, 1, 0]


def test_parquet_goes_on_from_csv(tmp_path):
    table = TABLES["one"]
    first = resume(tmp_path, table[:110], "--period", "24h,7d", "--columns", "ms")
    table[100:].to_parquet(tmp_path / "log.parquet")
    second = detect(tmp_path / "log.parquet", "--state", tmp_path / "state")
    assert second.result["rows"] == 130
    assert [d[1] for d in first.found + second.found] == pytest.approx([100, 180], abs=2)
