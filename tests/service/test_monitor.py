"""What a `ModelMonitor` finds in a log, and what it says each drift costs."""

import pickle

import numpy as np
import pandas as pd
import pytest

from benchmarks.models import as_dicts, delays_of, made_up_log, serve
from river_sddm import Drift, ModelMonitor

from ..learners.tools import Told

N, AT = 3000, 1500


def watched(change, delays, *, seed=0, monitor=None):
    """The monitor after a log, and the true error rates on either side of the change."""
    rng, monitor = np.random.default_rng(seed), monitor or ModelMonitor()
    rows, p, y = made_up_log(change, rng, N, AT)
    delays = delays_of(delays, y, rng) if isinstance(delays, str) else np.broadcast_to(delays, N)
    list(serve(monitor, rows, as_dicts(p), y.tolist(), delays.tolist()))
    wrong = (p > 0.5) != y
    return monitor, (wrong[:AT].mean(), wrong[AT:].mean())


def test_an_input_is_told_of_at_once_and_an_unused_one_is_not_harmful():
    monitor, errors = watched("an unused input", 500)
    [drift] = monitor.drifts
    assert drift.index == AT and drift.detected_at < AT + 30 and list(drift.features) == [2]
    impact = drift.impact
    assert not impact.harmful and (impact.labelled, impact.loss) == (1000, "error rate")
    assert impact.before == pytest.approx(errors[0]) and monitor.n_waiting == 500


def test_the_loss_that_follows_a_change_of_inputs_is_no_second_drift():
    monitor, errors = watched("a sensor's offset", 0)
    [drift] = monitor.drifts
    impact = monitor.impact(drift)
    assert (impact.harmful, impact.estimated) == (True, False)
    assert (impact.before, impact.after) == pytest.approx(errors, abs=0.005)


@pytest.mark.parametrize("delays", [0, 700, np.random.default_rng(1).integers(300, size=N)])
def test_a_new_rule_is_one_drift_at_the_row_of_its_prediction(delays):
    monitor, _ = watched("a new rule", delays)
    [drift] = monitor.drifts
    # The error rate triples, and the best split of such flags is off by 60 rows once in 1,000.
    assert drift.index == pytest.approx(AT, abs=60) and list(drift.features) == ["<loss>"]
    assert drift.impact.harmful and drift.detected_at < AT + np.max(delays) + 300


def test_labels_of_one_class_that_come_later_are_no_drift():
    assert watched("none", "one class late")[0].drifts == ()


@pytest.mark.parametrize(("one_in", "harmful"), [(2, True), (5, None)])
def test_harm_is_told_early_if_the_missing_labels_cannot_undo_it(one_in, harmful):
    """The model errs on 20%. After the drift some labels have come, and all of them are errors."""
    monitor = ModelMonitor(Told([3000]))
    labels = [i % 5 > 0 for i in range(3000)]
    labels += [None if (i + 1) % one_in else False for i in range(400)]
    monitor.predicted_many(np.zeros((3400, 1)), [True] * 3400, y=labels)
    assert monitor.drifts[0].impact.harmful is harmful


def test_until_labels_come_the_error_rate_is_estimated():
    monitor, errors = watched("harder rows", np.where(np.arange(N) < AT - 200, 10, np.inf))
    impact = monitor.drifts[0].impact
    assert (impact.estimated, impact.labelled, impact.harmful) == (True, 0, None)
    assert impact.after == pytest.approx(errors[1], abs=0.09) and errors[1] > errors[0] + 0.15


def test_an_overconfident_model_is_calibrated_first():
    monitor, rng = ModelMonitor(Told([2000])), np.random.default_rng(0)
    scores = np.r_[rng.choice([0.9, 0.99], 2000), np.full(500, 0.9)]
    right = rng.random(2500) < np.where(scores == 0.9, 0.6, 0.95)
    labels = np.where(right, "a", "b").tolist()[:2000] + [None] * 500
    monitor.predicted_many(np.zeros((2500, 1)), ["a"] * 2500, probability=scores, y=labels)
    error_at_that_score = 1 - right[:2000][scores[:2000] == 0.9].mean()
    assert monitor.drifts[0].impact.after == pytest.approx(error_at_that_score)


def test_a_regressors_error_is_estimated_from_its_inputs():
    monitor, rng = ModelMonitor(Told([2000])), np.random.default_rng(0)
    hard = np.r_[rng.random(2000) < 0.2, np.full(500, True)]
    for i, is_hard in enumerate(hard.tolist()):
        monitor.predicted({"site": "far" if is_hard else "near"}, 10.0)
        if i < 2000:
            monitor.labelled(i, 10 + (-1) ** i * (5 if is_hard else 1))
    impact = monitor.drifts[0].impact
    assert (impact.after, impact.estimated, impact.loss) == (5, True, "absolute error")


