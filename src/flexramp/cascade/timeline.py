"""A trade date on the five-minute grid, from which the rolling windows are cut."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Final, Protocol

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.cascade.runs import FORECAST_OF, Run
from flexramp.grid.layout import Layout, ratio
from flexramp.market.window import Window, map_tables
from flexramp.terms import Direction

FIVE_MINUTE_BOUND: Final = "five-minute bound"


class Sizer(Protocol):
    """Gives the requirement of any group of areas at a position of the timeline.

    Under `bid-based`, the market may also be `day-ahead` or FIVE_MINUTE_BOUND.
    """

    def __call__(
        self, areas: tuple[str, ...], market: str, direction: Direction, position: int
    ) -> tuple[float, Floats]:
        """Megawatts, and the shares of demand, solar and wind."""


@dataclass(frozen=True)
class Forecast:
    """One market's view of the system. Demand is NaN where its forecast is unknown."""

    binding: Window
    advisory: Window
    """It also holds the demand curves."""


@dataclass(frozen=True)
class Timeline:
    """Positions count from LEAD_IN intervals before the date, and go on whole hours past it.

    A longer interval's values are repeated at each of its positions.
    """

    day: range
    forecasts: Mapping[str, Forecast]
    base_transfer_mw: Floats
    """(positions, areas): the area's own figure, plus its net export over base transfers."""
    fmm_mw: Mapping[Direction, Floats]
    """(positions, areas then the footprint): the FMM requirement, NaN where there is none."""
    supplied_failure: Mapping[Direction, Floats]
    """(positions, areas): 1 for a failed test, 0 for a passed one, NaN where none is supplied."""

    def can_clear(self, run: Run) -> bool:
        return bool(known(self.forecasts[FORECAST_OF[run.market]].binding)[run.span(1)].all())

    def window(self, run: Run) -> Window:
        """The binding forecast, then each later interval's own advisory one, while they last.

        A contingency is a surprise to RTD, and so is its end. No other market heeds it.
        """
        forecast, first = self.forecasts[FORECAST_OF[run.market]], run.span(1)
        later = known(forecast.advisory)[first.stop : run.span(run.horizon).stop]
        length = 1 + int(np.r_[later, False].argmin()) // run.step
        window = forecast.advisory.part(run.span(length))
        for name in ("demand_mw", "min_mw", "max_mw", "plant_cap_mw"):
            getattr(window, name)[: run.step] = getattr(forecast.binding, name)[first]
        window.contingency[:] = window.contingency[0] & (run.market == "rtd")
        return window if run.step == 1 else _coarsen(window, run.step)


def _coarsen(window: Window, step: int) -> Window:
    """Values are averaged. A flag holds for the whole of an interval that it touches."""

    def merge(table: np.ndarray) -> np.ndarray:
        groups = table.reshape(window.intervals // step, step, *table.shape[1:])
        if table.dtype == bool:
            return np.asarray(groups.any(axis=1))
        return np.asarray(groups.mean(axis=1).clip(groups.min(axis=1), groups.max(axis=1)))

    merged = replace(map_tables(window, merge), minutes=window.minutes * step)
    return in_outage(merged, merged.outage)


def in_outage(window: Window, outage: Flags) -> Window:
    low_mw, high_mw = (np.where(outage, 0, mw) for mw in (window.min_mw, window.max_mw))
    return replace(window, outage=outage, min_mw=low_mw, max_mw=high_mw)


def base_exports_mw(layout: Layout, window: Window) -> Floats:
    """(intervals, areas): the net export over base transfers."""
    return layout.net_exports(np.where(layout.base_transfer, window.transfer_mw, 0))


def known(window: Window) -> Flags:
    """(intervals): whether every area's forecast is known."""
    return np.asarray(~np.isnan(window.demand_mw).any(axis=1))


def with_forecasts(base: Window, layout: Layout, profile_mw: Floats, forecast_mw: Floats) -> Window:
    """Share each area's solar and wind forecast among its plants, by profile or else by capacity.

    `forecast_mw` is (intervals, areas, parts). What the plants cannot hold is taken off the area's
    demand, so that net demand is always the forecast's.
    """
    demand_mw, min_mw, max_mw = forecast_mw[..., 0].copy(), base.min_mw, base.max_mw
    area = layout.resource_area
    for part_mw, plants in (
        (forecast_mw[..., 1], layout.solar),
        (forecast_mw[..., 2], layout.wind),
    ):
        capacity_mw = np.where(plants, np.maximum(base.max_mw, 0), 0)
        weight = np.fmin(profile_mw, capacity_mw)
        weight = np.where(layout.area_totals(weight)[:, area] > 0, weight, capacity_mw)
        per_weight = ratio(np.fmax(part_mw, 0), layout.area_totals(weight))
        plant_mw = np.minimum(weight * per_weight[:, area], capacity_mw)
        demand_mw -= part_mw - layout.area_totals(plant_mw)
        max_mw = np.where(plants, plant_mw, max_mw)
    return replace(base, demand_mw=demand_mw, min_mw=np.minimum(min_mw, max_mw), max_mw=max_mw)
