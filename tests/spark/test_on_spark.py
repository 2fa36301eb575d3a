"""On a real local Spark, on loopback."""

import datetime
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from river_sddm import SDDM, Change, Drift, WindowDetector

from ..helpers import loop, sensor_rows
from . import checkpoint
from . import job as spark_job
from .job import cut, results, sink, write_batches

pytest.importorskip("pyspark", reason="the Spark tests need the extra [spark] and Java 17")

from pyspark.sql import Observation

from river_sddm.spark import detect_drifts

CHECKPOINTS = sorted((Path(__file__).parents[1] / "data").glob("checkpoint_*.zip"))
KEYS = {f"s{k}": sensor_rows(k, 1200, changes=(350 + 40 * k, 900)) for k in range(4)}


@pytest.fixture(scope="module")
def spark():
    session = spark_job.session()
    yield session
    session.stop()


def expected(streams, flush=False, make=SDDM):
    found = [
        (key, d.index, d.detected_at, d.time, d.magnitude, d.features, *described(d))
        for key, rows in streams.items()
        for d in loop(make(ignore=["seq"]), rows, [row["seq"] for row in rows], flush=flush)
    ]
    return sorted(found, key=lambda row: row[:2])


def described(drift):
    changes = {name: (c.kind, c.before, c.after, c.of) for name, c in drift.changes.items()}
    return drift.gradual, changes, str(drift), drift.confidence


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "Spark made no progress"
        time.sleep(0.05)


def test_a_killed_job_resumes_with_no_drift_lost_or_repeated(spark, tmp_path):
    write_batches(tmp_path, [cut(KEYS, i, i + 150) for i in range(0, 1200, 150)])
    command = [sys.executable, spark_job.__file__, str(tmp_path)]
    with open(tmp_path / "log", "w") as log:
        job = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
    try:
        wait_until(lambda: (tmp_path / "checkpoint/offsets/4").exists() or job.poll() is not None)
        assert job.poll() is None, (tmp_path / "log").read_text()
    finally:
        if job.poll() is None:
            os.killpg(job.pid, signal.SIGKILL)
        job.wait()
    before = sink(spark, tmp_path)
    spark_job.start(spark, tmp_path).awaitTermination()
    assert 0 < len(before) < len(expected(KEYS))
    assert sink(spark, tmp_path) == expected(KEYS)


@pytest.mark.parametrize("archive", CHECKPOINTS, ids=lambda path: path.stem)
def test_a_stored_checkpoint_resumes_with_no_drift_lost_or_repeated(spark, tmp_path, archive):
    checkpoint.unpack(archive, tmp_path)
    before = sink(spark, tmp_path)
    sent_again = cut(checkpoint.STREAMS, checkpoint.STOP - 5, None)
    write_batches(tmp_path, [sent_again], first=1)
    query = spark_job.start(spark, tmp_path)
    query.awaitTermination()
    after = sink(spark, tmp_path)
    changes = [(key, row) for key, rows in checkpoint.CHANGES.items() for row in rows]
    assert 0 < len(before) < len(after) == len(changes)
    assert all(row[:6] in [kept[:6] for kept in after] for row in before)
    for (key, index, _, seq, *_), (expected_key, change) in zip(after, changes, strict=True):
        assert key == expected_key and abs(index - change) <= 3 and seq == 10 * index
    [progress] = query.recentProgress
    assert [row["dropped_rows"] for row in progress.observedMetrics.values()] == [10]


def test_late_and_repeated_rows_are_dropped_and_counted(spark, tmp_path):
    streams = {"s0": KEYS["s0"][:600]}
    unordered = [{"sensor": "s0", "seq": None, "a": 1.0}]
    write_batches(tmp_path, [cut(streams, 0, 300), cut(streams, 280, 600) + unordered])
    query = spark_job.start(spark, tmp_path)
    query.awaitTermination()
    counts = [p.observedMetrics["river_sddm"]["dropped_rows"] for p in query.recentProgress]
    assert counts == [0, 21]
    assert sink(spark, tmp_path) == expected(streams) != []


