"""Whole columns: the fast way to read them, and hashes that look like numbers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from river_sddm._files.columns import Column
from river_sddm._files.errors import InputError
from river_sddm._files.options import ReadOptions
from river_sddm._rows.category import Category

from .tools import Pipe, read

PLAIN = ["0", "7", "-12", "1.5", "1.234", "0.125", "1e3", ""]
ODD = [
    "1,5",
    "1,234",
    "1.234,5",
    "1_0",
    "inf",
    "nan",
    "-",
    "5 ms",
    "-999",
    "\uff11\uff12",
    "true",
    "1e999",
]
TYPED = [None, 0, 3, 2.5, True, float("inf"), 10**400]
BLOCKS = st.one_of(st.lists(st.sampled_from(c), max_size=4) for c in (PLAIN, PLAIN + ODD, TYPED))


@settings(max_examples=300)
@given(st.lists(BLOCKS, min_size=1, max_size=5), st.sampled_from(["", ".", ","]), st.booleans())
def test_blocks_read_like_single_cells(blocks, likely, is_stated):
    options = ReadOptions(missing=["-999"], decimal=likely if is_stated and likely else None)

    def outcome(read_block):
        column = Column("v", blocks[0], options, likely, is_declared=False)
        try:
            values = [read_block(column, block) for block in blocks]
        except InputError:
            return "refused"
        return values, column.kind, column.n_values

    one_by_one = outcome(lambda column, cells: [column.read(cell, 1) for cell in cells])
    assert outcome(lambda column, cells: column.read_many(cells, [1] * len(cells))) == one_by_one


@pytest.mark.parametrize("stream", [None, Pipe])
@pytest.mark.parametrize("at", [0, 150])
def test_commit_hashes_are_no_numbers(stream, at):
    hashes = [f"{n:07x}" for n in np.random.default_rng(0).integers(16**7, size=200)]
    hashes[at : at + 3] = odd = ["1819e29", "4402917", "302511d"]
    text = "commit,ms\n" + "".join(f"{commit},1.5\n" for commit in hashes)
    result = read(text, stream) if stream else read(text)
    assert [x["commit"] for x in result.features] == hashes and result.notes == []
    assert all(type(x["commit"]) is Category for x in result.features if x["commit"] in odd)


def test_powers_of_ten_are_still_numbers():
    assert read("v\n1819e29\n200e100\n4402917\n").features[0] == {"v": 1819e29}


def test_a_stray_date_in_a_pipe_does_not_make_the_later_rows_late():
    years = [2035 if row == 90 else 2025 for row in range(300)]
    lines = (f"{year}-01-01T{i // 60:02}:{i % 60:02},{i % 7}\n" for i, year in enumerate(years))
    assert len(read("time,v\n" + "".join(lines), Pipe).rows) == 300


def test_a_list_that_is_nested_too_deeply_to_sort_is_refused():
    nested = "[" * 700 + "]" * 700
    lines = (
        f'{{"time":"2025-01-01T00:{i * 7 % 60:02}","a":{i},"b":{nested}}}\n' for i in range(9, 20)
    )
    with pytest.raises(InputError, match="nested"):
        read("".join(lines))
