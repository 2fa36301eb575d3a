"""Benchmarks. Run each from the project's root as `python -m benchmarks.NAME --help`."""

import os

# One BLAS thread a process, unless asked otherwise. This must come before NumPy is imported.
if not os.environ.get("BENCHMARK_DEFAULT_THREADS"):
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"):
        os.environ[name] = "1"
