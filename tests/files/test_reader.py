"""A file as people save it reads like a clean one."""

import csv
import gzip
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from river_sddm._files.errors import InputError

from .tools import read, values

CELLS = st.tuples(
    st.integers(-(10**9), 10**9).map(lambda n: n / 100),
    st.none() | st.integers(0, 99).map(float),
    st.sampled_from(["rot", "grün", "a b", 'say "x"', "x, y"]),
)


@settings(max_examples=300)
@given(
    table=st.lists(CELLS, min_size=4, max_size=12),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    missing=st.sampled_from(["", "NA", "?", "***", "null", "#N/A", "-"]),
    title=st.sampled_from([[], [["Report"]], [["# made by hand"], [], ["Report", "", ""]]]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    padded=st.booleans(),
    zipped=st.booleans(),
)
def test_any_spelling_reads_the_same(
    table, separator, marks, encoding, newline, missing, title, quoting, padded, zipped
):
    text, extra = io.StringIO(), ["", ""] * padded
    writer = csv.writer(text, delimiter=separator, lineterminator=newline, quoting=quoting)
    writer.writerows([*title, ["price", "count", "größe", *extra]])
    for price, count, label in table:
        spelled = f"{price:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})
        writer.writerow([spelled, missing if count is None else int(count), label, *extra])
        writer.writerows([["", "", "", *extra]] * padded)
    data = text.getvalue().encode(encoding)
    rows, reader, _, _ = read(gzip.compress(data) if zipped else data)
    assert [(x["price"], x["count"], x["größe"]) for x in rows] == table
    assert reader.features()["price"] == "number" and reader.features()["größe"] == "category"


@settings(max_examples=300)
@given(st.binary(max_size=60) | st.text('01,.;"\n\t a#-{}:[]', max_size=60).map(str.encode))
def test_any_bytes_give_rows_or_a_clear_error(data):
    try:
        rows = read(data)[0]
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert all(isinstance(v, float | str | list | None) for x in rows for v in x.values())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.5,2\n3.5,4\n", [[1.5, 2], [3.5, 4]]),
        ("0,1\n0.5,2\n3.5,4\n", [[0.5, 2], [3.5, 4]]),
        ("a,b\nm,kg\n1,2\n3,4\n5,6\n", [[1, 2], [3, 4], [5, 6]]),
        ("a,b\nNA,NA\n1,2\n3,4\n", [[None, None], [1, 2], [3, 4]]),
        ("a,b\nERR,2\n1,2\n3,4\n5,6\n", [["ERR", 2], [1, 2], [3, 4], [5, 6]]),
        ("a,b,c\n1,2\n3,4,5\n", [[1, 2, None], [3, 4, 5]]),
        ("a,b,c\n1,2,3\n4,5,6\n7,8", [[1, 2, 3], [4, 5, 6]]),
        ('a,b\n1,x\n2,y\n3,"z', [[1, "x"], [2, "y"]]),
        ("a,b\n1,2\na,b\n3,4\n5,6\n7,8\nSource: us\n", [[1, 2], [3, 4], [5, 6], [7, 8]]),
        ("a,b,c\n,$,-\n1,2,3\n4,5,6\n7,8,9\nTotal,15,18\n", [[1, 2, 3], [4, 5, 6], [7, 8, 9]]),
        ('// exported today\n{"a": 1, "b": 2}\n```\n', [[1, 2]]),
        ("a,b,c\n,-,-\n1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]]),
        ("#group,false,true\n#datatype,long,long\n,a,b\n,1,2\n", [[None, 1, 2]]),
        ("sep=|\na|b\n1|2\n", [[1, 2]]),
        ("a  b\n 1  2.5\n3 4\n", [[1, 2.5], [3, 4]]),
        ("a\n1.5\n-.17\n", [[1.5], [-0.17]]),
        ('a,b\n"1,234",$5\n987,(2.50)\n', [[1234, 5], [987, -2.5]]),
        ("a;b\n1.234;0,5%\n987;−1,5\n", [[1234, 0.5], [987, -1.5]]),
        ("a;b\n20.123;x\n21.456;y\n", [[20.123, "x"], [21.456, "y"]]),
        ("a,b\n1,*\n2,**\n3,***\n", [[1, "*"], [2, "**"], [3, "***"]]),
        ("kind,size\nx,big\ny,big\nx,small\n", [["x", "big"], ["y", "big"], ["x", "small"]]),
        ('{"a": {"b": "1.5"}, "c": true}\n\n{"c": null}\n{"c": 0', [[1.5, 1], [None]]),
    ],
)
def test_layouts(text, expected):
    assert values(text) == expected


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        ("a;b\n1.234;x\n987;y\n", "--decimal", {"decimal": ","}, [[1234, "x"], [987, "y"]]),
        ("a\n1,5\n2,5\n", "--separator", {"separator": ";"}, [[1.5], [2.5]]),
        ("a,b\n1,2\n1,2\n1,2\n3,4,5\n", "line 5 has 3 cells", {"header_line": 5}, None),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, message, options, expected):
    with pytest.raises(InputError, match=message):
        read(text)
    if expected:
        assert values(text, **options) == expected


