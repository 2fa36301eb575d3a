"""Draw docs/images/models.png: the log that docs/models.md follows."""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from river import datasets
from sklearn.linear_model import Ridge

from river_sddm import SDDM, ModelMonitor, RefittingRegressor

from .labelled import predictions

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "models.png"
TRAINING, LATE = 200, 14


def draw():
    log = pd.DataFrame([x | {"rating": y} for x, y in datasets.TrumpApproval()])
    log.index = pd.DatetimeIndex(log.pop("ordinal_date").map(pd.Timestamp.fromordinal))
    rating = log.pop("rating")
    frozen = Ridge().fit(log[:TRAINING], rating[:TRAINING]).predict(log)
    monitor, rows = ModelMonitor(SDDM(rows_per_false_alarm=10_000)), log.to_dict("records")
    for i in range(TRAINING, len(rows)):
        monitor.predicted(rows[i], frozen[i], id=i, t=log.index[i])
        monitor.labelled(i - LATE, rating.iloc[i - LATE])
    refitting = RefittingRegressor(Ridge(), latest_rows=120, rows_per_fit=50)
    refitted = [p for _, p in predictions(refitting, zip(rows, rating, strict=True), LATE)]

    figure = Figure((10, 5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    top.plot(rating[TRAINING:], color="black", linewidth=1, label="the rating")
    for name, values in {"frozen model": frozen, "RefittingRegressor": refitted}.items():
        served = pd.Series(values, log.index)[TRAINING:]
        error = (served - rating[TRAINING:]).abs()
        top.plot(served, linewidth=0.7, label=f"{name}, mean error {error.mean():.2f}")
        bottom.plot(error.rolling(14).mean())
    for drift in monitor.drifts:
        if drift.impact.harmful:
            told = log.index[TRAINING + drift.detected_at]
            bottom.axvspan(drift.time, told, color="red", alpha=0.1, label="harmful drift to alarm")
    top.set(ylabel="approval, %")
    bottom.set(ylabel="error, last 14 days", ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize="small")
    return figure


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="draw it, but do not save it")
    args, figure = parser.parse_args(argv), draw()
    if not args.tiny:
        figure.savefig(PICTURE, dpi=100)


if __name__ == "__main__":
    main()
