"""Rows between two passes are read as the next pass reads them."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from river_sddm._rows.reading import read_row
from river_sddm._rows.window import Window
from river_sddm._signals.layout import Layout
from river_sddm._signals.stream import Past, prepare, watched_matrix


def rows_of(rng, n):
    visitor = np.cumsum(rng.random(n) < 1 / 6)
    frame = pd.DataFrame(
        {
            "number": np.where(rng.random(n) < 0.2, np.nan, rng.normal(size=n)),
            "total": rng.poisson(5, n).cumsum(),
            "kind": rng.choice(["a", "b", "c", None], n),
            "region": rng.choice(list("abcd"), n)[visitor],
            "vector": list(rng.normal(size=(n, 2))),
        }
    )
    return frame.to_dict("records")


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([32, 64, 128]))
def test_a_column_goes_on_as_the_next_pass_has_it(seed, n):
    rng, window, past = np.random.default_rng(seed), Window(750), Past()
    rows, seconds, passes = rows_of(rng, 2 * n), rng.exponential(size=2 * n).cumsum(), []
    for part in rows[:n], rows[n:]:
        for row in part:
            window.append(read_row(row, frozenset()), None)
        matrix, past = watched_matrix(window, seconds[: window.n_seen], past)
        stream = prepare(matrix, window, seconds[: window.n_seen], None, past)
        passes.append((stream, Layout.of(stream, window)))
        past = stream.past
    (first, layout), (second, _) = passes
    read = layout.read(window, seconds, first.past, None, n).values
    ids, ours, theirs = np.intersect1d(first.ids, second.ids, return_indices=True)
    has_unit = first.past.scales.units[ours] > 0
    assert len(ids) >= 7
    assert np.allclose(read[ours[has_unit]], second.values[theirs[has_unit], n:], equal_nan=True)
