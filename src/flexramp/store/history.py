"""Adding users' rows to the history. Later values win, and earlier ones are kept."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from flexramp import __version__
from flexramp.store.session import Session

SLICE_ROWS = 1_000_000
SAMPLED = 1_000
"""Of a slice's rows, to find where it ends."""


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


def last_reading(session: Session, digest: str) -> int | None:
    """The id of the last file with these bytes, whatever its settings: `bytes:settings`."""
    file_id: int | None = session.value(
        "SELECT max(file_id) FROM files WHERE split_part(digest, ':', 1) = split_part(?, ':', 1)",
        digest,
    )
    return file_id


def add_file(session: Session, name: str, digest: str) -> int:
    """Record a file, and return its id. Ids rise in the order of arrival."""
    file_id: int = session.value("SELECT coalesce(max(file_id), 0) + 1 FROM files")
    session.execute(
        "INSERT INTO files VALUES (?, ?, ?, now(), ?)", file_id, name, digest, __version__
    )
    return file_id


def merge_forecasts(session: Session, file_id: int, rows: pl.DataFrame) -> Changes:
    """Merge rows with the columns of the `forecasts` table, one a key."""
    totals = []
    for span in offer_slices(session, rows):
        session.run("merge_forecasts", file_id=file_id, **span)
        totals += session.rows(
            "SELECT count(*) FILTER (added), count(*) FILTER (corrected), count(*) FROM changes"
        )
    added, corrected, changed = map(sum, zip(*totals, strict=True))
    return Changes(added, corrected, changed - added - corrected)


def merge_capacities(session: Session, file_id: int, rows: pl.DataFrame) -> Changes:
    """Merge rows of area, part, from_date and mw, one a key."""
    session.offer("incoming", rows)
    return Changes(*session.query("merge_capacities", file_id=file_id).row(0))


def differing_forecasts(session: Session, rows: pl.DataFrame, after_id: int) -> int:
    """How many of these rows would correct what a file after `after_id` has stored."""
    spans = offer_slices(session, rows)
    return sum(session.query("differing_forecasts", after_id=after_id, **s).item() for s in spans)


def differing_capacities(session: Session, rows: pl.DataFrame, after_id: int) -> int:
    """How many of these rows would correct what a file after `after_id` has stored."""
    session.offer("incoming", rows)
    differing: int = session.value(
        "SELECT count(*) FROM incoming JOIN current_capacities AS stored "
        "USING (area, part, from_date) "
        "SEMI JOIN (FROM capacities WHERE file_id > ?) USING (area, part, from_date) "
        "WHERE incoming.mw <> stored.mw",
        after_id,
    )
    return differing


def is_latest(session: Session, digest: str) -> bool:
    """Whether no file was stored after this one, so that none can have corrected it."""
    return bool(session.value("SELECT arg_max(digest, file_id) = ? FROM files", digest))


def offer_slices(session: Session, rows: pl.DataFrame) -> Iterator[dict[str, object]]:
    """Offer each stretch of time as `incoming`, so that memory is bounded, and yield its span."""
    starts = rows["interval_start"]
    edges = []
    if rows.height > SLICE_ROWS:
        session.limit_memory()
        sample = starts.gather_every(max(SLICE_ROWS // SAMPLED, 1)).sort()
        edges = sample.gather_every(min(SLICE_ROWS, SAMPLED)).unique().sort().to_list()[1:]
    for first, end in pairwise([starts.min(), *edges, None]):
        own = rows.filter(starts >= first if end is None else starts.is_between(first, end, "left"))
        session.offer("incoming", own)
        yield {"first_start": first, "last_start": own["interval_start"].max()}