def test_an_idle_key_is_flushed_and_forgotten(spark, tmp_path):
    paper = SDDM.from_paper  # Its next pass is not due, so only a flush finds the change.
    streams = {"s0": KEYS["s0"][:390]}
    [flushed] = expected(streams, flush=True, make=paper)
    assert expected(streams, make=paper) == []
    write_batches(tmp_path, [cut(streams, 0, 390)])
    query = spark_job.start(spark, tmp_path, available_now=False, idle_timeout=1, detector=paper())
    try:
        wait_until(lambda: any(p.stateOperators[0].numRowsRemoved for p in query.recentProgress))
    finally:
        query.stop()
    assert sink(spark, tmp_path) == [flushed]


def test_a_batch_frame_is_flushed_and_keeps_large_positions_exact(spark):
    streams = {
        key: [row | {"seq": 2**60 + row["seq"]} for row in rows[:940]] for key, rows in KEYS.items()
    }
    rows = [*cut(streams, 0, 940)[::-1], {"sensor": "s1", "seq": None}]
    dropped = Observation()
    found = detect_drifts(spark.createDataFrame(rows, spark_job.SCHEMA), metric=dropped)
    assert found.columns[:6] == ["sensor", "index", "detected_at", "seq", "magnitude", "features"]
    assert results(found) == expected(streams, flush=True)
    assert dropped.get == {"dropped_rows": 1}


def test_what_changed_comes_in_added_columns(spark):
    changes = {
        "a": Change("trend", 0.1 + 0.2, float("inf")),
        "mode": Change("share", np.float32(0.25), 0.75, 'say "ü"'),
        "b": Change("level", 1.0, 2.0, 3),
    }
    shares = {"a": 0.5, "mode": 0.3, "b": 0.2}
    drift = Drift(2, 9, 20, shares, 0.5, gradual=True, changes=changes, confidence=0.75)

    class Canned(WindowDetector):
        def __init__(self):
            super().__init__(5, first_pass=100)

        def _examine(self, encoded, final):
            return [drift]

    frame = spark.createDataFrame(cut(KEYS, 0, 10)[:10], spark_job.SCHEMA)
    found = detect_drifts(frame, detector=Canned())
    [row] = found.collect()
    assert found.columns[6:] == ["gradual", "changes", "sentence", "confidence"]
    assert (row.gradual, row.sentence, row.confidence) == (True, str(drift), 0.75)
    assert {name: change.asDict() for name, change in row.changes.items()} == {
        "a": {"kind": "trend", "before": 0.1 + 0.2, "after": float("inf"), "of": None},
        "mode": {"kind": "share", "before": 0.25, "after": 0.75, "of": 'say "ü"'},
        "b": {"kind": "level", "before": 1.0, "after": 2.0, "of": "3"},
    }
    renamed = detect_drifts(frame.withColumnRenamed("seq", "Sentence"), order_by="Sentence")
    assert renamed.columns[3::5] == ["Sentence", "drift_sentence"]


