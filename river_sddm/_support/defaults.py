"""Defaults of `SDDM`, which the command's help shows without loading the detector."""

WINDOW_SIZE = 750
ROWS_PER_FALSE_ALARM = 100_000
MIN_MAGNITUDE = 0.0
SEED = 0
