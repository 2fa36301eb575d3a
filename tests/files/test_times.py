"""Times as people write them."""

import json
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from river_sddm._files.dates import read_datetime
from river_sddm._files.errors import InputError
from river_sddm._files.times import as_written

from .tools import Pipe, read

TIMES = [datetime(2025, 1, 6) + timedelta(hours=7 * i) for i in range(150)]
SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y/%m/%d %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%d.%m.%y %H.%M",
    "%m-%d-%y %H:%M",
    "%a %d %b %Y %H:%M",
    "%Y%m%d%H%M%S",
    "%Y%m%d%H",
    "%Y-%m-%d_%H-%M",
    "%Y-%m-%d-%H-%M-%S",
    "%Y-%m-%d %H.%M",
]


def table(times, header="time"):
    return f"{header};v\n" + "".join(f"{time};{i}.5\n" for i, time in enumerate(times))


def times_of(text, **options):
    return [row.time for row in read(text, **options).rows]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2025-01-06T10:00:00.123456789Z", "2025-01-06 10:00:00.123456+00:00"),
        ("2025-01-06 10:00:00 +0530", "2025-01-06 10:00:00+05:30"),
        ("2025-01-06 10:00:00 -0800 PST", "2025-01-06 10:00:00-08:00"),
        ("2025-01-06 10:00 CEST", "2025-01-06 10:00:00+02:00"),
        ("2025-1-6 9:05:07,25", "2025-01-06 09:05:07.250000"),
        ("06/Jan/2025:10:00:00 +0100", "2025-01-06 10:00:00+01:00"),
        ("Mon Jan 06 10:00:00 UTC 2025", "2025-01-06 10:00:00+00:00"),
        ("Mon Jan 06 2025 10:00:00 GMT+0100 (CET)", "2025-01-06 10:00:00+01:00"),
        ("Jan 6, 2025 @ 10:00:00.000", "2025-01-06 10:00:00"),
        ("January 6th 2025 at 12 am", "2025-01-06 00:00:00"),
        ("6/1/25, 12:30\u202fPM", "2025-01-06 12:30:00"),
        ("6. März 2025 24:00", "2025-03-07 00:00:00"),
        ("6/1/2025 2:05:00 p. m.", "2025-01-06 14:05:00"),
        ("6/1/2025 12:05\xa0a.\xa0m.", "2025-01-06 00:05:00"),
        ("2025-01-06_14-10", "2025-01-06 14:10:00"),
        ("060125 141030", "2025-01-06 14:10:30"),
        ("20250106-14-10", "2025-01-06 14:10:00"),
        ("2025-01-06T14-10-30-250Z", "2025-01-06 14:10:30.250000+00:00"),
        ("2025-01-06 14.10", "2025-01-06 14:10:00"),
        ("2025-01-06 14h10", "2025-01-06 14:10:00"),
        ("2025-01-06T14-05:00", "2025-01-06 14:00:00-05:00"),
        ("2025-01-06 14,5", "None"),
        ("06-JAN-25", "2025-01-06 00:00:00"),
        ("2025-03", "2025-03-01 00:00:00"),
        ("2025Q3", "2025-07-01 00:00:00"),
        ("31/02/2025", "None"),
        ("2025-01-06 25:00", "None"),
        ("6 Main St 2025", "None"),
    ],
)
def test_spellings(text, expected):
    assert str(read_datetime(text, "dmy")) == expected


@settings(max_examples=300)
@given(st.text("0129-/.:+ TZQMjan²٣", max_size=26))
def test_any_text_is_a_time_or_none(text):
    assert isinstance(read_datetime(text, "mdy"), datetime | None)


@settings(max_examples=40)
@given(st.sampled_from(SPELLINGS), st.permutations(TIMES))
def test_any_spelling_in_any_order_gives_the_same_times(spelling, shuffled):
    times = times_of(table(f"{time:{spelling}}" for time in shuffled))
    assert times == TIMES and list(map(as_written, times)) == [f"{t:{spelling}}" for t in TIMES]


