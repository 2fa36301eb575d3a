"""Fits the network's weights: `python -m fitting`. It is no part of the package."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
