"""Prices by time and by place."""

from itertools import pairwise

import altair as alt
import polars as pl

from flexramp.report.page.content import Choice, Figure, Key, Part, compiled
from flexramp.report.page.style import HEIGHT, UP, drawn_from, tooltips
from flexramp.report.page.time_axis import TimeAxis
from flexramp.report.summary import PRICES
from flexramp.terms import FOOTPRINT

MOST_ROWS = 80
"""Of a map. The areas' maps share three times as many, so the page's size has a bound."""
FEWEST_ROWS = 8
NO_PRICE = "This area and market have no such price."
_BAND = "#b9d3ec"
_LEVELS = (0, 1, 10, 20, 25, 30, 40, 50, 100, 250)  # $/MWh
_COLOURS = (
    *("#7b61b3", "#f1f4f8", "#d9ecf2", "#aedbe0", "#7cc4c0", "#b9d98a"),
    *("#f3e27a", "#f6bd55", "#ee8a3c", "#d3432f", "#7a0f24"),
)
_SERIES = ("area", "market", "product")


def prices_part(prices: pl.DataFrame, axis: TimeAxis) -> Part:
    """`prices` have an `area`."""
    return Part(
        "Prices",
        "At the buses of the chosen area. Means are not weighted by load.",
        (_by_time(prices, axis), _by_place(prices, axis)),
        choices=(Choice("product", "Price of", PRICES, "lmp"),),
    )


def _of(prices: pl.DataFrame, product: str) -> pl.LazyFrame:
    rows = prices.lazy().select("area", "market", "interval_start", "bus", price=product)
    return rows.drop_nulls("price").with_columns(product=pl.lit(product))


def _by_time(prices: pl.DataFrame, axis: TimeAxis) -> Figure:
    price = pl.col("price")
    rows = pl.concat(
        _of(prices, product)
        .group_by(*_SERIES, "interval_start")
        .agg(lowest=price.min(), mean=price.mean(), highest=price.max())
        .collect()
        for product in PRICES
    )
    ticks = [-1000, -150, -50, -25, -10, 0, 10, 25, 50, 100, 250, 500, 1000, 2000]

    def y(column: str) -> alt.Y:
        return alt.Y(
            f"{column}:Q",
            title="Price, $/MWh (compressed scale)",
            scale=alt.Scale(type="symlog", constant=25, nice=False, zero=True),
            axis=alt.Axis(values=ticks, tickCount=len(ticks), labelOverlap=False),
        )

    numbers = {name: f"{name.title()}, $/MWh" for name in ("highest", "mean", "lowest")}
    band = drawn_from("rows").mark_rect(color=_BAND, stroke=_BAND, strokeWidth=0.6, aria=False)
    layers = [
        band.encode(axis.x(), y("lowest"), x2="end:Q", y2="highest:Q"),
        axis.steps("rows", y("mean"), UP),
        # Unseen, so that a date of zeros still has a scale.
        drawn_from("rows").mark_rule(opacity=0, aria=False).encode(y=alt.YDatum(25)),
        axis.hover("rows", tooltips(numbers, time="From")),
    ]
    return Figure(
        "By time",
        compiled(alt.LayerChart(layer=layers, height=HEIGHT)),
        {"rows": axis.place(rows, ("area", "product"))},
        (Key("Mean", UP, "line"), Key("Lowest to highest", _BAND)),
        NO_PRICE,
    )


def _by_place(prices: pl.DataFrame, axis: TimeAxis) -> Figure:
    shared = min(max(3 * MOST_ROWS // prices["area"].n_unique(), FEWEST_ROWS), MOST_ROWS)
    most = pl.when(area=FOOTPRINT).then(MOST_ROWS).otherwise(shared)
    maps = [_map(_of(prices, product), most) for product in PRICES]
    places, cells = (pl.concat(frames) for frames in zip(*maps, strict=True))
    grouped = pl.format("The {} buses are shown as {} groups of like price.", "buses", pl.len())
    remark = places.group_by(_SERIES).agg(
        text=pl.when(pl.col("buses").first() > pl.len())
        .then(grouped.first() + " A cell is its group's mean.")
        .otherwise(pl.lit(""))
    )
    scale = alt.Scale(type="threshold", domain=list(_LEVELS), range=list(_COLOURS))
    order = alt.EncodingSortField("row", "min")
    chart = (
        drawn_from("rows")
        .transform_lookup("row", alt.LookupData(alt.NamedData("places"), "row", ["place"]))
        .mark_rect(strokeWidth=0.6, aria=False)
        .encode(
            axis.x(),
            alt.Y(
                "place:N",
                title="Bus, dearest first",
                sort=order,
                axis=alt.Axis(labelOverlap="greedy", labelLimit=110, labelSeparation=5),
            ),
            alt.Color("price:Q", scale=scale, legend=None),
            x2="end:Q",
            stroke=alt.Stroke("price:Q", scale=scale, legend=None),
            tooltip=tooltips({"price": "Price, $/MWh"}, place="Bus", time="From"),
        )
        .properties(height=min(100 + 12 * places["row"].n_unique(), 320))
    )
    bands = [f"{low} to {high}" for low, high in pairwise(_LEVELS)]
    labels = ["Below 0", *bands, f"{_LEVELS[-1]} $/MWh or more"]
    data = {
        "rows": axis.place(cells, ("area", "product", "row")).drop("span"),
        "places": places.drop("buses"),
        "remark": remark,
    }
    return Figure("By place", compiled(chart), data, tuple(map(Key, labels, _COLOURS)), NO_PRICE)


def _map(prices: pl.LazyFrame, most: pl.Expr) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The map's rows, and its cells. Buses are ranked by their mean price, and grouped by rank."""
    buses = pl.len().over(_SERIES)
    rank = pl.int_range(pl.len()).over(_SERIES)
    ranked = (
        prices.group_by(*_SERIES, "bus")
        .agg(pl.col("price").mean().round(6))
        .sort("price", "bus", descending=[True, False])
        .select(*_SERIES, "bus", row=rank * pl.min_horizontal(most, buses) // buses, buses=buses)
        .collect()
    )
    others = pl.when(pl.len() > 1).then(pl.format(" +{}", pl.len() - 1)).otherwise(pl.lit(""))
    places = ranked.group_by(*_SERIES, "buses", "row").agg(place=pl.col("bus").first() + others)
    cells = (
        prices.join(ranked.lazy(), [*_SERIES, "bus"])
        .group_by(*_SERIES, "row", "interval_start")
        .agg(pl.col("price").mean())
    )
    return places, cells.collect()
