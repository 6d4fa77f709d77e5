"""A trade date on the five-minute grid, from which the rolling windows are cut."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Final, Protocol

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.grid.layout import Layout, ratio
from flexramp.market.window import Window
from flexramp.terms import Direction

HOUR: Final = 12
QUARTER: Final = 3
LEAD_IN: Final = 2
"""Intervals before the date, back to the one that the first sufficiency test starts from."""


class Sizer(Protocol):
    """Gives the RTD requirement of any group of areas at a position of the timeline."""

    def __call__(
        self, areas: tuple[str, ...], direction: Direction, position: int
    ) -> tuple[float, Floats]:
        """Megawatts, and the shares of demand, solar and wind."""


@dataclass(frozen=True)
class Timeline:
    """Positions count from LEAD_IN intervals before the date, and go on whole hours past it."""

    binding: Window
    """Demand is NaN where a forecast is unknown, as in the next."""
    advisory: Window
    """It also holds the demand curves."""
    base_transfer_mw: Floats
    """(positions, areas)"""
    fmm_mw: Mapping[Direction, Floats]
    """(positions, areas then the footprint): the FMM requirement, NaN where there is none."""
    supplied_failure: Mapping[Direction, Floats]
    """(positions, areas): 1 for a failed test, 0 for a passed one, NaN where none is supplied."""

    def window(self, position: int, horizon: int) -> Window:
        """The binding forecast, then each later interval's own advisory one, while they last."""
        later = known(self.advisory)[position + 1 : position + horizon]
        length = 1 + int(np.r_[later, False].argmin())
        window = self.advisory.part(slice(position, position + length))
        window.demand_mw[0] = self.binding.demand_mw[position]
        window.min_mw[0] = self.binding.min_mw[position]
        window.max_mw[0] = self.binding.max_mw[position]
        return window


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
