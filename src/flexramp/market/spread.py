"""Where a requirement falls on the network, and what it costs to leave it unbought."""

from dataclasses import dataclass

import numpy as np

from flexramp.arrays import Floats
from flexramp.grid.layout import Layout, ratio, totals
from flexramp.market.settings import Rules
from flexramp.market.window import RampNeed, Window
from flexramp.terms import Direction

USUAL_BID_CAP = 1000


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


def surplus_steps(
    need: RampNeed, area_mw: Floats, rules: Rules, direction: Direction, from_mw: Floats | float = 0
) -> tuple[Floats, Floats]:
    """Widths and prices, each (intervals, areas, steps), with the cheapest megawatt first.

    The demand curve from `from_mw` on is pruned or lengthened to span `area_mw`, doubled under a
    high bid cap, capped at the penalty, flipped and made monotone.
    """
    penalty = rules.penalties.ramp_up if direction == "up" else rules.penalties.ramp_down
    default = rules.default_curves.up if direction == "up" else rules.default_curves.down
    end_mw, price = _curves(need, np.array(default or [(0.0, penalty)]))
    end_mw = np.maximum(end_mw - np.asarray(from_mw)[..., None], 0)
    last = np.isnan(np.concatenate([end_mw[..., 1:], np.full_like(end_mw[..., :1], np.nan)], 2))
    end_mw = np.where(last, area_mw[..., None], np.minimum(end_mw, area_mw[..., None]))
    width_mw = np.diff(end_mw, prepend=0)
    price = np.minimum(price * (2 if rules.energy_bid_cap > USUAL_BID_CAP else 1), penalty)
    flipped = np.where(width_mw > 0, price, 0)[..., ::-1]
    return width_mw[..., ::-1], np.maximum.accumulate(flipped, axis=2)


def _curves(need: RampNeed, default: Floats) -> Floats:
    """(2, intervals, areas, steps): an interval's curve, or the latest before it, or `default`."""
    intervals, areas, steps = need.curve_mw.shape
    curves = np.full((2, intervals + 1, areas, max(steps, len(default))), np.nan)
    curves[:, 0, :, : len(default)] = default.T[:, None]
    curves[:, 1:, :, :steps] = need.curve_mw, need.curve_price
    own = np.where(np.isnan(need.curve_mw[..., 0]), 0, np.arange(1, intervals + 1)[:, None])
    return curves[:, np.maximum.accumulate(own), np.arange(areas)]
