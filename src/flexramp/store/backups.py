"""Copies of the database: whole, checked, and never in place of another file."""

import os
from datetime import UTC, datetime
from itertools import chain, count
from pathlib import Path

import duckdb

from flexramp.errors import InputError, StoreError
from flexramp.files import replacing
from flexramp.store.faults import cause
from flexramp.store.session import Session

FOLDER = "backups"


def new_path(database: Path, label: str | None = None) -> Path:
    """A free name in the workspace's folder of backups. The label is the time by default."""
    label = label or f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    folder = database.parent / FOLDER
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise StoreError(f"{folder}: cannot hold a backup: {cause(error)}") from error
    labels = chain([label], (f"{label}-{number}" for number in count(2)))
    paths = (folder / f"{database.stem}-{each}.duckdb" for each in labels)
    return next(path for path in paths if not os.path.lexists(path))


def write(session: Session, copy: Path) -> None:
    """Copy the open database. The copy gets its name once it has been read back and compared."""
    name = session.value("SELECT current_database()")
    contents = _contents(session, name)  # A fault here is the database's, and not the copy's.
    _require_free(copy)
    try:
        # Through DuckDB: closing a second handle on the file would drop this process's lock.
        with replacing(copy) as draft:
            session.execute("ATTACH ? AS backup (READ_WRITE)", str(draft))
            session.execute(f"COPY FROM DATABASE {_quoted(name)} TO backup")
            session.execute("CHECKPOINT backup; DETACH backup")
            session.execute("ATTACH ? AS backup (READ_ONLY)", str(draft))
            copied = _contents(session, "backup")
            session.execute("DETACH backup")
            if copied != contents:
                raise StoreError(f"{copy}: not written, as the copy differed from the database")
            _require_free(copy)
    except (duckdb.Error, OSError) as error:
        raise StoreError(f"{copy}: cannot be written: {cause(error)}") from error


def _require_free(copy: Path) -> None:
    if os.path.lexists(copy):
        raise InputError(f"{copy}: exists already, and a backup never replaces a file")


def _contents(session: Session, database: str) -> dict[tuple[str, str], object]:
    """Each table's number of rows, and a checksum of them all."""
    tables = session.select(
        "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = ?", database
    )
    return {
        (schema, table): session.value(
            "SELECT [count(*), sum(hash(whole_row))] "
            f"FROM {_quoted(database, schema, table)} AS whole_row"
        )
        for schema, table in tables.iter_rows()
    }


def _quoted(*names: str) -> str:
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)
