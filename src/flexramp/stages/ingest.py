"""Files into the store, each whole or not at all."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from flexramp.errors import InputError
from flexramp.inputs.forecasts import Capacities, Forecasts, read_file
from flexramp.phrases import count
from flexramp.store import history
from flexramp.store.digests import digest
from flexramp.store.history import Changes
from flexramp.workspace import Workspace


@dataclass(frozen=True)
class Ingested:
    """What became of one file."""

    name: str
    rows: int = 0
    changes: Changes = Changes()  # noqa: RUF009 (frozen)
    already_stored: bool = False

    def __str__(self) -> str:
        if self.already_stored:
            return f"{self.name}: already stored, so nothing changed"
        changes = self.changes
        unchanged = self.rows - changes.added - changes.corrected - changes.completed
        outcomes = {
            "new": changes.added,
            "corrected": changes.corrected,
            "completed": changes.completed,
            "unchanged": unchanged,
        }
        listed = ", ".join(f"{number:,} {word}" for word, number in outcomes.items() if number)
        return f"{self.name}: {count(self.rows, 'row')} ({listed})"


def ingest_file(workspace: Workspace, path: Path) -> Ingested:
    """Store a file, unless the same bytes were stored before."""
    time_zone = workspace.settings.time_zone
    key = _file_key(path, time_zone)
    return ingest(workspace, path.name, key, lambda: read_file(path, time_zone))


def ingest(
    workspace: Workspace, name: str, key: str, read: Callable[[], Forecasts | Capacities]
) -> Ingested:
    """Store what `read` returns, unless `key` was stored before. No lock is held while reading."""
    with workspace.database.read() as session:
        if history.is_stored(session, key):
            return Ingested(name, already_stored=True)
    table = read()
    merge = history.merge_forecasts if isinstance(table, Forecasts) else history.merge_capacities
    with workspace.database.write() as session:
        if history.is_stored(session, key):
            return Ingested(name, already_stored=True)
        changes = merge(session, history.add_file(session, name, key), table.rows)
    return Ingested(name, table.rows.height, changes)


def inbox_files(workspace: Workspace) -> list[Path]:
    """The inbox's files, oldest first, so that a later one corrects an earlier one."""
    files = [p for p in workspace.inbox.iterdir() if p.is_file() and not p.name.startswith(".")]
    return sorted(files, key=lambda path: (path.stat().st_mtime_ns, path.name))


def new_inbox_files(workspace: Workspace) -> list[Path]:
    """The inbox's files that are not stored yet."""
    files, keys = inbox_files(workspace), {}
    for path in files:
        with suppress(InputError):  # An unreadable file counts as new, and fails when ingested.
            keys[path] = _file_key(path, workspace.settings.time_zone)
    with workspace.database.read() as session:
        return [p for p in files if p not in keys or not history.is_stored(session, keys[p])]


def _file_key(path: Path, time_zone: str) -> str:
    try:
        with path.open("rb") as file:
            return digest(hashlib.file_digest(file, "sha256").hexdigest(), time_zone)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
