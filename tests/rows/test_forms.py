"""Rows, vectors and times in the forms that other libraries hand over."""

import array
import collections
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from river import drift

from river_sddm import SDDM, find_drifts
from river_sddm._rows.reading import as_dict, iter_rows, read_table
from river_sddm._rows.values import NUMBER, TEXT, VECTOR, read_column
from river_sddm.baselines import PerFeature

from ..helpers import dicts, loop, near, shifted

ROWS = dicts(shifted(n=400, width=2, at=(200,), size=6))
TIMES = pd.date_range("2026-01-01", periods=400, freq="min")
FRAME = pd.DataFrame(ROWS).assign(when=TIMES)
TIMED = find_drifts(ROWS, t=list(TIMES))
VECTORS = np.random.default_rng(0).normal(size=(400, 6)) + 3 * (np.arange(400) >= 200)[:, None]
EMBEDDED = find_drifts({"e": v} for v in VECTORS)
Pair = collections.namedtuple("Pair", "a shape")


@pytest.mark.parametrize(
    "row",
    [
        Pair(1.5, "x"),
        pd.Series({"a": 1.5, "shape": "x"}),
        pa.scalar({"a": 1.5, "shape": "x"}),
        {"a": pa.scalar(1.5), "shape": pa.scalar("x")},
        np.array([(1.5, "x")], [("a", float), ("shape", "U1")])[0],
    ],
    ids=lambda row: type(row).__name__,
)
def test_records_keep_their_names(row):
    assert as_dict(row) == {"a": 1.5, "shape": "x"}


def test_a_flat_sequence_is_keyed_by_position():
    for row in ([1, 2], (1, 2), np.array([1, 2]), pa.array([1, 2])):
        assert as_dict(row) == {0: 1, 1: 2}
    assert as_dict(pa.scalar(3)) == as_dict(3) == {0: 3}


def test_ignore_applies_to_named_tuples():
    rows = [Pair(*x.values()) for x in ROWS]
    assert near(find_drifts(rows), [200]) and find_drifts(rows, SDDM(ignore="a")) == []


@pytest.mark.parametrize(
    ("X", "t"),
    [
        (FRAME, "when"),
        (FRAME.set_index("when"), None),
        (FRAME.set_index("when"), "when"),
        (FRAME.set_index("when").to_period(), None),
        (FRAME.set_index("when", append=True), None),
        (FRAME.to_dict("records"), "when"),
        (list(FRAME.itertuples(index=False)), "when"),
        (FRAME.to_records(index=False), "when"),
        (pa.Table.from_pandas(FRAME), "when"),
        (pa.RecordBatch.from_pandas(FRAME), "when"),
        (ROWS, pa.array(TIMES)),
    ],
)
def test_the_time_is_an_index_or_a_named_column_and_no_feature(X, t):
    detector = SDDM()
    detector.update_many(X, t)
    assert find_drifts(X, t=t) == TIMED and detector.left_out == {}
    assert near(TIMED, [200]) and TIMED[0].time == TIMES[TIMED[0].index]


def test_a_series_has_its_times_and_given_times_come_first():
    series = FRAME.set_index("when")["a"]
    [own], [given] = find_drifts(series), find_drifts(series, t=range(1000, 1400))
    assert (own.time, given.time) == (TIMES[own.index], 1000 + given.index)


@pytest.mark.parametrize("X", [FRAME, ROWS])
def test_an_unknown_time_column_is_named(X):
    with pytest.raises(ValueError, match=r"t='time' is not among the columns.*'a', 'b'"):
        find_drifts(X, t="time")


def test_polars_frames_eager_or_lazy():
    polars = pytest.importorskip("polars")
    frame = polars.from_pandas(FRAME)
    assert find_drifts(frame, t="when") == find_drifts(frame.lazy(), t="when") == TIMED
    assert find_drifts(polars.DataFrame({"e": VECTORS})) == EMBEDDED


def test_a_frame_that_holds_no_rows_gets_a_clear_error():
    class Query:
        columns = ("a", "b")

    with pytest.raises(TypeError, match="Query, which does not hold its rows in memory"):
        find_drifts(Query())


def test_rows_of_a_frame_keep_large_integers_beside_a_null():
    frame = pd.DataFrame({"id": pd.array([2**60 + 1, None], "Int64")})
    assert next(iter_rows(frame)) == {"id": 2**60 + 1}


@pytest.mark.parametrize(
    "X",
    [
        [{"e": list(v)} for v in VECTORS],
        [{"e": tuple(v.tolist())} for v in VECTORS],
        [{"e": array.array("d", v)} for v in VECTORS],
        [{"e": pd.Series(v)} for v in VECTORS],
        [{"e": pa.scalar(v)} for v in VECTORS],
        pd.DataFrame({"e": list(VECTORS)}),
        pa.table({"e": list(VECTORS)}),
        np.array([(v,) for v in VECTORS], [("e", float, 6)]),
    ],
)
def test_a_vector_is_one_feature(X):
    assert find_drifts(X) == EMBEDDED
    assert near(EMBEDDED, [200]) and list(EMBEDDED[0].features) == ["e"]


def test_a_vectors_buffer_may_be_reused_and_its_detector_pickled():
    detector, buffer, drifts = SDDM(), np.empty(6), []
    for i, buffer[:] in enumerate(VECTORS):
        drifts += loop(detector, [{"e": buffer}], flush=i == 399)
        if i == 190:
            detector = pickle.loads(pickle.dumps(detector))
    assert drifts == EMBEDDED


def test_vectors_may_be_ragged_have_gaps_and_mix_with_other_values():
    column = read_column("e", [[1, None, 3], [], np.array(4.0), "off", (True,)], {})
    present = {k: {i: x for i, x in enumerate(v) if x == x} for k, v in column.items()}
    assert list(present.pop(TEXT)) == [3]
    assert present == {NUMBER: {2: 4}, VECTOR: {0: 1, 4: 1}, VECTOR + 1: {}, VECTOR + 2: {0: 3}}


def test_a_table_of_long_vectors_is_read_in_short_pieces():
    frame = pd.DataFrame({"e": [np.zeros(5000)] * 300})
    assert [n_rows for n_rows, _, _ in read_table(frame, set())] == [100, 100, 100]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"e": [[1, 2]]}, "'e' holds a list that is nested"),
        ({"e": np.zeros((2, 2))}, "'e' holds a ndarray that is nested"),
        ({"e": ["1", "2"]}, "not all numbers"),
        ({"e": np.zeros(10_001)}, "a vector may have 10,000"),
        ({"e": np.zeros(6000), "f": np.zeros(6000)}, "at most 10,000 features"),
    ],
)
def test_an_unusable_vector_is_named(row, message):
    for rows in ([row], pd.DataFrame({key: [value] for key, value in row.items()})):
        with pytest.raises((TypeError, ValueError), match=message):
            SDDM().update_many(rows)


def test_a_scalar_detector_skips_vectors():
    with pytest.warns(UserWarning, match="'e' that are no numbers"):
        PerFeature(drift.ADWIN()).update({"e": [1.0, 2.0], "a": 1.0})
