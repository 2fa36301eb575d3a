"""What a job meets over months: stray dates, new clocks, new spellings and series that vanish."""

import tempfile
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from river_sddm._watch import progress, store
from river_sddm._watch.ledger import Ledger, digest

from . import fixture
from .tools import detect, resume, sensors

TABLE = sensors(400, steps=[300])
TIMES = pd.to_datetime(TABLE.time)


def rows_of(done):
    return [drift["index"] for drift in done.result["drifts"]]


@pytest.mark.parametrize(
    ("is_growing", "options"), [(False, []), (True, []), (False, ["--keep-order"])]
)
@pytest.mark.parametrize(
    "strays",
    [
        {50: "2035-01-05T00:50"},
        {99: "2026-01-06T01:39"},
        {10: "2035-01-01T00:00", 60: "2099-12-31T23:59", 150: "2040-01-01T00:00"},
        {row: f"2062-01-05T01:{row - 60:02}" for row in range(70, 100)},
    ],
    ids=["one", "a day ahead", "on two nights", "a stretch"],
)
def test_rows_dated_far_ahead_hide_no_later_ones(tmp_path, strays, options, is_growing):
    table = TABLE.copy()
    table.loc[list(strays), "time"] = list(strays.values())
    for start, stop in pairwise([0, 100, 200, 400]):
        done = resume(tmp_path, table[0 if is_growing else start : stop], *options)
        assert done.result["rows"] == stop - start and "passed over" not in done.err
    assert rows_of(done) == [300]


def test_rows_dated_1970_among_real_dates_are_no_new_start(tmp_path):
    resume(tmp_path, TABLE[:100])
    table = TABLE.copy()
    table.loc[100:119, "time"] = [f"1970-01-01T00:{minute:02}" for minute in range(20)]
    done = resume(tmp_path, table)
    assert done.result["rows"] == 280 and "20 rows that the job has never taken" in done.err


def test_a_clock_that_was_a_little_ahead_is_told_and_take_late_recovers(tmp_path):
    resume(tmp_path, TABLE[:100].assign(time=TIMES + pd.Timedelta(hours=12)))
    blind = resume(tmp_path, TABLE[100:200])
    assert blind.result["rows"] == 0
    assert "100 rows that the job has never taken" in blind.err and "--take-late" in blind.err
    assert resume(tmp_path, TABLE[100:200], "--take-late").result["rows"] == 100
    later = resume(tmp_path, TABLE[150:])
    assert (later.result["rows"], rows_of(later), later.err) == (200, [300], "")


def test_only_late_rows_get_a_note_and_they_are_taken_once(tmp_path):
    resume(tmp_path, TABLE[:200].drop([150, 160]))
    assert resume(tmp_path, TABLE[:210].drop([150, 160])).err == ""
    assert "2 rows that the job has never taken, such as line 152" in resume(tmp_path, TABLE).err
    assert [resume(tmp_path, TABLE, "--take-late").result["rows"] for _ in "12"] == [2, 0]


def test_a_state_of_version_1_also_tells_and_recovers(tmp_path):
    (tmp_path / "state").write_bytes((fixture.DATA / "job_1_3_settled.state").read_bytes())
    earlier = fixture.table()[:200].replace("01/15/", "01/14/", regex=True)
    assert "200 rows that the job has perhaps never taken" in resume(tmp_path, earlier).err
    assert resume(tmp_path, earlier, "--take-late").result["rows"] == 200


def test_a_growing_file_recovers_a_state_of_version_1_that_a_stray_has_blinded(tmp_path):
    table = TABLE.copy()
    table.loc[50, "time"] = "2035-01-01T00:00"
    resume(tmp_path, table[:200])
    state = store.read_state(tmp_path / "state")
    [(series, ledger)] = state["progress"]["ledgers"].items()
    last = {series: (ledger["latest"], [ledger["digests"][-8:]])}
    first = digest((b"", {"time": table.time[0], "ms": str(table.ms[0])}))
    start = {"n_rows": 200, "digest": b"", "on_the_way": [first]}
    state["progress"] = {"last": last, "start": start}
    state["options"]["decimal"] = None
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(store, "STATE_VERSION", 1)
        store.write_state(tmp_path / "state", state)
    assert "passed over 100 rows" in resume(tmp_path, table[:300]).err
    assert resume(tmp_path, table[:300], "--take-late").result["rows"] == 100
    later = resume(tmp_path, table)
    assert (later.result["rows"], rows_of(later)) == (100, [300]) and "passed" not in later.err


