"""Draw a recording with its hits, misses and false reports."""

from matplotlib.figure import Figure

MOST_FEATURES = 6


def draw(recording, drifts, path):
    outcome = recording.judge(drifts)
    leading = [feature for drift in drifts for feature in list(drift.features)[:1]]
    features = list(dict.fromkeys([*leading, *recording.X]))[:MOST_FEATURES]
    colours = dict.fromkeys(outcome.hits, "tab:green") | dict.fromkeys(outcome.false, "tab:red")
    bands = {"tab:green": outcome.hits.values(), "tab:orange": outcome.misses}

    figure = Figure(figsize=(14, 1.2 + 1.2 * len(features)), layout="constrained")
    panels = figure.subplots(len(features), sharex=True, squeeze=False)[:, 0]
    for panel, feature in zip(panels, features, strict=True):
        panel.plot(recording.X[feature], color="0.25", linewidth=0.5)
        panel.set_ylabel(feature, fontsize=8)
        for colour, changes in bands.items():
            for change in changes:
                panel.axvspan(*change, color=colour, alpha=0.3, linewidth=5)
        for i, drift in enumerate(drifts):
            panel.axvline(drift.index, color=colours.get(i, "tab:blue"), linewidth=1)
    figure.suptitle(
        f"{recording.collection}/{recording.name}: {len(outcome.hits)} hit (green), "
        f"{len(outcome.misses)} missed (orange), {len(outcome.false)} false (red), "
        f"{len(drifts) - len(colours)} forgiven (blue)"
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
