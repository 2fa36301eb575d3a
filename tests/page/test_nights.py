"""The page of a job that runs night after night, and the command's headline."""

import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from river_sddm._page import history
from river_sddm._page.history import History

from ..watch.tools import detect, resume, sensors
from .tools import CLOSE_UP, data_of, drawn, headline


def night(folder, rows, *options):
    """The drifts and the page of one run."""
    done = resume(folder, rows, "--report", folder / "out.html", *options)
    return done.result["drifts"], (folder / "out.html").read_text("utf-8")


def test_a_run_without_new_rows_says_so_and_when_it_was_made(tmp_path):
    table = sensors(200, steps=[100])
    _, first = night(tmp_path, table)
    start = dt.datetime.now(dt.UTC).replace(microsecond=0)
    _, second = night(tmp_path, table)
    assert headline(first) == "1 drift in 200 new rows of 1 feature"
    assert headline(second) == "No new rows · No new drift found"
    made = dt.datetime.fromisoformat(re.search(r">Made (.*?)<", second)[1])
    assert start <= made <= dt.datetime.now(dt.UTC)
    [stream] = data_of(second)["streams"]
    assert stream["panels"][0]["mean"] == pytest.approx(table.ms.tolist(), abs=0.01)
    assert stream["earlier"][0]["sentence"].endswith("at 2026-01-05 01:40.")


@pytest.mark.parametrize("at", [100, 1300], ids=["young job", "settled job"])
def test_a_drift_of_last_night_stands_at_its_time_beside_the_rows_before(visit, tmp_path, at):
    table = sensors(at + 150, steps=[at])
    assert not resume(tmp_path, table[: at + 1]).found  # This night draws no page.
    [drift], page = night(tmp_path, table[at + 1 :])
    assert drift["index"] == at
    tab = visit(page)
    assert "It began in the rows of an earlier run." in tab.inner_text("#facts")
    before, after = drawn(tab, CLOSE_UP, "chart.data.filter((trace) => trace.hovertemplate)")
    assert after["x"][0].startswith(table.time[at])
    assert before["y"][-100:] == pytest.approx(table.ms[at - 100 : at].tolist(), abs=0.01)


def test_with_one_row_a_night_the_page_still_shows_the_change(tmp_path):
    table = sensors(160, steps=[100]).assign(time=pd.date_range("2026-01-05", periods=160))
    resume(tmp_path, table[:100])
    for last in range(100, 160):
        drifts, page = night(tmp_path, table[last : last + 1])
        if drifts:
            break
    assert headline(page) == "1 drift in 1 new row of 1 feature"
    [drift] = data_of(page)["drifts"]
    assert drift["sides"] == [0, 100, last + 1]
    assert drift["at"] == 1000 * table.time[100].timestamp()


@pytest.mark.parametrize(
    ("n_rows", "options", "expected"),
    [
        (200, ["--only", "flat"], "No drift passed the filter · 200 rows of 2 features · filtered"),
        (200, ["--only", "ms:+50%"], "No drift passed the filter"),
        (10, [], "Too few rows to tell whether there is a drift · 10 rows"),
        (90, [], "No drift found in 90 rows"),
    ],
)
def test_the_headline_is_the_terminals_verdict(tmp_path, n_rows, options, expected):
    table = sensors(n_rows, steps=[100]).assign(flat=np.arange(n_rows) % 2)
    table.to_csv(tmp_path / "log.csv", index=False)
    done = detect(tmp_path / "log.csv", "--report", tmp_path / "out.html", *options, form="table")
    assert headline((tmp_path / "out.html").read_text("utf-8")).startswith(expected)
    verdict = re.split(" · | in ", expected)[0]
    assert verdict.lower() in (done.out + done.err).lower()


@settings(max_examples=10)
@given(st.lists(st.integers(1, 4000), min_size=1, max_size=5))
def test_the_history_is_bounded_and_keeps_the_latest_rows_whole(nights):
    saved, n = None, 0
    for length in nights:
        past = History(saved)
        for position in range(n, n + length):
            past.add({"v": position}, None, "key", position)
        saved, n = past.to_state(), n + length
    kept = [position for position, _, _ in saved["rows"]["key"]]
    assert len(kept) == min(n, history._MAX_ROWS)
    assert kept[-200:] == list(range(n))[-200:]
    assert kept[0] <= n / 50


def test_many_keys_share_the_historys_room(monkeypatch):
    monkeypatch.setattr(history, "_MAX_CELLS", 8000)
    past = History()
    for position in range(300):
        for key in range(40):
            past.add({"v": position}, None, key, position)
    cells_a_row = 1 + history._CELLS_BESIDE_VALUES
    assert {len(rows) for rows in past.to_state()["rows"].values()} == {8000 // 40 // cells_a_row}
