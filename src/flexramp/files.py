"""Writing a file so that readers see the old one or the new one, never a part."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

ABANDONED_SECONDS = 24 * 3600
"""A draft that has not been written to for this long belongs to a process that was killed."""


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft's path, and move the draft over `path` if the block succeeds."""
    _remove_abandoned_drafts(path.parent)
    draft = path.with_name(f".flexramp-{uuid4().hex[:12]}.draft")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
        _sync_folder(path.parent)
    finally:
        for leftover in (draft, draft.with_suffix(".draft.wal")):  # DuckDB's log of a draft
            leftover.unlink(missing_ok=True)


def _remove_abandoned_drafts(folder: Path) -> None:
    with suppress(OSError):
        for draft in folder.glob(".flexramp-*.draft*"):
            if time.time() - draft.stat().st_mtime > ABANDONED_SECONDS:
                draft.unlink()


def _sync_folder(folder: Path) -> None:
    """Make a new name outlast a power cut, where the file system can."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
