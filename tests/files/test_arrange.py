"""Rows in any order, and many series in one file."""

import io
import sqlite3

import numpy as np
import pandas as pd
import pytest

from river_sddm._files.errors import InputError

from .tools import Pipe, read

RNG = np.random.default_rng(0)
N = 200
ONE = pd.DataFrame({"time": pd.date_range("2025-01-06", periods=N, freq="7h"), "v": RNG.random(N)})


def long(names, n=N, offset="0s", **columns):
    """One series after another, each `offset` later than the one before."""
    return pd.concat(
        ONE[:n].assign(time=ONE.time + i * pd.Timedelta(offset), name=name, v=i + RNG.random(n))
        for i, name in enumerate(names)
    ).assign(**columns)


def mixed(table):
    return table.sort_values("time", kind="stable")


def shuffled(table):
    return table.sample(frac=1, random_state=0)


def rows_of(table, *stream, **options):
    return read(table.to_csv(index=False), *stream, **options)


def by_series(result):
    return sorted(((row.key or "", row.x["v"]) for row in result.rows), key=lambda row: row[0])


@pytest.mark.parametrize(
    ("table", "note"),
    [
        (ONE[::-1], "newest first"),
        (shuffled(ONE), "out of order"),
        (pd.concat([ONE[120:], ONE[:120]]), "out of order from line 82"),
        (ONE.assign(time=ONE.time.dt.strftime("%d/%m/%Y %H:%M")).sort_values("time"), "out of"),
        (ONE.assign(time=range(N))[::-1], "newest first"),
        (ONE.assign(time=list(map(str, range(N)))).sort_values("time"), "out of order"),
        (ONE.assign(time=ONE.time.dt.date)[::-1], "newest first"),
    ],
)
def test_rows_are_sorted_with_a_note_unless_their_order_is_kept(table, note):
    result = rows_of(table, by=["none"])
    assert [x["v"] for x in result.features] == list(ONE.v)
    assert len(result.notes) == 1 and note in result.notes[0] and "--keep-order" in result.notes[0]
    kept = rows_of(table, keep_order=True, by=["none"])
    assert [x["v"] for x in kept.features] == list(table.v) and kept.notes == []


@pytest.mark.parametrize("times", [[f"{i % 24:02}:00" for i in range(N)], np.arange(N) % 90])
def test_times_without_a_date_may_start_again(times):
    result = rows_of(ONE.assign(time=times))
    assert [x["v"] for x in result.features] == list(ONE.v) and "was kept" in result.notes[-1]
    assert [x["v"] for x in rows_of(ONE.assign(time=times)[::-1]).features] == list(ONE.v)


def test_what_only_looks_like_a_time_does_not_order_the_rows():
    laps = [f"00:{m:02}:00" for m in RNG.integers(60, size=N)]
    warming = np.r_[np.arange(100), RNG.normal(100, size=N - 100)]
    for column in ({"lap": laps}, {"T": warming}, {"birth_date": shuffled(ONE).time.to_numpy()}):
        assert [x["v"] for x in rows_of(ONE[["v"]].assign(**column)).features] == list(ONE.v)


def test_shuffled_bare_numbers_need_to_be_named():
    table = shuffled(ONE.assign(time=RNG.random(N).cumsum()))
    assert "pass --time 'time'" in rows_of(table).notes[0]
    assert [x["v"] for x in rows_of(table, time="time").features] == list(ONE.v)


def test_a_row_without_a_time_stays_beside_its_neighbour():
    result = read("time,v\n2025-01-03,3\n,4\n2025-01-01,1\nlater,1.5\n2025-01-02,2\n")
    assert [x["v"] for x in result.features] == [1, 1.5, 2, 3, 4]
    assert "no readable time in 2 rows" in result.notes[-1]


