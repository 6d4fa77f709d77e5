"""The mosaic's regressions, over their samples and at the date's own forecasts."""

from functools import cache

import altair as alt
import polars as pl

from flexramp.clock import day_intervals
from flexramp.report.page.content import Figure, Key, Part, Spec, compiled
from flexramp.report.page.curves import SAMPLE
from flexramp.report.page.requirements import NOT_SIZED
from flexramp.report.page.style import (
    DIRECTION_COLOURS,
    DOWN,
    GREY,
    INK,
    UP,
    colour_by,
    drawn_from,
    tooltips,
)
from flexramp.report.page.time_axis import TimeAxis
from flexramp.sizing.batch import KEYS, floats, tail
from flexramp.sizing.mosaic import mosaic_regressor
from flexramp.terms import DIRECTIONS, PARTS

MOST_OBSERVATIONS = 60_000
"""On a page. Beyond that, the larger samples are thinned evenly."""
_FIT = (*SAMPLE, "direction")
_TITLES = {
    "demand": ("Demand", "Advisory demand, MW", "Demand error, MW"),
    "solar": ("Solar", "Advisory solar, MW", "Solar error, MW"),
    "wind": ("Wind", "Advisory wind, MW", "Wind error, MW"),
    "mosaic": ("Net error, on the three combined", "Mosaic regressor M, MW", "Net error, MW"),
}


def fits_part(
    coefficients: pl.DataFrame,
    percentiles: pl.DataFrame,
    forecasts: pl.DataFrame,
    samples: pl.DataFrame | None,
    axis: TimeAxis,
) -> Part:
    """`samples` are as the fits had them, or None if they can no longer be drawn so."""
    hours = day_intervals(axis.day, axis.time_zone, 5)
    own = forecasts.filter(vintage="advisory").join(hours, "interval_start")
    today = _regressors(own, coefficients, percentiles)
    text = "The quantile regressions of the mosaic method, for the chosen hour, before any bound. "
    if samples is None:
        points = today.clear().with_columns(y=pl.lit(0.0))
        text += "Their samples are not drawn, as the date's sizing is not current."
    else:
        thinned = _thinned(samples)
        drawn = thinned.join(hours.select("hour", "hour_ending").unique(), "hour")
        points = _regressors(drawn, coefficients, percentiles).select(
            *_FIT, "term", "x", "row", y=_observed()
        )
        if thinned.height < samples.height:
            text += (
                f"At most {_most_drawn(samples)} observations of a sample are drawn, evenly spaced."
            )
    return Part(
        "Regression fits",
        text.strip(),
        tuple(
            _figure(term, *(rows.filter(term=term) for rows in (coefficients, points, today)))
            for term in _TITLES
        ),
    )


def _most_drawn(samples: pl.DataFrame) -> int:
    return max(MOST_OBSERVATIONS // max(samples.select(KEYS).n_unique(), 1), 20)


def _thinned(samples: pl.DataFrame) -> pl.DataFrame:
    most, size = _most_drawn(samples), pl.len().over(KEYS)
    return samples.filter(pl.int_range(pl.len()).over(KEYS) * most % size < most)


def _regressors(
    rows: pl.DataFrame, coefficients: pl.DataFrame, percentiles: pl.DataFrame
) -> pl.DataFrame:
    """Each `row` of forecasts, once for each direction and `term`, with that term's `x`."""
    known = percentiles.select(*_FIT).with_row_index("which")
    rows = rows.with_row_index("row").join(known, SAMPLE)
    for part in PARTS:
        fits = coefficients.filter(term=part).select(*_FIT, "a", "b", "c", "form")
        fitted = _fitted(pl.col(f"{part}_mw")).alias(part)
        rows = rows.join(fits, _FIT).with_columns(fitted).drop("a", "b", "c", "form")
    parts = {part: floats(rows, part) for part in PARTS}
    mosaic = mosaic_regressor(percentiles, rows["which"].to_numpy(), parts)
    rows = rows.with_columns(mosaic_mw=pl.Series(mosaic, nan_to_null=True))
    return pl.concat(
        rows.with_columns(term=pl.lit(term), x=f"{term}_mw") for term in _TITLES
    ).drop_nulls("x")


def _fitted(x: pl.Expr) -> pl.Expr:
    """A plain percentile needs no forecast."""
    quadratic = (pl.col("a") * x + pl.col("b")) * x + pl.col("c")
    return pl.when(form="percentile").then("c").otherwise(quadratic)


def _observed() -> pl.Expr:
    """The error that the row's term and direction were fitted to."""
    return pl.coalesce(
        pl.when(term=term, direction=way).then(tail(term.replace("mosaic", "net"), way, 0).column)
        for term in _TITLES
        for way in DIRECTIONS
    )


def _figure(term: str, fits: pl.DataFrame, points: pl.DataFrame, today: pl.DataFrame) -> Figure:
    x = pl.col("x")
    reach = pl.concat(rows.select(*_FIT, x) for rows in (points, today))
    # Where there is nothing to regress on, the level line still needs a length.
    margin = pl.when(x.min() == x.max()).then(1.0).otherwise(0.0)
    reach = reach.group_by(_FIT).agg(low=x.min() - margin, high=x.max() + margin)
    curves = fits.join(reach, _FIT).select(
        *_FIT, "form", "low", "high", pl.col("a", "b", "c").cast(pl.String)
    )
    today = today.join(fits.select(*_FIT, "a", "b", "c", "form"), _FIT)
    today = today.select(*_FIT, x, y=_fitted(x)).unique(maintain_order=True)
    if term != "mosaic":  # Both directions have the same regressor, and in RTD the same error.
        points = points.unique([*SAMPLE, "row", "y"], maintain_order=True)
        points = points.with_columns(direction=pl.lit("both"))
    points = points.select(*_FIT, x.round_sig_figs(5), pl.col("y").round_sig_figs(3))
    keys = (
        Key("Upward fit", UP, "line"),
        Key("Downward fit", DOWN, "line"),
        Key("Sample", GREY, "dot"),
        Key("This date", INK, "ring"),
    )
    data = {"fits": curves, "points": points, "today": today}
    empty = f"{NOT_SIZED.removesuffix('.')}, or there is no forecast to draw the fit over."
    return Figure(_TITLES[term][0], _chart(term), data, keys, empty, wide=False)


@cache
def _chart(term: str) -> Spec:
    _, x_title, y_title = _TITLES[term]
    channels = (
        alt.X("x:Q", title=x_title, scale=alt.Scale(zero=False)),
        alt.Y("y:Q", title=y_title),
        colour_by("direction", {**DIRECTION_COLOURS, "both": GREY}),
    )
    curves = (
        drawn_from("fits")
        .transform_calculate(x="sequence(41)")
        .transform_flatten(["x"], as_=["step"])
        .transform_calculate(x="datum.low + datum.step / 40 * (datum.high - datum.low)")
        .transform_calculate(
            y="(toNumber(datum.a) * datum.x + toNumber(datum.b)) * datum.x + toNumber(datum.c)"
        )
        .mark_line(strokeWidth=2)
        .encode(*channels, tooltip=tooltips({}, form="Form", a="a", b="b", c="c"))
    )
    points = drawn_from("points").mark_circle(size=16, opacity=0.4, aria=False).encode(*channels)
    today = (
        drawn_from("today")
        .mark_point(size=42, color=INK, fill="white", strokeWidth=1.3, opacity=1)
        .encode(*channels[:2], tooltip=tooltips({"x": x_title, "y": "Fitted, MW"}))
    )
    chart = alt.LayerChart(layer=[points, curves, today], height=200)
    return compiled(chart)
