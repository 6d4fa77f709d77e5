"""The scheduled move, which `combined` counts as part of each award.

Its award for the move from t to t + 1 is held as nodal's is, in interval t + 1, and as the room V
beyond that move: G·U = E_(t+1) − E_t + V. A window of one has no move, and holds V in its interval.
"""

import numpy as np

from flexramp.arrays import Floats
from flexramp.grid.layout import Layout, totals
from flexramp.market.window import Window
from flexramp.terms import SIGNS, Direction


def change(table: Floats) -> Floats:
    """Into each interval. The first has none."""
    return np.diff(table, axis=0, prepend=table[:1])


def plant_forecast_mw(layout: Layout, window: Window) -> Floats:
    """(intervals, areas): solar and wind."""
    return layout.area_totals(np.where(layout.solar | layout.wind, window.max_mw, 0))


def net_demand_move_mw(layout: Layout, window: Window, direction: Direction) -> Floats:
    """(intervals, areas), positive in the direction."""
    return SIGNS[direction] * change(window.demand_mw - plant_forecast_mw(layout, window))


def steered_move_mw(
    layout: Layout, window: Window, energy_mw: Floats, direction: Direction
) -> Floats:
    """(intervals, areas): the move of its resources, beyond that of its plants' forecast."""
    steered_mw = layout.area_totals(energy_mw) - plant_forecast_mw(layout, window)
    return SIGNS[direction] * change(steered_mw)


def export_bound_mw(layout: Layout, window: Window, direction: Direction) -> Floats:
    """(intervals, areas): how far net export may fall for upward ramp, or rise for downward."""
    need, sign, free = window.need(direction), SIGNS[direction], np.isnan(window.fixed_transfer_mw)
    capacity_mw = sum(
        totals(window.transfer_mw * free, end, len(layout.areas))
        for end in (layout.transfer_from, layout.transfer_to)
    )
    lowest_mw = sign * layout.net_exports(np.nan_to_num(window.fixed_transfer_mw)) - capacity_mw
    return sign * np.maximum(lowest_mw, np.where(need.failed, sign * need.export_limit_mw, -np.inf))