@pytest.mark.parametrize("arrange", [lambda t: t, lambda t: t[::-1], mixed, shuffled])
@pytest.mark.parametrize("names", [["a", "b"], [1, 2, 3], [f"10.0.0.{i}" for i in range(90)]])
def test_the_column_that_explains_repeated_times_splits_the_rows(names, arrange):
    table = long(names, max(300 // len(names), 10), mode=lambda t: RNG.choice(["x", "y"], len(t)))
    result = rows_of(arrange(table))
    assert result.reader.by == ("name",) and "--by none" in result.notes[0]
    assert by_series(result) == by_series(rows_of(table, by=["name"], keep_order=True))
    assert list(result.features[0]) == ["v", "mode"]
    assert "name" in rows_of(table, by=["none"]).features[0]


@pytest.mark.parametrize("arrange", [lambda t: t, lambda t: t[::-1]])
def test_series_with_times_of_their_own_are_told_by_their_restarts(arrange):
    table = long("ab", offset="13s", site=lambda t: t.name * 2)
    result = rows_of(arrange(table))
    assert result.reader.by == ("name",) and "why times restart" in result.notes[0]
    assert by_series(result) == list(zip(table.name, table.v, strict=True))


@pytest.mark.parametrize("offset", ["0s", "1s"])
def test_two_columns_may_name_a_series_together(offset):
    table = long(["a1", "a2", "b1", "b2"], offset=offset)
    table = table.assign(host=table.name.str[0], name="m" + table.name.str[1])
    assert {row.key for row in rows_of(table).rows} == {(m, h) for m in ("m1", "m2") for h in "ab"}


@pytest.mark.parametrize("stream", [io.BytesIO, Pipe])
def test_sensors_that_are_polled_in_turn_are_split(stream):
    result = rows_of(mixed(long("abc", offset="40ms")), stream)
    assert result.reader.by == ("name",) and "nearly repeat" in result.notes[0]


def test_gaps_and_a_few_duplicates_do_not_hide_the_series():
    table = long("abcd").sample(frac=0.7, random_state=1)
    assert rows_of(mixed(pd.concat([table, table[:15]]))).reader.by == ("name",)


@pytest.mark.parametrize(
    "table",
    [
        ONE.assign(name=RNG.choice(list("abc"), N)),
        ONE.assign(name=[*"ab"] * (N // 2)),
        ONE.assign(name=[*"ab"] * (N // 2), time=1.7e9 + RNG.exponential(60, N).cumsum()),
        shuffled(ONE.assign(name=RNG.choice(list("abc"), N))),
        ONE.assign(name=RNG.choice(list("abc"), N)).sort_values("name", kind="stable"),
        pd.concat([ONE[120:].assign(name="late"), ONE[:120].assign(name="early")]),
        mixed(long("abcd", name=RNG.choice(list("abcdefgh"), 4 * N))),
        mixed(long("abcd", name=[f"order{i}" for i in range(4 * N)])),
        mixed(long("abcd", name=[f"u{i}" for i in RNG.integers(200, size=4 * N)])),
        mixed(long("ab", name=np.r_[RNG.integers(10, size=N), RNG.integers(50, 60, size=N)])),
        mixed(long(range(4)).rename(columns={"name": "quarter"})),
    ],
)
def test_a_column_that_merely_varies_stays_a_feature(table):
    result = rows_of(table)
    assert result.reader.by == () and len(result.features[0]) == 2


def test_a_series_may_be_much_slower_than_another():
    times = pd.date_range("2025-01-06", periods=900, freq="s")
    table = pd.DataFrame({"time": times, "name": "fast", "v": RNG.random(900)})
    assert rows_of(mixed(pd.concat([table, table[::30].assign(name="slow")]))).reader.by == (
        "name",
    )


def test_series_that_cannot_be_proven_get_a_hint():
    assert "no column explains" in rows_of(long("ab").drop(columns="name")).notes[0]
    table = mixed(long("ab", offset="3h")).rename(columns={"name": "sensor_id"})
    assert "pass --by 'sensor_id'" in rows_of(table).notes[0]


@pytest.mark.parametrize(("n_series", "n_rows"), [(2, 100), (150, 6)])
def test_a_pipe_of_interleaved_series_is_split(n_series, n_rows):
    table = mixed(long([f"s{i}" for i in range(n_series)], n_rows))
    result = rows_of(table, Pipe)
    assert [row.key for row in result.rows] == list(table.name) and len(result.notes) == 1


@pytest.mark.parametrize("table", [ONE[::-1], shuffled(ONE), long("ab")])
def test_a_pipe_that_is_out_of_order_names_the_cause_and_the_cures(table):
    with pytest.raises(
        InputError, match=r"out of order.*pipe cannot be sorted.*--by.*--keep-order"
    ):
        rows_of(table, Pipe)
    assert len(rows_of(table, Pipe, keep_order=True).rows) == len(table)


def test_a_pipe_bears_late_rows_and_stated_series():
    result = rows_of(ONE.iloc[np.arange(N) ^ 1], Pipe)
    assert len(result.rows) == N and "out of order from line 3" in result.notes[0]
    assert rows_of(long("ab"), Pipe, by=["name"]).notes == []


def test_a_full_disk_is_named(monkeypatch):
    store = sqlite3.connect("")
    store.execute("PRAGMA max_page_count = 2")
    monkeypatch.setattr(sqlite3, "connect", lambda _: store)
    with pytest.raises(InputError, match=r"disk is full.*TMPDIR"):
        rows_of(shuffled(ONE))
