"""What clearing reads from the store, beside its requirements."""

from collections.abc import Sequence
from datetime import datetime

import polars as pl

from flexramp.store.session import Session


def has_binding(session: Session, start: datetime, end: datetime) -> bool:
    """Whether any binding RTD forecast is stored from `start` until `end`."""
    return bool(
        session.value(
            "SELECT true FROM forecasts WHERE market = 'rtd' AND vintage = 'binding' "
            "AND interval_start >= ? AND interval_start < ? LIMIT 1",
            *(start, end),
        )
    )


def read_binding(
    session: Session, areas: Sequence[str], first: datetime, last: datetime
) -> pl.DataFrame:
    """area, interval_start, demand_mw, solar_mw, wind_mw."""
    return session.select(
        "SELECT area, interval_start, demand_mw, solar_mw, wind_mw FROM history "
        "WHERE market = 'rtd' AND vintage = 'binding' AND area IN ?::VARCHAR[] "
        "AND interval_start BETWEEN ? AND ?",
        *(list(areas), first, last),
    )


def read_dispatch(session: Session, start: datetime) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One RTD interval: name and energy_mw by resource; name and the export columns by area."""

    # Plain rows: `status` asks this for each date, and for so few Arrow costs more than the query.
    def read(table: str, name: str, *columns: str) -> pl.DataFrame:
        rows = session.rows(
            f"SELECT {name}, {', '.join(columns)} FROM {table} "
            "WHERE market = 'rtd' AND interval_start = ?",
            start,
        )
        schema = {"name": pl.String, **dict.fromkeys(columns, pl.Float64)}
        return pl.DataFrame(sorted(rows), schema, orient="row")

    return (
        read("schedules", "resource", "energy_mw"),
        read("balances", "area", "net_export_mw", "min_export_mw", "max_export_mw"),
    )
