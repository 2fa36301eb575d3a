"""Rows as they really come."""

import datetime
import decimal
import pickle
import uuid
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from river_sddm import SDDM, find_drifts

from ..helpers import dicts, loop, near, positions, shifted

X = shifted(size=2)
ROWS = dicts(X)
CLEAN = find_drifts(ROWS)
DAY = datetime.datetime(2026, 1, 1)
MISSING = [None, float("nan"), float("inf"), "", " ", "NA", "nan", pd.NA, pd.NaT, 10**400]
MISSING += [np.datetime64("NaT"), decimal.Decimal("sNaN"), np.ma.masked]


@settings(max_examples=15)
@given(
    st.permutations(range(3)),
    st.lists(st.sampled_from([1e-200, -0.001, -1, 7, 1e200]), min_size=3, max_size=3),
    st.sampled_from([0, -1e6]),
    st.sampled_from([SDDM(), SDDM.from_paper(kernel="rbf")]),
)
def test_order_names_unit_sign_and_offset_do_not_matter(order, units, offset, detector):
    keys = [("t", 1), 2.5, None]
    rows = [
        {keys[j]: (x[j] + offset) * units[j] for j in np.roll(order, i)} for i, x in enumerate(X)
    ]
    drifts, expected = find_drifts(rows, detector), find_drifts(X, detector)
    assert len(drifts) == len(expected) > 0
    for found, plain in zip(drifts, expected, strict=True):
        assert (found.index, found.detected_at) == (plain.index, plain.detected_at)
        assert found.magnitude == pytest.approx(plain.magnitude, abs=1e-4)
        assert list(found.features) == [keys[j] for j in plain.features]


def test_the_forest_too_ignores_order_and_sign():
    found = [find_drifts(Z[300:700], SDDM.from_paper()) for Z in (X, -X[:, ::-1])]
    assert positions(found[0]) == positions(found[1]) != []


def test_the_callers_dict_is_neither_kept_nor_changed():
    detector, x, drifts = SDDM(), {}, []
    for row in ROWS:
        x.update(row)
        detector.update(x)
        assert x == row
        drifts += detector.last_drifts
    assert drifts == CLEAN


@pytest.mark.parametrize("spell", [repr, lambda v: f" {v!r} ", decimal.Decimal, np.float64])
def test_numbers_in_other_spellings(spell):
    assert find_drifts({k: spell(v) for k, v in x.items()} for x in ROWS) == CLEAN


@pytest.mark.parametrize("after", [list("aaab"), list("abcz"), [True], ["1_2", "12"]])
def test_categories(after):
    rng = np.random.default_rng(1)
    levels = [[list("abc"), after][i >= 500] for i in range(800)]
    drifts = find_drifts({"n": rng.normal(), "c": c[rng.integers(len(c))]} for c in levels)
    assert near(drifts, [500], 15) and next(iter(drifts[0].features)) == "c"


def test_every_spelling_of_missing_is_the_same_and_hides_nothing():
    gaps = np.random.default_rng(0).random(X.shape) < 0.3
    rows = [{j: v for j, v in enumerate(x) if not gap[j]} for x, gap in zip(X, gaps, strict=True)]
    expected = find_drifts(rows)
    assert near(expected, [500], 8)
    for missing in MISSING:
        assert find_drifts(dict.fromkeys(range(3), missing) | x for x in rows) == expected
    for table in (np.ma.array(X, mask=gaps), pd.DataFrame(X).mask(gaps).astype("Float64")):
        assert find_drifts(table) == expected


def test_a_feature_that_comes_or_goes_is_a_change():
    rows = [x | ({"new": x["b"] ** 2} if 200 <= i < 650 else {}) for i, x in enumerate(ROWS)]
    assert near(find_drifts(rows), [200, 500, 650])


def test_a_sentinel_does_not_blind_its_feature():
    rows = [x | {"a": 9.97e36} if i % 97 == 0 else x for i, x in enumerate(ROWS)]
    assert near(find_drifts(rows), [500])


