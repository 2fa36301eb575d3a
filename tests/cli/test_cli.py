"""The command line, in this process and as a real one on pipes."""

import gzip
import json
import re
import signal
import subprocess
import sys
from datetime import timedelta

import pandas as pd
import pytest

import river_sddm
from river_sddm import SDDM, Change, Drift, find_drifts
from river_sddm._cli import main, settings
from river_sddm._cli.report import MIN_ROWS, Report

from ..helpers import dicts, near, shifted

ROWS = dicts(shifted(n=1200, width=2, at=(500, 900)))
LINES = ["id,when,a,b,kind,blank\n"] + [
    f"r{i},2026-01-01 {i // 60:02}:{i % 60:02},{x['a']!r},{x['b']!r},{'xy'[x['b'] % 0.2 > 0.1]},\n"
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
    times = pd.date_range("2026-01-01", periods=len(ROWS), freq="min")
    assert [(d["index"], d["magnitude"]) for d in json.loads(out)["drifts"]] == [
        (d.index, d.magnitude) for d in find_drifts(ROWS, t=times)
    ]
    report = json.loads(run("--format", "json")[1])
    assert report["rows"] == 1200 and report["drifts"][0]["time"] == "2026-01-01 08:20"
    assert report["features"] == {"a": "number", "b": "number", "kind": "category"}
    assert report["ignored"] == {"when": "time column", "blank": "empty", "id": "unique id"}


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
        (b'[{"a": 1}, 2]', [], "item 2 of the JSON array"),
        (b'{"a": 1}\n{"a" 2}\n', [], "line 2"),
        (b'{"a": ["x"]}\n', [], "--ignore"),
        (b'{"a": [%s1]}\n' % (b"1," * 10_000), [], "line 1: feature 'a' holds 10,001"),
        (b"a,b\n1,2\n", ["--period", "daily"], "such as 90min, 24h or 7d"),
        (b"a,b\n1,2\n", ["--period", "none,7d"], "cannot be combined"),
        (b"a,b\n1,2\n", ["--by", "a", "--time", "a"], "both --time and --by"),
        (b"a,b\n1,2\n2,2\n", ["--by", "a", "--max-keys", "1"], "raise --max-keys"),
        (b"a,b\n1,2\n", ["--sheet", "x"], "no Excel workbook"),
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


def long_table():
    """Three sensors, of which "b" steps in minute 150."""
    times = pd.date_range("2026-01-01", periods=240, freq="min")
    return pd.concat(
        pd.DataFrame({"time": times, "name": name, "v": 50 * i + shifted(i, 240, 1, at, 8)[:, 0]})
        for i, (name, at) in enumerate({"a": (), "b": (150,), "c": ()}.items())
    )


def test_series_are_split_in_any_order_and_agree_with_the_library(run, tmp_path):
    table = long_table()
    [expected] = find_drifts(table, t="time", by="name")
    time = str(expected.time)
    assert near([expected], [150])
    for rows in (table, table.sort_values("time"), table.sample(frac=1, random_state=0)):
        _, out, err = run("--format", "json", data=rows.to_csv(index=False).encode())
        [found] = json.loads(out)["drifts"]
        assert (found["key"], found["index"], found["time"]) == ("b", expected.index, time)
        assert found["magnitude"] == expected.magnitude and "by 'name'" in err
    _, out, _ = run("--report", tmp_path / "out.html", data=table.to_csv(index=False).encode())
    assert "720 rows in 3 series" in out and f"b       {expected.index}  {time}" in out
    assert "split into series" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_a_drift_that_only_the_end_confirms_keeps_its_time_as_written(run):
    lines = [f"{1_700_000_000 + i},{k},{i % 2 + 30 * (i >= 25)}\n" for i in range(50) for k in "ab"]
    out = run("--format", "json", data="".join(["ts,k,v\n", *lines]).encode())[1]
    assert [d["time"] for d in json.loads(out)["drifts"]] == ["1700000025"] * 2


def test_too_few_rows_is_not_called_no_drift(run):
    status, out, err = run(data="".join(LINES[:9]).encode())
    assert status == 0 and "too few rows" in err and "No drift" not in out
    _, out, err = run("--by", "k", data=b"k,v\n" + b"a,1\n" * 40 + b"b,1\n")
    assert "too few rows in 1 of 2 series" in err and "No drift found" in out
    enough = "v\n" + "".join(f"{i % 3 + 50 * (2 * i >= MIN_ROWS)}\n" for i in range(MIN_ROWS))
    assert run("--fail-on-drift", data=enough.encode())[::2] == (1, "")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], {}),
        (["--period", "none"], {"period": None}),
        (["--period", "96"], {"period": 96}),
        (["--period", "90min,7d"], {"period": (timedelta(minutes=90), timedelta(7))}),
        (["--period", "24h", "--period", "7"], {"period": (timedelta(1), 7)}),
    ],
)
def test_period_reaches_the_detector(run, monkeypatch, options, expected):
    given = []
    monkeypatch.setattr(settings, "SDDM", lambda **options: given.append(options) or SDDM())
    assert run(*options, data="".join(LINES[:40]).encode())[0] == 0 and given == [expected]
    if "24h" in options:
        assert "needs dates" in run(*options, data=b"a,b\n1,2\n")[2]


