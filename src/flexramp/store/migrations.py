"""Numbered, forward-only changes to the tables, and the report views that sit on them."""

import hashlib
from functools import cache
from pathlib import Path

import duckdb

from flexramp.errors import StoreError
from flexramp.store import backups
from flexramp.store.faults import cause
from flexramp.store.session import Session, sql_names, sql_text


def _migrations() -> list[str]:
    return [sql_text(f"migrations/{name}") for name in sql_names("migrations")]


@cache
def _views() -> str:
    folders = "views", "reports"
    return "\n".join(sql_text(f"{each}/{name}") for each in folders for name in sql_names(each))


def _views_digest() -> str:
    return hashlib.sha256(_views().encode()).hexdigest()


def _stored_version(session: Session, path: Path) -> int:
    try:
        version = session.value("SELECT version FROM store_format")
    except (duckdb.CatalogException, duckdb.BinderException):
        version = None
    if not isinstance(version, int):
        raise StoreError(f"{path}: not a flexramp database. Move it away, or use another workspace")
    if version > len(_migrations()):
        raise StoreError(
            f"{path}: written by a newer flexramp (format {version}; this release reads up to "
            f"{len(_migrations())}). Upgrade flexramp. The file was not changed"
        )
    return version


def is_current(session: Session, path: Path) -> bool:
    """Whether tables and views are this release's. A newer database is refused."""
    if _stored_version(session, path) < len(_migrations()):
        return False
    return bool(session.value("SELECT views_digest = ? FROM store_format", _views_digest()))


def create(session: Session) -> None:
    """Build the tables and views in an empty database."""
    _apply(session, 0)


def upgrade(session: Session, path: Path) -> None:
    """Bring a database to this release's format, in one transaction and after a backup."""
    if is_current(session, path):
        return
    version = _stored_version(session, path)
    backup = None
    if version < len(_migrations()):
        backup = backups.new_path(path, f"format-{version}")
        backups.write(session, backup)
    try:
        _apply(session, version)
    except duckdb.Error as error:
        if backup and not isinstance(error, duckdb.OperationalError | duckdb.FatalException):
            backup.unlink()  # Nothing was changed, and every command would add another copy.
        raise StoreError(
            f"{path}: could not be upgraded, and stays at format {version}: {cause(error)}"
        ) from error


def _apply(session: Session, stored_version: int) -> None:
    session.execute("BEGIN")
    session.execute("DROP SCHEMA IF EXISTS reports CASCADE; DROP SCHEMA IF EXISTS shared CASCADE")
    for migration in _migrations()[stored_version:]:
        session.execute(migration)
    session.execute("CREATE SCHEMA shared; CREATE SCHEMA reports")
    session.execute(_views())
    session.execute(
        "UPDATE store_format SET version = ?, views_digest = ?", len(_migrations()), _views_digest()
    )
    session.execute("COMMIT")
