"""Plain changes that people bring, and what is said of them. Each holds in 9 of 10 runs or more."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.cases import autoregressive
from river_sddm import SDDM, find_drifts

from ..helpers import at_least, live, loop, near


def mostly(is_right):
    """In 4 of 6 runs, which a rate of 90% misses once in 60 times."""
    assert at_least(4, (is_right(np.random.default_rng(seed)) for seed in range(200, 206)))


def after(row, n):
    return np.arange(n) >= row


@pytest.mark.parametrize("factor", [0.4, 0.7, 1.5])
def test_a_growing_total_that_leaps_and_stays(factor):
    def is_right(rng):
        size = 1e6 + rng.normal(2000, 300, 330).cumsum()
        size[300:] += (factor - 1) * size[299]
        drifts = live(size)
        return near(drifts, [300], 1) and drifts[0].changes[0].kind == "level"

    mostly(is_right)


def test_a_sensor_that_leaves_its_twin():
    def is_right(rng):
        true = autoregressive(0.98, rng.normal(size=1500))
        a, b = true + rng.normal(0, 0.02 * true.std(), (2, len(true)))
        drifts = live(pd.DataFrame({"a": a, "b": b + 0.5 * true.std() * after(1200, len(b))}))
        return any(abs(d.index - 1200) <= 3 and "b" in d.features for d in drifts)

    mostly(is_right)


def test_a_slow_tail():
    def is_right(rng):
        is_slow = after(1200, 1600) & (rng.random(1600) < 0.05)
        return near(live(rng.lognormal(3, 0.3, 1600) * np.where(is_slow, 100, 1)), [1200], 100)

    mostly(is_right)


def test_an_amount_that_is_mostly_zero_and_turns_from_dollars_into_cents():
    def is_right(rng):
        refund = (rng.random(2200) < 0.08) * rng.lognormal(3, 1, 2200)
        frame = pd.DataFrame({"refund": refund * np.where(after(1500, 2200), 100, 1)})
        drifts = live(frame.assign(age=rng.normal(size=2200)))
        return near(drifts, [1500], 100) and list(drifts[0].features) == ["refund"]

    mostly(is_right)


def test_faster_cycling_is_no_jump_in_level():
    def is_right(rng):
        lengths = [*np.tile([20, 30], 30), *np.tile([4, 6], 50)] * rng.uniform(0.9, 1.3, 160)
        watt = 900 * np.repeat(np.tile([1, 0], 80), lengths.astype(int))
        changes = [d.changes[0] for d in find_drifts(rng.normal(watt, 5)) if d.index > 1000]
        return changes and all(c.kind != "level" or abs(c.after - c.before) < 300 for c in changes)

    mostly(is_right)


def test_a_new_label_is_told_with_its_true_share():
    def is_right(rng):
        job = np.where(after(900, 1000) & (rng.random(1000) < 0.35), "late", "done")
        if not near(drifts := live(pd.DataFrame({"job": job})), [900], 30):
            return False
        change, seen = drifts[0].changes["job"], job[drifts[0].index : drifts[0].detected_at + 1]
        return change.after == pytest.approx(np.mean(seen == change.of), abs=0.05)

    mostly(is_right)


def test_a_step_against_a_slope_is_one_change_of_level():
    def is_right(rng):
        drifts = find_drifts(rng.normal(0.04 * np.arange(600) - 7 * after(350, 600)))
        return [(d.index, d.changes[0].kind) for d in drifts if d.index > 250] == [(350, "level")]

    mostly(is_right)


def test_an_error_rate_that_doubles_is_a_rise():
    def is_right(rng):
        drifts = find_drifts(rng.random(2600) < np.where(after(2000, 2600), 0.3, 0.13))
        changes = [(c.kind, c.after > c.before) for d in drifts for c in d.changes.values()]
        return changes == [("level", True)]

    mostly(is_right)


def test_declared_categories_are_no_numbers_even_in_a_batch_of_one_time():
    shop = np.random.default_rng(0).choice([10, 24, 77], 1000)
    shop[600:][shop[600:] == 24] = 10
    frame = pd.DataFrame({"shop": pd.Categorical(shop)})
    for times in None, pd.date_range("2025-01-06", periods=100, freq="h").repeat(10):
        [drift] = find_drifts(frame, t=times)
        assert (drift.changes["shop"].kind, drift.changes["shop"].of in ("10", "24")) == (
            "share",
            1,
        )


def test_hashes_are_no_numbers_and_that_a_new_one_follows_is_no_change():
    rng, detector = np.random.default_rng(0), SDDM()
    commits = [
        f"{n:07x}" if i % 9 else f"{n % 9999}e29"
        for i, n in enumerate(rng.integers(16**7, size=120))
    ]
    rows = [{"commit": commit, "ms": rng.normal()} for commit in commits for _ in range(5)]
    assert loop(detector, rows, flush=True) == []


@pytest.mark.parametrize("kind", ["steady", "a random walk", "a trend"])
def test_a_short_series_without_a_change_is_quiet(kind):
    def is_right(rng):
        noise = rng.normal(size=int(rng.integers(40, 300)))
        line = np.arange(len(noise)) / 5
        return not find_drifts(
            {"steady": noise, "a random walk": noise.cumsum()}.get(kind, noise + line)
        )

    mostly(is_right)


def test_a_short_series_with_one_plain_step():
    mostly(lambda rng: near(find_drifts(rng.normal(-2.2 * after(30, 100))), [30]))
