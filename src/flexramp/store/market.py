"""What clearing reads from the store, beside its requirements."""

from collections.abc import Sequence
from datetime import date, datetime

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
    """area, market, interval_start, demand_mw, solar_mw, wind_mw."""
    return session.select(
        "SELECT area, market, interval_start, demand_mw, solar_mw, wind_mw FROM history "
        "WHERE vintage = 'binding' AND area IN ?::VARCHAR[] AND interval_start BETWEEN ? AND ?",
        *(list(areas), first, last),
    )


def read_day_ahead(
    session: Session, areas: Sequence[str], day: date, hours: Sequence[datetime]
) -> pl.DataFrame:
    """The columns of `read_binding` for each hour, and whether it is the `reference` forecast."""
    session.offer("hours", pl.DataFrame({"interval_start": hours}))
    return session.query("day_ahead", market_areas=list(areas), trade_date=day)


def day_ahead_digest(session: Session, first: datetime, last: datetime) -> str:
    """Changes with the day-ahead forecasts that are stored for these hours."""
    return repr(
        session.rows(
            "SELECT area, epoch(interval_start), demand_mw, solar_mw, wind_mw FROM forecasts "
            "WHERE market = 'day-ahead' AND interval_start BETWEEN ? AND ? ORDER BY ALL",
            *(first, last),
        )
    )


def read_handover(session: Session, start: datetime) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The state in the last interval of a date, by the `name` of each resource and of each area."""

    # Plain rows: `status` asks this for each date, and for so few Arrow costs more than the query.
    def read(table: str, name: str, *columns: str) -> pl.DataFrame:
        listed = ", ".join(f'"{column}"' for column in (name, *columns))
        rows = session.rows(
            f"SELECT {listed} FROM {table} WHERE market = 'rtd' AND interval_start = ?", start
        )
        schema = {"name": pl.String, **dict.fromkeys(columns, pl.Float64)}
        return pl.DataFrame(sorted(rows), schema, orient="row")

    state = ("energy_mw", "on", "hours", "starts_in_minutes", "charge_mwh")
    return (
        read("handovers", "resource", *state),
        read("balances", "area", "net_export_mw", "min_export_mw", "max_export_mw"),
    )
