"""Numbered, forward-only changes to the tables, and the report views that sit on them."""

import hashlib
from functools import cache
from pathlib import Path

import duckdb

from flexramp.errors import StoreError
from flexramp.files import replacing
from flexramp.store.session import Session, sql_names, sql_text


def _migrations() -> list[str]:
    return [sql_text(f"migrations/{name}") for name in sql_names("migrations")]


@cache
def _views() -> str:
    return "\n".join(sql_text(f"reports/{name}") for name in sql_names("reports"))


def _views_digest() -> str:
    return hashlib.sha256(_views().encode()).hexdigest()


def _stored_version(session: Session, path: Path) -> int:
    try:
        version: int = session.value("SELECT version FROM store_format")
    except duckdb.CatalogException:
        raise StoreError(f"{path}: not a flexramp database") from None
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
    if version < len(_migrations()):
        back_up(session, path.parent / "backups" / f"{path.stem}-format-{version}.duckdb")
    try:
        _apply(session, version)
    except duckdb.Error as error:
        raise StoreError(
            f"{path}: could not be upgraded, and stays at format {version}: "
            f"{str(error).splitlines()[0]}"
        ) from error


def back_up(session: Session, copy: Path) -> None:
    """Write a consistent copy of the open database."""
    # Through DuckDB: closing a second handle on the file would drop this process's lock on it.
    name = session.value("SELECT current_database()").replace('"', '""')
    copy.parent.mkdir(parents=True, exist_ok=True)
    with replacing(copy) as draft:
        session.execute("ATTACH ? AS backup (READ_WRITE)", str(draft))
        session.execute(f'COPY FROM DATABASE "{name}" TO backup')
        session.execute("DETACH backup")


def _apply(session: Session, stored_version: int) -> None:
    session.execute("BEGIN")
    session.execute("DROP SCHEMA IF EXISTS reports CASCADE")
    for migration in _migrations()[stored_version:]:
        session.execute(migration)
    session.execute("CREATE SCHEMA reports")
    session.execute(_views())
    session.execute(
        "UPDATE store_format SET version = ?, views_digest = ?", len(_migrations()), _views_digest()
    )
    session.execute("COMMIT")
