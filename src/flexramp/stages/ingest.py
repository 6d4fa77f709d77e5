"""Files into the store, each whole or not at all."""

import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

import polars as pl

from flexramp.errors import ChangingFileError, InputError
from flexramp.file_settings import Reading, reading_for
from flexramp.inputs.capacities import Capacities
from flexramp.inputs.content import Content, read_file
from flexramp.inputs.forecasts import Forecasts, area_spelling
from flexramp.inputs.owners import Owners
from flexramp.inputs.quality import Finding, check_forecasts
from flexramp.inputs.readings import Readings
from flexramp.phrases import count, printable
from flexramp.store import history, readings
from flexramp.store.digests import digest
from flexramp.store.history import Changes
from flexramp.workspace import Workspace

Repeat = Literal["skip", "compare", "store"]
"""What to do with a file that was stored before. `compare` counts its overruled rows."""

COMPARED = timedelta(days=7)
"""How much history on either side of a file its rows are checked against."""

STORES = {
    Forecasts: (history.merge_forecasts, history.differing_forecasts),
    Capacities: (history.merge_capacities, history.differing_capacities),
    Readings: (readings.merge_readings, readings.differing_readings),
    Owners: (readings.merge_owners, readings.differing_owners),
}
"""How each table is merged, and how its rows that a later file has corrected are counted."""

Span = tuple[str, datetime, datetime]
"""An area, and the first and last instants of its history to check."""


@dataclass(frozen=True)
class Ingested:
    """What became of one file."""

    name: str
    rows: int = 0
    changes: Changes = Changes()  # noqa: RUF009 (frozen)
    already_stored: bool = False
    overruled: int = 0
    """Rows of a file that was stored before, whose values a later file has corrected."""
    notes: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()

    @property
    def warnings(self) -> list[str]:
        """What the user should know of how the file was read, and of what looks wrong in it."""
        return [f"{self.name}: {each}" for each in (*self.notes, *self.findings)]

    def __str__(self) -> str:
        if self.overruled:
            return (
                f"{self.name}: already stored, so nothing changed, but later files have corrected "
                f"{count(self.overruled, 'row')} of it. `flexramp ingest --force` puts them back"
            )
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


def ingest_file(workspace: Workspace, path: Path, *, repeat: Repeat = "skip") -> Ingested:
    """Store a file, unless the same bytes were stored before, under the same settings."""
    time_zone = workspace.settings.time_zone
    reading = reading_for(path.name, workspace.settings.files)
    key = _file_key(path, time_zone, reading)

    def read() -> Content:
        try:
            return read_file(path, time_zone, reading)
        finally:  # Neither the rows nor the faults of half a file count.
            if _file_key(path, time_zone, reading) != key:
                raise ChangingFileError(f"{path}: changed while it was read, so it was not stored")

    return ingest(workspace, printable(path.name), key, read, repeat)


def ingest(
    workspace: Workspace,
    name: str,
    key: str,
    read: Callable[[], Content],
    repeat: Repeat = "skip",
) -> Ingested:
    """Store what `read` returns, unless `key` was stored before. No lock is held while reading."""
    with workspace.database.read() as session:
        stored = history.is_stored(session, key)
        if stored and (repeat == "skip" or history.is_latest(session, key)):
            return Ingested(name, already_stored=True)
        earlier_id = history.last_reading(session, key)
    table = read()
    if earlier_id is not None and repeat != "store":
        # Under new settings a file may correct its own rows, but not those of a later file.
        overruled = _count_overruled(workspace, table, 0 if stored else earlier_id)
        if stored or overruled:
            return Ingested(name, already_stored=True, overruled=overruled)
    merge, _ = STORES[type(table)]
    with workspace.database.write() as session:
        if repeat != "store" and history.is_stored(session, key):
            return Ingested(name, already_stored=True)
        file_id = history.add_file(session, name, key)
        changes = merge(session, file_id, table.rows)
    rows, notes = table.rows.height, table.notes
    if isinstance(table, Forecasts | Capacities):
        notes += tuple(_doubtful_areas(workspace, table))
    spans = _spans(table.rows) if isinstance(table, Forecasts) else []
    del table  # The checks need its memory.
    return Ingested(name, rows, changes, notes=notes, findings=_check(workspace, file_id, spans))


def _doubtful_areas(workspace: Workspace, table: Forecasts | Capacities) -> Iterator[str]:
    """An area under two spellings would be sized twice, and counted twice in the footprint.

    A misspelt area's capacities would scale nothing.
    """
    with workspace.database.read() as session:
        stored = session.select("SELECT DISTINCT area FROM extents ORDER BY area")["area"]
    own = {area_spelling(name): name for name in table.rows["area"].unique().sort()}
    for other in stored:
        if own.get(area_spelling(other), other) != other:
            yield f"{own[area_spelling(other)]} and {other} are stored as two areas"
    known = set(map(area_spelling, stored))
    if known and (unknown := [name for key, name in own.items() if key not in known]):
        yield f"no forecasts are stored for {', '.join(unknown)}, so those capacities scale nothing"


def _spans(rows: pl.DataFrame) -> list[Span]:
    start = pl.col("interval_start")
    spans = (
        rows.lazy().group_by("area").agg(first=start.min() - COMPARED, last=start.max() + COMPARED)
    )
    return sorted(spans.collect(engine="streaming").rows())


def _check(workspace: Workspace, file_id: int, spans: list[Span]) -> tuple[Finding, ...]:
    """In the stored history, since a day is too little to judge by, and parts come separately."""
    findings: list[Finding] = []
    with workspace.database.read() as session:
        session.limit_memory()
        for area, first, last in spans:
            around = session.query(
                "forecasts_around", area=area, file_id=file_id, first_start=first, last_start=last
            )
            findings += check_forecasts(around, workspace.settings.time_zone)
    return tuple(findings)


def _count_overruled(workspace: Workspace, table: Content, after_id: int) -> int:
    _, differing = STORES[type(table)]
    with workspace.database.read() as session:
        return differing(session, table.rows, after_id)


def _file_key(path: Path, time_zone: str, reading: Reading) -> str:
    """Only the settings that match this file count, so that others do not store it again."""
    given = reading.model_dump(exclude_defaults=True)
    settings = [json.dumps(given, sort_keys=True)] if given else []
    try:
        with path.open("rb") as file:
            content = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    return f"{content}:{digest(time_zone, *settings)}"
