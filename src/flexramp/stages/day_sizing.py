"""A trade date's history in; its models, requirements and curves out. No store is touched."""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from flexramp.clock import day_intervals
from flexramp.settings import Settings
from flexramp.sizing.calibrated.method import calibrate, calibrated_curves, calibrated_requirements
from flexramp.sizing.calibrated.track import tracks
from flexramp.sizing.curves import demand_curves, price_bins
from flexramp.sizing.models import Models, fit_models
from flexramp.sizing.requirements import SAMPLE_METHODS, requirements
from flexramp.store.samples import SERIES, DayHistory
from flexramp.terms import INTERVAL_MINUTES, METHODS, SIZED_MARKETS, Method


@dataclass(frozen=True)
class DaySizing:
    """A date's results, sorted by area, market, time, method and direction (up first).

    requirements: as `sizing.requirements.requirements` gives them, for every interval of the
        date, whether its forecast has come or not.
    curves: as `sizing.curves.price_bins` gives them.
    """

    models: Models
    requirements: pl.DataFrame
    curves: pl.DataFrame


def size_day(
    history: DayHistory, settings: Settings, methods: Collection[Method] = METHODS
) -> DaySizing:
    """Size every complete series. No result depends on the other series or methods asked for."""
    models = fit_models(history.samples, settings.sizing, mosaic="mosaic" in methods)
    forecasts = _forecasts(history, settings)
    parts = []
    if sampled := [method for method in SAMPLE_METHODS if method in methods]:
        sized = requirements(models, forecasts, settings.sizing, sampled)
        parts.append((sized, demand_curves(models, settings.sizing, sampled)))
    if "calibrated" in methods:
        parts += _calibrated(history, models, forecasts, settings)
    all_sized, all_curves = (pl.concat(frames) for frames in zip(*parts, strict=True))
    return DaySizing(
        models,
        all_sized.sort(*SERIES, "interval_start", "method", maintain_order=True),
        all_curves.sort(*SERIES, "hour", "method", maintain_order=True),
    )


def _forecasts(history: DayHistory, settings: Settings) -> pl.DataFrame:
    intervals = pl.concat(
        day_intervals(history.trade_date, settings.time_zone, INTERVAL_MINUTES[market])
        .drop("hour_ending")
        .with_columns(market=pl.lit(market))
        for market in SIZED_MARKETS
    )
    return (
        history.series.filter("complete")
        .select(SERIES)
        .join(intervals, on="market")
        .join(history.advisories, on=[*SERIES, "interval_start"], how="left")
    )


def _calibrated(
    history: DayHistory, models: Models, forecasts: pl.DataFrame, settings: Settings
) -> list[tuple[pl.DataFrame, pl.DataFrame]]:
    """Requirements and curves. A series with too few recent errors takes the histogram's."""
    sized, parts = [], []
    for track in tracks(history.recent, history.series.filter("complete")):
        if result := calibrate(track, settings.sizing):
            sized.append(result)
            continue
        own = (pl.col("area") == track.area) & (pl.col("market") == track.market)
        label = (pl.lit("calibrated").alias("method"), pl.lit(True).alias("provisional"))
        borrowed = requirements(models, forecasts.filter(own), settings.sizing, ["histogram"])
        curves = price_bins(models.bins.filter(own).with_columns(label), settings.sizing)
        parts.append((borrowed.with_columns(label), curves))
    if sized:
        curves = calibrated_curves(sized, settings.sizing)
        parts.append((calibrated_requirements(sized, settings.sizing), curves))
    return parts
