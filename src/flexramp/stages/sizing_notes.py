"""What an operator is told of a date's history: what is lacking, and what stood in for it."""

from datetime import timedelta

import polars as pl

from flexramp.phrases import count, series_names, spans
from flexramp.settings import Settings
from flexramp.store.samples import SERIES, DayHistory
from flexramp.terms import FOOTPRINT, SIZED_MARKETS


def shortfall(history: DayHistory, settings: Settings, expected: tuple[str, ...]) -> str | None:
    """The message for the areas that cannot be sized, if there are any."""
    short = history.series.filter(~pl.col("complete")).group_by("area", maintain_order=True)
    names = [f"{area} ({', '.join(markets)})" for area, markets in short.agg("market").iter_rows()]
    names += sorted(set(expected) - set(history.series["area"]))
    if not names:
        return None
    samples = settings.samples
    return (
        f"{history.trade_date}: too little history for {', '.join(names)}: some hour has fewer "
        f"than {settings.sizing.min_observations} forecast errors in the "
        f"{samples.longest_window_days} days to {history.trade_date - timedelta(samples.lag_days)}"
        ", even with its neighbouring hours"
    )


def reference_warnings(history: DayHistory) -> list[str]:
    """One that names every series built on the reference forecast, if there is any."""
    names = series_names(history.series.filter("complete", "reference").select(SERIES).iter_rows())
    remark = "built on the reference forecast, which is a yardstick and not the operator's"
    return [f"{remark}: {names}"] if names else []


def history_warnings(history: DayHistory) -> list[str]:
    """One for each gap in a sample, and for each widening."""
    sized = history.series.filter("complete")
    gaps = sized.filter(pl.col("missing") > 0).select(*SERIES, "missing")
    widened = (
        history.samples.drop_nulls("fallback")
        .group_by(*SERIES, "fallback", maintain_order=True)
        .agg(pl.col("hour").unique() + 1)
    )
    return [
        f"{area} {market}: gaps leave {count(missing, 'interval')} out of the samples"
        for area, market, missing in gaps.iter_rows()
    ] + [
        f"{area} {market}: too few observations in hours ending {spans(hours)}; "
        f"fallback: {fallback}"
        for area, market, fallback, hours in widened.iter_rows()
    ]


def footprint_warnings(history: DayHistory) -> list[str]:
    areas = set(history.series["area"]) - {FOOTPRINT}
    lacking = {m: areas - set(history.series.filter(market=m)["area"]) for m in SIZED_MARKETS}
    return [
        f"{FOOTPRINT} {market}: not sized, as {', '.join(sorted(names))} has no such history"
        for market, names in lacking.items()
        if names and names != areas
    ]


def forecast_warnings(sized: pl.DataFrame) -> list[str]:
    """One for each series whose advisory forecasts of the date have come only in part."""
    counts = (
        sized.filter(method="mosaic")
        .group_by(*SERIES, "interval_start")
        .agg(pl.col("provisional").any())
        .group_by(SERIES)
        .agg(pl.col("provisional").sum(), pl.len())
        .filter(pl.col("provisional").is_between(0, pl.col("len"), "none"))
    )
    return [
        f"{area} {market}: gap: {missing} of {total} intervals have no advisory forecast, "
        "and take the histogram's value provisionally"
        for area, market, missing, total in counts.sort(SERIES).iter_rows()
    ]
