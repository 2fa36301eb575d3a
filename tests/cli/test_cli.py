"""The command line, in this process and as a real one on pipes."""

import gzip
import json
import signal
import subprocess
import sys

import pytest

from river_sddm import find_drifts
from river_sddm._cli import main

from ..helpers import dicts, shifted

ROWS = dicts(shifted(n=1200, width=2, at=(500, 900)))
LINES = ["id,when,a,b,kind,blank\n"] + [
    f"{i},2026-01-01 {i // 60:02}:{i % 60:02},{x['a']!r},{x['b']!r},{'xy'[x['b'] % 0.2 > 0.1]},\n"
    for i, x in enumerate(ROWS)
]
FILE = "".join(LINES).encode()
COMMAND = [sys.executable, "-c", "from river_sddm._cli import main; raise SystemExit(main())"]


@pytest.fixture
def run(tmp_path, capsys):
    def run(*options, data=FILE):
        (tmp_path / "data.csv").write_bytes(data)
        return main(
            ["detect", str(tmp_path / "data.csv"), *map(str, options)]
        ), *capsys.readouterr()

    return run


def test_json(run):
    status, out, err = run("--format", "json", "--columns", "a,b")
    assert (status, err) == (0, "")
    assert [(d["index"], d["magnitude"]) for d in json.loads(out)["drifts"]] == [
        (d.index, d.magnitude) for d in find_drifts(ROWS)
    ]
    report = json.loads(run("--format", "json")[1])
    assert report["rows"] == 1200 and report["drifts"][0]["time"] == "2026-01-01 08:20"
    assert report["features"] == {"a": "number", "b": "number", "kind": "category"}
    assert report["ignored"] == {"when": "time column", "blank": "empty", "id": "counter"}


def test_table_and_exit_status(run):
    status, out, _ = run("--fail-on-drift")
    assert status == 1 and "Read 1,200 rows" in out and "500  2026-01-01 08:20" in out
    status, out, _ = run("--fail-on-drift", "--ignore", "a")
    assert status == 0 and "No drift found." in out and "a (--ignore)" in out


def test_names_stay_plain_text(run, tmp_path):
    data = "".join([LINES[0].replace(",a,", ",$\\x{\x1b[2J$,"), *LINES[1:]]).encode()
    status, out, _ = run("--plot", tmp_path / "out.png", data=data)
    assert status == 0 and "\x1b" not in out and "\\x1b[2J" in out
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"", [], "empty"),
        (b"a,b\n", [], "no rows"),
        (bytes(range(256)), [], "binary"),
        (b"PK\x03\x04....", [], "spreadsheet"),
        (gzip.compress(b"a,b\n" + b"1,2\n" * 500)[:-10], [], "gzip"),
        (b"a" * 1_000_001, [], "1,000,000 characters"),
        (b'a,b\n1,"2\n3,4\n5,6\n', [], "never closes"),
        (b'[{"a": 1}]', [], "JSON array"),
        (b'{"a": 1}\n{"a" 2}\n', [], "line 2"),
        (b'{"a": [1]}\n', [], "--ignore"),
        (b"load,b\n1,2\n", ["--time", "laod"], "did you mean 'load'"),
        (b"a,b\n1,2\n", ["--ignore", "a,b"], "no column can serve"),
        (b"a,b\n1,\xe9\n", ["--encoding", "utf-8"], "--encoding"),
        (b"a,b\n1,2\n", ["--encoding", "rot13"], "no text encoding"),
        (b"a,b\n1,2\n", ["--window-size", "3"], "--window-size must be"),
        (b"a,b\n1,2\n", ["--plot", "no/such/folder.png"], "no folder"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_gives_one_line(run, data, options, message):
    status, out, err = run(*options, data=data)
    assert (status, out) == (2, "") and message in err and err.count("\n") == 1


def test_a_missing_file(capsys):
    assert main(["detect", "nowhere.csv"]) == 2
    assert capsys.readouterr().err == "river-sddm: nowhere.csv: No such file or directory\n"


def test_the_demo_shows_hits_and_misses(capsys):
    assert main(["demo"]) == 0
    out = capsys.readouterr().out
    assert out.count(" hit ") >= 10 and " miss\n" in out


@pytest.mark.parametrize("ending", ["interrupt", "closed pipe"])
def test_a_live_pipe_gets_each_drift_at_once_and_ends_cleanly(ending):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(
        [*COMMAND, "detect", "-", "--format", "jsonl"],
        **pipes,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        process.stdin.writelines(LINES[:600])
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["index"] == 500
        if ending == "interrupt":
            process.send_signal(signal.SIGINT)
        else:
            process.stdout.close()
            process.stdin.writelines(LINES[600:1000])
            process.stdin.flush()
        assert process.wait(60) == {"interrupt": 130, "closed pipe": 141}[ending]
        assert "Traceback" not in process.stderr.read()
