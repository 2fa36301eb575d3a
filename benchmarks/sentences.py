"""How often a report's sentence is true, on generated changes whose truth is known."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from river_sddm import find_drifts

from . import common

NEAR = 15
"""A report within this many rows is about the change. Others are no matter of wording."""

AFTER = 200
"""Rows after the change."""


class Truth(NamedTuple):
    """What `Change` should say of the rows `values`, each number give or take its slack."""

    values: np.ndarray
    kind: str
    before: float
    after: float
    slack: tuple[float, float]
    of: Any = None
    times: Any = None
    feature: str = "x"

    def fault(self, drift):
        """The first thing that the drift gets wrong, or `None`."""
        if next(iter(drift.changes), None) != self.feature:
            return "feature"
        change = drift.changes[self.feature]
        if (change.kind, change.of) != (self.kind, self.of):
            return "kind"
        if self.kind != "stuck" and (change.after > change.before) != (self.after > self.before):
            return "direction"
        errors = abs(change.before - self.before), abs(change.after - self.after)
        return "values" if errors[0] > self.slack[0] or errors[1] > self.slack[1] else None


def _level(values, before, after, share=0.3, **rest):
    """Both values must be right to within a share of the step."""
    return Truth(values, "level", before, after, (share * abs(after - before),) * 2, **rest)


def _scale(values, kind, before, after, **rest):
    """Both values must be right to within half of themselves, or a tenth of the other."""
    slack = max(before / 2, after / 10), max(after / 2, before / 10)
    return Truth(values, kind, before, after, slack, **rest)


def _size(rng):
    return rng.choice([-1, 1]) * rng.uniform(4, 12)


def step(rng, after):
    level, size = rng.uniform(-50, 200), _size(rng)
    return _level(rng.normal(level + size * after), level, level + size)


def step_with_bad_readings(rng, after):
    truth, at = step(rng, after), after.argmax()
    truth.values[[*rng.integers(at, size=3), *(at + rng.choice(np.arange(1, 16), 2))]] = -9999
    return truth


def step_in_a_wandering_feature(rng, after):
    size = 2 * _size(rng)
    values = lfilter([0.3], [1, -0.98], rng.normal(size=len(after))) + 50
    level = values[after.argmax() - 1]
    return _level(values + size * after, level, level + size)


def counts_are_scaled(rng, after):
    level, factor = rng.uniform(20, 200), rng.choice([0.2, 5])
    return _level(rng.poisson(level * factor**after), level, level * factor)


def latency_is_scaled(rng, after):
    level, factor, skew = rng.uniform(20, 200), rng.choice([0.2, 5]), rng.uniform(0.2, 0.6)
    values = level * factor**after * rng.lognormal(-(skew**2) / 2, skew, len(after))
    return _scale(values, "level", level, level * factor)


def short_outage(rng, after):
    level = rng.uniform(30, 300)
    out = after & (after.cumsum() <= rng.integers(8, 30))
    return _level(rng.poisson(level * ~out), level, 0, 0.15)


def spread(rng, after):
    factor = rng.choice([0.2, 4, 8])
    return _scale(rng.normal(50, factor**after), "spread", 1, factor)


def sensor_freezes(rng, after):
    values = rng.normal(50, 1, len(after))
    values[after] = values[after.argmax() - 1]
    return Truth(values, "stuck", 50, values[-1], (1.5, 0))


def _day(rng, after):
    times = pd.date_range("2025-01-06", periods=len(after), freq="h")
    return times, np.sin(2 * np.pi * (times.hour.to_numpy() / 24 + rng.random()))


def sensor_freezes_on_a_cycle(rng, after):
    times, wave = _day(rng, after)
    values = rng.normal(50 + 10 * wave)
    values[after] = values[after.argmax() - 1]
    return Truth(values, "stuck", values[-1], values[-1], (10, 0), times=times)


def step_on_a_cycle(rng, after):
    """Which level is meant depends on the hours that the report has seen: the first 3 to 24."""
    (times, wave), size = _day(rng, after), 2 * _size(rng)
    seen = 5 * wave[after][:24].cumsum()[2:] / np.arange(3, 25)
    level, slack = 50 + (seen.max() + seen.min()) / 2, np.ptp(seen) / 2 + 0.2 * abs(size)
    values = rng.normal(50 + 5 * wave + size * after)
    return Truth(values, "level", level, level + size, (slack, slack), times=times)


def counter_speeds_up(rng, after):
    rate = rng.uniform(10, 100)
    return _scale(rng.poisson(rate * 4.0**after).cumsum(), "rate", rate, 4 * rate)


def values_go_missing(rng, after):
    values = np.where(after, np.nan, rng.normal(size=len(after)))
    return Truth(values, "presence", 1, 0, (0.1, 0.2))


def _label_appears(rng, after, usual, label):
    share = rng.uniform(0.6, 1)
    new = after & (rng.random(len(after)) < share)
    values = np.where(new, label, rng.choice(usual, len(after)))
    return Truth(values, "share", 0, share, (0.1, 0.35), label)


def new_label(rng, after):
    return _label_appears(rng, after, ["idle", "busy", "off"][: rng.integers(1, 4)], "fault")


def text_among_numbers(rng, after):
    return _label_appears(rng, after, ["200", "200", "304"], "timed out")


def arrivals(rng, after):
    rate, factor = 10 ** rng.uniform(-2, 1), rng.choice([0.1, 10])
    seconds = rng.exponential(1 / (rate * factor**after)).cumsum()
    times = pd.Timestamp("2025-01-06") + pd.to_timedelta(seconds, unit="s")
    values = rng.normal(size=len(after))
    return _scale(values, "arrivals", rate, rate * factor, times=times, feature="<arrivals>")


CHANGES = [
    *(step, step_with_bad_readings, step_in_a_wandering_feature, step_on_a_cycle),
    *(counts_are_scaled, latency_is_scaled, short_outage, spread),
    *(sensor_freezes, sensor_freezes_on_a_cycle, counter_speeds_up, values_go_missing),
    *(new_label, text_among_numbers, arrivals),
]


def trial(change, seed):
    """The truth, and the report that is nearest to the change or `None`."""
    rng = np.random.default_rng(seed)
    at = int(rng.integers(300, 600))
    truth = change(rng, np.arange(at + AFTER) >= at)
    frame = pd.DataFrame({"x": truth.values, "other": rng.normal(size=at + AFTER)}, truth.times)
    near = [drift for drift in find_drifts(frame) if abs(drift.index - at) <= NEAR]
    return truth, min(near, key=lambda drift: abs(drift.index - at), default=None)


def verdict(change, seed):
    truth, drift = trial(change, seed)
    return (truth.fault(drift) or "true") if drift else "not found"


def main(argv=None):
    args = common.parse(common.parser(__doc__, runs=100), argv)
    counts = {}
    for change in CHANGES:
        name = change.__name__.replace("_", " ")
        cases = [(change, common.seed_of(args.seed, name, run)) for run in range(args.runs)]
        counts[name] = Counter(common.run_all(verdict, cases, args, name))
    counts["all"] = sum(counts.values(), Counter())
    faults, rows = ("feature", "kind", "direction", "values"), []
    for name, count in counts.items():
        found = count.total() - count["not found"]
        share = f"{count['true'] / found:.1%}" if found else "-"
        rows.append([name, f"{found} of {count.total()}", share, *(count[f] for f in faults)])
    header = ["", "found", "true", *(f"wrong {fault}" for fault in faults)]
    common.show("Sentences on plain changes", header, rows)


if __name__ == "__main__":
    main()
