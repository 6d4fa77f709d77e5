"""Adding users' rows to the history. Later values win, and earlier ones are kept."""

from dataclasses import dataclass

import polars as pl

from flexramp import __version__
from flexramp.store.session import Session


@dataclass(frozen=True)
class Changes:
    """What one file did to the stored rows."""

    added: int = 0
    corrected: int = 0
    completed: int = 0
    """Rows that gained a value that had been unknown."""


def is_stored(session: Session, digest: str) -> bool:
    """Whether a file with this digest has been stored."""
    return bool(session.value("SELECT count(*) FROM files WHERE digest = ?", digest))


def add_file(session: Session, name: str, digest: str) -> int:
    """Record a file, and return its id. Ids rise in the order of arrival."""
    file_id: int = session.value("SELECT coalesce(max(file_id), 0) + 1 FROM files")
    session.execute(
        "INSERT INTO files VALUES (?, ?, ?, now(), ?)", file_id, name, digest, __version__
    )
    return file_id


def merge_forecasts(session: Session, file_id: int, rows: pl.DataFrame) -> Changes:
    """Merge rows with the columns of the `forecasts` table, one a key."""
    starts = rows["interval_start"]
    session.offer("incoming", rows)
    session.run(
        "merge_forecasts", file_id=file_id, first_start=starts.min(), last_start=starts.max()
    )
    added, corrected, changed = session.select(
        "SELECT count(*) FILTER (added), count(*) FILTER (corrected), count(*) FROM changes"
    ).row(0)
    return Changes(added, corrected, changed - added - corrected)


def merge_capacities(session: Session, file_id: int, rows: pl.DataFrame) -> Changes:
    """Merge rows of area, part, from_date and mw, one a key."""
    session.offer("incoming", rows)
    return Changes(*session.query("merge_capacities", file_id=file_id).row(0))


def differing_forecasts(session: Session, rows: pl.DataFrame) -> int:
    """How many of these rows a merge would count as corrected."""
    starts = rows["interval_start"]
    session.offer("incoming", rows)
    found = session.query("differing_forecasts", first_start=starts.min(), last_start=starts.max())
    return int(found.item())


def differing_capacities(session: Session, rows: pl.DataFrame) -> int:
    """How many of these rows a merge would count as corrected."""
    session.offer("incoming", rows)
    differing: int = session.value(
        "SELECT count(*) FROM incoming JOIN current_capacities AS stored "
        "USING (area, part, from_date) WHERE incoming.mw <> stored.mw"
    )
    return differing


def is_latest(session: Session, digest: str) -> bool:
    """Whether no file was stored after this one, so that none can have corrected it."""
    return bool(session.value("SELECT arg_max(digest, file_id) = ? FROM files", digest))
