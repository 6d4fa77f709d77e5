"""Making whole a resource that held ramp, and earned less over the date than it bid."""

from collections.abc import Iterator

import polars as pl

from flexramp.settlement.inputs import NAME
from flexramp.settlement.lines import joined, named, priced, rounded
from flexramp.terms import DIRECTIONS

CHARGE = "bid cost recovery"


def cost_recovery(rows: pl.DataFrame, ramp_lines: pl.DataFrame) -> pl.DataFrame:
    """Each cost and, negated, each revenue, of the resources whose costs are the larger.

    `rows` are the holdings, with the awards that no-pay has left as `kept_…`. Forfeited capacity
    counts as neither cost nor revenue, or recovery would pay it back.
    """
    holds = pl.any_horizontal(pl.col("^(ahead|added)_(up|down)_mw$") > 0).any().over("resource")
    rows = rows.filter(holds)
    revenue = ramp_lines.with_columns(
        -pl.col("mw"),
        -pl.col("cents"),
        charge=pl.lit(CHARGE, NAME),
        rule=pl.format("less {}", "rule").cast(NAME),
    )
    lines = joined([*_energy(rows), *_ramp_bids(rows), revenue])
    return lines.filter(pl.col("cents").sum().over("resource") > 0)


def _energy(rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """A unit that committed itself counts only what lies above its minimum."""
    by_market = pl.col("on").is_not_null() & ~pl.col("self_committed")
    own_mw = pl.lit(0.0).clip(pl.col("min_mw"), pl.col("max_mw")) * pl.col("on").fill_null(True)
    offered_mw = pl.col("energy_mw") - own_mw
    sold_mw = pl.when(by_market).then("energy_mw").otherwise(offered_mw)
    yield named(priced(rows, -sold_mw, pl.col("lmp")), CHARGE, "less energy", market="rtd")
    mean_bid = pl.when(rounded(offered_mw) != 0).then(pl.col("offered_cost") * 12 / offered_mw)
    yield named(priced(rows, offered_mw, mean_bid), CHARGE, "energy bid", market="rtd")
    cents = (pl.col("commitment_cost") * 100).round(mode="half_away_from_zero")
    committed = rows.filter(by_market, cents != 0).with_columns(mw=own_mw, minutes=5, cents=cents)
    yield named(committed, CHARGE, "start-up and minimum load", market="rtd")


def _ramp_bids(rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    for direction in DIRECTIONS:
        bid_mw = pl.col(f"kept_ahead_{direction}_mw") - pl.col(f"ahead_{direction}_own_mw")
        for market, mw, bid in (
            ("day-ahead", bid_mw.clip(0), f"ahead_{direction}_bid"),
            ("rtd", pl.col(f"kept_added_{direction}_mw"), f"ramp_bid_{direction}"),
        ):
            lines = priced(rows, mw, pl.col(bid))
            yield named(lines, CHARGE, "ramp bid", market=market, direction=direction)