@pytest.mark.parametrize("ticks", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("step", [1, -1])
def test_epoch_numbers_become_real_times_and_are_handed_back_as_written(ticks, step):
    moments = [time.replace(tzinfo=UTC) for time in TIMES]
    numbers = [int(moment.timestamp()) * ticks for moment in moments]
    times = times_of("".join(json.dumps({"ts": n, "v": 1}) + "\n" for n in numbers[::step]))
    assert times == moments and list(map(as_written, times)) == numbers


def test_a_spreadsheets_count_of_days():
    expected = [datetime(2025, 1, 6), datetime(2025, 1, 6, 13)]
    assert times_of(table(["45663,5416666667", "45663"], "Date")) == expected


@pytest.mark.parametrize("spelling", ["%y%m%d", "%d%m%y", "%m%d%Y"])
def test_digits_in_a_column_that_is_named_a_date(spelling):
    days = [datetime(2008, 11, 9) + timedelta(i) for i in range(60)]
    assert times_of(table((f"{day:{spelling}}" for day in days[::-1]), "Date")) == days
    assert read(table((f"{day:{spelling}}" for day in days), "code")).reader.time == ()


def test_a_clock_in_digits_may_have_lost_its_zeros_and_a_month_is_no_day():
    times = times_of(table(["81109;235959", "81110;15"], "Date;Time"))
    assert times == [datetime(2008, 11, 9, 23, 59, 59), datetime(2008, 11, 10, 0, 0, 15)]
    assert times_of(table([201011, 201012, 201101], "Date")) == ["201011", "201012", "201101"]


def test_times_in_an_unknown_spelling_are_noted():
    result = read(table(f"{day} maggio 2025 10:00" for day in range(20, 1, -1)))
    assert result.notes == ["'time' is not read as times, so the file's order was kept"]
    result = read(table((f"2025/1/{day} 下午2:10" for day in range(20, 1, -1)), "when"))
    assert "'when' is not read as times" in result.notes[0]
    assert read(table(["Lunch", "Dinner"] * 9)).reader.features()["time"] == "category"


def test_offsets_order_the_rows_and_stay_with_them():
    texts = ["2025-10-26T02:30:00+02:00", "2025-10-26T02:00:00+01:00"]
    assert [time.isoformat() for time in times_of(table(texts[::-1]))] == texts


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("Date;Time", "%d/%m/%Y;%H.%M.%S"),
        ("Time;Date", "%I:%M %p;%m/%d/%Y"),
        ("day;hour", "%Y-%m-%d 00:00:00;%H"),
        ("date;hour;minute", "%Y%m%d;%H;%M"),
        ("Date;Time", "%y%m%d;%H%M%S"),
        ("Date;Time", "%d%m%Y;%H:%M"),
        ("year;month;day;hour", "%Y;%m;%d;%H"),
    ],
)
def test_a_time_in_several_columns(header, spelling):
    text = table(sorted(f"{time:{spelling}}" for time in TIMES), header)
    assert times_of(text) == TIMES and list(read(text).features[0]) == ["v"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("a,when\n1,01/02/2024\n2,02/02/2024\n", ("when",)),
        ("a,timestamp\n1,1700000000\n2,1700000060\n", ("timestamp",)),
        ("a,createdAt\n1,1700000090\n2,1700000000\n3,1700000060\n", ("createdAt",)),
        ("a,year\n1,2003\n2,2002\n3,2001\n", ("year",)),
        ("_start,_time,a\n2024-01-01,2024-01-05,1\n2024-01-01,2024-01-06,2\n", ("_time",)),
        (
            "born,seen\n1990-01-01,2024-01-05\n1950-01-01,2024-01-06\n1970-01-01,2024-01-07\n",
            ("seen",),
        ),
        ("a,response_time\n1,30\n2,12\n3,11\n", ()),
        ("a,cpu_time\n1,1700000090\n2,1700000000\n3,1700000060\n", ()),
        ("a,T\n1,30\n2,29\n3,28\n", ()),
    ],
)
def test_an_obvious_time_is_picked_up(text, names):
    assert read(text).reader.time == names and read(text, time="none").reader.time == ()


def test_the_last_row_may_settle_whether_the_day_comes_first():
    texts = [f"01/02/2025 10:{i // 60:02}:{i % 60:02}" for i in range(200)]
    for last, first in (("13/02/2025", datetime(2025, 2, 1)), ("01/13/2025", datetime(2025, 1, 2))):
        result = read(table([*texts, last]))
        assert result.rows[0].time == first.replace(hour=10) and result.notes == []


def test_dates_that_stay_ambiguous_get_a_note_or_an_error():
    result = read(table(f"{day:02}/03/2025" for day in range(1, 13)))
    assert result.rows[1].time == datetime(2025, 3, 2) and "--date-order" in result.notes[0]
    text = table(["02/01/2025", "01/02/2025", "03/03/2025", "01/01/2025"])
    with pytest.raises(InputError, match="changes the order of the rows; pass --date-order"):
        read(text)
    assert as_written(times_of(text, date_order="dmy")[1]) == "02/01/2025"
    assert as_written(times_of(text, date_order="mdy")[1]) == "01/02/2025"
    with pytest.raises(InputError, match="mix day first and month first"):
        read(table(["13/01/2025", "01/14/2025"]))


def test_a_short_year_comes_first_if_that_leaves_the_shortest_gaps():
    result = read(table(f"{time:%y-%m-%d %H:%M}" for time in TIMES))
    assert [row.time for row in result.rows] == TIMES and "read year first" in result.notes[0]


def test_a_pipe_turns_its_dates_round_when_they_prove_it_wrong():
    texts = [f"03/12/2025 10:{i // 60:02}:{i % 60:02}" for i in range(100)]
    result = read(table(texts + [text.replace("/12/", "/13/") for text in texts]), Pipe)
    assert result.rows[-1].time == datetime(2025, 3, 13, 10, 1, 39)
    assert len(result.notes) == 2 and "dates are read month first" in result.notes[1]
