"""Reading a report's rows for a range of trade dates."""

from datetime import date
from pathlib import Path
from typing import TypeVar

import polars as pl

from flexramp.clock import Month
from flexramp.report.catalogue import require_report
from flexramp.store.session import Session

FrameT = TypeVar("FrameT", pl.DataFrame, pl.LazyFrame)

_LOCAL_DATE = "timezone(getvariable('time_zone'), interval_start)::DATE"


def has_trade_date(session: Session, name: str) -> bool:
    """Whether a report holds the results of runs, rather than stored inputs."""
    return "trade_date" in _columns(session, name)


def read_report(session: Session, name: str, day: date) -> pl.DataFrame:
    """One trade date's rows."""
    return session.select(_query(session, name, day, day))


def read_month(session: Session, name: str, month: Month) -> pl.DataFrame:
    return session.select(_query(session, name, month.first, month.last))


def spool_report(
    session: Session, name: str, first: date | None, last: date | None, path: Path
) -> None:
    """Write the rows to a Parquet file, without holding them all in memory."""
    session.connection.sql(_query(session, name, first, last)).write_parquet(str(path))


def in_zone(rows: FrameT, time_zone: str) -> FrameT:
    """Show every time in the workspace's zone."""
    return rows.with_columns(pl.col(pl.Datetime("us", "*")).dt.convert_time_zone(time_zone))


def _columns(session: Session, name: str) -> list[str]:
    require_report(name)
    return session.connection.sql(f'FROM reports."{name}"').columns


def _query(session: Session, name: str, first: date | None, last: date | None) -> str:
    columns = _columns(session, name)
    session.set(first_date=first or date.min, last_date=last or date.max)
    if "month" in columns:
        first_month, last_month = (
            f"strftime(getvariable('{end}_date'), '%Y-%m')" for end in ("first", "last")
        )
        return f'FROM reports."{name}" WHERE month BETWEEN {first_month} AND {last_month}'
    day = next((column for column in ("trade_date", "from_date") if column in columns), _LOCAL_DATE)
    return (
        f'FROM reports."{name}" '
        f"WHERE {day} BETWEEN getvariable('first_date') AND getvariable('last_date')"
    )
