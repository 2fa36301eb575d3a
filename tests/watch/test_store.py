"""Nothing is lost: the file of the state, other runs, full disks, signals and kills."""

import errno
import gzip
import json
import os
import pickletools
import random
import signal
import sqlite3
import stat
import subprocess
import sys
import threading
import time
import zlib

import pytest

from river_sddm._cli import main, output
from river_sddm._cli.pictures import Pictures
from river_sddm._support.replace import replacing
from river_sddm._watch import pipe, store

from . import fixture
from .tools import detect, facts, resume, running, sensors

TABLE = sensors()
LINES = TABLE.to_csv(index=False).splitlines(keepends=True)
FIXTURES = sorted(fixture.DATA.glob("job_*.state"))

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_a_stored_state_goes_on(tmp_path, path):
    stop = fixture.STOPS[path.stem.rpartition("_")[2]]
    (tmp_path / "state").write_bytes(path.read_bytes())
    rest = fixture.table()[stop - 6 :]
    seconds = [f"{float(cell[:-3]) / 1000} s" for cell in rest.ms[6:]]
    done = resume(tmp_path, rest.assign(ms=[*rest.ms[:6], *seconds]))
    assert done.result["rows"] == len(rest) - 6
    for key in "ab":
        found = [d for d in done.result["drifts"] if d["key"] == key]
        steps = fixture.STEPS[stop > 100 :]
        assert [d["index"] for d in found] == pytest.approx(steps, abs=2)
        assert all(d["time"].startswith("01/15/2026") for d in found)
    assert resume(tmp_path, rest).result["rows"] == 0


def test_every_version_has_fixtures_and_a_state_names_one_path(tmp_path):
    assert {int(path.stem.split("_")[1]) for path in FIXTURES} == {
        *range(1, store.STATE_VERSION + 1)
    }
    fixture.write(tmp_path)
    for path in tmp_path.iterdir():
        content = gzip.decompress(path.read_bytes().partition(b"\n")[2])
        texts = {text for _, text, _ in pickletools.genops(content) if isinstance(text, str)}
        assert {text for text in texts if text.startswith("river_sddm")} == {"river_sddm._saved"}


def test_the_pictures_get_back_what_they_kept_and_nothing_from_version_1(tmp_path, monkeypatch):
    given = []
    monkeypatch.setattr(Pictures, "resume", lambda _, history: given.append(history))
    monkeypatch.setattr(Pictures, "history", lambda _: {"run": len(given)})
    (tmp_path / "state").write_bytes((fixture.DATA / "job_1_3_settled.state").read_bytes())
    for stop in (300, 320, 340):
        assert resume(tmp_path, fixture.table()[:stop]).status == 0
    assert given == [None, {"run": 1}, {"run": 2}]


def newer_detector(data):
    head, _, body = data.partition(b"\n")
    content = gzip.decompress(body)
    at = content.index(b"format") + len(b"format\x94K")
    return head + b"\n" + gzip.compress(content[:at] + b"\x63" + content[at + 1 :])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"", "damaged"),
        (lambda data: b"time,ms\n", "no state"),
        (lambda data: data[:-9], "damaged"),
        (lambda data: data[:700] + bytes([data[700] ^ 1]) + data[701:], "damaged"),
        (lambda data: data.partition(b"\n")[0] + b"\n" + gzip.compress(b"}."), "is missing"),
        (lambda data: data.replace(b"state ", b"state 9", 1), "upgrade"),
        (newer_detector, "upgrade"),
    ],
)
def test_a_damaged_or_newer_state_is_refused_and_kept(tmp_path, spoil, message):
    resume(tmp_path, TABLE[:90])
    (tmp_path / "state").write_bytes(data := spoil((tmp_path / "state").read_bytes()))
    assert resume(tmp_path, TABLE).refuses(message) and (tmp_path / "state").read_bytes() == data


def test_a_second_run_is_refused_and_so_is_a_place_that_holds_no_file(tmp_path):
    with store.locked(tmp_path / "state"):
        assert resume(tmp_path, TABLE).refuses("in use by another run")
    assert not (tmp_path / "state").exists() and resume(tmp_path, TABLE).found
    assert detect(tmp_path / "log.csv", "--state", tmp_path).refuses("is no file")
    assert detect(tmp_path / "log.csv", "--state", tmp_path / "a" / "b").refuses("no folder")