def test_the_users_loss_gets_the_prediction_as_it_was_given():
    monitor = ModelMonitor(Told([100]), loss=lambda y, shares: 1 - shares[y])
    for i in range(200):
        monitor.predicted({"a": 0}, {"x": 0.75, "y": 0.25})
        monitor.labelled(i, "xy"[i >= 100])
    impact = monitor.drifts[0].impact
    assert (impact.before, impact.after, impact.harmful, impact.loss) == (0.25, 0.75, True, "loss")


def test_a_frame_at_once_gives_the_drift_of_a_loop_with_its_time():
    rows, p, y = made_up_log("a new rule", np.random.default_rng(0), N, AT)
    times = pd.date_range("2025-01-01", periods=N, freq="s")
    monitor = ModelMonitor()
    monitor.predicted_many(pd.DataFrame(rows, times), pd.DataFrame(as_dicts(p)))
    assert not monitor.drift_detected
    monitor.labelled_many(np.arange(N)[::-1], y[::-1])
    [drift], [looped] = monitor.last_drifts, watched("a new rule", 0)[0].drifts
    assert (drift.index, drift.impact) == (looped.index, looped.impact)
    assert drift.time == times[drift.index] and monitor.drift_detected


def test_a_restart_changes_nothing():
    rng = np.random.default_rng(0)
    rows, p, y = made_up_log("a new rule", rng, 2000, 1000)
    order = np.argsort(np.arange(2000) + rng.integers(200, size=2000)).tolist()

    def run(restarts):
        monitor = ModelMonitor()
        for i in range(2000):
            monitor.predicted(rows[i], p[i] > 0.5, id=f"r{i}")
            if i >= 200:
                monitor.labelled(f"r{order[i - 200]}", y[order[i - 200]])
            if i in restarts:
                monitor = pickle.loads(pickle.dumps(monitor))
        return [(drift, drift.impact) for drift in monitor.drifts], monitor.n_waiting

    assert run([150, 1100, 1250]) == run([]) != ([], 200)


def test_old_predictions_are_forgotten_but_their_losses_count():
    monitor, X = ModelMonitor(Told([13_000]), max_waiting=100), np.zeros((1000, 1))
    for start in range(0, 14_000, 1000):
        n_wrong = 500 if start == 0 else 0
        monitor.predicted_many(X, [1] * 1000, y=[0] * n_wrong + [1] * (1000 - n_wrong))
    assert monitor.drifts[0].impact.before == pytest.approx(500 / 13_000)
    assert len(monitor.__getstate__()["state"]["ledger"]["ids"]) <= 11_100


def test_unknown_expired_empty_and_corrected_labels():
    monitor = ModelMonitor(Told([20], delay=5), max_waiting=20)
    monitor.predicted_many(np.zeros((30, 1)), [1] * 30)
    monitor.labelled_many([9, "who", 20, 21, 22], [1, 1, 0, None, float("nan")])
    assert (monitor.n_unmatched, monitor.n_labelled, monitor.n_waiting) == (2, 1, 19)
    assert [monitor.awaits(id) for id in (9, 10, 20, np.int64(21))] == [False, True, False, True]
    monitor.labelled(20, 1)
    monitor.flush()
    assert monitor.n_labelled == 1 and monitor.drifts[0].impact.after == 0
    monitor.predicted({}, 1, id=9)  # An id that has expired is free again.


def test_a_drift_of_another_monitor_is_refused():
    with pytest.raises(ValueError, match="row 5 is not among"):
        ModelMonitor().impact(Drift(5, 9))


@pytest.mark.parametrize("row", [998, 1000, 1003])
def test_a_cause_that_is_found_after_its_loss_joins_that_drift(row):
    class OfInputs(Told):
        """Its clone, which watches the loss, is quicker."""

        def clone(self):
            return Told([1000], delay=20)

    monitor, told = ModelMonitor(OfInputs([row], delay=300)), []
    for i in range(1400):
        monitor.predicted({"a": i % 2}, 1)
        monitor.labelled(i, int(i % 5 > 0) if i < 1000 else int(i % 3 == 0))
        told += monitor.last_drifts
    [drift], [first] = monitor.drifts, told
    assert (first.index, drift.index) == (1000, 1000)
    assert (list(first.features), list(drift.features)) == (["<loss>"], ["a"])
