"""Adding meter readings, adjustments and owners. Later values win, and earlier ones are kept."""

from collections.abc import Iterator

import polars as pl

from flexramp.store.history import Changes, offer_slices
from flexramp.store.session import Session


def merge_readings(session: Session, file_id: int, rows: pl.DataFrame) -> Changes:
    added = [_add(session, "readings", file_id) for _ in _changed_readings(session, rows)]
    return Changes(*map(sum, zip(*added, strict=True)))


def differing_readings(session: Session, rows: pl.DataFrame, after_id: int) -> int:
    """How many of these rows would correct what a file after `after_id` has stored."""
    return sum(_correcting(session, after_id) for _ in _changed_readings(session, rows))


def merge_owners(session: Session, file_id: int, rows: pl.DataFrame) -> Changes:
    _find_changed_owners(session, rows)
    return Changes(*_add(session, "owners", file_id))


def differing_owners(session: Session, rows: pl.DataFrame, after_id: int) -> int:
    """How many of these rows would correct what a file after `after_id` has stored."""
    _find_changed_owners(session, rows)
    return _correcting(session, after_id)


def _changed_readings(session: Session, rows: pl.DataFrame) -> Iterator[None]:
    """Fill `changes` for one stretch of time after another."""
    for span in offer_slices(session, rows):
        session.run("changed_readings", **span)
        yield


def _find_changed_owners(session: Session, rows: pl.DataFrame) -> None:
    session.offer("incoming", rows)
    session.run("changed_owners")


def _add(session: Session, table: str, file_id: int) -> tuple[int, int]:
    """Store `changes`, and count those that are new and those that correct."""
    session.execute(
        f"INSERT INTO {table} BY NAME SELECT ? AS file_id, * EXCLUDE (corrects) FROM changes",
        file_id,
    )
    ((added, corrected),) = session.rows(
        "SELECT count(*) - count(corrects), count(corrects) FROM changes"
    )
    return added, corrected


def _correcting(session: Session, after_id: int) -> int:
    return int(session.value("SELECT count(*) FROM changes WHERE corrects > ?", after_id))
