"""Rows a second on a local Spark beside a plain loop, and bytes of state a key."""

import argparse
import os
import pickle
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from river_sddm import SDDM
from river_sddm._spark.keyed import advance
from river_sddm.spark import detect_drifts
from tests.spark.job import session

from .common import show

FEATURES = [f"x{j}" for j in range(5)]


def sensors(n_keys, n_rows):
    frame = pd.DataFrame(
        np.random.default_rng(0).normal(size=(n_keys * n_rows, 5)), columns=FEATURES
    )
    frame["seq"], frame["sensor"] = np.divmod(np.arange(len(frame)), n_keys)
    frame.loc[frame["seq"] >= 0.7 * n_rows, "x0"] += 3 * (frame["sensor"] % 10 == 0)
    return frame


def plain_loop(frame):
    detectors, count = {key: SDDM() for key in frame["sensor"].unique()}, 0
    for key, x in zip(frame["sensor"], frame[FEATURES].to_dict("records"), strict=True):
        detectors[key].update(x)
        count += len(detectors[key].last_drifts)
    return count


def streaming(spark, folder):
    source = f"{folder}/in"
    rows = spark.readStream.schema(spark.read.parquet(source).schema)
    writer = detect_drifts(rows.option("maxFilesPerTrigger", 1).parquet(source)).writeStream
    writer = writer.option("checkpointLocation", f"{folder}/checkpoint").trigger(availableNow=True)
    writer.format("parquet").start(f"{folder}/out").awaitTermination()
    return spark.read.parquet(f"{folder}/out").count()


def timed(function, *args):
    started = time.perf_counter()
    return function(*args), time.perf_counter() - started


def measure(spark, n_keys, n_rows, n_batches):
    frame = sensors(n_keys, n_rows)
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder) / "in").mkdir()
        for i, batch in frame.groupby(frame["seq"] * n_batches // n_rows):
            batch.to_parquet(source / f"{i}.parquet", index=False)
            os.utime(source / f"{i}.parquet", (1e9 + i, 1e9 + i))
        expected, loop = timed(plain_loop, frame)
        found, stream = timed(streaming, spark, folder)
    step = advance(
        None, [frame[frame["sensor"] == 0]], detector=SDDM(), features=FEATURES, order_by="seq"
    )
    speeds = [f"{len(frame) / seconds:,.0f}" for seconds in (loop, stream)]
    return [f"{n_keys:,}", *speeds, f"{expected}, {found}", f"{len(pickle.dumps(step.state)):,}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=800, help="rows a key")
    parser.add_argument("--batches", type=int, default=4, help="micro-batches")
    parser.add_argument("--tiny", action="store_true", help="only show that it runs")
    args = parser.parse_args()
    spark = session()
    spark.conf.unset("spark.sql.execution.arrow.maxRecordsPerBatch")
    if args.tiny:
        args.rows, args.batches, numbers_of_keys = 100, 1, [2]
    else:
        numbers_of_keys = [100, 1000]
        measure(spark, 2, 100, 1)  # Starts the workers.
    rows = [measure(spark, n_keys, args.rows, args.batches) for n_keys in numbers_of_keys]
    header = ["keys", "plain loop, rows/s", "Spark, rows/s", "drifts of each", "bytes a key"]
    show(f"{args.rows} rows a key in {args.batches} micro-batches", header, rows)
