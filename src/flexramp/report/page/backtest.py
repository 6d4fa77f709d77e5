"""A backtest's page."""

from dataclasses import replace

import altair as alt
import polars as pl

from flexramp.report.attention import Item
from flexramp.report.backtest import Backtest, summarise_backtest
from flexramp.report.page.content import Choice, Figure, Key, Page, Part, choice, compiled
from flexramp.report.page.day import MARKETS
from flexramp.report.page.style import (
    DOWN,
    HEIGHT,
    INK,
    TEAL,
    UP,
    colour_by,
    drawn_from,
    tooltips,
)
from flexramp.sizing.scores import CONFIDENCE
from flexramp.terms import METHODS

_COLOURS: dict[str, str] = dict(zip(METHODS, (UP, DOWN, TEAL), strict=True))
_CHOSEN = ("area", "market", "settings", "direction")
_SCORES = {
    "coverage": ("Coverage", "Errors covered, %"),
    "mean_mw": ("Requirement", "Mean requirement, MW"),
    "pinball_mw": ("Pinball loss, where lower is better", "Pinball loss, MW"),
}
_ALL_AREAS = ""  # No area has this name.


def backtest_page(result: Backtest) -> Page:
    summary = summarise_backtest(replace(result, warnings=()))
    rows = result.scores.with_columns(
        pl.col("area").fill_null(_ALL_AREAS),
        pl.col("direction").fill_null("both"),
        pl.col("promise", "coverage", "coverage_low", "coverage_high") * 100,
    )
    areas = {area: area or "All areas" for area in rows["area"].unique().sort()}
    markets = {market: label for market, label in MARKETS.items() if market in rows["market"]}
    figures = (figure(rows, score) for score in _SCORES for figure in (_over_all_hours, _by_hour))
    return Page(
        title=summary.title,
        subtitle="Each date was sized from the history before it",
        attention=_broken_promises(rows),
        remarks=tuple(f"{warning}." for warning in result.warnings),
        choices=(
            Choice("area", "Area", areas, _ALL_AREAS),
            Choice("market", "Market", markets, next(iter(markets), "")),
            choice("direction", "Direction", ["both", "up", "down"]),
            choice("settings", "Settings", rows["settings"].unique(maintain_order=True).to_list()),
        ),
        parts=(
            Part("Scores", f"Whiskers are {CONFIDENCE:.0%} confidence intervals.", tuple(figures)),
            Part("All areas and hours", " ".join(summary.notes), tables=summary.sections),
        ),
    )


def _broken_promises(rows: pl.DataFrame) -> tuple[Item, ...]:
    short = rows.filter(
        pl.col("hour_ending").is_null(),
        pl.col("direction") != "both",
        pl.col("coverage_high") < pl.col("promise"),
        area=_ALL_AREAS,
    )
    name = pl.format("{} {}", "method", "market")
    if rows["settings"].n_unique() > 1:
        name = pl.format("{} ({})", name, "settings")
    covered = pl.format("{}% {}ward", pl.col("coverage").round(1), "direction").str.join(" and ")
    lines = short.group_by("promise", name=name, maintain_order=True).agg(covered=covered)
    return tuple(
        Item("Low coverage", f"{name} covered {share}, against a promise of {promise:g}%")
        for promise, name, share in lines.iter_rows()
    )


def _own(rows: pl.DataFrame, score: str) -> pl.DataFrame:
    return rows.select(
        *_CHOSEN,
        "method",
        "hour_ending",
        "promise",
        value=score,
        low=f"{score}_low",
        high=f"{score}_high",
    )


def _numbers(score: str) -> dict[str, str]:
    return {"value": _SCORES[score][1], "low": "At least", "high": "At most"}


def _over_all_hours(rows: pl.DataFrame, score: str) -> Figure:
    title, unit = _SCORES[score]
    scale = alt.Scale(zero=score != "coverage")
    methods = drawn_from("rows").encode(
        alt.Y("method:N", title=None, sort=list(METHODS)),
        colour_by("method", _COLOURS),
        tooltip=tooltips(_numbers(score), method="Method"),
    )
    layers = [
        methods.transform_filter("isValid(datum.low)")
        .mark_rule(strokeWidth=2)
        .encode(alt.X("low:Q", title=unit, scale=scale), x2="high:Q"),
        methods.mark_circle(size=110, opacity=1).encode(alt.X("value:Q", title=unit, scale=scale)),
    ]
    keys: tuple[Key, ...] = ()
    if score == "coverage":
        layers.append(
            drawn_from("rows").mark_rule(color=INK).encode(alt.X("promise:Q", title=unit))
        )
        keys = (Key("Promise", INK, "line"),)
    data = {"rows": _own(rows, score).filter(pl.col("hour_ending").is_null())}
    return Figure(
        title, compiled(alt.LayerChart(layer=layers, height=HEIGHT)), data, keys, wide=False
    )


def _by_hour(rows: pl.DataFrame, score: str) -> Figure:
    unit = _SCORES[score][1]
    hours = alt.X(
        "hour_ending:Q",
        title="Hour ending, local time",
        scale=alt.Scale(domain=[1, 24], nice=False),
        axis=alt.Axis(values=[1, *range(3, 25, 3)]),
    )
    layers = [
        drawn_from("rows")
        .mark_line(point=True, strokeWidth=2)
        .encode(
            hours,
            alt.Y("value:Q", title=unit, scale=alt.Scale(zero=score != "coverage")),
            colour_by("method", _COLOURS),
            tooltip=tooltips(_numbers(score), method="Method", hour_ending="Hour ending"),
        )
    ]
    keys = tuple(Key(method, colour, "line") for method, colour in _COLOURS.items())
    if score == "coverage":
        layers.append(
            drawn_from("rows").mark_rule(color=INK).encode(alt.Y("promise:Q", title=unit))
        )
        keys += (Key("Promise", INK, "line"),)
    data = {"rows": _own(rows, score).drop_nulls("hour_ending")}
    return Figure(
        "By hour", compiled(alt.LayerChart(layer=layers, height=HEIGHT)), data, keys, wide=False
    )