def test_a_decimal_mark_that_turns_out_wrong_is_no_silent_misread():
    with pytest.raises(InputError, match=r"line 102.*contradicts"):
        read("a,b\n" + '"1,234",x\n' * 100 + '"1,5",x\n')


def test_a_numeric_column_stays_one_and_its_stray_text_is_named():
    text = "a,b\n" + "1,off\n" * 100 + "".join(f"1,{i}.5\n" for i in range(30))
    rows, reader, notes, _ = read(text)
    assert rows[-1]["b"] == 29.5 and reader.features()["b"] == "number"
    assert "'off' in line 2" in notes[0] and "--missing" in notes[0]
    assert read(text, missing=["off"])[2] == []
    assert "not read as numbers" in read("a,b\n" + "".join(f"1,<{i}\n" for i in range(30)))[2][0]


def test_missing_numbers_match_in_any_spelling():
    assert values("a;b\n-200,0;-200\n1,5;2\n", missing=["-200"]) == [[None, None], [1.5, 2]]


@pytest.mark.parametrize(
    ("cells", "expected", "doubt"),
    [
        (["427.1 ms", "12 ms", "-", "0"], [427.1, 12, None, 0], None),
        (["427,1 ms", "3,5ms"], [427.1, 3.5], None),
        (["900 ms", "800 ms", "1.25 s", "2 mins"], [900, 800, 1250, 120_000], "converted to ms"),
        (["50s", "55s", "2m", "1m30s"], [50, 55, 120, 90], "converted to s"),
        (["512 MiB", "768 MiB", "1.5 GiB"], [512, 768, 1536], "converted to MiB"),
        (["9 kB/s", "8 kB/s", "1.5 MB/s"], [9, 8, 1500], "converted to kB/s"),
        (["20.5 °C", "21 °C", "212 °F"], [20.5, 21, 100], "converted to °C"),
        (["950.5"] * 90 + ["1.2 K"], [950.5] * 90 + [1200], "converted to bare numbers"),
        (["5 kg", "6 kg", "7 s"], [5, 6, 7], "(kg, s) that cannot"),
        (["5.5"] * 90 + ["7 ms"], [5.5] * 90 + [7], "(none, ms) that cannot"),
        (["$5", "€6"], [5, 6], "($, €) that cannot"),
        ([f"{i} widgets" for i in range(9)], list(range(9)), None),
        (["1.5", "\uff12\uff0e\uff15"], [1.5, 2.5], None),
        (["4G", "5G", "4G"], None, None),
        (["2xx", "4xx", "5xx"], None, None),
        (["200 OK", "404 Missing"], None, None),
        (["112,114,113,118,111"], None, "holds lists"),
        (["112,114,113", "101,99,104"], None, "holds lists"),
        (["192.168.100.101", "192.168.1.7"], None, "holds lists"),
        (["112,114,113", "5,004,113,118"], [112_114_113, 5_004_113_118], None),
        (["1,234,567", "987"], [1_234_567, 987], None),
        (["[0.5, -1e-3]", "[1. 2.]", "[]"], [[0.5, -0.001], [1, 2], None], None),
    ],
)
def test_units_and_lists(cells, expected, doubt):
    rows, _, notes, _ = read("k;v\n" + "".join(f"1;{cell}\n" for cell in cells))
    for x, value in zip(rows, expected or cells, strict=True):
        assert x["v"] == pytest.approx(value)
    assert [doubt in note for note in notes] == [True] * bool(doubt)


def test_a_stray_byte_does_not_spoil_the_rest_of_its_line():
    assert values("a,b,c\n1,grün,".encode() + b"\xe9\n") == [[1, "grün", "é"]]


def test_a_single_column_of_measurements_is_not_split_at_its_spaces():
    assert values("v\n1.5 ms\n2.5 ms\n3.5 ms\n") == [[1.5], [2.5], [3.5]]


def test_a_stated_decimal_mark_makes_a_number_of_what_looks_like_a_list():
    assert values("a;b\n1;112,114,113\n", decimal=".") == [[1, 112_114_113]]


def test_a_json_list_of_numbers_is_a_vector():
    rows, reader, _, _ = read('{"e": [1, 2.5, null], "a": 1}\n{"e": [], "a": 2}\n')
    assert [x["e"] for x in rows] == [[1, 2.5, None], None]
    assert reader.features() == {"e": "vector", "a": "number"}