@settings(max_examples=5)
@given(st.sets(st.integers(1, 399), max_size=3), st.sampled_from([0, 20, 150, 400]))
def test_rows_too_old_to_be_remembered_one_by_one_are_passed_over_quietly(cuts, overlap):
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr(progress, "_KEPT_AT_MOST", 32)
        for start, stop in pairwise([0, *sorted(cuts), 400]):
            done = resume(Path(folder), TABLE[max(start - overlap, 0) : stop])
            assert done.result["rows"] == stop - start and "passed over" not in done.err


def test_a_ledger_stays_bounded_and_counts_every_row():
    ledger = Ledger()
    for time in range(20_000):
        ledger.add(time, digest(time))
        if time % 500 == 499:
            ledger.fold(100)
    assert (len(ledger.digests), len(ledger.spans), ledger.front) == (164, 64, 19_999)
    assert sum(span.n_rows for span in ledger.spans) == 20_000 - 164
    assert Ledger.from_state(ledger.to_state()) == ledger


@pytest.mark.parametrize(
    "clock",
    [
        lambda n: range(n),
        lambda n: [0.5 * i + 0.1 for i in range(n)],
        lambda n: TIMES[:n].dt.strftime("%H:%M:%S").tolist(),
        lambda n: TIMES[:n].dt.strftime("1970-01-01 %H:%M").tolist(),
    ],
    ids=["count", "seconds", "time of day", "day zero"],
)
def test_a_clock_that_starts_again_each_night_makes_all_rows_new(tmp_path, clock):
    for start, stop in pairwise([0, 120, 210, 400]):
        night = TABLE[start:stop].assign(time=clock(stop - start))
        done = resume(tmp_path, night)
        assert done.result["rows"] == stop - start
        assert resume(tmp_path, night).result["rows"] == 0
    assert rows_of(done) == [300]


@pytest.mark.parametrize(
    ("zone", "overlap"), [("Asia/Tokyo", 0), ("America/Denver", 0), ("America/Denver", 30)]
)
@pytest.mark.parametrize("gains", [True, False])
def test_times_may_gain_or_lose_their_offset(tmp_path, zone, overlap, gains):
    zoned = TABLE.assign(time=TIMES.dt.tz_localize(zone))
    first, second = (TABLE, zoned) if gains else (zoned, TABLE)
    resume(tmp_path, first[:100])
    for start, stop in pairwise([100, 200, 400]):
        assert resume(tmp_path, second[start - overlap : stop]).result["rows"] == stop - start


@pytest.mark.parametrize("n_first", [30, 200])
@pytest.mark.parametrize("marks", [".,", ",."])
def test_the_decimal_mark_may_change(tmp_path, taken, n_first, marks):
    def export(rows, mark):
        separator = ";" if mark == "," else ","
        return rows.to_csv(index=False, float_format="%.3f", sep=separator, decimal=mark)

    resume(tmp_path, export(TABLE[:n_first], marks[0]))
    done = resume(tmp_path, export(TABLE[n_first - 5 :], marks[1]))
    assert done.result["rows"] == 400 - n_first
    assert [x["ms"] for x, _ in taken[-400:]] == TABLE.ms.tolist()


@pytest.mark.parametrize(
    ("first", "second"),
    [(("1", "2"), ("1.0", "2.0")), (("1.0", "2.0"), (1, 2)), (("TRUE", "FALSE"), (True, False))],
)
def test_a_respelled_key_keeps_its_series(tmp_path, first, second):
    table = sensors(200, "ab", steps=[150])
    spelled = [table.assign(site=list(keys) * 200) for keys in (first, second)]
    resume(tmp_path, spelled[0][:200], "--by", "site")
    done = resume(tmp_path, spelled[1][180:].to_json(orient="records", lines=True))
    assert (done.result["rows"], done.err) == (200, "")
    assert sorted(drift[:2] for drift in done.found) == [(key, 150) for key in sorted(first)]


def test_a_series_that_vanishes_or_is_renamed_gets_one_note(tmp_path):
    table = sensors(200, "abc")
    renamed = table.replace({"site": {"b": "B"}})
    assert resume(tmp_path, table[:300], "--by", "site").err == ""
    note = resume(tmp_path, renamed[300:450]).err
    assert "no new rows in the series 'b'" in note and "starts anew as 'B'" in note
    assert resume(tmp_path, renamed[450:525]).err == ""
    assert "the series 'c', unlike" in resume(tmp_path, renamed[525:].query("site != 'c'")).err


def test_parquet_categories_stay_categories_in_a_state(tmp_path):
    shops = pd.Categorical([[1010, 1024][row % 3 > 0] if row < 300 else 2077 for row in range(400)])
    for stop in (50, 200, 400):
        TABLE.assign(ms=shops)[:stop].to_parquet(tmp_path / "log.parquet")
        done = detect(tmp_path / "log.parquet", "--state", tmp_path / "state")
    assert done.result["features"] == {"ms": "category"}
    assert done.result["drifts"][-1]["changes"]["ms"]["kind"] == "share"
