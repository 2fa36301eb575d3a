"""What goes wrong beside the input: disks, memory, fonts, libraries and long names."""

import errno
import json
import logging
import os
import sys
import tempfile
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from river_sddm import SDDM, Drift
from river_sddm._cli import main
from river_sddm._cli.report import Report
from river_sddm._page import recording
from river_sddm._support.replace import replacing
from river_sddm._support.text import told_apart

from ..watch.tools import detect, resume, sensors

TABLE = sensors(160, steps=[100])


@pytest.fixture
def log(tmp_path):
    TABLE.to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"


def no_space(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(("option", "name"), [("--report", "out.html"), ("--plot", "out.svg")])
def test_a_full_disk_costs_neither_the_drifts_nor_the_earlier_file(log, monkeypatch, option, name):
    (path := log.with_name(name)).write_text("earlier")
    monkeypatch.setattr(os, "fsync", no_space)
    done = detect(log, option, path)
    assert done.refuses(f"{name}: No space") and len(json.loads(done.out)["drifts"]) == 1
    assert path.read_text() == "earlier" and len(list(log.parent.iterdir())) == 2


def test_a_full_temporary_folder_is_named_after_the_drifts(log, monkeypatch):
    monkeypatch.setattr(recording, "_CELLS_PER_PIECE", 100)
    monkeypatch.setattr(tempfile.SpooledTemporaryFile, "write", no_space)
    done = resume(log.parent, TABLE, "--report", log.with_name("out.html"))
    assert done.refuses("TMPDIR") and len(json.loads(done.out)["drifts"]) == 1
    assert not log.with_name("state").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")
def test_a_replaced_file_keeps_its_link_and_permissions(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    with replacing(tmp_path / "link") as file:
        file.write(b"new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_no_failure_has_the_status_of_a_drift(log, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr(SDDM, "update_many", fail)
    error = MemoryError
    assert detect(log).refuses("out of memory")
    error = ZeroDivisionError
    assert (done := detect(log)).status == 70 and "ZeroDivisionError" in done.err


def test_what_libraries_say_stays_off_the_terminal(log, monkeypatch, recwarn):
    def chatter(_):
        warnings.warn("will be removed", stacklevel=1)
        logging.getLogger("library").warning("building a cache")

    monkeypatch.setattr(SDDM, "flush", chatter)
    monkeypatch.setattr(logging.root, "handlers", [])
    assert detect(log).err == "" and not recwarn


def test_it_runs_without_standard_error(log, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stderr", None)
    assert main(["detect", str(log), "--format", "jsonl"]) == 0
    sys.stderr.close()
    assert json.loads(capsys.readouterr().out)["index"] == 100


def test_a_row_that_the_detector_refuses_is_named_after_the_drifts_before_it(log):
    wide = json.dumps({"time": "2026-01-06T00:00", "ms": [0.5] * 10_001})
    log.write_text(TABLE.to_json(orient="records", lines=True) + wide + "\n")
    done = detect(log, form="jsonl")
    assert done.refuses("line 161: feature 'ms'") and json.loads(done.out)["index"] == 100


def test_missing_glyphs_are_noted(tmp_path):
    TABLE.rename(columns={"ms": "温度"}).to_csv(log := tmp_path / "log.csv", index=False)
    done = detect(log, "--plot", tmp_path / "out.png")
    assert done.status == 0 and "the font lacks '温度'" in done.err and done.err.count("\n") == 1


@given(st.lists(st.text("ab\n", max_size=40), max_size=6), st.integers(5, 20))
def test_different_names_stay_different(names, limit):
    shown = told_apart(names, limit)
    assert len(set(shown)) == len(set(names)) and all(map(str.isprintable, shown))
    assert len(set(names)) > 1 or all(len(text) <= limit for text in shown)


def test_long_keys_and_features_differ_in_the_table():
    names = [f"{'x' * 80}{letter}{'y' * 80}" for letter in "ab"]
    drifts = [Drift(5, 9, features={name: 1.0}, key=name) for name in names]
    first, second = Report(by=("k",), drifts=drifts).table().splitlines()[1:]
    assert first.count("xay") == second.count("xby") == 2
