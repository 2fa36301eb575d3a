"""What spreadsheets, pandas, Spark and command-line tools export."""

import decimal
import io
import json
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from river_sddm._files import parquet as our_parquet
from river_sddm._files import source
from river_sddm._files.errors import InputError
from river_sddm._files.options import ReadOptions
from river_sddm._files.reader import Reader

from .test_formats import as_parquet
from .tools import Pipe, read, values

TIMES = pd.date_range("2026-03-01", periods=40, freq="h", name="time")
HEAT = [i / 4 for i in range(40)]


def stacked(keys):
    return pd.concat({key: pd.DataFrame({"heat": HEAT}, TIMES) for key in keys})


def sheet_with(edit):
    book = openpyxl.Workbook()
    for row in [("time", "heat"), *zip(TIMES, HEAT, strict=True)]:
        book.active.append(row)
    edit(book.active)
    book.save(data := io.BytesIO())
    return data.getvalue()


def test_merged_keys_hold_for_all_their_rows():
    stacked([7, 8]).rename_axis(["rig", "time"]).to_excel(data := io.BytesIO(), startcol=2)
    rows = read(data.getvalue()).rows
    assert [(row.key, row.x["heat"]) for row in rows] == [(k, v) for k in (7, 8) for v in HEAT]


def test_a_merged_title_is_no_header_and_a_merged_number_fills_its_range():
    def edit(sheet):
        sheet["C1"] = "cold"
        sheet.insert_rows(1, 2)
        sheet["A1"] = "March"
        sheet.merge_cells("A1:C2")
        sheet.merge_cells("B5:C6")

    assert values(sheet_with(edit))[:4] == [[0, None], [0.25, 0.25], [0.25, 0.25], [0.75, None]]


@pytest.mark.parametrize("line", [3, 41, 60])
def test_what_stands_beside_a_table_is_no_feature(line):
    def edit(sheet):
        sheet.cell(line, 5, "checked")
        sheet.cell(9, 8).fill = openpyxl.styles.PatternFill("solid", "FFFF00")

    result = read(sheet_with(edit))
    assert result.features == [{"heat": value} for value in HEAT] and result.notes == []


def test_formulas_without_values_are_named():
    def edit(sheet):
        sheet["C1"], sheet["C2"] = "kelvin", "=B2+273"

    assert "formulas" in read(sheet_with(edit)).reader.ignored()["kelvin"]


def test_a_strict_workbook():
    usual = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    strict = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
    old = zipfile.ZipFile(io.BytesIO(sheet_with(id)))
    with zipfile.ZipFile(data := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(usual, strict))
    assert [(row.time, row.x["heat"]) for row in read(data.getvalue()).rows] == [
        *zip(TIMES, HEAT, strict=True)
    ]


def test_a_sheet_beyond_the_limit_is_refused():
    with pytest.raises(InputError, match="limit"):
        read(sheet_with(lambda sheet: sheet.cell(1_000_000, 9000, "end")))


@pytest.mark.parametrize("keys", ["ab", (0, 1)])
def test_an_unnamed_index_level_names_the_series(keys):
    rows = read(stacked(keys).to_parquet()).rows
    assert [(row.key, row.x) for row in rows] == [(k, {"heat": v}) for k in keys for v in HEAT]


@pytest.mark.parametrize("freq", ["h", "D", "W", "M", "Q-MAR"])
def test_periods_are_times(freq):
    periods = pd.period_range("2026-01-01", periods=40, freq=freq)
    rows = read(pd.DataFrame({"heat": HEAT}, periods)[::-1].to_parquet()).rows
    assert [row.time for row in rows] == list(periods.to_timestamp())


def test_parquet_values_that_python_lacks():
    table = {
        "prices": [[decimal.Decimal("1.5"), None]] * 100,
        "until": pa.array([0] + [2**63 - 1] * 99, pa.timestamp("us")),
        "lap": pa.array([1_500_000_001] * 100, pa.duration("ns")),
        "meta": [None] * 99 + [{"tags": ["x"], "inner": {"n": 3}}],
    }
    rows = read(as_parquet(pa.table(table)), time="none", ignore=["meta.tags"]).features
    assert rows[0]["until"] == "1970-01-01 00:00:00"
    assert rows[-1] == {"prices": [1.5, None], "until": None, "lap": 1.5, "meta.inner.n": 3}


