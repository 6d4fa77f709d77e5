"""The two percentiles that only the `bid-based` design buys to, by clock hour."""

from datetime import timedelta

import polars as pl

from flexramp.errors import HistoryError
from flexramp.sizing.batch import tail
from flexramp.sizing.calibrated.track import Recent
from flexramp.sizing.settings import SizingSettings
from flexramp.terms import DIRECTIONS, INTERVAL_MINUTES, SIGNS

_STEP = timedelta(minutes=INTERVAL_MINUTES["rtd"])


def day_ahead_requirements(
    samples: pl.DataFrame, percentile: float, settings: SizingSettings
) -> pl.DataFrame:
    """area, hour, up, down: MW of FMM's net error. No method applies, as none has its forecasts."""
    return _percentiles(samples.filter(market="fmm"), percentile, settings)


def five_minute_bounds(
    samples: pl.DataFrame, recent: Recent, settings: SizingSettings
) -> pl.DataFrame:
    """The same, of net demand's change over the five minutes after each of RTD's samples."""
    start, net_mw = pl.col("interval_start"), pl.col("net_mw")
    now = recent.binding.join(recent.calendar.filter("training"), "interval_start", "semi").select(
        "area", start, net_mw=pl.col("demand_mw") - pl.col("solar_mw") - pl.col("wind_mw")
    )
    change_mw = pl.col("net_mw_next") - net_mw
    changes = now.join(
        now.with_columns(start - _STEP), ["area", "interval_start"], suffix="_next"
    ).select("area", start, net_high_mw=change_mw, net_low_mw=change_mw)
    drawn = (
        samples.filter(market="rtd")
        .select("area", "hour", start)
        .join(changes, ["area", "interval_start"], "left")
    )
    # A sample that has just enough errors loses a few at the ends of its runs.
    counts = drawn.group_by("area", "hour").agg(pl.count("net_high_mw")).sort("area", "hour")
    for area, hour, count in counts.iter_rows():
        if 2 * count < settings.min_observations:
            raise HistoryError(
                f"area {area}, hour starting {hour:02}:00: the sample window has {count} "
                "five-minute changes of binding net demand, too few for the bid-based design"
            )
    return _percentiles(drawn, settings.percentile, settings)


def _percentiles(rows: pl.DataFrame, percentile: float, settings: SizingSettings) -> pl.DataFrame:
    areas = rows["area"].unique().to_list()
    lowest, highest = (
        pl.col("area").replace_strict({a: limit(a) for a in areas}, return_dtype=pl.Float64)
        for limit in (settings.minimum_for, settings.maximum_for)
    )
    tails = {direction: tail("net", direction, percentile) for direction in DIRECTIONS}
    return (
        rows.group_by("area", "hour")
        .agg(
            (SIGNS[direction] * pl.col(t.column).quantile(t.quantile, "linear")).alias(direction)
            for direction, t in tails.items()
        )
        .with_columns(pl.col(*DIRECTIONS).clip(lowest, highest))
        .sort("area", "hour")
    )
