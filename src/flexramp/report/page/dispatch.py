"""Dispatch and ramp awards by kind of resource, and how much of the requirement was bought."""

import altair as alt
import polars as pl

from flexramp.report.local_time import LENGTH
from flexramp.report.page.content import Figure, Key, Part, compiled
from flexramp.report.page.places import NOT_CLEARED
from flexramp.report.page.style import (
    ALARM,
    DIRECTION_COLOURS,
    DOWN,
    HEIGHT,
    INK,
    TEAL,
    UP,
    colour_by,
    drawn_from,
    tooltips,
)
from flexramp.report.page.time_axis import TimeAxis
from flexramp.terms import DIRECTIONS, SIGNS

MOST_RESOURCES = 10
NO_RAMP = "No ramp was awarded in this area and market."
_KINDS = {
    "generators": "#9fb1c5",
    "interties": "#b08968",
    "batteries": "#8e6bbf",
    "wind": TEAL,
    "solar": "#f0c040",
}
_INTERVAL = ("area", "market", "interval_start")


def dispatch_part(
    schedules: pl.DataFrame, balances: pl.DataFrame, bought: pl.DataFrame, axis: TimeAxis
) -> Part:
    """`schedules` have an `area` and a `kind`. `bought` is the procurement of all areas."""
    kind = pl.coalesce(
        "kind",
        pl.when(pl.col("charge_mwh").is_not_null()).then(pl.lit("batteries")),
        pl.when(category="intertie").then(pl.lit("interties")),
        pl.lit("generators"),
    )
    kinds = schedules.group_by(*_INTERVAL, kind=kind).agg(
        pl.col("energy_mw", "up_mw", "down_mw").sum()
    )
    keys = tuple(Key(k.title(), colour) for k, colour in _KINDS.items() if k in kinds["kind"])
    return Part(
        "Dispatch and awards",
        "Output that differs from demand is exported, imported or lost. Downward ramp is drawn "
        "below zero.",
        (
            _dispatch(kinds, balances, keys, axis),
            _awards(kinds, keys, axis),
            _bought(bought, axis),
            _largest(schedules),
        ),
    )


def _dispatch(
    kinds: pl.DataFrame, balances: pl.DataFrame, keys: tuple[Key, ...], axis: TimeAxis
) -> Figure:
    numbers = {"demand_mw": "Demand", "net_export_mw": "Net export", "shortage_mw": "Shortage"}
    demand = balances.group_by(_INTERVAL).agg(pl.col(*numbers).sum())
    y = alt.Y("demand_mw:Q", title="Output, MW")
    tooltip = tooltips({column: f"{name}, MW" for column, name in numbers.items()}, time="From")
    short = drawn_from("demand").transform_filter("datum.shortage_mw > 0")
    layers = [
        axis.hover("demand", tooltip),
        _stack(axis, "Output, MW"),
        axis.steps("demand", y, INK),
        short.mark_circle(color=ALARM, size=70, opacity=1).encode(axis.x(), y, tooltip=tooltip),
    ]
    data = {"demand": axis.place(demand), "rows": _stacked(kinds, pl.col("energy_mw"), axis)}
    keys += (Key("Demand", INK, "line"), Key("Shortage", ALARM, "dot"))
    return Figure(
        "Dispatch", compiled(alt.LayerChart(layer=layers, height=HEIGHT)), data, keys, NOT_CLEARED
    )


def _awards(kinds: pl.DataFrame, keys: tuple[Key, ...], axis: TimeAxis) -> Figure:
    rows = pl.concat(_stacked(kinds, SIGNS[way] * pl.col(f"{way}_mw"), axis) for way in DIRECTIONS)
    chart = _stack(axis, "Ramp awarded, MW").properties(height=HEIGHT)
    return Figure("Ramp awards", compiled(chart), {"rows": rows}, keys, NO_RAMP)