def test_sparks_timestamps_reach_far():
    times = [datetime(2026, 3, 1), datetime(9999, 12, 31)]
    table, data = pa.table({"time": times, "v": [1, 2]}), io.BytesIO()
    parquet.write_table(table, data, use_deprecated_int96_timestamps=True, store_schema=False)
    assert [row.time for row in read(data.getvalue()).rows] == times


def test_a_folder_of_parquet_files(tmp_path):
    def rows():
        return [(row.key, row.x) for row in Reader(tmp_path, ReadOptions(), print)]

    with pytest.raises(InputError, match="no rows"):
        rows()
    frame = stacked([9, 10]).rename_axis(["rig", "time"]).reset_index()
    frame.to_parquet(tmp_path, partition_cols=["rig"], index=False)
    (tmp_path / "_SUCCESS").touch()
    assert rows() == [(rig, {"heat": value}) for rig in (9, 10) for value in HEAT]
    (tmp_path / "_delta_log").mkdir()
    with pytest.raises(InputError, match="Delta"):
        rows()


def test_only_wanted_columns_are_read_and_too_many_none(monkeypatch):
    n_cells, convert = [], our_parquet._cells
    monkeypatch.setattr(our_parquet, "_cells", lambda c, d: n_cells.append(len(c)) or convert(c, d))
    parquet.write_table(pa.table({f"c{j}": range(1000) for j in range(50)}), data := io.BytesIO())
    assert values(data.getvalue(), columns=["c7"]) == [[i] for i in range(1000)]
    assert sum(n_cells) == 50 * our_parquet._BATCH + 1000

    n_cells.clear()
    wide = as_parquet(pa.table(dict.fromkeys(map(str, range(10_001)), pa.array([5]))))
    with pytest.raises(InputError, match="10,001 columns"):
        read(wide)
    assert not n_cells and values(wide, columns=["7"]) == [[5]]


RECORDS = st.lists(
    st.fixed_dictionaries(
        {"n": st.integers(-(10**9), 10**9), "in": st.fixed_dictionaries({"on": st.booleans()})},
        optional={"text": st.sampled_from(["],{", 'a"b', "x\ny"])},
    ),
    min_size=1,
)


@settings(max_examples=60)
@given(RECORDS, st.sampled_from([None, 0, 2]), st.integers(20, 99), st.booleans())
def test_a_json_array_reads_like_json_lines(records, indent, longest, piped):
    expected = read("".join(json.dumps(record) + "\n" for record in records)).features
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(source, "MAX_LINE", longest)
        found = read(json.dumps(records, indent=indent), Pipe if piped else io.BytesIO)
    assert found.features == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"a": 1}, {"a": ', "item 2"),
        ('[{"a": 1}\n', "item 2"),
        ("[[1, 2]]", "item 1"),
        ('[{"a": 1}]\n[{"a": 2}]\n', "goes on"),
        ("[]", "no rows"),
    ],
)
def test_a_faulty_json_array(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("n_first", [10, 200])
@pytest.mark.parametrize("varied", [0, 1])
@pytest.mark.parametrize(
    ("unit", "later", "expected"),
    [
        ("m", "2.0h", 120),
        ("m", "90s", 1.5),
        ("m", "2 km", 2000),
        ("Mi", "2Gi", 2048),
        ("M", "2.5G", 2500),
        ("K", "1.5M", 1500),
        ("", "1.2K", 1200),
    ],
)
def test_a_unit_is_read_alike_wherever_it_first_comes(n_first, varied, unit, later, expected):
    first = [30 + varied * (i % 9) for i in range(n_first)]
    cells = [*(f"{number}{unit}" for number in first), later, f"31{unit}"]
    rows = read("k;v\n" + "".join(f"1;{cell}\n" for cell in cells)).features
    assert [x["v"] for x in rows] == pytest.approx([*first, expected, 31])


def test_units_in_a_column_that_starts_blank():
    rows = read("k;v\n" + "1;\n" * 100 + "1;950\n1;1.2 K\n").features
    assert [x["v"] for x in rows[100:]] == [950, 1200]
