"""Where a requirement falls on the network."""

from dataclasses import dataclass

import numpy as np

from flexramp.arrays import Floats
from flexramp.grid.layout import Layout, ratio, totals
from flexramp.market.window import Window
from flexramp.terms import Direction


@dataclass(frozen=True)
class Spread:
    """The requirement of one direction, by interval and bus, surplus zone or area."""

    bus_mw: Floats
    zone_mw: Floats
    area_mw: Floats


def spread_requirement(layout: Layout, window: Window, direction: Direction) -> Spread:
    """Within a pool, the demand part falls by load, and the others on plants by their forecast.

    A part with no plant to carry it goes to demand.
    """
    need = window.need(direction)
    pool = need.pool
    rows = np.arange(window.intervals)[:, None]

    def pooled(area_mw: Floats) -> Floats:
        return need.pool_totals(area_mw)[rows, pool]

    parts_mw = need.requirement_mw[rows, pool, None] * need.shares[rows, pool]
    demand_mw, plant_mw = parts_mw[..., 0], np.zeros_like(window.max_mw)
    for part_mw, plants in ((parts_mw[..., 1], layout.solar), (parts_mw[..., 2], layout.wind)):
        forecast_mw = np.where(plants, np.maximum(window.max_mw, 0), 0)
        pool_mw = pooled(layout.area_totals(forecast_mw))
        plant_mw += forecast_mw * ratio(part_mw, pool_mw)[:, layout.resource_area]
        demand_mw = demand_mw + np.where(pool_mw > 0, 0, part_mw)
    load_mw = np.maximum(window.demand_mw, 0)
    load_mw = np.where(pooled(load_mw) > 0, load_mw, 1)
    bus_mw = layout.at_buses(demand_mw * load_mw / pooled(load_mw))
    bus_mw += totals(plant_mw, layout.resource_bus, len(layout.buses))
    zone_mw = np.maximum(totals(bus_mw, layout.bus_zone, len(layout.zones)), 0)
    return Spread(bus_mw, zone_mw, totals(zone_mw, layout.zone_area, len(layout.areas)))
