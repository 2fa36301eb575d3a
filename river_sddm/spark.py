"""One detector per key, on Spark. It needs the extra `spark` (PySpark 4)."""

import uuid
from collections.abc import Hashable
from datetime import timedelta
from typing import NamedTuple

import numpy as np

try:
    from pyspark.sql import Column, DataFrame, Observation
    from pyspark.sql import functions as sf
    from pyspark.sql import types as st
    from pyspark.sql.streaming.state import GroupStateTimeout

    from ._spark.job import DROPPED, KEY, ORDER, Job
    from ._spark.keyed import OFFSET
except ImportError as error:
    raise ImportError("Spark needs PySpark: install river-sddm with its extra [spark]") from error

from ._base import WindowDetector
from ._detector import or_default
from ._rows.reading import MAX_FEATURES
from ._support.options import check_number

__all__ = ["detect_drifts"]

_TIMES = (st.DateType, st.TimestampType, st.TimestampNTZType)
_ORDERED = (st.NumericType, st.StringType, *_TIMES)
_FLAT = (*_ORDERED, st.BooleanType, st.BinaryType, st.NullType, st.DayTimeIntervalType)
_EXACT_LONG = st.DecimalType(20, 0)
"""pandas would turn integers into floats beside a null, and round large ones."""

_RESULTS = {
    "index": st.LongType(),
    "detected_at": st.LongType(),
    "magnitude": st.DoubleType(),
    "features": st.MapType(st.StringType(), st.DoubleType()),
}
_ADDED = {
    "gradual": st.BooleanType(),
    "changes": st.StringType(),
    "sentence": st.StringType(),
    "confidence": st.DoubleType(),
}
"""Results that give way to a column of the user's. `changes` leaves the executors as JSON."""

_CHANGES = "map<string, struct<kind: string, before: double, after: double, of: string>>"
_METRIC = "river_sddm"


def detect_drifts(
    df: DataFrame,
    key: str = "sensor",
    order_by: str = "seq",
    detector: WindowDetector | None = None,
    *,
    idle_timeout: float | None = None,
    metric: str | Observation | None = None,
) -> DataFrame:
    """Run a clone of `detector` on each key's rows, in order, and return a row a drift.

    A row whose `order_by` value is null, late or repeated is dropped, and counted in `metric`.

    Parameters
    ----------
    df
        A streaming or a batch frame; each key of a batch frame is flushed at its end. All columns
        but `key`, `order_by`, times and those that the detector ignores are features.
    key
        The column that tells the streams apart.
    order_by
        The column that orders a key's rows: a number, a string, a date or a timestamp.
    detector
        By default `SDDM()`. A key that has state in a checkpoint keeps the options it began with.
    idle_timeout
        Seconds of processing time without rows, after which a key is flushed and forgotten.
    metric
        The observed metric whose `dropped_rows` is that count: a name, or for a batch frame an
        `Observation`. A streaming query's progress reports show it as `river_sddm` by default.

    Returns
    -------
    A frame with the columns `key`, `index`, `detected_at`, `order_by` (its value at the change),
    `magnitude`, `features` (a map from feature to share), `gradual`, `changes` (a map from feature
    to `kind`, `before`, `after` and `of`), `sentence` and `confidence`.

    """
    detector = or_default(detector).clone()
    if idle_timeout is not None:
        check_number("idle_timeout", idle_timeout, 0.001)
    _check_key_and_order(df.schema, key, order_by)
    _check_duration(detector, df.schema[order_by])
    features = _features(df.schema, {key, order_by, *detector.ignored})
    order = _order(df, order_by)
    rows = df.select(
        _column(key).alias(KEY),
        *order.sent,
        *(_column(name).alias(f"f{j}") for j, name in enumerate(features)),
    )
    schema = st.StructType([rows.schema[KEY], rows.schema[ORDER]]).toNullable()
    for name, kind in (_RESULTS | _ADDED | {DROPPED: st.LongType()}).items():
        schema.add(name, kind)
    job = Job(detector, features, schema.names, idle_timeout, order.zone)
    found = _run(job, rows, schema)
    if metric is None:
        # A query's metrics must differ in name, and it may hold any number of batch frames.
        metric = _METRIC if df.isStreaming else f"{_METRIC}_{uuid.uuid4().hex}"
    return (
        found.observe(metric, sf.coalesce(sf.sum(DROPPED), sf.lit(0)).alias("dropped_rows"))
        .where(sf.col("index").isNotNull())
        .select(
            sf.col(KEY).alias(key),
            "index",
            "detected_at",
            order.returned.alias(order_by),
            "magnitude",
            "features",
            *_added_columns(taken={key.lower(), order_by.lower()}),
        )
    )


