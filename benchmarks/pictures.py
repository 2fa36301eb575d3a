"""Draw the pictures in docs/images."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np

from river_sddm import LeftOutWarning, find_drifts
from river_sddm.plot import plot_drifts, plot_pass

from . import corpus, data, marks
from .common import data_parser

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


PICTURES = {
    "pass": draw_pass,
    "electricity": partial(draw_table, "electricity"),
    "weather": partial(draw_table, "weather"),
    "recording": draw_recording,
    "taxi": draw_taxi,
}


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=PICTURES, default=PICTURES)
    args = parser.parse_args()
    warnings.simplefilter("ignore", LeftOutWarning)
    for name in args.only:
        PICTURES[name](args.data_dir).savefig(IMAGES / f"{name}.png", dpi=90)


if __name__ == "__main__":
    main()
