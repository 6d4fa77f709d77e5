"""DuckDB's and the system's failures, in words that an operator can act on."""

import errno
import os
import re
from pathlib import Path

from flexramp.errors import StoreError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
RESTORE = "Restore a backup (docs/store.md), or move it away and ingest the files again"

_FOREIGN = re.compile(r"not a valid DuckDB database|sqlite_scanner")
_DAMAGED = re.compile(r"Corrupt|Could not read enough bytes|replaying WAL|Serialization Error")
_NEWER = re.compile(r"database file with version number|newer version of DuckDB")


def cause(error: Exception) -> str:
    """The system's own words if there are any, and else the message's first line."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return _lack_of_room(error) or str(error).partition("\n")[0]


def store_error(path: Path, error: Exception) -> StoreError:
    """Why the database at `path` could not be opened, read or written."""
    if reason := _lack_of_room(error):
        return StoreError(
            f"{path}: cannot be written: {reason}. What was stored before is safe. "
            "Make room, and run this again"
        )
    if _FOREIGN.search(str(error)):
        return StoreError(f"{path}: not a flexramp database, or a damaged one. {RESTORE}")
    if _NEWER.search(str(error)):
        return StoreError(
            f"{path}: written by a newer DuckDB. Upgrade flexramp. The file was not changed"
        )
    if _DAMAGED.search(str(error)):
        return StoreError(f"{path}: damaged. {RESTORE}. DuckDB says: {cause(error)}")
    return StoreError(f"{path}: {cause(error)}")


def _lack_of_room(error: Exception) -> str | None:
    # DuckDB and Polars pass on the system's words, but not its number.
    return next((words for words in map(os.strerror, NO_ROOM) if words in str(error)), None)
