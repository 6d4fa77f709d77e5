"""Storing a stage's results for a trade date, with the record of what made them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

import polars as pl

from flexramp import __version__
from flexramp.settings import Settings
from flexramp.store.session import Session

Stage = Literal["sizing", "clearing"]

OPTIONAL_TABLES: dict[Stage, tuple[str, ...]] = {
    "clearing": ("nodes", "market_power", "surplus", "surplus_curves")
}
"""Filled only under some settings. A rerun under others must not leave their rows behind."""


@dataclass(frozen=True)
class StageRecord:
    """A row of the `stages` table."""

    trade_date: date
    stage: Stage
    run_id: str
    fingerprint: str
    history_start: datetime
    warnings: list[str]


def replace_results(
    session: Session, record: StageRecord, settings: Settings, tables: Mapping[str, pl.DataFrame]
) -> None:
    """Replace one date's rows in each of a stage's tables, and forget its last failure."""
    day = record.trade_date
    for table in OPTIONAL_TABLES.get(record.stage, ()):
        session.execute(f"DELETE FROM {table} WHERE trade_date = ?", day)
    for table, rows in tables.items():
        session.offer("incoming", rows)
        session.execute(f"DELETE FROM {table} WHERE trade_date = ?", day)
        session.execute(f"INSERT INTO {table} BY NAME SELECT ? AS trade_date, * FROM incoming", day)
    session.execute("DELETE FROM stages WHERE trade_date = ? AND stage = ?", day, record.stage)
    session.execute(
        "INSERT INTO stages VALUES (?, ?, ?, now(), ?, ?, ?, ?, ?, ?)",
        *(day, record.stage, record.run_id, __version__, settings.time_zone),
        *(settings.model_dump_json(), record.fingerprint, record.history_start, record.warnings),
    )
    forget_failure(session, day, record.stage)


def record_failure(session: Session, day: date, stage: Stage, run_id: str, message: str) -> None:
    """Note why a stage failed. Its earlier results stay."""
    forget_failure(session, day, stage)
    session.execute("INSERT INTO failures VALUES (?, ?, ?, now(), ?)", day, stage, run_id, message)


def forget_failure(session: Session, day: date, stage: Stage) -> None:
    session.execute("DELETE FROM failures WHERE trade_date = ? AND stage = ?", day, stage)


def read_records(session: Session, stage: Stage, first: date, last: date) -> list[StageRecord]:
    """The records of a stage's stored dates, in date order."""
    rows = session.select(
        "SELECT trade_date, stage, run_id, fingerprint, history_start, warnings FROM stages "
        "WHERE stage = ? AND trade_date BETWEEN ? AND ? ORDER BY trade_date",
        *(stage, first, last),
    )
    return [StageRecord(*row) for row in rows.iter_rows()]


def read_failures(session: Session, stage: Stage) -> dict[date, str]:
    """The message of each date whose stage last failed."""
    rows = session.select("SELECT trade_date, message FROM failures WHERE stage = ?", stage)
    return dict(rows.iter_rows())
