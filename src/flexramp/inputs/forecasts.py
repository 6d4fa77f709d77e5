"""A file that a user ingests: an OASIS report, the forecast table, or the capacity table."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Final

import polars as pl

from flexramp.errors import InputError
from flexramp.file_settings import Reading
from flexramp.inputs import capacities
from flexramp.inputs.containers import Member, unpack
from flexramp.inputs.forecast_table import SERIES, VALUES, ForecastRows
from flexramp.inputs.reading.header import Vocabulary
from flexramp.inputs.reading.times import HOUR_ENDING, INTERVAL, TIME_COLUMNS, TRADE_DATE
from flexramp.inputs.tables import Table, read_pieces

VOCABULARY: Final = Vocabulary(
    columns=(*SERIES, *TIME_COLUMNS, *VALUES, *capacities.COLUMNS),
    numbers=(*VALUES, *capacities.COLUMNS),
    aliases={
        "date": TRADE_DATE,
        "opr_dt": TRADE_DATE,
        "he": HOUR_ENDING,
        "opr_hr": HOUR_ENDING,
        "opr_interval": INTERVAL,
    },
)


@dataclass(frozen=True)
class Forecasts:
    """rows: area, market, vintage, interval_start, demand_mw, solar_mw, wind_mw (null where
    unknown), and no_demand, no_solar, no_wind (the column was missing). One row a key.
    The first three are text, or categories of text."""

    rows: pl.DataFrame
    notes: tuple[str, ...] = ()
    """What the user should know about how the file was read."""


@dataclass(frozen=True)
class Capacities:
    """rows: area, part, from_date, mw. One row a key."""

    rows: pl.DataFrame
    notes: tuple[str, ...] = ()


def read_file(path: Path, time_zone: str, reading: Reading | None = None) -> Forecasts | Capacities:
    """The columns tell which table it is. The members of a zip are read as one table."""
    from flexramp.inputs.oasis import read_oasis  # It imports this module.

    members, reading = unpack(path), reading or Reading()
    # OASIS fixes its own columns and clock, but a report may have been saved again.
    spelling = reading.model_dump(include={"date_order", "decimal_mark", "encoding"})
    if forecasts := read_oasis(members, Reading(**spelling)):
        return forecasts
    notes: list[str] = []
    tables = _tables(members, reading, notes)
    first = next(tables)
    is_capacity, tables = _is_capacity(first), chain([first], tables)
    del first
    if is_capacity:
        return Capacities(capacities.capacity_rows(tables), tuple(notes))
    gathered = ForecastRows(time_zone, reading)
    for table in tables:
        gathered.add(table)
    rows = gathered.finish()
    if rows.is_empty():
        raise InputError(f"{path}: none of its rows is of an interval that can be stored")
    return Forecasts(rows, tuple(dict.fromkeys(notes + gathered.notes)))


def _tables(members: list[Member], reading: Reading, notes: list[str]) -> Iterator[Table]:
    kinds = set()
    for member in members:
        for table in read_pieces(member, VOCABULARY, reading):
            if table.cells.is_empty():
                raise InputError(f"{table.name}: the file has a header but no rows")
            kinds.add(_is_capacity(table))
            if len(kinds) > 1:
                raise InputError(f"{table.name}: forecasts and capacities need separate files")
            yield table
        notes += table.sheet.source.notes


def _is_capacity(table: Table) -> bool:
    columns = set(table.cells.columns)
    if columns & set(VALUES) and columns & set(capacities.COLUMNS):
        raise InputError(
            f"{table.name}: forecasts and capacities need separate files. Or leave the capacities "
            "out with ignore in [files]"
        )
    return bool(columns & set(capacities.COLUMNS))
