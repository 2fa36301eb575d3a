"""One detector per key, on Spark. It needs the extra `spark` (PySpark 4)."""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

try:
    import pandas as pd
    from pyspark.sql import Column, DataFrame
    from pyspark.sql import functions as sf
    from pyspark.sql import types as st
    from pyspark.sql.streaming.state import GroupState, GroupStateTimeout
except ImportError as error:
    raise ImportError("Spark needs PySpark: install river-sddm with its extra [spark]") from error

from ._base import WindowDetector
from ._detector import or_default
from ._rows.reading import MAX_FEATURES
from ._spark.keyed import Step, advance
from ._support.options import check_number

__all__ = ["detect_drifts"]

_TIMES = (st.DateType, st.TimestampType, st.TimestampNTZType)
_ORDERED = (st.NumericType, st.StringType, *_TIMES)
_FLAT = (*_ORDERED, st.BooleanType, st.BinaryType, st.NullType, st.DayTimeIntervalType)
_RESULTS = ("index", "detected_at", "magnitude", "features")
_KEY, _ORDER, _DROPPED = "_sddm_key", "_sddm_order", "_sddm_dropped"


def detect_drifts(
    df: DataFrame,
    key: str = "sensor",
    order_by: str = "seq",
    detector: WindowDetector | None = None,
    *,
    idle_timeout: float | None = None,
) -> DataFrame:
    """Run a clone of `detector` on each key's rows, in order, and return a row a drift.

    A row whose `order_by` value is null, late or repeated is dropped. The count is the observed
    metric `river_sddm.dropped_rows`, which a streaming query shows in each progress report.

    Parameters
    ----------
    df
        A streaming or a batch frame; each key of a batch frame is flushed at its end. All columns
        but `key`, `order_by` and those that the detector ignores are features.
    key
        The column that tells the streams apart.
    order_by
        The column that orders a key's rows: a number, a string, a date or a timestamp.
    detector
        By default `SDDM()`. A key that has state in a checkpoint keeps the options it began with.
    idle_timeout
        Seconds of processing time without rows, after which a key is flushed and forgotten.

    Returns
    -------
    A frame with the columns `key`, `index`, `detected_at`, `order_by` (its value at the change),
    `magnitude` and `features` (a map from feature to share).

    """
    detector = or_default(detector).clone()
    if idle_timeout is not None:
        check_number("idle_timeout", idle_timeout, 0.001)
    features = _check_columns(df.schema, key, order_by, detector)
    order_type = df.schema[order_by].dataType
    # pandas would turn integers into floats beside a null, and round large ones.
    exact = st.DecimalType(20, 0) if isinstance(order_type, st.LongType) else order_type
    rows = df.select(
        _column(key).alias(_KEY),
        _column(order_by).cast(exact).alias(_ORDER),
        *(_column(name).alias(f"f{j}") for j, name in enumerate(features)),
    ).groupBy(_KEY)
    schema = (
        st.StructType()
        .add(_KEY, df.schema[key].dataType)
        .add("index", st.LongType())
        .add("detected_at", st.LongType())
        .add(_ORDER, exact)
        .add("magnitude", st.DoubleType())
        .add("features", st.MapType(st.StringType(), st.DoubleType()))
        .add(_DROPPED, st.LongType())
    )
    job = _Job(detector, features, schema.names, idle_timeout)
    if df.isStreaming:
        expiry = (
            GroupStateTimeout.ProcessingTimeTimeout if idle_timeout else GroupStateTimeout.NoTimeout
        )
        found = rows.applyInPandasWithState(
            job.micro_batch, schema, "state binary", "append", expiry
        )
    else:
        found = rows.applyInPandas(lambda key, frame: job.whole(key, frame), schema)
    dropped = sf.coalesce(sf.sum(_DROPPED), sf.lit(0)).alias("dropped_rows")
    return (
        found.observe("river_sddm", dropped)
        .where(sf.col("index").isNotNull())
        .select(
            sf.col(_KEY).alias(key),
            "index",
            "detected_at",
            sf.col(_ORDER).cast(order_type).alias(order_by),
            "magnitude",
            "features",
        )
    )


@dataclass(frozen=True)
class _Job:
    """What runs on the executors."""

    detector: WindowDetector
    features: list[str]
    columns: list[str]
    idle_timeout: float | None

    def whole(self, key: tuple[Any, ...], frame: pd.DataFrame) -> pd.DataFrame:
        return self._output(key, self._advance(None, [frame], flush=True))

    def micro_batch(
        self, key: Any, chunks: Iterable[pd.DataFrame], state: GroupState
    ) -> Iterator[pd.DataFrame]:
        step = self._advance(state.get[0] if state.exists else None, chunks, state.hasTimedOut)
        if state.hasTimedOut:
            state.remove()
        else:
            state.update((pickle.dumps(step.state),))
            if self.idle_timeout:
                state.setTimeoutDuration(round(1000 * self.idle_timeout))
        if step.drifts or step.dropped:
            yield self._output(key, step)

    def _advance(self, saved: bytes | None, chunks: Iterable[pd.DataFrame], flush: bool) -> Step:
        names = {f"f{j}": name for j, name in enumerate(self.features)}
        return advance(
            saved,
            (chunk.rename(columns=names) for chunk in chunks),
            detector=self.detector,
            features=self.features,
            order_by=_ORDER,
            flush=flush,
        )

    def _output(self, key: tuple[Any, ...], step: Step) -> pd.DataFrame:
        """A row a drift, and one without an index that only carries the count of dropped rows."""
        rows: list[tuple[Any, ...]] = [
            (key[0], d.index, d.detected_at, d.time, d.magnitude, dict(d.features), 0)
            for d in step.drifts
        ]
        if step.dropped:
            rows.append((key[0], None, None, None, None, {}, step.dropped))
        return pd.DataFrame(rows, columns=self.columns, dtype=object)


def _check_columns(
    schema: st.StructType, key: str, order_by: str, detector: WindowDetector
) -> list[str]:
    """The names of the features, or an error that says what is wrong with the columns."""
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
    features = [name for name in names if name not in {key, order_by, *detector.ignored}]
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
