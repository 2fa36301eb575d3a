"""Draw the pictures in docs/images."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib import pyplot as plt

from river_sddm import LeftOutWarning, find_drifts
from river_sddm._network.quarters import STEP_ROWS
from river_sddm._network.reader import Reader
from river_sddm.plot import plot_drifts, plot_pass

from . import cases, corpus, data, marks
from .common import data_parser, parse

IMAGES = Path(__file__).parent.parent / "docs" / "images"
RECORDING = "mocap", "amc_86_01"
TAXI_ROWS_A_DAY = 48


def draw_pass(data_dir):
    toy = np.random.default_rng(0).normal(size=(300, 2))
    toy[100:200, 0] += 3
    toy[200:, 1] += 3
    return plot_pass(toy)


def draw_table(name, data_dir):
    frame = data.frame(name, data_dir)
    return plot_drifts(frame, find_drifts(frame))


def draw_recording(data_dir):
    collection, name = RECORDING
    recording = corpus.load(collection, data_dir)[name]
    changes = [sum(run) // 2 for run in marks.runs_of(recording.marks, marks.CHANGE)]
    return plot_drifts(recording.X, find_drifts(recording.X), changes=changes)


def draw_taxi(data_dir):
    """The rides halve at noon of the 86th day; the two weeks before and the week after show."""
    taxi = corpus.load("normal", data_dir)["nyc_taxi"]
    X, change = taxi.X.set_axis(["rides"], axis=1).set_index(taxi.time), int(85.5 * TAXI_ROWS_A_DAY)
    X.iloc[change:] /= 2
    shown = range(change - 14 * TAXI_ROWS_A_DAY, change + 7 * TAXI_ROWS_A_DAY)
    drifts = [drift for drift in find_drifts(X) if drift.index in shown]
    return plot_drifts(X.iloc[shown], drifts, changes=[change], positions=shown)


def draw_method(data_dir):
    """A step and a louder spell in one signal: the verdicts at each scale, and the drifts."""
    rng, rows = np.random.default_rng(3), np.arange(1500)
    x = cases.autoregressive(0.6, rng.normal(size=1700)) * np.where(rows >= 1000, 2.2, 1)
    x += 5 * (rows >= 500)
    _, verdicts = Reader.of_nothing(len(x)).following(x[None], np.arange(1))
    figure, (signal, votes) = plt.subplots(2, sharex=True, figsize=(9, 4.5), layout="constrained")
    signal.plot(x, lw=0.6, c="#3b6ea5")
    for level, size in enumerate(STEP_ROWS):
        for v in (v for v in verdicts.changes if 4 * v.blur == size):
            votes.plot([v.position, v.stop], [level + 0.8 * v.chance] * 2, c="0.8", lw=0.6)
            votes.plot(v.stop, level + 0.8 * v.chance, "o", c="#3b6ea5", ms=3)
    for drift in find_drifts(x):
        for axes in signal, votes:
            axes.axvline(drift.index, c="#d1352b", lw=1)
        signal.annotate(f" told at {drift.detected_at}", (drift.index, x.min()), color="#d1352b")
    signal.set(title="A signal, and the rows that are reported", yticks=[])
    votes.set(
        title="Verdicts: a dot when it is given, higher if surer, and a line back to the change"
    )
    votes.set_yticks(np.arange(len(STEP_ROWS)) + 0.5, [f"steps of {size}" for size in STEP_ROWS])
    votes.set(xlabel="row", ylim=(0, len(STEP_ROWS)))
    return figure


PICTURES = {
    "method": draw_method,
    "pass": draw_pass,
    "electricity": partial(draw_table, "electricity"),
    "weather": partial(draw_table, "weather"),
    "recording": draw_recording,
    "taxi": draw_taxi,
}


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=PICTURES, default=PICTURES)
    args = parse(parser, only=["method", "pass", "weather"])
    warnings.simplefilter("ignore", LeftOutWarning)
    folder = Path(args.data_dir) if args.tiny else IMAGES
    for name in args.only:
        PICTURES[name](args.data_dir).savefig(folder / f"{name}.png", dpi=90)


if __name__ == "__main__":
    main()
