"""Each resource and each load in each five minutes: whose it is, and how far it deviated."""

from dataclasses import dataclass

import polars as pl

from flexramp.settlement.inputs import NAME, START, Cleared, Readings
from flexramp.settlement.lines import rounded
from flexramp.settlement.notes import day_notes

PEAK_HOURS_ENDING = (7, 22)


@dataclass(frozen=True)
class Accounts:
    """Both frames have interval_start, period, participant, area and resource (null for a load).

    deviation_mw: injection beyond what was instructed. For a load, consumption that fell short.
    resources: also category and follows.
    loads: also share, and demand_mw: as metered, or else as forecast.
    """

    resources: pl.DataFrame
    loads: pl.DataFrame
    notes: tuple[str, ...]
    """What the statement must say about its readings."""


def open_accounts(cleared: Cleared, readings: Readings) -> Accounts:
    peak = pl.col("hour_ending").is_between(*PEAK_HOURS_ENDING)
    intervals = cleared.intervals.select(
        START, period=pl.when(peak).then(pl.lit("peak")).otherwise(pl.lit("off-peak")).cast(NAME)
    )
    resources, loads = (each(cleared, readings, intervals) for each in (_resources, _loads))
    notes = tuple(day_notes(cleared, readings, resources, loads))
    zero = rounded(pl.col("deviation_mw").fill_null(0))
    return Accounts(resources.with_columns(zero), loads.with_columns(zero), notes)


def in_market(table: pl.DataFrame, market: str, key: str, *columns: str | pl.Expr) -> pl.DataFrame:
    """Some columns of one market's rows, by `key` and interval_start."""
    return table.filter(market=market).select(key, START, *columns)


def _resources(cleared: Cleared, readings: Readings, intervals: pl.DataFrame) -> pl.DataFrame:
    owners = readings.owners.drop_nulls("resource").select("resource", "participant")
    listed = cleared.resources.join(owners, on="resource", how="left").with_columns(
        pl.coalesce("participant", "resource")
    )
    keys, rows = (
        ["resource", START],
        intervals.join(listed.sort("resource"), how="cross", maintain_order="left_right"),
    )
    for table in (
        in_market(cleared.schedules, "rtd", "resource", "energy_mw"),
        readings.meters.drop_nulls("resource").select(*keys, metered_mw="mw"),
        readings.adjustments.select(*keys, adjusted_mw="mw"),
    ):
        rows = rows.join(table, on=keys, how="left", maintain_order="left")
    uninstructed_mw, intertie = (
        pl.col("metered_mw") - pl.col("energy_mw"),
        pl.col("category") == "intertie",
    )
    deviation_mw = pl.when(intertie).then("adjusted_mw").otherwise(uninstructed_mw)
    return rows.with_columns(deviation_mw=deviation_mw).drop("energy_mw", "adjusted_mw")


def _loads(cleared: Cleared, readings: Readings, intervals: pl.DataFrame) -> pl.DataFrame:
    owners = readings.owners.drop_nulls("area").select("area", "participant", "share")
    balances = cleared.balances.join(intervals, on=START, how="semi")
    listed = (
        balances.select(pl.col("area").unique())
        .join(owners, on="area", how="left")
        .with_columns(
            pl.coalesce("participant", pl.format("{} load", "area").cast(NAME)),
            (pl.col("share") / pl.col("share").sum().over("area")).fill_null(1),
            resource=pl.lit(None, NAME),
        )
    )
    rows = intervals.join(
        listed.sort("area", "participant"), how="cross", maintain_order="left_right"
    ).with_columns(quarter=pl.col(START).dt.truncate("15m"))
    load_mw, meters = pl.coalesce("load_mw", "demand_mw"), readings.meters.drop_nulls("area")
    for table in (
        in_market(balances, "rtd", "area", load_mw.alias("rtd_mw")),
        in_market(balances, "fmm", "area", load_mw.alias("fmm_mw")).rename({START: "quarter"}),
        meters.filter(pl.col("participant").is_null()).select("area", START, whole_mw="mw"),
        meters.drop_nulls("participant").select("area", START, "participant", own_mw="mw"),
    ):
        rows = rows.join(table, on=table.columns[:-1], how="left", maintain_order="left")
    share, metered_mw = pl.col("share"), pl.col("metered_mw")
    return (
        rows.with_columns(metered_mw=_metered_load())
        .with_columns(
            deviation_mw=share * pl.col("rtd_mw") - metered_mw,
            demand_mw=pl.coalesce(metered_mw, share * pl.coalesce("rtd_mw", "fmm_mw", 0)),
        )
        .drop("rtd_mw", "fmm_mw", "whole_mw", "own_mw", "quarter")
    )


def _metered_load() -> pl.Expr:
    """An owner's own reading. Those without one share what the others leave of the area's."""
    own_mw, share = pl.col("own_mw"), pl.col("share")
    left_mw = (pl.col("whole_mw") - own_mw.sum().over("area", START)).clip(0)
    return own_mw.fill_null(left_mw * share / (share * own_mw.is_null()).sum().over("area", START))
