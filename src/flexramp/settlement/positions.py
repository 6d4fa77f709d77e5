"""What each account was awarded in each five minutes, in FMM and in RTD."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from flexramp.settlement.accounts import Accounts, in_market
from flexramp.settlement.inputs import START, Cleared
from flexramp.settlement.intertie_ramps import prescribed_movement
from flexramp.settlement.lines import rounded
from flexramp.terms import DIRECTIONS, INTERVAL_MINUTES, SIGNS, SIZED_MARKETS


def with_positions(accounts: Accounts, cleared: Cleared) -> Accounts:
    """Add, for each market and direction, columns such as fmm_up_pool and rtd_down_price.

    Resources also get rtd_up_mw and its like, which are the uncertainty awards, and fmm_movement_mw
    and rtd_movement_mw. All are for five minutes, and null where that market bought no ramp.
    """
    resources, loads = accounts.resources, accounts.loads
    for market in SIZED_MARKETS:
        pools, prices = (
            in_market(cleared.balances, market, "area", pl.col(*names).name.prefix(f"{market}_"))
            for names in (("up_pool", "down_pool"), ("up_price", "down_price"))
        )
        awards = in_market(cleared.schedules, market, "resource", *_awards(cleared, market))
        resources = beside(beside(resources, pools, market), awards, market)
        loads = beside(beside(loads, pools, market), prices, market)
    if len(cleared.blocks):
        ramps = prescribed_movement(cleared.blocks).drop("ramped_mw")
        resources = resources.update(ramps, on=["resource", START])
    movements = (
        pl.when(pl.col(f"{market}_up_price").is_not_null()).then(
            rounded(pl.col(f"{market}_movement_mw"))
        )
        for market in SIZED_MARKETS
    )
    return replace(accounts, resources=resources.with_columns(movements), loads=loads)


def _awards(cleared: Cleared, market: str) -> Iterator[pl.Expr]:
    stretch = INTERVAL_MINUTES[market] / INTERVAL_MINUTES["rtd"]
    movement_mw = (pl.col("advisory_mw") - pl.col("energy_mw")) / stretch
    yield movement_mw.alias(f"{market}_movement_mw")
    for direction in DIRECTIONS:
        award_mw = pl.col(f"{direction}_mw")
        if cleared.design == "combined":  # Its award holds the movement, which is paid apart.
            award_mw -= SIGNS[direction] * movement_mw
        yield rounded(award_mw).alias(f"{market}_{direction}_mw")
        yield pl.col(f"{direction}_price").alias(f"{market}_{direction}_price")


def beside(rows: pl.DataFrame, table: pl.DataFrame, market: str) -> pl.DataFrame:
    """Join each five minutes to the market's interval that holds it."""
    key, within = table.columns[0], pl.col(START).dt.truncate(f"{INTERVAL_MINUTES[market]}m")
    return (
        rows.with_columns(within=within)
        .join(
            table.rename({START: "within"}), on=[key, "within"], how="left", maintain_order="left"
        )
        .drop("within")
    )


def in_pool(rows: pl.DataFrame, market: str, direction: str, *more: str | pl.Expr) -> pl.DataFrame:
    """The accounts' rows, with the `pool` and `price` of one market and direction."""
    own = {name: f"{market}_{direction}_{name}" for name in ("pool", "price")}
    return rows.select(START, "period", "participant", "area", "resource", *more, **own)


def beyond_fmm(market: str, quantity: str) -> pl.Expr:
    """What a market settles: FMM its own quantity, and RTD its difference from FMM's."""
    own_mw = pl.col(f"{market}_{quantity}_mw")
    return own_mw if market == "fmm" else own_mw - pl.col(f"fmm_{quantity}_mw").fill_null(0)