@pytest.mark.parametrize(
    ("zone", "clock"), [("Europe/Berlin", r"02:1\d\+01:00"), ("GMT-03:30", r"21:4\d-03:30")]
)
def test_timestamps_go_by_the_instant_and_show_the_sessions_clock(spark, tmp_path, zone, clock):
    start = int(datetime.datetime(2025, 10, 25, 19, 25, tzinfo=datetime.UTC).timestamp())
    streams = {"s0": KEYS["s0"][:600]}  # Berlin's clocks go back at row 335.
    write_batches(tmp_path, [cut(streams, 0, 340), [*cut(streams, 338, 600), {"sensor": "s0"}]])
    rows = spark.readStream.schema(spark_job.SCHEMA).option("maxFilesPerTrigger", 1)
    rows = rows.json(f"{tmp_path}/in").selectExpr(
        *("sensor", "a", f"timestamp_seconds({start} + 6 * seq) seq"),
        *("timestamp'9999-12-31 23:59:59' valid_to", "timestamp_ntz'0001-01-01' valid_from"),
    )
    spark.conf.set("spark.sql.session.timeZone", zone)
    try:
        writer = detect_drifts(rows, metric="late").writeStream.trigger(availableNow=True)
        query = writer.option("checkpointLocation", f"{tmp_path}/state").start(f"{tmp_path}/out")
        query.awaitTermination()
    finally:
        spark.conf.unset("spark.sql.session.timeZone")
    found = spark.read.parquet(f"{tmp_path}/out")
    [(index, at, sentence)] = found.selectExpr("index", "unix_seconds(seq)", "sentence").collect()
    assert abs(index - 350) <= 3 and at == start + 60 * index and re.search(clock, sentence)
    assert [p.observedMetrics["late"]["dropped_rows"] for p in query.recentProgress] == [0, 3]


def test_a_batch_query_holds_several_detectors(spark):
    frame = spark.createDataFrame(cut(KEYS, 0, 600)[:600], spark_job.SCHEMA)
    both = detect_drifts(frame).union(detect_drifts(frame, detector=SDDM(window_size=300)))
    assert [row["index"] for row in both.collect()] == pytest.approx([350, 350], abs=3)


def test_without_empty_batches_a_job_with_an_idle_timeout_ends(spark, tmp_path):
    streams = {"s0": KEYS["s0"][:600]}
    write_batches(tmp_path, [cut(streams, 0, 600)])
    spark.conf.set("spark.sql.streaming.noDataMicroBatches.enabled", False)
    query = spark_job.start(spark, tmp_path, idle_timeout=1)
    try:
        wait_until(lambda: not query.isActive)
    finally:
        query.stop()
        spark.conf.unset("spark.sql.streaming.noDataMicroBatches.enabled")
    assert sink(spark, tmp_path) == expected(streams) != []


def test_timestamps_odd_names_and_the_detectors_options(spark):
    day = datetime.datetime(2026, 1, 1)
    values = np.random.default_rng(0).normal(size=600) + 9 * (np.arange(600) >= 400)
    rows = [(7, day + datetime.timedelta(minutes=i), float(v), [1]) for i, v in enumerate(values)]
    frame = spark.createDataFrame(
        rows, "`the.key` int, at timestamp, `a.b` double, tags array<int>"
    )
    detector = SDDM(ignore=["tags"], habits=False, min_duration=datetime.timedelta(hours=1))
    [found] = detect_drifts(frame, "the.key", "at", detector).collect()
    assert (found["the.key"], found["at"], found.features) == (7, rows[400][1], {"a.b": 1.0})


@pytest.mark.parametrize(
    ("schema", "options", "message"),
    [
        ("seq long, a double", {}, "key='sensor' is no column"),
        ("sensor int, a double", {}, "order_by='seq' is no column"),
        ("sensor int, seq long, a array<double>", {}, "feature 'a' has the unusable type array"),
        ("sensor int, seq boolean, a double", {}, "order_by='seq' has the unusable type"),
        ("sensor int, seq long", {}, "1 to 10,000 features"),
        ("sensor int, index long, a double", {"order_by": "index"}, "clashes"),
        ("sensor int, seq long, a double", {"idle_timeout": 0}, "idle_timeout"),
        (
            "sensor int, seq long, a double",
            {"detector": SDDM(min_duration=datetime.timedelta(hours=1))},
            "min_duration is a span of time, but order_by='seq' holds numbers",
        ),
    ],
)
def test_unusable_columns_are_refused_before_the_query_starts(spark, schema, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        detect_drifts(spark.createDataFrame([], schema), **options)


def test_the_example_in_the_docs_runs(spark, capsys):
    page = (Path(__file__).parents[2] / "docs" / "spark.md").read_text()
    exec(page.split("```python")[1].split("```")[0], {})
    assert re.search(r"\| +b\| +400\|", capsys.readouterr().out)
