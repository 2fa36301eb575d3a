"""A Spark job stopped after one micro-batch, as an archive that opens in any folder."""

import zipfile

from ..helpers import sensor_rows
from . import job

STOP = 340
CHANGES = {"s0": (150, 275, 500), "s1": (330, 600)}
"""At the row `STOP`, 150 has been reported, 275 awaits its votes, and no pass has seen 330."""

STREAMS = {key: sensor_rows(k, 800, rows) for k, (key, rows) in enumerate(CHANGES.items())}
_FOLDER = b"/FOLDER"
"""Stands for the job's folder in Spark's logs of the files that it has read and written."""


def run_first_batch(spark, folder):
    job.write_batches(folder, [job.cut(STREAMS, 0, STOP)])
    job.start(spark, folder).awaitTermination()


def pack(folder, archive):
    """Keep the checkpoint and the output, without Hadoop's hidden checksums."""
    with zipfile.ZipFile(archive, "x") as packed:
        for path in sorted([*folder.glob("checkpoint/**/[!.]*"), *folder.glob("out/**/[!.]*")]):
            if path.is_file():
                entry = zipfile.ZipInfo(path.relative_to(folder).as_posix())
                content = path.read_bytes().replace(bytes(folder), _FOLDER)
                packed.writestr(entry, content, zipfile.ZIP_DEFLATED)


def unpack(archive, folder):
    with zipfile.ZipFile(archive) as packed:
        for name in packed.namelist():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(packed.read(name).replace(_FOLDER, bytes(folder)))