def test_what_changed_is_in_the_table_and_in_valid_json():
    changes = {"flow": Change("level", 32.0, 30.0), "mode": Change("share", 0.1, float("nan"), "x")}
    drift = Drift(5, 9, None, {"flow": 0.9, "mode": 0.1}, 0.5, True, changes, ("a", None))
    report = Report(by=("site", "id"), lengths=[99], drifts=[drift])
    assert report.table().endswith("  flow fell from 32 to 30, gradually")
    [found] = json.loads(report.to_json(), parse_constant=pytest.fail)["drifts"]
    assert (found["key"], found["gradual"]) == (["a", None], True)
    assert found["changes"] == {
        "flow": {"kind": "level", "before": 32, "after": 30},
        "mode": {"kind": "share", "before": 0.1, "after": None, "of": "x"},
    }


def test_help_does_not_load_scipy():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "detect", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--keep-order" in done.stdout and "argparse" in done.stderr
    assert "scipy" not in done.stderr and "numpy" not in done.stderr


def test_help_gives_the_defaults_of_the_detector(capsys):
    with pytest.raises(SystemExit):
        main(["detect", "--help"])
    text = " ".join(capsys.readouterr().out.partition("detector:")[2].split())
    for name in ("window_size", "rows_per_false_alarm", "min_magnitude", "seed"):
        shown = re.search(rf"--{name.replace('_', '-')} .*?default: ([\d.]+)", text)[1]
        assert float(shown) == getattr(SDDM(), name)


def test_text_is_read_without_any_extra(tmp_path):
    (path := tmp_path / "data.csv").write_text("".join([LINES[0], *LINES[60:0:-1]]))
    extras = ["pandas", "pyarrow", "openpyxl", "matplotlib", "plotly", "dateutil"]
    code = f"import sys; sys.modules.update(dict.fromkeys({extras})); {COMMAND[2]}"
    done = subprocess.run([*COMMAND[:2], code, "detect", path], capture_output=True, text=True)
    assert done.returncode == 0 and "Read 60 rows" in done.stdout and "newest first" in done.stderr


def test_the_package_lists_and_serves_its_names():
    assert set(river_sddm.__all__) <= set(dir(river_sddm))
    assert [getattr(river_sddm, name).__name__ for name in river_sddm.__all__] == river_sddm.__all__
    assert not hasattr(river_sddm, "nothing")


def test_a_missing_file(capsys):
    assert main(["detect", "nowhere.csv"]) == 2
    assert capsys.readouterr().err == "river-sddm: nowhere.csv: No such file or directory\n"


def test_the_demo_finds_the_offices_changes_and_says_how(capsys):
    assert main(["demo"]) == 0
    head, office, runner = capsys.readouterr().out.split("\n\n")
    assert "fitted on" in head and "habits=False" in head
    assert office.count(" hit ") >= 8 and runner.count(" hit ") >= 7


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
