"""What the date cost to produce, and what settlement pays and charges for it."""

import altair as alt
import polars as pl

from flexramp.report.page.content import Figure, Key, Part, compiled
from flexramp.report.page.places import NOT_CLEARED
from flexramp.report.page.style import DOWN, HEIGHT, UP, colour_by, drawn_from, tooltips
from flexramp.report.page.time_axis import TimeAxis
from flexramp.report.summary import Section

_COSTS = {"energy_cost": "Energy", "commitment_cost": "Starts and minimum load"}


def cost_part(schedules: pl.DataFrame, charges: pl.DataFrame, whole: str, axis: TimeAxis) -> Part:
    """`schedules` have an `area`. `charges` are as `day_charges.sql` gives them."""
    costs = schedules.filter(pl.col("energy_cost").is_not_null())
    by_area = (
        costs.filter(market="rtd")
        .group_by(Area="area")
        .agg(pl.col(column).sum().alias(name) for column, name in _COSTS.items())
        .with_columns(Total=pl.sum_horizontal(_COSTS.values()))
        .sort(pl.col("Area") == whole, "Area")
    )
    settled = charges.select(
        Charge="charge",
        Statement=pl.when("monthly").then(pl.lit("monthly")).otherwise(pl.lit("daily")),
        Paid="paid",
        Charged="charged",
    )
    tables = Section("Production cost in RTD, $", by_area), Section("Settlement, $", settled)
    text = "Production cost is by the resources' own bids, without penalties. "
    text += (
        "Settlement is of all areas. Uncertainty is charged when the month is settled."
        if charges.height
        else "The date has no settlement lines."
    )
    return Part(
        "Cost", text, (_by_hour(costs, axis),), tuple(each for each in tables if each.rows.height)
    )


def _by_hour(schedules: pl.DataFrame, axis: TimeAxis) -> Figure:
    intervals = schedules.group_by("area", "market", "interval_start").agg(pl.col(*_COSTS).sum())
    rows = (
        axis.place(intervals)
        .group_by("area", "market", pl.col("minute") // 60 * 60)
        .agg(pl.col(*_COSTS).sum())
        .with_columns(end=pl.col("minute") + 60)
    )
    colours = dict(zip(_COSTS, (UP, DOWN), strict=True))
    chart = (
        drawn_from("rows")
        .transform_fold(list(_COSTS), as_=["kind", "cost"])
        .transform_stack(["low", "high"], "cost", ["minute"])
        .mark_rect(stroke="white")
        .encode(
            axis.x(),
            alt.Y("low:Q", title="Cost of the hour, $"),
            colour_by("kind", colours),
            x2="end:Q",
            y2="high:Q",
            tooltip=tooltips({c: f"{name}, $" for c, name in _COSTS.items()}, time="From"),
        )
        .properties(height=HEIGHT)
    )
    keys = tuple(Key(name, colours[column]) for column, name in _COSTS.items())
    return Figure(
        "Production cost of the schedules", compiled(chart), {"rows": rows}, keys, NOT_CLEARED
    )
