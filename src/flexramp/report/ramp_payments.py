"""What the ramp awards earn, as scheduled: nothing is rescinded, and movement is left out."""

from datetime import timedelta

import polars as pl

from flexramp.terms import DIRECTIONS, INTERVAL_MINUTES, SIGNS, DesignName, Direction

_RTD_MINUTES = INTERVAL_MINUTES["rtd"]


def ramp_payments_usd(schedules: pl.DataFrame, design: DesignName) -> float:
    """Over the intervals that RTD cleared, at each resource's own prices.

    The earlier market's award earns its price, and RTD's difference from it earns RTD's. That
    market is FMM, but day-ahead under `bid-based`, where RTD takes nothing back.
    """
    earlier = "day-ahead" if design == "bid-based" else "fmm"
    per_hour = 0.0
    for direction in DIRECTIONS:
        both = _awards(schedules, "rtd", direction, design).join_asof(
            _awards(schedules, earlier, direction, design),
            on="interval_start",
            by="resource",
            suffix="_earlier",
            tolerance=timedelta(minutes=INTERVAL_MINUTES[earlier] - _RTD_MINUTES),
            check_sortedness=False,
        )
        more_mw = pl.col("mw") - pl.col("mw_earlier").fill_null(0)
        if design == "bid-based":
            more_mw = more_mw.clip(0)
        paid = (pl.col("mw_earlier") * pl.col("price_earlier")).sum()
        per_hour += both.select(paid + (more_mw * pl.col("price")).sum()).item()
    return per_hour * _RTD_MINUTES / 60


def _awards(
    schedules: pl.DataFrame, market: str, direction: Direction, design: DesignName
) -> pl.DataFrame:
    """Under `combined`, what is left of an award after five minutes of the move."""
    mw = pl.col(f"{direction}_mw")
    if design == "combined":
        move_mw = pl.col("advisory_mw") - pl.col("energy_mw")
        mw -= SIGNS[direction] * move_mw * _RTD_MINUTES / INTERVAL_MINUTES[market]
    rows = schedules.filter(market=market).sort("interval_start", "resource")
    return rows.select("resource", "interval_start", mw=mw, price=f"{direction}_price")
