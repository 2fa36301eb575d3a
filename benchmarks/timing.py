"""One measurement for `benchmarks.release`, with whichever `river_sddm` is on the path.

Its arguments are the ways, the stream or collection, the data folder and the most rows.
"""

import contextlib
import io
import json
import resource
import sys
import tempfile
import time
import warnings

import numpy as np

from river_sddm import SDDM, find_drifts


def peak_megabytes(width):
    rng, detector = np.random.default_rng(0), SDDM()
    for i in range(1500):
        detector.update(dict(enumerate(rng.normal(0.3 * (i >= 1200), 1, width).tolist())))
    detector.flush()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def frames_of(source, data_dir, n_rows):
    """Whole recordings of a collection until they have `n_rows`, or a stream that is made here."""
    import pandas as pd

    from . import cases, corpus, data

    rng = np.random.default_rng(0)
    match source:
        case "nine calm features":
            return [pd.DataFrame(cases.concepts("weather", 2, 0, data_dir)[0](rng, 2 * n_rows))]
        case "nine restless features":
            return [
                pd.DataFrame(cases.autoregressive(0.97, rng.normal(size=(2 * n_rows + 200, 9))))
            ]
        case "a lone flag":
            return [pd.DataFrame(1 * (rng.random(5 * n_rows) < 0.1))]
        case "60 mixed columns":
            adult, n = data.frame("adult", data_dir), n_rows // 5
            slices = (adult[i * n : (i + 1) * n].reset_index(drop=True) for i in range(4))
            return [pd.concat([part.add_suffix(f" {i}") for i, part in enumerate(slices)], axis=1)]
        case "keys of 40 rows":
            keys = np.arange(n_rows) % (n_rows // 40)
            return [pd.DataFrame(rng.normal(size=(n_rows, 3))).assign(key=keys)]
    frames = []
    for recording in corpus.load(source, data_dir).values():
        if sum(map(len, frames)) < n_rows:
            frames.append(recording.X[:n_rows])
    return frames


def seconds(way, frame):
    """Processor time. The command runs in this process, so its start-up is no part of it."""
    from river_sddm._cli import main

    detector = SDDM()
    rows = frame[0].tolist() if list(frame) == [0] else frame.to_dict("records")
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        if way == "command":
            frame.to_csv(file.name, index=False)
        started = time.process_time()
        match way:
            case "update":
                for x in rows:
                    detector.update(x)
            case "update_many":
                detector.update_many(frame)
            case "find_drifts":
                find_drifts(frame, by="key" if "key" in frame else None)
            case "command":
                with (
                    contextlib.redirect_stdout(io.StringIO()),
                    contextlib.redirect_stderr(io.StringIO()),
                ):
                    main(["detect", file.name])
        return time.process_time() - started


def rows_a_second(way, frames):
    seconds(way, frames[0][:100])  # The imports are no part of it.
    return sum(map(len, frames)) / sum(seconds(way, frame) for frame in frames)


if __name__ == "__main__":
    ways, source, data_dir, n_rows = sys.argv[1:]
    warnings.simplefilter("ignore")
    if ways == "memory":
        print(peak_megabytes(int(source)))
    else:
        frames = frames_of(source, data_dir or None, int(n_rows))
        print(json.dumps([rows_a_second(way, frames) for way in ways.split(",")]))
