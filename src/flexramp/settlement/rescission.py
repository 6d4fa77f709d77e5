"""Taking back the awards that a deviation has used."""

from collections.abc import Iterator

import polars as pl

from flexramp.settlement.accounts import Accounts
from flexramp.settlement.awards import POOL
from flexramp.settlement.lines import named, owed, priced, rounded, shared, with_demand
from flexramp.settlement.positions import in_pool
from flexramp.terms import DIRECTIONS, SIGNS, Direction


def rescission(accounts: Accounts) -> Iterator[pl.DataFrame]:
    """A deviation in an award's direction takes that much of it back, at the RTD price.

    Uncertainty goes first, then movement, which is refunded to those who were charged for it.
    """
    if not any(rows["deviation_mw"].abs().sum() for rows in (accounts.resources, accounts.loads)):
        return
    for direction in DIRECTIONS:
        labels, rows = {"market": "rtd", "direction": direction}, _held(accounts, direction)
        used_mw = (SIGNS[direction] * pl.col("deviation_mw")).clip(0)
        first_mw = pl.min_horizontal(used_mw, pl.col("award_mw").clip(0))
        taken = priced(rows, -first_mw, pl.col("price"))
        yield named(taken, "uncertainty rescission", "award used by a deviation", **labels)

        then_mw = pl.min_horizontal(used_mw - first_mw, pl.col("moved_mw").clip(0))
        charged = rows.with_columns(mw=-pl.col("moved_mw"))
        # Rounding can leave a speck of movement that nobody was charged for.
        payers = charged.filter(pl.col("mw") > 0).select(POOL)
        taken = priced(rows, -then_mw, pl.col("price")).join(payers, on=POOL, how="semi")
        yield named(taken, "movement rescission", "movement used by a deviation", **labels)
        refunds = shared(owed(taken, POOL), charged, POOL)
        yield named(refunds, "movement rescission", "refund, by movement charged", **labels)


def _held(accounts: Accounts, direction: Direction) -> pl.DataFrame:
    """Each account's award_mw and moved_mw in RTD. A load has its share of the pool's balance."""
    moved_mw = (SIGNS[direction] * pl.col("rtd_movement_mw")).alias("moved_mw")
    award_mw = pl.col(f"rtd_{direction}_mw").alias("award_mw")
    resources = in_pool(accounts.resources, "rtd", direction, "deviation_mw", award_mw, moved_mw)
    resources = resources.drop_nulls("price")
    loads = in_pool(accounts.loads, "rtd", direction, "deviation_mw", "demand_mw", "share")
    part = pl.col("mw") / pl.col("mw").sum().over(POOL)
    loads = (
        with_demand(loads, POOL)
        .join(resources.group_by(POOL).agg(pl.sum("moved_mw")), on=POOL, maintain_order="left")
        .with_columns(award_mw=0.0, moved_mw=rounded(-pl.col("moved_mw") * part))
    )
    return pl.concat([resources, loads.select(resources.columns)])
