"""The ramp that each resource is paid to hold in each five minutes."""

import polars as pl

from flexramp.settlement.accounts import Accounts, in_market
from flexramp.settlement.inputs import START, Cleared
from flexramp.settlement.lines import rounded
from flexramp.settlement.positions import beside
from flexramp.terms import DIRECTIONS, RESERVES_BY_DIRECTION, Direction

HOUR = "hour_start"


def with_hours(rows: pl.DataFrame, cleared: Cleared) -> pl.DataFrame:
    """Add the start of the local hour, which is not one of UTC's in every zone."""
    hours = cleared.intervals.select(START, pl.col(START).min().over("hour_ending").alias(HOUR))
    return rows.join(hours, on=START, maintain_order="left")


def holdings(cleared: Cleared, accounts: Accounts) -> pl.DataFrame:
    """The resources' accounts, in time order, with RTD's schedule and, for each direction:

    ahead_up_mw, ahead_up_price, ahead_up_bid: the day-ahead award.
    ahead_up_own_mw: the part of it that was self-provided, and so has no bid.
    ahead_up_edge_mw: the output that deploying it, and the day-ahead reserves, would reach.
    left_up_mw: what conversion has left of it. added_up_mw: RTD's award above that.
    And FMM's converted_mw, with the conversion_price that it earns.
    """
    ahead = in_market(
        cleared.schedules, "day-ahead", "resource", *(c for d in DIRECTIONS for c in _day_ahead(d))
    )
    converted = in_market(
        cleared.schedules,
        "fmm",
        "resource",
        rounded(pl.col("converted_mw").clip(0)),
        (pl.col("spin_price").fill_null(0) - pl.col("up_price")).alias("conversion_price"),
    )
    rtd = cleared.schedules.filter(market="rtd").drop("market", "converted_mw")
    rows = (
        with_hours(accounts.resources, cleared)
        .join(ahead.rename({START: HOUR}), on=["resource", HOUR], how="left", maintain_order="left")
        .pipe(beside, converted, "fmm")
        .join(rtd, on=["resource", START], how="left", maintain_order="left")
        .with_columns(pl.col("^(ahead_)?(up|down)_mw$", "converted_mw").fill_null(0))
        .with_columns(
            left_up_mw=(pl.col("ahead_up_mw") - pl.col("converted_mw")).clip(0),
            left_down_mw="ahead_down_mw",
        )
    )
    return rows.with_columns(
        rounded((pl.col(f"{d}_mw") - pl.col(f"left_{d}_mw")).clip(0)).alias(f"added_{d}_mw")
        for d in DIRECTIONS
    )


def _day_ahead(direction: Direction) -> list[pl.Expr]:
    held_mw = pl.sum_horizontal(f"{n}_mw" for n in (direction, *RESERVES_BY_DIRECTION[direction]))
    columns = {
        "mw": rounded(pl.col(f"{direction}_mw")),
        "price": pl.col(f"{direction}_price"),
        "bid": pl.col(f"ramp_bid_{direction}"),
        "own_mw": pl.col(f"self_provided_{direction}_mw").fill_null(0),
        "edge_mw": pl.col("energy_mw") + (held_mw if direction == "up" else -held_mw),
    }
    return [value.alias(f"ahead_{direction}_{name}") for name, value in columns.items()]
