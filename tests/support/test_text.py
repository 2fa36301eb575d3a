"""Names are shown as typed, and do no harm."""

import datetime as dt
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from river_sddm import Change, Drift
from river_sddm._support.text import format_table, printable, quoted

LRM = "\u200e"


@pytest.mark.parametrize(
    "name",
    [
        "温度\u3000A",
        "débit\u00a0m³\u202f/h",
        "👩\u200d🔧",
        "نیم\u200cروز",
        "🏴\U000e0067\U000e0062\U000e0073\U000e0063\U000e0074\U000e007f",
        "\U0001fae9",  # Newer than the tables of Python 3.11.
        r"C:\temp\new",
    ],
)
def test_a_name_is_shown_as_typed(name):
    drift = Drift(5, 9, features={name: 1}, changes={name: Change("share", 0, 1, name)}, key=name)
    assert (
        str(drift) == f"In {name}, the share of '{name}' in {name} rose from 0% to 100% at row 5."
    )


def test_what_would_steer_a_terminal_is_spelled_out():
    assert printable("\x1b[2J\x9b\r\u202e\u2067\u2028\udc80") == (
        r"\x1b[2J\x9b\r\u202e\u2067\u2028\udc80"
    )
    assert quoted("it's\a") == '"it\'s\\x07"'


def test_a_right_to_left_name_is_fenced_off_from_numbers():
    name = "نیم\u200cروز 2"
    assert printable(name) == name + LRM
    assert printable(f"A {name}") == f"A {name}{LRM}"
    assert str(Drift(5, 9, key=(name, 7))) == f"In {name}{LRM}, 7: the stream changed at row 5."


@given(st.text(st.characters(), max_size=20))
def test_a_message_may_hold_names_that_are_printable_already(name):
    message = f"no column {quoted(name, 200)} in 3 rows"
    assert printable(message, 600) == message
    assert not {"Cc", "Cs", "Zl", "Zp"} & set(map(unicodedata.category, message))


def test_columns_stay_aligned_beside_wide_and_invisible_letters():
    rows = [["温度", 1], ["e\u0301", 22], ["👩\u200d🔧", 3], [printable("חום"), 4]]
    assert format_table(rows, "<>").splitlines() == [
        "温度   1",
        "e\u0301     22",
        "👩\u200d🔧     3",
        f"חום{LRM}    4",
    ]


def test_a_key_of_two_columns_a_day_and_huge_numbers_in_a_sentence():
    changes = {"v": Change("level", 1.001e16, 1.002e16)}
    drift = Drift(5, 9, dt.datetime(2025, 1, 6), {"v": 1}, changes=changes, key=("eu", 7))
    assert str(drift) == "In eu, 7: v rose from 1.001e+16 to 1.002e+16 at 2025-01-06."
