"""Draw the pictures in docs/images."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from river_sddm import LeftOutWarning, find_drifts
from river_sddm.plot import plot_drifts, plot_pass

from . import data
from .common import data_parser

IMAGES = Path(__file__).parent.parent / "docs" / "images"


def hard_case():
    """Ten sensors. One shifts for 25 rows; later two become correlated and nothing else."""
    X = np.random.default_rng(0).normal(size=(1400, 10))
    X[500:525, 2] += 2
    X[950:, 7] = 0.9 * X[950:, 4] + np.sqrt(1 - 0.9**2) * X[950:, 7]
    return pd.DataFrame(X, columns=[f"s{j}" for j in range(10)]), [500, 525, 950]


def main():
    data_dir = data_parser(__doc__).parse_args().data_dir
    warnings.simplefilter("ignore", LeftOutWarning)
    X, changes = hard_case()
    toy = np.random.default_rng(0).normal(size=(300, 2))
    toy[100:200, 0] += 3
    toy[200:, 1] += 3
    figures = {
        "hard_case": plot_drifts(X, find_drifts(X), changes=changes, features=["s2", "s4", "s7"]),
        "pass": plot_pass(toy),
    }
    for name in ("electricity", "weather"):
        frame = data.frame(name, data_dir)
        figures[name] = plot_drifts(frame, find_drifts(frame))
    for name, figure in figures.items():
        figure.savefig(IMAGES / f"{name}.png", dpi=90)


if __name__ == "__main__":
    main()
