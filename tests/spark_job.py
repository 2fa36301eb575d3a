"""A streaming job for the test that kills it: `python spark_job.py FOLDER`."""

import os
import sys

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


if __name__ == "__main__":
    start(session(), sys.argv[1]).awaitTermination()
