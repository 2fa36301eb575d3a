"""Settings for the tests and for the examples in docstrings and docs."""

import os
from importlib.util import find_spec

from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "agg")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

collect_ignore = [] if find_spec("pyspark") else ["river_sddm/spark.py"]
