"""`compare`: times, early alarms, and a model's errors."""

from datetime import timedelta

import pandas as pd
import pytest
from river import datasets, drift, linear_model, naive_bayes

from river_sddm import SDDM, WindowDetector
from river_sddm.comparison import compare

from .helpers import shifted


def test_the_times_of_the_index_reach_the_detectors_that_take_them():
    seen = []

    class Spy(WindowDetector):
        def __init__(self):
            super().__init__(5, first_pass=100)

        def update(self, x, t=None):
            seen.append(t)

        def _examine(self, encoded, final):
            return []

    frame = pd.DataFrame(shifted(n=20), pd.date_range("2025-01-06", periods=20))
    compare([Spy(), drift.ADWIN()], frame, [10], align=False)
    assert seen == list(frame.index)


FRAME = pd.DataFrame(shifted(n=400, at=(200, 300)), pd.date_range("2025-01-06", periods=400))
EVERY_101ST = drift.DummyDriftDetector(t_0=101)


@pytest.mark.parametrize("tolerance", [2, timedelta(days=2)])
@pytest.mark.parametrize("span", [(200, 303), tuple(FRAME.index[[200, 303]])])
def test_rows_and_times_mix_where_the_stream_has_times(span, tolerance):
    [result] = compare([EVERY_101ST], FRAME, [span], tolerance=tolerance, align=False).values()
    assert (result.score.hits, result.score.false_alarms) == (((200, 201, 201),), 1)
    assert [report.time for report in result.reports] == list(FRAME.index[[100, 201, 302]])


@pytest.mark.parametrize(
    ("X", "changes", "tolerance", "message"),
    [
        (FRAME.to_numpy(), FRAME.index[:1], 5, "need rows with times"),
        (FRAME.to_numpy(), [5], timedelta(1), "need rows with times"),
        (FRAME[::-1], FRAME.index[:1], 5, "in order"),
        (FRAME[5:], FRAME.index[:1], 5, "outside"),
        (FRAME, FRAME.index[:1].tz_localize("UTC"), 5, "with a zone"),
    ],
)
def test_times_that_do_not_fit_the_stream_are_refused(X, changes, tolerance, message):
    with pytest.raises(ValueError, match=message):
        compare([EVERY_101ST], X, changes, tolerance=tolerance)


@pytest.mark.parametrize("align", [False, True])
@pytest.mark.parametrize(("change", "hits"), [(100, 1), (101, 0)])
def test_an_alarm_before_the_change_is_no_hit(change, hits, align):
    [result] = compare([EVERY_101ST], FRAME[:150], [change], align=align).values()
    assert (len(result.score.hits), result.score.false_alarms) == (hits, 1 - hits)


def test_with_a_model_rivers_detectors_watch_its_errors_and_ours_the_label():
    sine = datasets.synth.Sine
    pairs = [*sine(0, seed=0).take(500), *sine(1, seed=1).take(300)]
    detectors = [SDDM(), drift.ADWIN(), drift.PageHinkley(threshold=20)]
    table = compare(detectors, pairs, [500], model=naive_bayes.GaussianNB())
    assert [result.score.f1 for result in table.values()] == [1, 1, 1]
    assert "<label>" in table["SDDM"].reports[0].features


def test_a_dataset_is_taken_as_it_is_unless_it_never_ends():
    model = linear_model.LinearRegression()
    table = compare([EVERY_101ST], datasets.ChickWeights(), [100], model=model)
    assert len(table["DummyDriftDetector"].reports) == 578 // 101
    with pytest.raises(ValueError, match="never ends"):
        compare([EVERY_101ST], datasets.synth.Friedman(), [100], model=model)
    with pytest.raises(TypeError, match="needs a classifier"):
        compare([drift.binary.DDM()], datasets.ChickWeights(), [100], model=model)
    with pytest.raises(TypeError, match="must yield"):
        compare([EVERY_101ST], FRAME, [100], model=model)