def _run(job: Job, rows: DataFrame, schema: st.StructType) -> DataFrame:
    by_key = rows.groupBy(KEY)
    if not rows.isStreaming:
        # Spark would count `self` among the arguments of a bound method.
        return by_key.applyInPandas(lambda key, frame: job.whole(key, frame), schema)
    if job.idle_timeout:
        expiry = GroupStateTimeout.ProcessingTimeTimeout
    else:
        expiry = GroupStateTimeout.NoTimeout
    return by_key.applyInPandasWithState(job.micro_batch, schema, "state binary", "append", expiry)


def _added_columns(taken: set[str]) -> list[Column]:
    columns = []
    for name in _ADDED:
        column = sf.from_json(name, _CHANGES) if name == "changes" else sf.col(name)
        columns.append(column.alias(f"drift_{name}" if name in taken else name))
    return columns


class _Order(NamedTuple):
    """The `order_by` column in a form that pandas keeps exact, and the way back from it."""

    sent: list[Column]
    returned: Column
    zone: str | None = None


def _order(df: DataFrame, name: str) -> _Order:
    column, kind = _column(name), df.schema[name].dataType
    if not isinstance(kind, st.TimestampType):
        exact = _EXACT_LONG if isinstance(kind, st.LongType) else kind
        return _Order([column.cast(exact).alias(ORDER)], sf.col(ORDER).cast(kind))
    zone = str(df.sparkSession.conf.get("spark.sql.session.timeZone"))
    micros = sf.unix_micros(column)
    offset = sf.unix_micros(sf.from_utc_timestamp(column, zone)) - micros
    sent = [micros.cast(_EXACT_LONG).alias(ORDER), offset.alias(OFFSET)]
    return _Order(sent, sf.timestamp_micros(sf.col(ORDER).cast("long")), zone)


def _check_key_and_order(schema: st.StructType, key: str, order_by: str) -> None:
    names = schema.names
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"the frame has several columns named {repeated}")
    for option, name, types in (("key", key, _FLAT), ("order_by", order_by, _ORDERED)):
        if name not in names:
            raise ValueError(f"{option}={name!r} is no column of the frame, which has {names}")
        if name.lower() in _RESULTS:
            raise ValueError(f"{option}={name!r} clashes with a column of the result; rename it")
        if not isinstance(kind := schema[name].dataType, types):
            raise TypeError(f"{option}={name!r} has the unusable type {kind.simpleString()}")
    if key == order_by:
        raise ValueError(f"key and order_by must be two columns, got {key!r} for both")


def _check_duration(detector: WindowDetector, order_by: st.StructField) -> None:
    """Text may spell times, which only its rows can show."""
    duration = getattr(detector, "min_duration", None)
    is_span_of_time = isinstance(duration, timedelta | np.timedelta64)
    if is_span_of_time and isinstance(order_by.dataType, st.NumericType):
        raise TypeError(
            f"min_duration is a span of time, but order_by={order_by.name!r} holds numbers; "
            "give it in rows, or order by a timestamp"
        )


def _features(schema: st.StructType, unused: set[Hashable]) -> list[str]:
    """The names of the features, or an error that says what is wrong with them."""
    # A detector leaves times out anyway, and pandas fails on some, such as the end of 9999.
    times = [field.name for field in schema if isinstance(field.dataType, _TIMES)]
    features = [name for name in schema.names if name not in unused and name not in times]
    if not 1 <= len(features) <= MAX_FEATURES:
        raise ValueError(f"the frame needs 1 to {MAX_FEATURES:,} features, got {len(features):,}")
    for name in features:
        if not isinstance(kind := schema[name].dataType, _FLAT):
            raise TypeError(
                f"feature {name!r} has the unusable type {kind.simpleString()}; "
                "flatten it, drop it, or name it in the detector's ignore="
            )
    return features


def _column(name: str) -> Column:
    """A column by its literal name, dots and all."""
    return sf.col("`" + name.replace("`", "``") + "`")
