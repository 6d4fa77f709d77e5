"""The table of installed solar and wind capacity."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final

import polars as pl

from flexramp.inputs.forecasts import areas, unread_columns
from flexramp.inputs.reading.times import TRADE_DATE, dates
from flexramp.inputs.tables import Table

COLUMNS: Final = {"solar_capacity_mw": "solar", "wind_capacity_mw": "wind"}
KEY: Final = ("area", "from_date")


@dataclass(frozen=True)
class Capacities:
    """rows: area, part, from_date, mw. One row a key."""

    rows: pl.DataFrame
    notes: tuple[str, ...] = ()


def read_capacities(tables: Iterable[Table]) -> Capacities:
    seen = pl.DataFrame(schema={"area": pl.String, "from_date": pl.Date, "part": pl.String})
    seen = seen.with_columns(mw=pl.lit(None, pl.Float64))
    names: dict[str, str] = {}
    for table in tables:
        table.require("area")
        if TRADE_DATE not in table.cells.columns:
            table.lacks("date")
        unread_columns(table, ("area", TRADE_DATE), list(COLUMNS))
        keys = pl.DataFrame(
            [areas(table, names).cast(pl.String), dates(table, TRADE_DATE).alias(KEY[1])]
        )
        for column in (name for name in COLUMNS if name in table.cells.columns):
            mw = table.megawatts(column)
            table.refuse(mw < 0, column, "is negative")
            seen = pl.concat([seen, keys.with_columns(part=pl.lit(COLUMNS[column]), mw=mw)])
            first = seen.select(pl.col("mw").drop_nulls().first().over(*KEY, "part")).to_series()
            cause = "comes a second time for this area and date, with another value"
            table.refuse(mw != first.tail(len(mw)), column, cause)
    return Capacities(seen.drop_nulls().unique(maintain_order=True).select(*KEY, "part", "mw"))
