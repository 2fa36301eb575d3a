"""The user says what counts as a change, and which incidents there have been."""

from datetime import timedelta

import pandas as pd
import pytest

from river_sddm import SDDM
from river_sddm._cli.pictures import Pictures
from river_sddm._watch.store import read_state

from .tools import detect, resume, sensors

TABLE = sensors(400, steps=(100, 180, 300))
"""Row 100 is at 01:40, row 180 at 03:00 and row 300 at 05:00."""


def check(folder, lines, *options, table=TABLE, **more):
    table.to_csv(folder / "log.csv", index=False)
    (folder / "past.txt").write_text("\n".join(lines), encoding="utf-8")
    return detect(folder / "log.csv", "--incidents", folder / "past.txt", *options, **more)


def outcome(done):
    incidents = done.result["incidents"]
    found = [incident["index"] for incident in incidents["found"]]
    return found, len(incidents["missed"]), incidents["other_reports"]


@pytest.mark.parametrize(
    ("text", "length"),
    [("60", 60), ("90s", timedelta(seconds=90)), ("1h30m", timedelta(minutes=90))],
)
def test_the_options_reach_each_series_and_stay_in_the_state(tmp_path, text, length):
    table = sensors(60, "ab")
    resume(tmp_path, table[:100], "--every-step", "--min-duration", text)
    assert resume(tmp_path, table, "--min-duration", text).status == 0
    detector = read_state(tmp_path / "state")["detector"].detector_of("b")
    assert (detector.habits, detector.min_duration) == (False, length)
    assert resume(tmp_path, table, "--min-duration", 7).refuses("--min-duration contradicts")


def test_a_state_cannot_take_up_an_option_later(tmp_path):
    resume(tmp_path, TABLE[:90])
    for options in (["--every-step"], ["--min-duration", 7]):
        done = resume(tmp_path, TABLE, *options)
        assert done.refuses(f"{options[0]} contradicts") and "begun without it" in done.err


@pytest.mark.parametrize("text", ["0", "0h", "1.5", "soon", "5 parsecs", "-3", "", "9" * 30])
def test_a_bad_duration_is_named_before_the_state_is_touched(tmp_path, text):
    done = resume(tmp_path, TABLE, f"--min-duration={text}")
    assert done.refuses("--min-duration") and repr(text) in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["log.csv"]


def test_a_duration_needs_dates(tmp_path):
    assert resume(tmp_path, TABLE[["ms"]], "--min-duration", "1h").refuses("needs dates")


