"""The benchmarks' downloads, from a server on loopback."""

import http.server
import threading
from functools import partial

import pandas as pd
import pytest

from benchmarks import data

TABLE = b"a,b\n0.0564430,1\n2,3\n"
CHECKSUM = data.checksum(pd.DataFrame({"a": [0.056443, 2], "b": [1, 3]}))


@pytest.fixture
def replies(tmp_path, monkeypatch):
    """What the server has yet to answer for "weather"; `None` is silence."""
    waiting, over = [], threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            if (reply := waiting.pop(0)) is None:
                over.wait()
            else:
                self.wfile.write(reply)

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    thread = threading.Thread(target=server.serve_forever, args=[0.01])
    thread.start()
    download = partial(data.download_csv, f"http://127.0.0.1:{server.server_port}/", CHECKSUM)
    monkeypatch.setattr(data, "DOWNLOADS", {"weather": download})
    monkeypatch.setenv("SCIKIT_LEARN_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield waiting
    over.set()
    server.shutdown()
    server.server_close()
    thread.join()


def ok(body, length=None):
    return b"HTTP/1.0 200 OK\r\nContent-Length: %d\r\n\r\n%b" % (length or len(body), body)


@pytest.mark.parametrize(
    "wrong",
    [
        ok(b"<html>\nSign in\n</html>"),
        ok(TABLE.replace(b"3\n", b"4\n")),
        ok(TABLE[:-4], len(TABLE)),
        ok(b""),
        b"HTTP/1.0 404 Not Found\r\n\r\n",
        None,
    ],
    ids=["page", "other numbers", "cut off", "empty", "missing", "silent"],
)
def test_a_wrong_reply_is_not_kept_and_a_right_one_is(replies, tmp_path, monkeypatch, wrong):
    replies += [wrong, ok(TABLE)]
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="not download weather"):
        patch.setattr(data, "TIMEOUT", 60 if wrong else 0.1)
        data.fetch(None, ["weather"])
    data.fetch(None, ["weather"])
    data.fetch(None, ["weather"])
    [kept] = tmp_path.rglob("*.gz")
    assert pd.read_csv(kept)["b"].tolist() == [1, 3] and not replies


def test_only_the_named_tables_are_needed(tmp_path):
    (tmp_path / "weather.csv.gz").touch()
    data.fetch(tmp_path, ["weather"])
    with pytest.raises(SystemExit, match=r"electricity\.csv\.gz does not exist"):
        data.fetch(tmp_path)
