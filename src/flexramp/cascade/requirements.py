"""What a window must buy, under each design."""

from typing import Final

import numpy as np

from flexramp.cascade.runs import FORECAST_OF, Run
from flexramp.cascade.timeline import Sizer
from flexramp.grid.layout import Layout
from flexramp.market.movement import net_demand_move_mw
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS


def nodal(layout: Layout, sizer: Sizer, run: Run, window: Window) -> None:
    """Each pool's sized error. The first interval and an area in contingency have none."""
    market, areas = FORECAST_OF[run.market], layout.areas
    idle = set(np.flatnonzero(window.contingency[0]).tolist())
    for direction in DIRECTIONS:
        need = window.need(direction)
        for ahead, pools in enumerate(need.pool.tolist()[1:], 1):
            for pool in set(pools) - idle:
                members = tuple(a for a, own in zip(areas, pools, strict=True) if own == pool)
                sized = sizer(members, market, direction, run.position + ahead * run.step)
                need.requirement_mw[ahead, pool], need.shares[ahead, pool] = sized


def combined(layout: Layout, sizer: Sizer, run: Run, window: Window) -> None:
    """max(0, the move in net demand + the sized error), for each area and for the footprint."""
    market, counted = FORECAST_OF[run.market], ~window.contingency[0]
    pools = {n: (layout.areas[n],) for n in np.flatnonzero(counted).tolist()}
    if pools:
        pools[len(layout.areas)] = tuple(layout.areas[n] for n in pools)
    for direction in DIRECTIONS:
        need = window.need(direction)
        need.zonal[1:] = counted
        move_mw = need.with_footprint(net_demand_move_mw(layout, window, direction))
        for ahead in range(1, window.intervals):
            for pool, members in pools.items():
                error_mw, _ = sizer(members, market, direction, run.position + ahead * run.step)
                need.requirement_mw[ahead, pool] = max(move_mw[ahead, pool] + error_mw, 0)


REQUIREMENTS: Final = {"nodal": nodal, "combined": combined}
