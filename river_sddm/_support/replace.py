"""Write a file so that it is either the old one or the new one, whatever happens meanwhile."""

import glob
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_LONGEST_NAME = 50
"""Characters of a name that go into its draft's. At 4 bytes each, they stay within 255 bytes."""

_RANDOM_BYTES = 4


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path`, with its permissions, once it is complete."""
    if Path(path).exists() and not Path(path).is_file():  # Such as /dev/stdout.
        with open(path, "wb") as file:
            yield file
        return
    target = Path(path).resolve()
    draft = target.with_name(f"{_draft_prefix(target)}{secrets.token_hex(_RANDOM_BYTES)}.part")
    try:
        with open(draft, "xb") as file:
            _copy_permissions(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
        _sync_folder(target.parent)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_drafts(path: Path) -> None:
    """Remove what killed writers of `path` have left. No other may be writing it now."""
    target = path.resolve()
    pattern = glob.escape(_draft_prefix(target)) + "[0-9a-f]" * 2 * _RANDOM_BYTES + ".part"
    with suppress(OSError):
        for draft in target.parent.glob(pattern):
            draft.unlink()


def _draft_prefix(target: Path) -> str:
    name = target.name
    if len(name) > _LONGEST_NAME:
        name = f"{name[:_LONGEST_NAME]}{zlib.crc32(os.fsencode(name)):x}"
    return f".{name}."


def _copy_permissions(source: Path, draft: Path) -> None:
    """As far as this user may: anyone can keep a group of their own, and root the owner too."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(draft, -1, source.stat().st_gid)
            os.chown(draft, source.stat().st_uid, -1)
    with suppress(OSError):
        shutil.copymode(source, draft)


def _sync_folder(folder: Path) -> None:
    """Make a renaming outlast a power cut. Windows and some file systems cannot."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
