"""`--only`, `--min-confidence` and `--skip`."""

import math
from dataclasses import replace

import pandas as pd
import pytest

from river_sddm import SDDM, Change, Drift
from river_sddm._watch.rules import Filter

from .tools import detect, resume, running, sensors

TABLE = sensors()


@pytest.mark.parametrize(
    ("change", "fit", "unfit"),
    [
        (("level", 100, 110), "ms ms:+ ms:+10% ms:+10 ms:5% *:1e1 *", "ms:- ms:+11% ms:10.5 a:b"),
        (("level", 0.1, 0.11), "ms:+10%", "ms:+.02"),
        (("level", -100, -150), "ms:- ms:-50% ms:50", "ms:+ ms:-51%"),
        (("level", 0, 1), "ms:+500%", "ms:+2"),
        (("level", 1, math.nan), "ms", "ms:+ ms:- ms:0"),
        (("stuck", 50, 0), "ms:-100%", "ms:+"),
        (("arrivals", 2, 1), "ms:-50%", "ms:-2"),
        (("share", 0.1, 0.3, "x"), "ms:+100% ms:+0.1", "ms:+0.3"),
        (("trend", 0, 0.001), "ms:+10% ms:50", "ms:-"),
        (("trend", -1, 0), "ms", "ms:+ ms:-"),
        (("spread", 1, 5), "ms *", "ms:+ *:5%"),
        (("presence", 1, 0.1), "ms", "ms:-"),
    ],
)
def test_rules(change, fit, unfit):
    drift = Drift(1, 2, features={"ms": 1.0}, changes={"ms": Change(*change)})

    def passes(*rules):
        return Filter(rules, ["ms", "a:b"]).passes(drift)

    assert all(map(passes, fit.split())) and not passes(*unfit.split())
    assert passes(*unfit.split(), fit.split()[0])


def test_a_drift_must_be_sure_enough_and_fit_a_rule():
    drifts = [Drift(1, 2, features={"a": 1.0}, confidence=c) for c in (0.89, 0.9, None)]
    assert list(map(Filter(min_confidence=0.9).passes, drifts)) == [False, True, True]
    assert not any(map(Filter(["b"], "ab", 0.9).passes, drifts))


@pytest.fixture
def log(tmp_path):
    TABLE.to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"


def test_only_printed_drifts_fail_a_run_and_the_others_are_counted(log):
    done = detect(log, "--fail-on-drift", "--only", "ms:+10%")
    assert done.status == 1 and "filtered out 1 drift " in done.err
    assert [drift[1] for drift in done.found] == pytest.approx([100], abs=2)
    done = detect(log, "--fail-on-drift", "--only", "ms:20", "--only", "<arrivals>:-", form="table")
    assert done.status == 0 and "filtered out 2" in done.err and "No drift passed" in done.out


def test_the_confidence_reaches_the_filter_and_the_output(log, monkeypatch):
    usual = SDDM.last_drifts.fget
    monkeypatch.setattr(
        SDDM,
        "last_drifts",
        property(
            lambda d: tuple(replace(x, confidence=0.5 + (x.index > 150) / 4) for x in usual(d))
        ),
    )
    [drift] = resume(log.parent, TABLE, "--min-confidence", 0.6).result["drifts"]
    assert drift["confidence"] == 0.75
    assert "confidence" in (out := detect(log, form="table").out) and "  0.50  " in out


@pytest.mark.parametrize(
    ("options", "ignored"),
    [
        ([], set()),
        (["--ignore", "<arrivals>"], {"<arrivals>"}),
        (["--columns", "ms"], {"<arrivals>"}),
        (["--columns", "ms,<arrivals>"], set()),
    ],
)
def test_arrivals_are_watched_like_a_column(log, monkeypatch, options, ignored):
    seen = []
    monkeypatch.setattr(SDDM, "update_many", lambda detector, x, t: seen.append(detector.ignored))
    assert detect(log, *options).status == 0 and set(seen) == {frozenset(ignored)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--only", "mss:+"], "no feature 'mss'; did you mean 'ms'"),
        (["--only", "time:+"], "no feature 'time'"),
        (["--only", "ms:up"], "no move such as"),
        (["--only", "<arrivals>", "--ignore", "<arrivals>"], "no feature"),
        (["--only", "time", "--time", "none"], "'time' is left out (date or time)"),
        (["--min-confidence", "90"], "from 0 to 1"),
        (["--min-confidence", "0.9", "--paper"], "no confidence"),
        (["--skip", "2026-01-05T02:00"], "neither a day"),
        (["--skip", "01/05/2026"], "neither a day"),
        (["--skip", "2026-01-05/2026-01-05"], "must end after"),
        (["--skip", "2026-01-05T01:00Z/2026-01-06"], "has no offset"),
        (["--skip", "2026-01-05", "--time", "none"], "has no dates"),
        (["--skip", "3/9"], "give dates"),
        (["--skip", "@nowhere"], "nowhere: No such file"),
    ],
)
def test_bad_options_give_one_line(log, options, message):
    assert detect(log, *options).refuses(message)


def test_skipped_rows_are_as_if_they_had_never_come(tmp_path):
    broken = TABLE.assign(ms=TABLE.ms.mask(TABLE.index // 30 == 1, 0))
    skip = ["--skip", "2026-01-05T00:30/2026-01-05T01:00"]
    found = [drift for n in (45, 240) for drift in resume(tmp_path, broken[:n], *skip).found]
    assert found == running(TABLE.drop(range(30, 60))) != []
    assert "Skipped 30." in resume(tmp_path, broken, *skip, form="table").out


HOURS = pd.date_range("2026-01-05", periods=72, freq="h", tz="+02:00")


@pytest.mark.parametrize(
    ("times", "spans", "left_out"),
    [
        (HOURS, ["2026-01-06"], range(24, 48)),
        (HOURS, ["2026-01-05/2026-01-07"], range(48)),
        (HOURS, ["2026-01-05T00:00Z/2026-01-05 03:00+00:00"], range(2, 5)),
        (HOURS, ["2026-01-07", "2026-01-05T01:00/2026-01-05T02:00"], [1, *range(48, 72)]),
        (HOURS.where(HOURS.hour != 5), ["2026-01-05"], range(24)),
        (range(100, 172), ["110/120"], range(10, 20)),
    ],
)
def test_spans(tmp_path, taken, times, spans, left_out):
    values = [row * 29 % 72 for row in range(72)]
    pd.DataFrame({"time": times, "v": values}).to_csv(log := tmp_path / "a.csv", index=False)
    (tmp_path / "plan").write_text("# Planned\n\n" + " # why\r\n".join(spans), encoding="utf-8-sig")
    for options in ([f"--skip={span}" for span in spans], [f"--skip=@{tmp_path / 'plan'}"]):
        taken.clear()
        assert detect(log, *options).status == 0
        assert [x["v"] for x, _ in taken] == [
            values[row] for row in range(72) if row not in left_out
        ]
