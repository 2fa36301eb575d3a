"""Write the fixtures of the current format version: `python -m tests.make_state [--spark]`.

Run it once for each new version. It never rewrites a file.
"""

import argparse
import gzip
import pickle
import tempfile
from pathlib import Path

from .saved.scene import VERSION, make_fixture
from .spark import checkpoint, job

DATA = Path(__file__).parent / "data"


def write_objects():
    content = gzip.compress(pickle.dumps(make_fixture()), mtime=0)
    with open(DATA / f"every_class_{VERSION}.pickle.gz", "xb") as file:
        file.write(content)


def write_checkpoint():
    with tempfile.TemporaryDirectory() as folder:
        checkpoint.run_first_batch(job.session(), Path(folder))
        checkpoint.pack(Path(folder), DATA / f"checkpoint_{VERSION}.zip")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spark", action="store_true", help="write the Spark checkpoint instead")
    write_checkpoint() if parser.parse_args().spark else write_objects()
