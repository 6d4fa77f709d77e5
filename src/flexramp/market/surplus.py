"""What it costs to leave a requirement unbought, by zone. The cheapest megawatt comes first."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.grid.layout import Layout, ratio
from flexramp.market import movement
from flexramp.market.settings import Rules
from flexramp.market.spread import Spread
from flexramp.market.window import RampNeed, Window
from flexramp.terms import Direction

USUAL_BID_CAP = 1000

Steps = tuple[Floats, Floats]
"""Widths in MW, and prices. Each is (intervals, zones or areas, steps)."""


def zone_steps(
    layout: Layout, need: RampNeed, spread: Spread, rules: Rules, direction: Direction
) -> Steps:
    """Under `nodal`, a zone has its part of each step of its area's curve."""
    width_mw, price = area_steps(need, spread.area_mw, rules, direction)
    area = layout.zone_area
    part = ratio(spread.zone_mw, spread.area_mw[:, area])
    return width_mw[:, area] * part[..., None], price[:, area]


def error_steps(layout: Layout, window: Window, rules: Rules, direction: Direction) -> Steps:
    """Under `combined`, an area's curve spans its room for error.

    Movement the other way covers the likeliest errors, so it takes the dear end off the curve.
    """
    need, move_mw = window.need(direction), movement.net_demand_move_mw(layout, window, direction)
    error_mw = np.maximum(need.requirement_mw[:, :-1] - np.maximum(move_mw, 0), 0)
    return area_steps(need, error_mw, rules, direction, np.maximum(-move_mw, 0))


def area_steps(
    need: RampNeed, area_mw: Floats, rules: Rules, direction: Direction, from_mw: Floats | float = 0
) -> Steps:
    """The demand curve from `from_mw` on, pruned or lengthened to span `area_mw`.

    It is then doubled under a high bid cap, capped at the penalty, flipped and made monotone.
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
