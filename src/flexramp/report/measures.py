"""What a comparison measures of a cleared date. docs/compare.md defines each measure."""

from collections.abc import Mapping
from typing import Final

import polars as pl

from flexramp.settings import Settings
from flexramp.terms import DIRECTIONS, FOOTPRINT, INTERVAL_MINUTES

SPIKE_PRICE: Final = 250
"""$/MWh."""
SMALLEST_MW: Final = 0.001
"""Less than this is the solver's rounding, and makes no interval count."""
HOURS: Final = INTERVAL_MINUTES["rtd"] / 60

MEASURES: Final = (
    "intervals",
    "demand_mwh",
    "production_cost_usd",
    "cost_with_shortage_usd",
    "battery_gain_mwh",
    "co2_t",
    "curtailed_mwh",
    "capped_mwh",
    "shortage_intervals",
    "shortage_mwh",
    "excess_intervals",
    "excess_mwh",
    "relaxed_intervals",
    "mean_price_usd_per_mwh",
    "spike_intervals",
    "mean_up_requirement_mw",
    "mean_down_requirement_mw",
    "mean_up_unbought_mw",
    "mean_down_unbought_mw",
    "ramp_payments_usd",
    "moved_mwh",
    "timed_out_windows",
)
SCHEMA: Final = {
    name: pl.Int64 if name.endswith(("intervals", "windows")) else pl.Float64 for name in MEASURES
}


def measure(
    tables: Mapping[str, pl.DataFrame], load_shares: pl.DataFrame, settings: Settings
) -> dict[str, float]:
    """All that the stored form of a date's tables tells. `load_shares` has bus, area and share."""
    schedules, balances, prices, procurement, slacks = (
        tables[name].filter(market="rtd")
        for name in ("schedules", "balances", "prices", "procurement", "slacks")
    )
    intervals = balances["interval_start"].n_unique()
    energy = {
        f"{name}_mwh": _total(balances, f"{name}_mw") * HOURS
        for name in ("demand", "curtailed", "capped", "shortage", "excess")
    }
    cost = _total(schedules, "energy_cost") + _total(schedules, "commitment_cost")
    unserved_cost = 0.0  # The penalty may be infinite.
    if energy["shortage_mwh"]:
        unserved_cost = energy["shortage_mwh"] * settings.market.penalties.shortage
    relaxed = slacks.filter(
        ~pl.col("kind").is_in(["shortage", "excess"]), intervals_ahead=0, scenario="base"
    )
    price = _load_weighted(prices, balances, load_shares)
    if settings.market.design != "nodal":  # There the areas' rows overlap the footprint's.
        procurement = procurement.filter(area=FOOTPRINT)
    return {
        "intervals": intervals,
        **energy,
        "production_cost_usd": cost,
        "cost_with_shortage_usd": cost + unserved_cost,
        "co2_t": _total(schedules, "co2_t"),
        "shortage_intervals": _intervals_with(balances, "shortage_mw"),
        "excess_intervals": _intervals_with(balances, "excess_mw"),
        "relaxed_intervals": _intervals_with(relaxed, "mw"),
        "mean_price_usd_per_mwh": _total(price, "lmp") / intervals,
        "spike_intervals": price.filter(pl.col("lmp").round(2) > SPIKE_PRICE).height,
        **{
            f"mean_{way}_{name}_mw": _total(procurement.filter(direction=way), column) / intervals
            for name, column in (("requirement", "requirement_mw"), ("unbought", "surplus_mw"))
            for way in DIRECTIONS
        },
        "timed_out_windows": int(_total(tables["windows"], "timed_out")),
    }


def over_dates() -> list[pl.Expr]:
    """Each measure of several dates. It is unknown if it is for any of them."""
    intervals, whole = pl.col("intervals"), []
    for name in MEASURES:
        own = pl.col(name)
        total = (own * intervals).sum() / intervals.sum() if name.startswith("mean_") else own.sum()
        whole.append(pl.when(own.null_count() == 0).then(total).alias(name))
    return whole


def _total(rows: pl.DataFrame, column: str) -> float:
    return float(rows[column].sum())


def _intervals_with(rows: pl.DataFrame, column: str) -> int:
    return rows.filter(pl.col(column) > SMALLEST_MW)["interval_start"].n_unique()


def _load_weighted(
    prices: pl.DataFrame, balances: pl.DataFrame, load_shares: pl.DataFrame
) -> pl.DataFrame:
    """`lmp` by interval. With no demand at all, areas count alike."""
    demand_mw = pl.col("demand_mw").clip(0)
    weight = pl.col("share") * pl.when(demand_mw.sum() > 0).then(demand_mw).otherwise(1)
    return (
        prices.join(load_shares, "bus", maintain_order="left")
        .join(balances, ["interval_start", "area"], maintain_order="left")
        .group_by("interval_start", maintain_order=True)
        .agg(lmp=(pl.col("lmp") * weight).sum() / weight.sum())
    )
