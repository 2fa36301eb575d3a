"""Parquet files and Excel workbooks."""

import datetime
import decimal
import io
import sys

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from river_sddm._files.errors import InputError
from river_sddm._files.options import ReadOptions
from river_sddm._files.reader import Reader
from river_sddm._files.times import as_written
from river_sddm._rows.category import Category

from .tools import Pipe, read

TIMES = pd.date_range("2025-01-06", periods=100, freq="h", tz="Europe/Berlin", unit="ns")
FRAME = pd.DataFrame({"v": [i / 8 for i in range(100)], "kind": pd.Categorical([*"ab"] * 50)})


def as_parquet(table):
    parquet.write_table(table, data := io.BytesIO(), row_group_size=30)
    return data.getvalue()


def as_workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def test_parquet_row_groups_are_sorted_by_an_index_of_times():
    frame = FRAME.set_index(TIMES + pd.Timedelta(1, "ns"))
    result = read(as_parquet(pa.Table.from_pandas(frame[::-1])))
    assert result.features == FRAME.to_dict("records")
    assert [as_written(row.time) for row in result.rows] == list(map(str, TIMES))


def test_the_row_labels_of_pandas_are_no_feature():
    table = pa.Table.from_pandas(FRAME.iloc[[5, 1, 7]])
    assert read(as_parquet(table)).reader.features() == {"v": "number", "kind": "category"}


def test_parquet_types():
    row = {"e": [0.5, 2.0], "s": {"a": True}, "d": decimal.Decimal("1.5"), "b": b"x"}
    row["lap"] = datetime.timedelta(minutes=2)
    assert read(as_parquet(pa.Table.from_pylist([row, {}]))).features == [
        {"e": [0.5, 2], "s.a": 1, "d": 1.5, "b": "x", "lap": 120},
        dict.fromkeys(["e", "s.a", "d", "b", "lap"]),
    ]


def test_what_parquet_declares_as_categories_is_no_number():
    frame = pd.DataFrame({"shop": pd.Categorical([1010, 1024, None]), "n": [1010, 1024, 7]})
    codes = pa.array([1010, 1024, None]).dictionary_encode()
    for table in (pa.Table.from_pandas(frame), pa.table({"shop": codes, "n": frame.n})):
        result = read(as_parquet(table))
        assert [x["shop"] for x in result.features] == ["1010", "1024", None]
        assert type(result.features[0]["shop"]) is Category
        assert result.reader.features() == {"shop": "category", "n": "number"}


def test_parquet_keeps_whole_decimals_missing_singles_and_odd_zones():
    table = pa.table(
        {
            "time": pa.array([0, 1], pa.timestamp("s", "+0530")),
            "id": [decimal.Decimal(10**18 + 1), decimal.Decimal(10**18 + 2)],
            "v": pa.array([-999.9, 0.5], pa.float32()),
        }
    )
    rows = read(as_parquet(table), by=["id"], missing=["-999.9"]).rows
    assert [(row.key, row.x["v"]) for row in rows] == [(10**18 + 1, None), (10**18 + 2, 0.5)]
    assert as_written(rows[0].time) == "1970-01-01 05:30:00+05:30"


def test_each_partition_is_read_by_itself(tmp_path):
    folders = ["007", "07", "7", "2b", "a%2Fb", "__HIVE_DEFAULT_PARTITION__"]
    for number, folder in enumerate(folders):
        (path := tmp_path / f"_site={folder}" / "v=9").mkdir(parents=True)
        parquet.write_table(pa.table({"v": [number]}), path / "part")
    (tmp_path / "_SUCCESS").write_text("done")
    (tmp_path / "job").write_bytes(b"river-sddm state 2\n")
    reader = Reader(tmp_path, ReadOptions(by=["_site"]), pytest.fail)
    keys = {row.x["v"]: row.key for row in reader}
    assert keys == dict(enumerate(["007", "07", 7, "2b", "a/b", None]))


def formatted(header, rows, number_format):
    """A workbook whose second column has a format."""
    book = openpyxl.Workbook()
    for row in [header, *rows]:
        book.active.append(row)
    for cell in book.active["B"][1:]:
        cell.number_format = number_format
    book.save(data := io.BytesIO())
    return data.getvalue()


@pytest.mark.parametrize("number_format", ["h:mm", "[h]:mm:ss", "h:mm AM/PM"])
def test_a_sheets_hours_up_to_24_join_their_date(number_format):
    first = datetime.datetime(2025, 1, 1)
    rows = [[first + datetime.timedelta(i // 24), (i % 24 + 1) / 24, i % 7] for i in range(60)]
    result = read(formatted(["Date", "Time", "v"], rows, number_format))
    hours = [(row.time - first) / datetime.timedelta(hours=1) for row in result.rows]
    assert hours == list(range(1, 61)) and result.notes == []


@pytest.mark.parametrize("number_format", ["mm:ss", "[mm]:ss", "h:mm:ss"])
def test_a_sheets_lap_times_are_seconds(number_format):
    laps = [60 + i * 7 % 40 for i in range(60)]
    rows = [[time, lap / 86_400] for time, lap in zip(TIMES.tz_localize(None), laps, strict=False)]
    result = read(formatted(["time", "lap"], rows, number_format))
    assert [x["lap"] for x in result.features] == pytest.approx(laps)


def test_a_workbook_with_a_cover_a_title_and_a_total():
    days = [datetime.datetime(2025, 1, 1) + datetime.timedelta(i) for i in range(40)]
    rows = [[day, datetime.time(8, 30), 1.234, "2,5"] for day in days]
    rows[3][2:] = [7, "#DIV/0!"]
    data = as_workbook(
        Notes=[["a", "b"], [1, 2]],
        Data=[["Report"], [], ["Date", "Time", 2024, "b"], *rows[::-1], ["Total", None, 1, 2]],
    )
    result = read(data)
    assert result.features[2:4] == [{"2024": 1.234, "b": 2.5}, {"2024": 7, "b": None}]
    assert [as_written(row.time) for row in result.rows] == [f"{d.date()} 08:30:00" for d in days]
    assert "sheet 'Data'" in result.notes[0]
    assert read(data, sheet="Notes").features == [{"a": 1, "b": 2}]
    with pytest.raises(InputError, match="did you mean 'Data'"):
        read(data, sheet="data")


@pytest.mark.parametrize(
    ("data", "library"),
    [
        (as_parquet(pa.table({"a": [1]})), "pyarrow"),
        (as_workbook(A=[["a"], [1]]), "python-calamine"),
    ],
    ids=["parquet", "workbook"],
)
def test_a_pipe_a_damaged_file_and_a_missing_extra_are_named(data, library, monkeypatch):
    with pytest.raises(InputError, match="cannot be read from a pipe"):
        read(data, Pipe)
    with pytest.raises(InputError, match="cannot be read as one"):
        read(data[:-30])
    monkeypatch.setitem(sys.modules, library.replace("-", "_"), None)
    with pytest.raises(InputError, match=rf"needs {library}.*\[files\]"):
        read(data)
