"""An hour's histogram of errors, and the demand curves that are priced on it."""

from functools import cache

import altair as alt
import polars as pl

from flexramp.report.page.content import Figure, Key, Part, Spec, compiled
from flexramp.report.page.requirements import NOT_SIZED
from flexramp.report.page.style import (
    DIRECTION_COLOURS,
    DOWN,
    HEIGHT,
    UP,
    colour_by,
    drawn_from,
    tooltips,
)
from flexramp.terms import SIGNS

SAMPLE = ("area", "market", "hour_ending")
_BEYOND = "#aab3be"


def curves_part(histograms: pl.DataFrame, percentiles: pl.DataFrame, curves: pl.DataFrame) -> Part:
    return Part(
        "Histogram and demand curves",
        "For the chosen hour. A curve prices each megawatt at the cost of the shortage that it is "
        "expected to avoid.",
        (_histogram(histograms, percentiles), _curves(curves)),
    )


def _histogram(bins: pl.DataFrame, percentiles: pl.DataFrame) -> Figure:
    """The open-ended bin is drawn as wide as the others."""
    sign, start = pl.col("direction").replace_strict(SIGNS), pl.col("from_mw")
    width = (pl.col("to_mw") - start).max().over(*SAMPLE, "direction")
    rows = bins.select(
        *SAMPLE,
        from_mw=sign * start,
        to_mw=sign * pl.col("to_mw"),
        drawn_to_mw=sign * pl.col("to_mw").fill_null(start + width),
        percent=100 * pl.col("probability"),
        kind=pl.when(pl.col("to_mw").is_null()).then(pl.lit("beyond")).otherwise("direction"),
    )
    widened = pl.format(" It was widened: {}.", "fallback").fill_null("")
    remark = percentiles.filter(direction="up").select(
        *SAMPLE, text=pl.format("The sample has {} observations.", "observations") + widened
    )
    keys = (
        Key("Calls for upward ramp", UP),
        Key("Downward", DOWN),
        Key("All beyond the percentile", _BEYOND),
    )
    data = {"rows": rows, "remark": remark}
    return Figure("Histogram of past errors", _histogram_chart(), data, keys, NOT_SIZED, wide=False)


@cache
def _histogram_chart() -> Spec:
    colours = {**DIRECTION_COLOURS, "beyond": _BEYOND}
    chart = (
        drawn_from("rows")
        .mark_rect(stroke="white", strokeWidth=0.7)
        .encode(
            alt.X("from_mw:Q", title="Net error, MW"),
            alt.Y("percent:Q", title="Share of the sample, %"),
            colour_by("kind", colours),
            x2="drawn_to_mw:Q",
            y2=alt.Y2Datum(0),
            tooltip=tooltips({"from_mw": "From, MW", "to_mw": "To, MW", "percent": "Share, %"}),
        )
        .properties(height=HEIGHT)
    )
    return compiled(chart)


def _curves(curves: pl.DataFrame) -> Figure:
    curve = (*SAMPLE, "method", "direction")
    rows = curves.select(
        *curve, "price", to_mw="mw", from_mw=pl.col("mw").shift(fill_value=0).over(curve)
    )
    remark = (
        curves.filter("provisional")
        .select(*SAMPLE, "method", text=pl.lit("Provisional, for want of data."))
        .unique()
    )
    keys = Key("Upward", UP, "line"), Key("Downward", DOWN, "line")
    data = {"rows": rows, "remark": remark}
    return Figure("Demand curves", _curves_chart(), data, keys, NOT_SIZED, wide=False)


@cache
def _curves_chart() -> Spec:
    x, y = alt.X("mw:Q", title="Ramp bought, MW"), alt.Y("price:Q", title="Price, $/MWh")
    edges = (
        drawn_from("rows")
        .transform_fold(["from_mw", "to_mw"], as_=["edge", "mw"])
        .encode(x, y, colour_by("direction", DIRECTION_COLOURS))
    )
    numbers = {"from_mw": "From, MW", "to_mw": "To, MW", "price": "Price, $/MWh"}
    hover = edges.mark_circle(size=300, opacity=0).encode(
        tooltip=tooltips(numbers, direction="Direction")
    )
    chart = alt.LayerChart(layer=[edges.mark_line(strokeWidth=2), hover], height=HEIGHT)
    return compiled(chart)
