"""What a trade date adds to the month's costs, and to the megawatts that they are shared by."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Final

import polars as pl

from flexramp.settlement.accounts import Accounts, in_market
from flexramp.settlement.inputs import NAME, START, Cleared
from flexramp.settlement.lines import ACCOUNT, rounded
from flexramp.terms import DIRECTIONS, SIGNS, SIZED_MARKETS, Direction

BUCKET: Final = ("direction", "period", "pool")
"""Each has a cost of its own. A pool is named by its members, so no other area bears any of it."""
MONTHLY_CHARGES: Final = ("uncertainty", "uncertainty rescission")

COLUMNS: Final = pl.Schema(
    {**dict.fromkeys((*BUCKET, "basis", "category", *ACCOUNT), pl.String)}
    | {"mw": pl.Float64, "cents": pl.Int64}
)
"""`basis` is `cost`; a category's `net` error; or an account's `gross` one, `demand` or `share`."""


def allocation_bases(cleared: Cleared, accounts: Accounts, lines: pl.DataFrame) -> pl.DataFrame:
    costs = lines.filter(pl.col("charge").is_in(MONTHLY_CHARGES)).group_by(BUCKET)
    parts = [costs.agg(pl.sum("cents"), basis=pl.lit("cost"))]
    errors = _errors(cleared, accounts)
    for direction in DIRECTIONS:
        sums = _sums(accounts, *errors, direction)
        parts += [part.with_columns(direction=pl.lit(direction)) for part in sums]
    parts = [part.cast({NAME: pl.String}) for part in parts]
    bases = pl.concat([pl.DataFrame(schema=COLUMNS), *parts], how="diagonal")
    return bases.with_columns(rounded(pl.col("mw"))).sort(COLUMNS.names())


def _errors(cleared: Cleared, accounts: Accounts) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The `mw` of each category's change and of each account's, where more net demand is positive.

    A change is from the advisory value of the run before to the binding one.
    """

    def fall(table: pl.DataFrame, key: str, advisory: str, binding: str, name: str) -> pl.DataFrame:
        before = in_market(table, "rtd", key, advisory)
        before = before.with_columns(pl.col(START) + timedelta(minutes=5))
        both = in_market(table, "rtd", key, binding).join(before, on=[key, START])
        return both.select(key, START, (pl.col(advisory) - pl.col(binding)).alias(name))

    forecast = cleared.schedules.join(cleared.resources.drop_nulls("follows"), "resource", "semi")
    resources, keys = (
        accounts.resources.select(START, *ACCOUNT, "category", "follows", "deviation_mw"),
        ["resource", START],
    )
    for name, columns in (
        ("schedule", ("advisory_mw", "energy_mw")),
        ("forecast", ("advisory_max_mw", "max_mw")),
    ):
        resources = resources.join(fall(forecast, "resource", *columns, name), on=keys, how="left")
    by_forecast, deviation_mw = pl.col("follows") == "forecast", pl.col("deviation_mw")
    fall_mw = pl.when(by_forecast).then("forecast").otherwise("schedule").fill_null(0)
    intertie = pl.col("category") == "intertie"
    demand = fall(cleared.balances, "area", "advisory_demand_mw", "demand_mw", "mw")
    load = pl.lit("load", NAME).alias("category")
    changes = [
        resources.select(START, "area", "category", mw=fall_mw - deviation_mw * intertie),
        demand.select(START, "area", load, -pl.col("mw")),
    ]
    own = [
        resources.select(START, *ACCOUNT, "category", mw=fall_mw * ~intertie - deviation_mw),
        accounts.loads.select(START, *ACCOUNT, load, mw=-deviation_mw),
    ]
    changed = pl.col("mw") != 0
    return pl.concat(changes).filter(changed), pl.concat(own).filter(changed)


def _sums(
    accounts: Accounts, changes: pl.DataFrame, own: pl.DataFrame, direction: Direction
) -> Iterator[pl.DataFrame]:
    """Each over the intervals in which the pool stood, in either market. None nets across them."""
    pools = pl.concat(
        accounts.loads.select(START, "period", "area", pool=f"{market}_{direction}_pool")
        for market in SIZED_MARKETS
    )
    pools, bucket = pools.drop_nulls().unique(), ("period", "pool")
    counted_mw = rounded((SIGNS[direction] * pl.col("mw")).clip(0))

    def total(rows: pl.DataFrame, basis: str, mw: pl.Expr, *keys: str) -> pl.DataFrame:
        sums = rows.group_by(*bucket, *keys).agg(mw=mw.sum(), basis=pl.lit(basis))
        return sums.filter(pl.col("mw") > 0)

    netted = changes.join(pools, on=[START, "area"]).group_by(START, *bucket, "category")
    yield total(netted.agg(pl.sum("mw")), "net", counted_mw, "category")
    yield total(own.join(pools, on=[START, "area"]), "gross", counted_mw, "category", *ACCOUNT)
    loads = accounts.loads.drop("period").join(pools, on=[START, "area"])
    yield total(loads, "demand", rounded(pl.col("demand_mw").clip(0)), *ACCOUNT)
    yield total(loads, "share", pl.col("share"), *ACCOUNT)
