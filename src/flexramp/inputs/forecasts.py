"""The forecast table, and the table of installed capacity."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from flexramp.errors import InputError
from flexramp.inputs.tables import Table, read_table
from flexramp.terms import FOOTPRINT, INTERVAL_MINUTES, PARTS, PASS_GROUP, VINTAGES

KEY = ("area", "market", "vintage", "interval_start")
MARKETS = {**{name: name for name in INTERVAL_MINUTES}, "rtpd": "fmm", "rtuc": "fmm"}
CAPACITY_COLUMNS = {"solar_capacity_mw": "solar", "wind_capacity_mw": "wind"}


@dataclass(frozen=True)
class Forecasts:
    """rows: area, market, vintage, interval_start, demand_mw, solar_mw, wind_mw (null where
    unknown), and no_demand, no_solar, no_wind (the column was missing). One row a key."""

    rows: pl.DataFrame
    notes: tuple[str, ...] = ()
    """What the user should know about how the file was read."""


@dataclass(frozen=True)
class Capacities:
    """rows: area, part, from_date, mw. One row a key."""

    rows: pl.DataFrame


def read_file(path: Path, time_zone: str) -> Forecasts | Capacities:
    """Read either table. Its columns tell which it is."""
    table = read_table(path)
    if CAPACITY_COLUMNS.keys() & set(table.cells.columns):
        return _capacities(table)
    return _forecasts(table, time_zone)


def _forecasts(table: Table, time_zone: str) -> Forecasts:
    table.require(*KEY)
    given = [part for part in PARTS if f"{part}_mw" in table.cells.columns]
    if not given:
        raise InputError(f"{table.path}: no column demand_mw, solar_mw or wind_mw")
    market = table.text("market").str.to_lowercase().replace_strict(MARKETS, default=None)
    table.refuse(market.is_null(), "market", f"is not one of {', '.join(MARKETS)}")
    vintage = table.text("vintage").str.to_lowercase()
    table.refuse(~vintage.is_in(VINTAGES), "vintage", f"is not one of {', '.join(VINTAGES)}")
    hourly = market == "day-ahead"
    table.refuse(hourly & (vintage != "advisory"), "vintage", "must be advisory in day-ahead")
    start = table.instants("interval_start", time_zone)
    local = start.dt.convert_time_zone(time_zone).dt.replace_time_zone(None).dt.epoch("us")
    off_grid = local % (market.replace_strict(INTERVAL_MINUTES) * 60_000_000) != 0
    table.refuse(off_grid, "interval_start", "is not the start of an interval of its market")
    rows = pl.DataFrame([_areas(table), market, vintage, start]).with_columns(
        *(table.megawatts(f"{part}_mw") for part in given),
        *(pl.lit(None, pl.Float64).alias(f"{part}_mw") for part in PARTS if part not in given),
        *(pl.lit(part not in given).alias(f"no_{part}") for part in PARTS),
    )
    return Forecasts(_one_a_key(table, rows, KEY, "interval_start"))


def _capacities(table: Table) -> Capacities:
    table.require("area", "date")
    dates = table.text("date").str.to_date("%Y-%m-%d", strict=False)
    table.refuse(dates.is_null(), "date", "is not a date such as 2020-07-15")
    rows = pl.DataFrame([_areas(table), dates.alias("from_date")])
    for column, part in CAPACITY_COLUMNS.items():
        if column in table.cells.columns:
            rows = rows.with_columns(table.megawatts(column).alias(part))
            table.refuse(rows[part] < 0, column, "is negative")
    key = ("area", "from_date")
    rows = _one_a_key(table, rows, key, "date")
    return Capacities(rows.unpivot(index=key, variable_name="part", value_name="mw").drop_nulls())


def _areas(table: Table) -> pl.Series:
    areas = table.text("area")
    reserved = areas.is_in([FOOTPRINT, PASS_GROUP]) | areas.str.contains("+", literal=True)
    table.refuse(reserved, "area", "is a name kept for groups of areas")
    return areas


def _one_a_key(table: Table, rows: pl.DataFrame, key: tuple[str, ...], column: str) -> pl.DataFrame:
    first = rows.select(pl.struct(pl.all()).is_first_distinct()).to_series()
    repeated = ~rows.select(pl.struct(key).is_first_distinct()).to_series()
    table.refuse(first & repeated, column, "comes a second time, with other values")
    return rows.filter(first)