@pytest.mark.parametrize("detector", [SDDM(), SDDM.from_paper(), SDDM.from_paper(kernel="rbf")])
def test_constant_columns_and_duplicate_rows(detector):
    assert find_drifts([{"a": 1, "b": "x"}] * 400, detector) == []
    assert find_drifts([{}] * 400, detector) == []
    assert positions(
        find_drifts([{"a": 1, "b": 0}] * 200 + [{"a": 2, "b": 0}] * 200, detector)
    ) == [200]


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda i: DAY + datetime.timedelta(hours=i), "date or time"),
        (lambda i: pd.Timestamp(DAY) + pd.Timedelta(hours=i), "date or time"),
        (lambda i: f"{DAY + datetime.timedelta(days=i // 60):%d/%m/%Y}", "date or time"),
        (lambda i: (DAY + datetime.timedelta(seconds=i // 40)).isoformat(), "date or time"),
        (lambda i: i, "counter"),
        (lambda i: str(-3 * i), "counter"),
        (lambda i: i % 200, "counter"),
        (lambda i: f"order-{i}", "unique id"),
        (lambda i: uuid.UUID(int=i * 3**70), "unique id"),
    ],
)
def test_times_counters_and_ids_are_left_out_with_one_warning(make, reason):
    detector = SDDM()
    with pytest.warns(UserWarning, match=f"'extra'.*{reason}") as caught:
        drifts = loop(detector, [x | {"extra": make(i)} for i, x in enumerate(ROWS)])
    assert len(caught) == 1 and drifts == CLEAN and detector.left_out == {"extra": reason}


def test_a_counter_with_uneven_steps_is_harmless():
    jitter = np.random.default_rng(0).random(len(ROWS)) / 2
    assert near(
        find_drifts(x | {"extra": 1.7e9 + i + jitter[i]} for i, x in enumerate(ROWS)), [500]
    )


def test_ignored_features_may_hold_anything():
    with warnings.catch_warnings(action="error"):
        rows = [x | {"row": i, None: [i]} for i, x in enumerate(ROWS)]
        assert find_drifts(rows, SDDM(ignore=["row", None])) == CLEAN


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (np.zeros((2, 2)), "2-D"),
        (pd.DataFrame({"a": [1]}), "2-D"),
        ({"a": 1, "deep": {"b": 2}}, "'deep' holds a dict"),
        ({"a": 1, None: ["x"]}, "more cells than its header"),
        ({"z": 1j}, "'z' holds a complex"),
        (dict.fromkeys(range(10_001), 0), "at most 10,000 features"),
    ],
)
def test_an_unusable_row_is_named_and_changes_nothing(bad, message):
    detector = SDDM()
    loop(detector, ROWS[:479])
    before = pickle.dumps(detector)
    with pytest.raises((TypeError, ValueError), match=message):
        detector.update(bad)
    with pytest.raises((TypeError, ValueError), match=message):
        detector.update_many([*ROWS[479:], bad])
    assert pickle.dumps(detector) == before
    assert loop(detector, ROWS[479:]) == CLEAN


@pytest.mark.parametrize(
    ("table", "t", "message"),
    [
        (np.zeros((2, 2, 2)), None, "2-D array"),
        ({"a": [1, 2]}, None, "got a dict"),
        ("data.csv", None, "got a str"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), None, "two columns of one name"),
        (X, [1, 2], "a time for each"),
        (X, iter([1, 2]), "fewer times"),
        (iter(ROWS), range(900), "more times"),
    ],
)
def test_an_unusable_table_is_named_and_changes_nothing(table, t, message):
    detector = SDDM()
    with pytest.raises((TypeError, ValueError), match=message):
        detector.update_many(table, t)
    assert detector.n_seen == 0


VALUES = st.one_of(st.floats(), st.integers(), st.booleans(), st.text(max_size=2), st.none())


@pytest.mark.filterwarnings("ignore:feature")
@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.lists(st.dictionaries(st.integers(0, 3), VALUES), min_size=1), st.integers(1, 90)
        ),
        max_size=5,
    ),
    st.sampled_from(
        [SDDM(window_size=200), SDDM(window_size=30), SDDM.from_paper("rbf", window_size=60)]
    ),
    st.randoms(use_true_random=True),
)
def test_any_flat_rows_give_well_formed_drifts(concepts, detector, random):
    rows = [x for pool, n in concepts for x in random.choices(pool, k=n)]
    drifts = find_drifts(rows, detector)
    assert positions(drifts) == sorted(set(positions(drifts)))
    for found in drifts:
        assert 0 < found.index <= found.detected_at < len(rows) and 0 <= found.magnitude <= 1
        assert sum(found.features.values()) == pytest.approx(1)