def test_a_lock_that_cannot_be_written_is_refused(tmp_path, monkeypatch):
    """SQLite falls back to reading such a file, as it is told to here, even for root."""
    (tmp_path / "state.lock").touch()
    connect = sqlite3.connect
    monkeypatch.setattr(
        sqlite3, "connect", lambda path, **more: connect(f"file:{path}?mode=ro", uri=True, **more)
    )
    assert resume(tmp_path, TABLE).refuses("cannot be locked through state.lock")


@pytest.mark.parametrize("name", ["state", "[state]" + "x" * 60])
def test_only_the_drafts_of_this_state_are_cleared(tmp_path, name):
    with replacing(tmp_path / name), replacing(tmp_path / f"{name}2"):
        drafts = sorted(tmp_path.iterdir())
    for draft in drafts:
        draft.touch()  # What a kill would leave.
    for n_left, state in ((1, name), (0, f"{name}2")):
        with store.locked(tmp_path / state):
            assert sum(draft.exists() for draft in drafts) == n_left


@posix
def test_the_folder_is_synced_after_the_state_has_been_replaced(tmp_path, monkeypatch):
    synced = []

    def spy(descriptor):
        synced.append((stat.S_ISDIR(os.fstat(descriptor).st_mode), (tmp_path / "state").exists()))

    monkeypatch.setattr(os, "fsync", spy)
    resume(tmp_path, TABLE[:40])
    assert synced == [(False, False), (True, True)]


def fill_disk(patch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    patch.setattr(os, "fsync", fail)


def test_a_full_disk_costs_neither_the_drifts_nor_the_state(tmp_path):
    resume(tmp_path, TABLE[:90])
    before = (tmp_path / "state").read_bytes()
    with pytest.MonkeyPatch.context() as patch:
        fill_disk(patch)
        done = resume(tmp_path, TABLE)
    assert done.refuses("No space left") and (tmp_path / "state").read_bytes() == before
    assert {path.name for path in tmp_path.iterdir()} == {"log.csv", "state", "state.lock"}
    assert json.loads(done.out)["drifts"] == resume(tmp_path, TABLE).result["drifts"] != []


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_drifts_that_cannot_be_printed_come_again(tmp_path, monkeypatch):
    (log := tmp_path / "log.csv").write_text("".join(LINES))
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        assert main(["detect", str(log), "--state", str(tmp_path / "state")]) == 2
    assert resume(tmp_path, TABLE).found == running(TABLE)


def through_pipe(monkeypatch, feed, *options, **more):
    """A run on what `feed` writes to standard input from another thread."""
    reading, writing = os.pipe()

    def write():
        with open(writing, "w", buffering=1) as stream:
            feed(stream)

    with open(reading) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        (thread := threading.Thread(target=write)).start()
        done = detect("-", *options, **more)
        thread.join()
    return done


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@posix
def test_an_idle_pipe_is_saved_with_the_drifts_that_it_has_not_printed(tmp_path, monkeypatch):
    monkeypatch.setattr(pipe, "SAVE_EVERY", 0)
    live, copy = tmp_path / "live", tmp_path / "state"

    def feed(stream):
        stream.write("".join(LINES[:171]))
        wait_until(lambda: live.exists() and store.read_state(live)["detector"].n_seen == 170)
        copy.write_bytes(live.read_bytes())  # What a kill would leave.

    assert through_pipe(monkeypatch, feed, "--state", live).found == running(TABLE[:170]) != []
    assert store.read_state(live)["unprinted"] == []
    assert resume(tmp_path, TABLE[170:]).found == running(TABLE)


@posix
@pytest.mark.parametrize(
    ("number", "n_rows"), [(signal.SIGTERM, 20), (signal.SIGTERM, 170), (signal.SIGINT, 170)]
)
def test_a_signal_ends_a_pipe_with_all_its_rows_saved(tmp_path, monkeypatch, number, n_rows):
    usual, ended = signal.getsignal(signal.SIGTERM), threading.Event()
    if signal.getsignal(number) == signal.SIG_IGN:
        pytest.skip("the signal is ignored here")

    def feed(stream):
        wait_until(lambda: signal.getsignal(signal.SIGTERM) != usual)
        stream.write("".join(LINES[: n_rows + 1]) + LINES[n_rows + 1][:-3])
        stream.flush()
        os.kill(os.getpid(), number)
        wait_until((tmp_path / "state").exists)
        ended.set()

    done = through_pipe(monkeypatch, feed, "--state", tmp_path / "state", form="jsonl")
    assert done.status == 128 + number and ended.is_set()
    assert signal.getsignal(signal.SIGTERM) == usual
    first = [facts(json.loads(line)) for line in done.out.splitlines()]
    assert first + resume(tmp_path, TABLE[n_rows:]).found == running(TABLE)


@posix
@pytest.mark.parametrize("form", ["json", "jsonl"])
@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL], ids=["posix", "windows"])
def test_a_pipe_is_saved_though_its_output_is_closed(tmp_path, monkeypatch, form, code):
    def closed(text, file, flush):
        raise OSError(code, os.strerror(code))

    def feed(stream):
        stream.write("".join(LINES[:171]))

    with monkeypatch.context() as patch:
        patch.setattr(output, "print", closed, raising=False)
        assert through_pipe(patch, feed, "--state", tmp_path / "state", form=form).status == 141
    later = resume(tmp_path, TABLE)
    assert later.found == running(TABLE) and later.result["rows"] < 140


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_that_comes_twice_at_once_saves_an_unfinished_gzip(tmp_path, monkeypatch, name):
    number, packer = getattr(signal, name), zlib.compressobj(wbits=31)
    if (usual := signal.getsignal(number)) == signal.SIG_IGN:
        pytest.skip("the signal is ignored here")
    monkeypatch.setattr(pipe, "_SAME_SIGNAL", 60)

    def feed(stream):
        wait_until(lambda: signal.getsignal(number) != usual)
        data = packer.compress("".join(LINES[:171]).encode()) + packer.flush(zlib.Z_SYNC_FLUSH)
        os.write(stream.fileno(), data)
        os.kill(os.getpid(), number)
        os.kill(os.getpid(), number)
        wait_until((tmp_path / "state").exists)

    done = through_pipe(monkeypatch, feed, "--state", tmp_path / "state")
    assert (done.status, json.loads(done.out)["rows"]) == (128 + number, 170)


