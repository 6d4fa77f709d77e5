"""The table of who owns each resource, and each area's load."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Final

import polars as pl

from flexramp.inputs.forecasts import areas
from flexramp.inputs.reading.times import TRADE_DATE, YEARS, dates
from flexramp.inputs.tables import Table

HOLDERS: Final = ("resource", "area", "participant")
SHARE: Final = "share"
ALWAYS: Final = date(YEARS[0], 1, 1)
SHARE_TOLERANCE: Final = 0.011
"""So that thirds may be written as 0.33."""
OWNED: Final = ("resource", "area", "from_date")


@dataclass(frozen=True)
class Owners:
    """rows: resource or area, participant, from_date, and its share."""

    rows: pl.DataFrame
    notes: tuple[str, ...] = ()


def read_owners(tables: Iterable[Table]) -> Owners:
    names: dict[str, str] = {}
    parts = [(table, _rows(table, names)) for table in tables]
    rows = pl.concat(part for _, part in parts)
    key, counts = (*OWNED, "participant"), pl.struct(pl.all()).is_first_distinct()
    faults = rows.select(
        second=pl.col("resource").is_not_null()
        & (pl.col("participant") != pl.first("participant").over(OWNED)),
        differs=pl.col(SHARE) != pl.first(SHARE).over(key),
        total=(pl.col(SHARE) * counts),
        **{name: name for name in OWNED},
    ).with_columns(total=(pl.sum("total").over(OWNED) - 1).abs() > SHARE_TOLERANCE)
    for table, part in parts:
        own, faults = faults[: len(part)], faults[len(part) :]
        table.refuse(own["second"], "participant", "is a second owner of this resource")
        table.refuse(own["differs"], "participant", "comes a second time, with another share")
        cause = "has a share, and this load's shares do not sum to 1"
        table.refuse(own["total"], "participant", cause)
    return Owners(rows.unique(maintain_order=True))


def holders(table: Table, names: dict[str, str]) -> pl.DataFrame:
    """`HOLDERS`. A row with a resource is that resource's, and any other is its area's load's."""
    columns = table.cells.columns
    if "resource" not in columns and "area" not in columns:
        table.lacks("resource or area")
    rows = table.cells.select(pl.repeat(None, pl.len(), dtype=pl.String).alias(n) for n in HOLDERS)
    for name in (name for name in HOLDERS if name in columns):
        rows = rows.with_columns(_names(table, name, names))
    neither = rows["resource"].is_null() & rows["area"].is_null()
    named = "resource" if "resource" in columns else "area"
    table.refuse(neither, named, "is not allowed: a row needs a resource, or an area for its load")
    return rows.with_columns(pl.when(pl.col("resource").is_null()).then("area"))


def _names(table: Table, column: str, area_names: dict[str, str]) -> pl.Series:
    if column == "area":
        # pandas saves a column of numbers with gaps, as this one has beside resources, as 1.0.
        spelt = areas(table, area_names, optional=True).cast(pl.String)
        return spelt.str.replace(r"^([0-9]+)\.0$", "$1")

    def read(few: Table) -> pl.DataFrame:
        few.refuse_totals(column)
        return few.names(column).to_frame()

    return table.by_distinct(column, read).to_series()


def _rows(table: Table, names: dict[str, str]) -> pl.DataFrame:
    table.allow_only((*HOLDERS, SHARE, TRADE_DATE))
    table.require("participant")
    table.text("participant")
    rows = holders(table, names).with_columns(from_date=ALWAYS, share=1.0)
    if TRADE_DATE in table.cells.columns:
        rows = rows.with_columns(from_date=dates(table, TRADE_DATE))
    if SHARE in table.cells.columns:
        share = table.numbers(SHARE).fill_null(1)
        table.refuse(~share.is_between(0, 1, "right"), SHARE, "is not above 0 and at most 1")
        cause = "is not 1, and a resource has one owner"
        table.refuse(rows["resource"].is_not_null() & (share != 1), SHARE, cause)
        rows = rows.with_columns(share=share)
    return rows
