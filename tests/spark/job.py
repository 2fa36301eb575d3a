"""A streaming job with its input and output. `python job.py FOLDER` runs it, to be killed."""

import json
import os
import sys

import numpy as np

SCHEMA = "sensor string, seq long, a double, b int, mode string"


def session(partitions=2):
    from pyspark.sql import SparkSession

    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    return (
        SparkSession.builder.master("local[2]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.sql.shuffle.partitions", partitions)
        .config("spark.sql.execution.arrow.maxRecordsPerBatch", 64)
        .getOrCreate()
    )


def start(spark, folder, available_now=True, **options):
    """Read the JSON files in FOLDER/in, one a micro-batch, and write the drifts to FOLDER/out."""
    from river_sddm.spark import detect_drifts

    rows = spark.readStream.schema(SCHEMA).option("maxFilesPerTrigger", 1).json(f"{folder}/in")
    writer = detect_drifts(rows, **options).writeStream.format("parquet")
    writer = writer.option("checkpointLocation", f"{folder}/checkpoint")
    trigger = {"availableNow": True} if available_now else {"processingTime": "1 second"}
    return writer.trigger(**trigger).start(f"{folder}/out")


def write_batches(folder, batches, first=0):
    (folder / "in").mkdir(exist_ok=True)
    rng = np.random.default_rng(0)
    for i, rows in enumerate(batches, first):
        path = folder / "in" / f"{i:03}.json"
        path.write_text("".join(json.dumps(rows[j]) + "\n" for j in rng.permutation(len(rows))))
        os.utime(path, (1e9 + i, 1e9 + i))  # Spark takes files in the order of their times.


def cut(streams, start, stop):
    return [{"sensor": key, **row} for key, rows in streams.items() for row in rows[start:stop]]


def sink(spark, folder):
    return results(spark.read.option("mergeSchema", True).parquet(str(folder / "out")))


def results(frame):
    return sorted(map(tuple, frame.collect()), key=lambda row: row[:2])


if __name__ == "__main__":
    start(session(), sys.argv[1]).awaitTermination()
