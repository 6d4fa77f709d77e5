"""Laying a trade date's forecasts, curves and system out on the five-minute grid."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from flexramp.arrays import Floats, Integers
from flexramp.clock import DAY, day_start
from flexramp.grid.layout import Layout, positions
from flexramp.grid.quantities import by_interval
from flexramp.grid.series import FAILED, PROFILE, SystemSeries
from flexramp.grid.system import System
from flexramp.market.timeline import HOUR, LEAD_IN, Timeline, with_forecasts
from flexramp.market.window import RampNeed, Window
from flexramp.settings import Settings
from flexramp.stages.market_sizing import Sized, group_of, on_grid
from flexramp.terms import DIRECTIONS, INTERVAL_MINUTES, PARTS, Direction

STEP = timedelta(minutes=INTERVAL_MINUTES["rtd"])
_FORECASTS = [f"{part}_mw" for part in PARTS]


def market_grid(day: date, settings: Settings) -> pl.DataFrame:
    """A row for each position: interval_start, quarter_start, trade_date and the clock's hour."""
    start, end = day_start(day, settings.time_zone), day_start(day + DAY, settings.time_zone)
    intervals = (end - start) // STEP + settings.market.rtd_intervals - 1
    whole_hours = -(-intervals // HOUR) * HOUR
    starts = pl.datetime_range(
        start - LEAD_IN * STEP, start + whole_hours * STEP, STEP, closed="left", eager=True
    )
    local = pl.col("interval_start").dt.convert_time_zone(settings.time_zone)
    return starts.to_frame("interval_start").with_columns(
        quarter_start=pl.col("interval_start").dt.truncate("15m"),
        trade_date=local.dt.date(),
        hour=local.dt.hour(),
    )


def grid_seconds(grid: pl.DataFrame) -> Integers:
    return grid["interval_start"].dt.epoch("s").to_numpy()


def lay_out(
    grid: pl.DataFrame,
    source: SystemSeries,
    system: System,
    binding: pl.DataFrame,
    dates: Sequence[Sized],
) -> Timeline:
    """`system` is the source's over the grid. `binding` has area, interval_start and the parts."""
    layout, seconds = Layout(system), grid_seconds(grid)
    advisories = pl.concat(sized.history.advisories for sized in dates).filter(market="rtd")
    binding_mw, advisory_mw = (
        np.stack([on_grid(grid, rows.filter(area=area), _FORECASTS) for area in layout.areas], 1)
        for rows in (binding, advisories)
    )
    advisory_mw[:LEAD_IN] = binding_mw[:LEAD_IN]
    if source.covers:
        outside = ~grid["interval_start"].is_between(*source.covers).to_numpy()
        binding_mw[outside] = advisory_mw[outside] = np.nan

    base = Window.of(system, INTERVAL_MINUTES["rtd"], binding_mw[..., 0])
    profile_mw = source.values("resources", PROFILE, seconds)
    up, down = (_curves(grid, layout, dates, direction) for direction in DIRECTIONS)
    return Timeline(
        binding=with_forecasts(base, layout, profile_mw, binding_mw),
        advisory=replace(with_forecasts(base, layout, profile_mw, advisory_mw), up=up, down=down),
        base_transfer_mw=by_interval((a.base_transfer_mw for a in system.areas), len(grid)),
        fmm_mw={direction: _fmm(grid, layout, dates, direction) for direction in DIRECTIONS},
        supplied_failure={d: source.values("areas", FAILED[d], seconds) for d in DIRECTIONS},
    )


def _fmm(
    grid: pl.DataFrame, layout: Layout, dates: Sequence[Sized], direction: Direction
) -> Floats:
    rows = pl.concat(sized.requirements for sized in dates).filter(
        market="fmm", direction=direction
    )
    names = (*layout.areas, group_of(layout.areas).name)
    return np.hstack([on_grid(grid, rows.filter(area=n), ["mw"], "quarter_start") for n in names])


def _curves(
    grid: pl.DataFrame, layout: Layout, dates: Sequence[Sized], direction: Direction
) -> RampNeed:
    curves = pl.concat(s.curves.with_columns(trade_date=s.history.trade_date) for s in dates)
    steps = grid.with_row_index("position").join(
        curves.filter(pl.col("area").is_in(layout.areas), direction=direction),
        on=["trade_date", "hour"],
    )
    step = steps["step"].to_numpy() - 1
    need = RampNeed.nothing(len(grid), len(layout.areas), int(step.max()) + 1)
    place = steps["position"].to_numpy(), positions(steps["area"], layout.areas), step
    need.curve_mw[place], need.curve_price[place] = steps["mw"], steps["price"]
    return need
