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
from river_sddm._files.times import as_written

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
