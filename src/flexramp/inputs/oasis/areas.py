"""OASIS's values, by load zone and by hub, into rows by balancing area."""

from collections.abc import Iterator
from datetime import UTC, datetime

import polars as pl

from flexramp.phrases import count
from flexramp.terms import PARTS

CISO = "CISO"
CISO_DEMAND = "CA ISO-TAC"
ALSO_NEEDS = "to be sized, CISO also needs"
HUBS = ("NP15", "SP15", "ZP26")
KEY = ("area", "market", "vintage", "interval_start")

LEFT_OUT = r"-TAC$|^(BANC|WALC).|^W?EIM[ _]AREA$"
"""The parts of CISO, BANC and WALC, and the whole footprint: all are in other rows already."""

ZP26_WIND_BY = datetime(2024, 3, 16, tzinfo=UTC)
"""ZP26 has not always had wind. This is the first date on which it is known to."""


def by_area(values: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """The rows of `Forecasts`, and notes.

    values: name, part, market, vintage, interval_start and mw, with no key twice.
    """
    name = pl.col("name")
    left_out = sorted(set(values.filter(name.str.contains(LEFT_OUT))["name"]))
    values = values.filter(~name.is_in(left_out))
    at_hub = name.is_in(HUBS) & (pl.col("part") != "demand")
    sums, hub_notes = _sum_hubs(values.filter(at_hub))
    others = values.filter(~at_hub).select(name.alias("area"), *KEY[1:], "part", "mw")
    parts = pl.concat([sums, others]).unique([*KEY, "part"], keep="last")
    notes = [*hub_notes, *_meanings(parts)]
    if left_out:
        notes.append(f"left out, as they would be counted twice: {', '.join(left_out)}")
    return _one_row_a_key(parts), notes


def _sum_hubs(values: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    zp26_wind = (pl.col("name") == "ZP26") & (pl.col("part") == "wind")
    two_hubs = (
        (pl.col("part") == "wind")
        & (pl.col("interval_start") < ZP26_WIND_BY)
        & values.filter(zp26_wind).is_empty()
    )
    hubs = values.group_by(*KEY[1:], "part").agg(
        # Sorted and rounded, so that the order of rows cannot turn a repeat into a correction.
        mw=pl.col("mw").sort().sum().round(6),
        known=pl.col("mw").count(),
    )
    whole = pl.col("known") == len(HUBS) - two_hubs.cast(pl.Int8)
    notes = []
    if hubs.filter(two_hubs).height:
        notes.append("ZP26 has no wind rows, so CISO's wind is that of NP15 and SP15")
    for (part,), gaps in sorted(hubs.filter(~whole).partition_by("part", as_dict=True).items()):
        first = gaps["interval_start"].sort().item(0)
        notes.append(
            f"CISO's {part} is unknown in {count(gaps.height, 'interval')} with a hub missing, "
            f"the first at {first:%Y-%m-%d %H:%M} UTC"
        )
    sums = hubs.select(pl.lit(CISO).alias("area"), *KEY[1:], "part", mw=pl.when(whole).then("mw"))
    return sums, notes


def _one_row_a_key(parts: pl.DataFrame) -> pl.DataFrame:
    """Every area has demand, and CISO has all three parts, so there a missing one is unknown.

    Whether another area has solar or wind only the other files can tell. The store settles that
    whatever their order, if the part is marked as a missing column is.
    """
    rows = parts.group_by(KEY).agg(
        *(pl.col("mw").filter(pl.col("part") == part).first().alias(f"{part}_mw") for part in PARTS)
    )
    reporting = {part: [CISO, *parts.filter(part=part)["area"].unique()] for part in PARTS}
    return rows.sort(KEY).with_columns(
        no_demand=False,
        no_solar=~pl.col("area").is_in(reporting["solar"]),
        no_wind=~pl.col("area").is_in(reporting["wind"]),
    )


def _meanings(parts: pl.DataFrame) -> Iterator[str]:
    demand, renewables = parts.filter(part="demand"), parts.filter(pl.col("part") != "demand")
    if renewables.height:
        yield (
            "OASIS has no advisory solar or wind: its RTPD rows serve as the FMM advisory, "
            "and RTD uses the reference forecast"
        )
    if demand.filter(market="fmm", vintage="binding").height:
        yield (
            "RTPD demand is stored as the binding FMM value, which sizing does not use. "
            "Advisory demand is in SLD_ADV_FCST, and without it the reference forecast stands in"
        )
    if CISO in demand["area"] and CISO not in renewables["area"]:
        yield f"{ALSO_NEEDS} the solar and wind of SLD_REN_FCST"
    if CISO in renewables["area"] and CISO not in demand["area"]:
        yield f"{ALSO_NEEDS} the demand of SLD_FCST"
