"""Giving a market's rows to the areas that the page offers."""

import polars as pl

from flexramp.grid.system import System
from flexramp.terms import FOOTPRINT

NOT_CLEARED = "This area and market were not cleared."


def with_footprint(rows: pl.DataFrame, whole: str) -> pl.DataFrame:
    """Each row under its own `area`, if that is known, and again under `whole`."""
    own = rows.filter(pl.col("area") != whole)
    return pl.concat([own, rows.with_columns(area=pl.lit(whole))])


def whole_of(areas: pl.Series) -> str:
    """The name that stands for all of these areas."""
    return str(areas[0]) if areas.n_unique() == 1 else FOOTPRINT


def bus_areas(system: System | None) -> pl.DataFrame:
    rows = [(bus.name, bus.area) for bus in system.all_buses] if system else []
    return pl.DataFrame(rows, {"bus": pl.String, "area": pl.String}, orient="row")


def resource_kinds(system: System | None) -> pl.DataFrame:
    """`kind` is solar, wind or unknown."""
    rows = [(each.name, each.kind) for each in system.resources] if system else []
    return pl.DataFrame(rows, {"resource": pl.String, "kind": pl.String}, orient="row")