def test_steps_that_were_held_back_are_told_if_nothing_else_is(tmp_path, monkeypatch):
    monkeypatch.setattr(SDDM, "n_habits", property(lambda detector: detector.n_seen // 30))
    note = resume(tmp_path, TABLE[:90]).err
    assert "held back 3 steps" in note and "--every-step" in note
    assert resume(tmp_path, TABLE[:95]).err == resume(tmp_path, TABLE).err == ""


@pytest.mark.parametrize(
    ("lines", "options", "expected"),
    [
        (["2026-01-05T01:40"], [], ([100], 0, 2)),
        (["2026-01-05T01:43", "2026-01-05 04:00 # Nothing"], [], ([100], 1, 2)),
        (["2026-01-05T01:40/2026-01-05T03:00"], [], ([100], 0, 1)),
        (["2026-01-05T01:00/2026-01-05T02:00"], [], ([], 1, 2)),
        (["2026-01-05T01:20"], [], ([], 1, 3)),
        (["2026-01-05T01:20"], ["--tolerance", 20], ([100], 0, 2)),
        (["2026-01-05T01:20"], ["--tolerance", "20min"], ([100], 0, 2)),
        (["2026-01-05T01:20"], ["--tolerance", "19min"], ([], 1, 3)),
        (["2026-01-05", "2026-01-04"], [], ([100], 1, 0)),
        (["2026-01-05T01:40"], ["--skip", "2026-01-05T00:10/2026-01-05T00:40"], ([70], 0, 2)),
        ([], [], ([], 0, 3)),
    ],
)
def test_which_incidents_are_found(tmp_path, lines, options, expected):
    assert outcome(check(tmp_path, lines, *options)) == expected


@pytest.mark.parametrize(
    ("times", "line", "unit"),
    [
        (TABLE.time, "2026-01-05T02:58", 60),
        (TABLE.time + "+09:00", "2026-01-05T02:58", 60),
        (TABLE.time + "+09:00", "2026-01-04T17:58Z", 60),
        (range(0, 4000, 10), "1780", 10),
        (None, "178", 1),
    ],
)
def test_how_soon_counts_from_the_incident_to_the_row_that_confirms(tmp_path, times, line, unit):
    table = TABLE[["ms"]] if times is None else TABLE.assign(time=times)
    [found] = check(tmp_path, [line], table=table).result["incidents"]["found"]
    assert (found["index"], found["after"]) == (180, (found["detected_at"] - 178) * unit)


def test_the_pictures_get_the_incidents_in_the_times_of_the_rows(tmp_path, monkeypatch):
    reports = []
    monkeypatch.setattr(
        Pictures, "write", lambda _, title, report, notes: reports.append(report) or []
    )
    table = TABLE.assign(time=TABLE.time + "+09:00")
    check(tmp_path, ["2026-01-05T01:40/2026-01-04T18:00Z"], table=table)
    [incident] = reports[0].check.incidents
    assert incident.drift is reports[0].drifts[0]
    assert [str(incident.start), str(incident.end)] == [
        "2026-01-05 01:40:00+09:00",
        "2026-01-05 03:00:00+09:00",
    ]


def test_one_series_is_enough_and_the_others_are_forgiven(tmp_path):
    table = pd.concat([sensors(400, "ab", [100]), sensors(400, "c", [300])])
    done = check(tmp_path, ["2026-01-05T01:40"], table=table, form="table")
    assert "Found 1 of 1 incident; 1 other report." in done.out


def test_a_job_judges_the_incidents_of_its_own_rows(tmp_path):
    lines, state = ["2026-01-05T01:40", "2026-01-05T02:59", "2026-01-05T04:00"], tmp_path / "state"
    first = check(tmp_path, lines, "--state", state, table=TABLE[:170])
    assert outcome(first) == ([100], 0, 0) and "2 incidents, such as" in first.err
    check(tmp_path, lines, "--state", state, table=TABLE[:181])
    assert outcome(check(tmp_path, lines, "--state", state)) == ([180], 1, 1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("last Tuesday", "'last Tuesday' in line 2 of"),
        ("2026-02-30", "'2026-02-30' in line 2 of"),
        ("2026-01-05T02:00/2026-01-05T01:00", "must end after it starts"),
        ("2026-01-05T02:00/7", "line 2"),
        ("150", "no bare numbers"),
        ("2026-01-05T02:00Z", "has no offset"),
    ],
)
def test_a_bad_line_is_named_and_no_state_is_written(tmp_path, line, message):
    done = check(tmp_path, ["2026-01-05", line], "--state", tmp_path / "state")
    assert done.refuses(message) and not (tmp_path / "state").exists()


def test_a_blip_is_left_out_and_a_lasting_change_waits_across_runs(tmp_path):
    table = sensors(500, steps=(150, 162, 300))
    first = resume(tmp_path, table[:330], "--min-duration", "1h")
    assert (first.found, [drift[1] for drift in resume(tmp_path, table).found]) == ([], [300])


def test_every_step_reports_a_machine_that_keeps_switching(tmp_path):
    steps = [60, 100, 170, 220, 300, 340, 410, 460, 530, 570, 650, 700]
    done = resume(tmp_path, sensors(780, steps=steps), "--every-step")
    assert [drift[1] for drift in done.found] == pytest.approx(steps, abs=2)
