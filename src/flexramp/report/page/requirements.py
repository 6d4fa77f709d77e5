"""Requirements over the errors that came."""

from functools import lru_cache

import altair as alt
import polars as pl

from flexramp.report.page.content import Figure, Key, Part, Spec, compiled
from flexramp.report.page.style import ALARM, DOWN, GREY, PALE, UP, drawn_from, tooltips
from flexramp.report.page.time_axis import TimeAxis

NOT_SIZED = "This area and market were not sized."
_SERIES = ("area", "market", "method")


def requirements_part(requirements: pl.DataFrame, errors: pl.DataFrame, axis: TimeAxis) -> Part:
    return Part(
        "Requirements",
        "The ramp required in each interval, and the net error that came. Downward ramp is drawn "
        "below zero. An FMM interval has a highest and a lowest error.",
        (requirements_figure(requirements, errors, axis),),
    )


def requirements_figure(requirements: pl.DataFrame, errors: pl.DataFrame, axis: TimeAxis) -> Figure:
    rows = (
        requirements.join(errors, ["area", "market", "interval_start"], "left")
        .select(*_SERIES, "interval_start", "provisional", "^(up|down|net_high|net_low)_mw$")
        .with_columns(
            missed_up=pl.col("net_high_mw") > pl.col("up_mw"),
            missed_down=-pl.col("net_low_mw") > pl.col("down_mw"),
        )
    )
    keys = (
        Key("Upward requirement", UP, "line"),
        Key("Downward requirement", DOWN, "line"),
        Key("Error, covered", GREY, "dot"),
        Key("Error, not covered", ALARM, "dot"),
    )
    placed = axis.place(rows, ("area", "method")).with_columns(
        below_mw=-pl.col("down_mw"), middle=pl.mean_horizontal("minute", "end")
    )
    data = {"rows": placed, "remark": _remarks(rows)}
    return Figure("Requirements over realised errors", _chart(axis), data, keys, NOT_SIZED)


def _remarks(rows: pl.DataFrame) -> pl.DataFrame:
    known, provisional = pl.col("missed_up").count(), pl.col("provisional").sum()
    missed = pl.format(
        "Of {} intervals with a known error, {} went beyond the upward requirement and {} beyond "
        "the downward.",
        *(known, pl.col("missed_up").sum(), pl.col("missed_down").sum()),
    )
    return rows.group_by(_SERIES).agg(
        text=pl.when(known > 0).then(missed).otherwise(pl.lit("No error of the date is known yet."))
        + pl.when(provisional > 0)
        .then(pl.format(" Provisional, for want of data: {} of {}.", provisional, pl.len()))
        .otherwise(pl.lit(""))
    )


@lru_cache(maxsize=16)
def _chart(axis: TimeAxis) -> Spec:
    def y(column: str) -> alt.Y:
        return alt.Y(f"{column}:Q", title="Net error and requirement, MW")

    rows = drawn_from("rows")
    errors = rows.transform_filter("isValid(datum.net_high_mw)")
    ends = {"net_high_mw": "missed_up", "net_low_mw": "missed_down"}
    dots = [errors.mark_circle(color=GREY, size=12).encode(axis.x("middle"), y(c)) for c in ends]
    misses = [
        rows.transform_filter(f"datum.{missed}")
        .mark_circle(color=ALARM, size=34, opacity=1)
        .encode(axis.x("middle"), y(column))
        for column, missed in ends.items()
    ]
    numbers = {
        "up_mw": "Upward requirement, MW",
        "down_mw": "Downward requirement, MW",
        "net_high_mw": "Highest error, MW",
        "net_low_mw": "Lowest error, MW",
    }
    band = rows.mark_rect(color=PALE, stroke=PALE, strokeWidth=0.6, aria=False)
    chart = alt.LayerChart(
        layer=[
            band.encode(axis.x(), y("up_mw"), x2="end:Q", y2="below_mw:Q"),
            axis.steps("rows", y("up_mw"), UP),
            axis.steps("rows", y("below_mw"), DOWN),
            errors.mark_rule(color=GREY).encode(
                axis.x("middle"), y("net_high_mw"), y2="net_low_mw:Q"
            ),
            *dots,
            *misses,
            axis.hover("rows", tooltips(numbers, time="From", provisional="Provisional")),
        ],
        height=300,
    )
    return compiled(chart)
