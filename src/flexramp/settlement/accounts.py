"""Each resource and each load in each five minutes: whose it is, and how far it deviated."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from flexramp.phrases import count
from flexramp.settlement.inputs import NAME, START, Cleared, Readings
from flexramp.settlement.lines import rounded

PEAK_HOURS_ENDING = (7, 22)
NO_METERS = "no meter readings: deviations are zero, and forecast demand stands for metered demand"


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
    notes = tuple(_notes(cleared, readings, resources, loads))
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
    listed = (
        cleared.balances.select(pl.col("area").unique())
        .join(owners, on="area", how="left")
        .with_columns(
            pl.coalesce("participant", pl.format("{} load", "area").cast(NAME)),
            (pl.col("share") / pl.col("share").sum().over("area")).fill_null(1),
            resource=pl.lit(None, NAME),
        )
    )
    rows = intervals.join(
        listed.sort("area", "participant"), how="cross", maintain_order="left_right"
    )
    served_mw = (pl.col("demand_mw") - pl.col("shortage_mw")).alias("served_mw")
    meters, quarter = readings.meters.drop_nulls("area"), pl.col(START).dt.truncate("15m")
    for table in (
        in_market(cleared.balances, "rtd", "area", served_mw),
        meters.filter(pl.col("participant").is_null()).select("area", START, whole_mw="mw"),
        meters.drop_nulls("participant").select("area", START, "participant", own_mw="mw"),
        in_market(cleared.balances, "fmm", "area", "demand_mw").rename({START: "quarter"}),
    ):
        rows = rows.with_columns(quarter=quarter)
        rows = rows.join(table, on=table.columns[:-1], how="left", maintain_order="left")
    share, metered_mw = pl.col("share"), pl.col("metered_mw")
    return (
        rows.with_columns(metered_mw=pl.coalesce("own_mw", share * pl.col("whole_mw")))
        .with_columns(
            deviation_mw=share * pl.col("served_mw") - metered_mw,
            demand_mw=pl.coalesce(metered_mw, share * pl.coalesce("served_mw", "demand_mw", 0)),
        )
        .drop("served_mw", "whole_mw", "own_mw", "quarter")
    )


def _notes(
    cleared: Cleared, readings: Readings, resources: pl.DataFrame, loads: pl.DataFrame
) -> Iterator[str]:
    metered = pl.concat(
        each.select("metered_mw") for each in (resources.filter(category="supply"), loads)
    )["metered_mw"]
    if readings.meters.is_empty():
        yield NO_METERS
    elif missing := metered.null_count():
        yield f"{missing:,} of {len(metered):,} readings are missing: those deviations are zero"
    yield from _unused(cleared, readings, loads)


def _unused(cleared: Cleared, readings: Readings, loads: pl.DataFrame) -> Iterator[str]:
    """Rows that change nothing, which the user would not otherwise know."""
    known = {"resource": cleared.resources, "area": loads}
    for name, table in vars(readings).items():
        for key in (key for key in known if key in table.columns):
            strays = table.drop_nulls(key).join(known[key], on=key, how="anti")[key].unique().sort()
            if len(strays):
                yield f"{name}: {count(len(strays), key)} not in the system, such as {strays[0]}"
    for table, category, cause in (
        (readings.meters, "intertie", "meters: not used for {}, as an intertie has adjustments"),
        (readings.adjustments, "supply", "adjustments: not used for {}, as it is no intertie"),
    ):
        wrong = cleared.resources.filter(category=category).join(table, on="resource", how="semi")
        if len(wrong):
            yield cause.format(wrong["resource"].min())
    own = readings.meters.drop_nulls(["area", "participant"]).join(loads, on="area", how="semi")
    if len(strays := own.join(loads, on=["area", "participant"], how="anti")["participant"]):
        yield f"meters: {strays.min()!s} owns no load in the area that it is metered in"
