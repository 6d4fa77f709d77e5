"""A comparison's page."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import altair as alt
import polars as pl

from flexramp.report.attention import Item
from flexramp.report.compare import Comparison, summarise_comparison
from flexramp.report.page.content import Choice, Figure, Key, Page, Part, Spec, compiled
from flexramp.report.page.style import (
    ALARM,
    DOWN,
    GREY,
    HEIGHT,
    TEAL,
    UP,
    drawn_from,
    tooltips,
)

_COLOURS = (UP, DOWN, TEAL, "#8e6bbf", ALARM, GREY, "#b08968", "#d4b106", "#e07fb0")
_GAP = ": gap: "
_MEASURES = {
    "production_cost_usd": "Production cost, $",
    "cost_with_shortage_usd": "Cost with shortage, $",
    "ramp_payments_usd": "Ramp payments, $",
    "mean_price_usd_per_mwh": "Mean price, $/MWh",
    "shortage_mwh": "Shortage, MWh",
    "spike_intervals": "Price spikes, intervals",
    "curtailed_mwh": "Curtailed, MWh",
    "capped_mwh": "Capped, MWh",
    "moved_mwh": "Moved energy, MWh",
    "co2_t": "CO₂, t",
    "mean_up_requirement_mw": "Mean upward requirement, MW",
    "mean_down_requirement_mw": "Mean downward requirement, MW",
}


def comparison_page(result: Comparison) -> Page:
    summary = summarise_comparison(replace(result, warnings=()))
    colours = dict(zip(result.summary["variant"], cycle(_COLOURS)))
    measures = {name: label for name, label in _MEASURES.items() if result.days[name].count()}
    totals = _long(result.summary, colours)
    figures = [_totals(totals), _differences(totals)]
    if result.start != result.end:
        figures.append(_by_date(_long(result.days, colours, "trade_date"), colours))
    return Page(
        title=summary.title,
        subtitle="The same dates, cleared under each variant",
        attention=tuple(_attention(result)),
        remarks=tuple(f"{each}." for each in result.warnings if _GAP not in each),
        choices=(Choice("measure", "Measure", measures, next(iter(measures), "")),),
        parts=(
            Part("Side by side", figures=tuple(figures)),
            Part("In figures", " ".join(summary.notes), tables=summary.sections),
        ),
    )


def _attention(result: Comparison) -> Iterator[Item]:
    rows = result.summary
    for name, failure in rows.drop_nulls("failure").select("variant", "failure").iter_rows():
        yield Item("Failed", f"{name}: {failure}")
    yield from (Item("Gap", each.replace(_GAP, ": ")) for each in result.warnings if _GAP in each)
    for topic, column, text in (
        ("Shortage", "shortage_intervals", "Some demand went unserved"),
        ("Constraint", "excess_intervals", "Some supply could not be turned down"),
        ("Constraint", "relaxed_intervals", "A constraint gave way"),
        ("Timed out", "timed_out_windows", "A search ran out of time"),
    ):
        if names := rows.filter(pl.col(column) > 0)["variant"].to_list():
            yield Item(topic, f"{text} under {'; '.join(names)}")


def _long(rows: pl.DataFrame, colours: dict[str, str], *keys: str) -> pl.DataFrame:
    """A row for each measure. Names stay in the data, so that none is read as an expression."""
    return (
        rows.select("variant", *keys, pl.col(*_MEASURES).cast(pl.Float64))
        .unpivot(index=["variant", *keys], variable_name="measure")
        .drop_nulls("value")
        .with_columns(
            unit=pl.col("measure").replace_strict(_MEASURES, return_dtype=pl.String),
            colour=pl.col("variant").replace_strict(colours, return_dtype=pl.String),
        )
    )


_COLOUR = alt.Color("colour:N", scale=None)


def _with_unit(chart: alt.Chart, channel: str) -> Spec:
    """Title an axis by the chosen measure, which Vega-Lite can do and Altair's schema refuses."""
    spec = compiled(chart)
    spec["encoding"][channel]["axis"]["title"] = {"expr": "chosen.measure"}
    return spec


def _bars(rows: pl.DataFrame, title: str) -> Figure:
    chart = (
        drawn_from("rows")
        .mark_bar()
        .encode(
            alt.X("value:Q", axis=alt.Axis(tickCount=4)),
            alt.Y("variant:N", title=None, sort=None, axis=alt.Axis(labelLimit=150)),
            _COLOUR,
            tooltip=tooltips({"value": "Value"}, variant="Variant", unit="Measure"),
        )
        .properties(height=34 * max(rows["variant"].n_unique(), 1))
    )
    return Figure(
        title, _with_unit(chart, "x"), {"rows": rows}, empty="No variant finished.", wide=False
    )


def _totals(rows: pl.DataFrame) -> Figure:
    return _bars(rows, "Over all dates")


def _differences(rows: pl.DataFrame) -> Figure:
    """Costs differ by so small a share that the totals' bars look alike."""
    value = pl.col("value")
    rows = rows.with_columns(value - value.first().over("measure"))
    return _bars(rows, "Difference from the first variant")


def _by_date(rows: pl.DataFrame, colours: dict[str, str]) -> Figure:
    chart = (
        drawn_from("rows")
        .mark_line(point=True, strokeWidth=2)
        .encode(
            alt.X(
                "trade_date:O", title="Trade date", axis=alt.Axis(labelAngle=0, labelOverlap=True)
            ),
            alt.Y("value:Q", axis=alt.Axis(tickCount=5), scale=alt.Scale(zero=False)),
            _COLOUR,
            detail="variant:N",
            tooltip=tooltips({"value": "Value"}, variant="Variant", trade_date="Date"),
        )
        .properties(height=HEIGHT)
    )
    keys = tuple(Key(name, colour, "line") for name, colour in colours.items())
    return Figure("By date", _with_unit(chart, "y"), {"rows": rows}, keys)
