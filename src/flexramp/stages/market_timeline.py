"""Laying a trade date's forecasts, curves and system out on the five-minute grid."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from flexramp.arrays import Floats, Integers
from flexramp.cascade.runs import HOUR, LEAD_IN, QUARTER, hours_past_midnight
from flexramp.cascade.timeline import (
    Forecast,
    Timeline,
    base_exports_mw,
    in_outage,
    with_forecasts,
)
from flexramp.clock import DAY, day_start
from flexramp.grid.layout import Layout, positions
from flexramp.grid.quantities import by_interval
from flexramp.grid.series import FAILED, PROFILE, SystemSeries
from flexramp.grid.system import System
from flexramp.market.window import RampNeed, Window
from flexramp.settings import Settings
from flexramp.stages.market_sizing import Sized, group_of, on_grid
from flexramp.terms import DIRECTIONS, INTERVAL_MINUTES, PARTS, Direction

STEP = timedelta(minutes=INTERVAL_MINUTES["rtd"])
_FORECASTS = [f"{part}_mw" for part in PARTS]


def market_grid(day: date, settings: Settings) -> pl.DataFrame:
    """A row for each position, with its trade_date and the clock's hour.

    A column named after each market has the start of that market's interval.
    """
    start, end = day_start(day, settings.time_zone), day_start(day + DAY, settings.time_zone)
    end += timedelta(hours=hours_past_midnight(settings.market)[1])
    starts = pl.datetime_range(start - LEAD_IN * STEP, end, STEP, closed="left", eager=True)
    position = pl.int_range(pl.len()) - LEAD_IN
    local = pl.col("rtd").dt.convert_time_zone(settings.time_zone)
    return starts.to_frame("rtd").with_columns(
        (pl.col("rtd") - position % QUARTER * STEP).alias("fmm"),
        (pl.col("rtd") - position % HOUR * STEP).alias("day-ahead"),
        trade_date=local.dt.date(),
        hour=local.dt.hour(),
    )


def grid_seconds(grid: pl.DataFrame) -> Integers:
    return grid["rtd"].dt.epoch("s").to_numpy()


def lay_out(
    grid: pl.DataFrame,
    source: SystemSeries,
    system: System,
    forecasts: pl.DataFrame,
    dates: Sequence[Sized],
) -> Timeline:
    """`system` is the source's over the grid.

    `forecasts` has the binding and day-ahead ones: area, market, interval_start and the parts.
    """
    layout, seconds = Layout(system), grid_seconds(grid)
    outside = ~grid["rtd"].is_between(*source.covers).to_numpy() if source.covers else False

    def megawatts(rows: pl.DataFrame, market: str) -> Floats:
        rows = rows.filter(market=market)
        areas = [on_grid(grid, rows.filter(area=area), _FORECASTS, market) for area in layout.areas]
        return np.where(np.reshape(outside, (-1, 1, 1)), np.nan, np.stack(areas, axis=1))

    base = _whole_quarters_out(
        Window.of(system, 5, np.zeros((len(grid), len(layout.areas)))), system
    )
    profile_mw = source.values("resources", PROFILE, seconds)
    advisories = pl.concat(sized.history.advisories for sized in dates)
    actual_mw, views = megawatts(forecasts, "rtd"), {}
    for market in INTERVAL_MINUTES:
        binding_mw = megawatts(forecasts, market)
        advisory_mw = binding_mw if market == "day-ahead" else megawatts(advisories, market)
        if market == "fmm":  # Few users keep FMM's binding forecast.
            binding_mw = np.where(np.isnan(binding_mw), advisory_mw, binding_mw)
        advisory_mw[:LEAD_IN] = actual_mw[:LEAD_IN]
        up, down = (_curves(grid, layout, dates, market, direction) for direction in DIRECTIONS)
        views[market] = Forecast(
            with_forecasts(base, layout, profile_mw, binding_mw),
            replace(with_forecasts(base, layout, profile_mw, advisory_mw), up=up, down=down),
        )
    agreed_mw = by_interval((area.base_transfer_mw for area in system.areas), len(grid))
    return Timeline(
        day=range(
            LEAD_IN, LEAD_IN + int((grid["trade_date"] == dates[0].history.trade_date).sum())
        ),
        forecasts=views,
        base_transfer_mw=agreed_mw + base_exports_mw(layout, base),
        fmm_mw={direction: _fmm(grid, layout, dates, direction) for direction in DIRECTIONS},
        supplied_failure={d: source.values("areas", FAILED[d], seconds) for d in DIRECTIONS},
    )


def _whole_quarters_out(base: Window, system: System) -> Window:
    """Commitment goes by the quarter hour, so a unit's outage takes all that it touches."""
    quarters = base.outage[LEAD_IN:].reshape(-1, QUARTER, len(system.resources)).any(axis=1)
    widened = np.vstack([base.outage[:LEAD_IN], quarters.repeat(QUARTER, axis=0)])
    committable = [resource.committable for resource in system.resources]
    return in_outage(base, np.where(committable, widened, base.outage))


def _fmm(
    grid: pl.DataFrame, layout: Layout, dates: Sequence[Sized], direction: Direction
) -> Floats:
    rows = pl.concat(s.requirements.filter(market="fmm", direction=direction) for s in dates)
    names = (*layout.areas, group_of(layout.areas).name)
    return np.hstack([on_grid(grid, rows.filter(area=name), ["mw"], "fmm") for name in names])


def _curves(
    grid: pl.DataFrame, layout: Layout, dates: Sequence[Sized], market: str, direction: Direction
) -> RampNeed:
    curves = pl.concat(s.curves.with_columns(trade_date=s.history.trade_date) for s in dates)
    steps = grid.with_row_index("position").join(
        curves.filter(pl.col("area").is_in(layout.areas), market=market, direction=direction),
        on=["trade_date", "hour"],
    )
    step = steps["step"].to_numpy() - 1
    need = RampNeed.nothing(len(grid), len(layout.areas), int(step.max(initial=0)) + 1)
    place = steps["position"].to_numpy(), positions(steps["area"], layout.areas), step
    need.curve_mw[place], need.curve_price[place] = steps["mw"], steps["price"]
    return need