@posix
def test_a_pause_in_a_pipe_that_does_not_block_is_not_its_end(monkeypatch):
    def feed(stream):
        os.set_blocking(sys.stdin.fileno(), False)
        for lines in (LINES[:100], LINES[100:]):
            time.sleep(0.3)
            stream.write("".join(lines))

    assert through_pipe(monkeypatch, feed).result["rows"] == len(TABLE)


@posix
def test_a_pipe_without_times_that_comes_again_is_resumed(tmp_path, monkeypatch):
    def n_new(n):
        text = TABLE[["ms"]][:n].to_csv(index=False)
        done = through_pipe(monkeypatch, lambda s: s.write(text), "--state", tmp_path / "state")
        return done.result["rows"]

    assert [n_new(100), n_new(130), n_new(130)] == [100, 30, 0]


KILLER = """
import os, signal, sys
from river_sddm._cli import detect, main

for line in sys.stdin:
    calls, *arguments = line.split()
    if not (child := os.fork()):
        left = int(calls)
        def count(frame, event, _):
            global left
            if "_watch" in frame.f_code.co_filename or "replace.py" in frame.f_code.co_filename:
                if event == "c_return" and not (left := left - 1):
                    os.kill(os.getpid(), signal.SIGKILL)
        sys.setprofile(count)
        status = main(arguments)
        print(f"calls {int(calls) - left}", flush=True)
        os._exit(status)
    print(f"status {os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])}", flush=True)
"""
"""Runs the command for each line of input, and kills it after so many calls within the job."""


@posix
def test_killed_at_random_moments_each_drift_is_printed(tmp_path):
    table, rng = sensors(400, steps=(100, 180, 260, 340)), random.Random(0)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    printed, statuses = set(), []
    with subprocess.Popen([sys.executable, "-c", KILLER], **pipes, cwd=tmp_path) as killer:

        def run(calls, state):
            killer.stdin.write(f"{calls} detect log.csv --format json --state {state}\n")
            said = {"{": None}
            while "status" not in said:
                line = killer.stdout.readline()
                said |= {"{": json.loads(line)} if line[0] == "{" else dict([line.split()])
            return said

        for n_rows in (50, 220, 400):
            table[:n_rows].to_csv(tmp_path / "log.csv", index=False)
            if (tmp_path / "state").exists():
                (tmp_path / "trial").write_bytes((tmp_path / "state").read_bytes())
            total = int(run(10**9, "trial")["calls"])
            for calls in (rng.randint(1, total), *sorted(rng.sample(range(total - 12, total), 3))):
                said = run(calls, "state")
                statuses.append(int(said["status"]))
                printed.update(map(facts, said["{"]["drifts"] if said["{"] else ()))
        printed.update(map(facts, run(10**9, "state")["{"]["drifts"]))
    assert set(statuses) <= {0, -signal.SIGKILL} and statuses.count(-signal.SIGKILL) >= 8
    assert printed == set(running(table)) and len(printed) >= 4