def _stacked(kinds: pl.DataFrame, mw: pl.Expr, axis: TimeAxis) -> pl.DataFrame:
    order = pl.col("kind").replace_strict({kind: n for n, kind in enumerate(_KINDS)}, default=0)
    rows = kinds.select(*_INTERVAL, "kind", mw=mw, order=order).filter(pl.col("mw").round(2) != 0)
    return axis.place(rows).drop("span")


def _stack(axis: TimeAxis, title: str) -> alt.Chart:
    colour = colour_by("kind", _KINDS)
    chart: alt.Chart = (
        drawn_from("rows")
        .transform_stack(["low", "high"], "mw", ["minute"], sort=[alt.SortField("order")])
        .mark_rect(strokeWidth=0.6, aria=False)  # The stroke closes the seams.
        .encode(
            axis.x(),
            alt.Y("low:Q", title=title),
            colour,
            x2="end:Q",
            y2="high:Q",
            stroke=alt.Stroke("kind:N", scale=colour["scale"], legend=None),
            tooltip=tooltips({"mw": title}, time="From", kind="Kind"),
        )
    )
    return chart


def _bought(procurement: pl.DataFrame, axis: TimeAxis) -> Figure:
    totals = procurement.group_by("market", "interval_start", "direction").agg(
        pl.col("requirement_mw", "surplus_mw").sum()
    )
    sign = pl.col("direction").replace_strict(SIGNS, return_dtype=pl.Int8)
    rows = axis.place(totals, ("direction",)).with_columns(
        required=sign * pl.col("requirement_mw"),
        met=sign * (pl.col("requirement_mw") - pl.col("surplus_mw")).clip(0),
    )
    colour = colour_by("direction", {"up": "#a9c8e6", "down": "#f2cfa8"})
    numbers = {"requirement_mw": "Required, MW", "surplus_mw": "Not bought, MW"}
    bars = drawn_from("rows").encode(
        axis.x(),
        alt.Y("met:Q", title="Requirement, MW"),
        x2="end:Q",
        tooltip=tooltips(numbers, time="From", direction="Direction"),
    )
    layers = [
        bars.mark_rect(strokeWidth=0.6, aria=False).encode(
            colour,
            y2=alt.Y2Datum(0),
            stroke=alt.Stroke("direction:N", scale=colour["scale"], legend=None),
        ),
        bars.transform_filter("datum.surplus_mw > 0")
        .mark_rect(color=ALARM, stroke=ALARM, strokeWidth=0.6)
        .encode(y2="required:Q"),
    ]
    keys = Key("Met, upward", "#a9c8e6"), Key("Met, downward", "#f2cfa8"), Key("Not bought", ALARM)
    chart = alt.LayerChart(layer=layers, height=HEIGHT)
    empty = "This market bought no ramp."
    return Figure(
        "The requirement of all areas", compiled(chart), {"rows": rows}, keys, empty, wide=False
    )


def _largest(schedules: pl.DataFrame) -> Figure:
    hours = LENGTH.dt.total_minutes() / 60
    rows = (
        schedules.group_by("area", "market", "resource")
        .agg((pl.col(f"{way}_mw") * hours).sum().alias(way) for way in DIRECTIONS)
        .with_columns(total=pl.col("up") + pl.col("down"))
        .filter(pl.col("total").round(2) > 0)
        .sort("total", "resource", descending=[True, False])
        .group_by("area", "market", maintain_order=True)
        .head(MOST_RESOURCES)
    )
    chart = (
        drawn_from("rows")
        .transform_fold(list(DIRECTIONS), as_=["direction", "mwh"])
        .mark_bar(size=18)
        .encode(
            alt.X("mwh:Q", title="Ramp awarded over the date, MWh"),
            alt.Y("resource:N", title=None, sort=None, axis=alt.Axis(labelLimit=130)),
            colour_by("direction", DIRECTION_COLOURS),
            tooltip=tooltips({"up": "Upward, MWh", "down": "Downward, MWh"}, resource="Resource"),
        )
        .properties(height=HEIGHT)
    )
    keys = Key("Upward", UP), Key("Downward", DOWN)
    return Figure("The largest awards", compiled(chart), {"rows": rows}, keys, NO_RAMP, wide=False)
