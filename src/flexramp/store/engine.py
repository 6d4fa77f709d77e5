"""Connecting to a database file through a DuckDB engine that is kept between sessions.

Starting an engine takes several times as long as attaching a file to one that runs, and a trade
date has a dozen sessions. The file, and so its lock, is held only while it is attached.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

CONFIG: dict[str, str | bool | int | float | list[str]] = {
    # Pinned, so that a DuckDB upgrade never changes the file's format behind a migration's back.
    "storage_compatibility_version": "v1.4.0",
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}

_idle: list[DuckDBPyConnection] = []
_in_use: dict[Path, tuple[DuckDBPyConnection, bool]] = {}  # and whether it is read-only


@contextmanager
def connect(path: Path, *, read_only: bool) -> Iterator[DuckDBPyConnection]:
    """A connection with its own variables and temporary tables. For one thread at a time."""
    with _attached(path, read_only=read_only) as engine, engine.cursor() as connection:
        connection.execute("USE flexramp")
        yield connection


@contextmanager
def _attached(path: Path, *, read_only: bool) -> Iterator[DuckDBPyConnection]:
    if path in _in_use:  # Closing a second handle on the file would drop this process's lock.
        engine, only_read = _in_use[path]
        if not (read_only and only_read):
            raise RuntimeError(f"{path}: a session that writes cannot overlap another")
        yield engine
        return
    engine = _idle.pop() if _idle else duckdb.connect(config=CONFIG)
    reusable = False
    try:
        limits = _limits(engine)
        engine.execute("SET temp_directory = ?", [f"{path}.tmp"])
        mode = "READ_ONLY" if read_only else "READ_WRITE"
        engine.execute(f"ATTACH ? AS flexramp (TYPE duckdb, {mode})", [str(path)])
        _in_use[path] = engine, read_only
        yield engine
        # A checkpoint that fails loses nothing: what was committed is in the log.
        with suppress(duckdb.Error):
            engine.execute("DETACH flexramp")
            engine.execute("RESET temp_directory")  # Refused if the session spilled to disk.
            reusable = _limits(engine) == limits
    finally:
        _in_use.pop(path, None)
        if reusable:
            _idle.append(engine)
        else:
            engine.close()


def _limits(engine: DuckDBPyConnection) -> object:
    """What `Session.limit_memory` changes, for the whole engine."""
    query = "SELECT current_setting('threads'), current_setting('memory_limit')"
    return engine.execute(query).fetchall()
