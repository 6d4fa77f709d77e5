"""What a window must buy, under each design."""

from collections.abc import Callable
from functools import partial

import numpy as np

from flexramp.arrays import Floats
from flexramp.cascade.runs import FORECAST_OF, LEAD_IN, QUARTER, Run
from flexramp.cascade.settings import MarketSettings
from flexramp.cascade.timeline import FIVE_MINUTE_BOUND, Forecast, Sizer, Timeline
from flexramp.grid.layout import Layout
from flexramp.market.movement import change, net_demand_move_mw
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS, SIGNS


def requirer(
    settings: MarketSettings, layout: Layout, timeline: Timeline, sizer: Sizer
) -> Callable[[Run, Window], None]:
    """What puts the design's requirements into a window."""
    if settings.design == "bid-based":
        fmm = None if settings.rtd_only else timeline.forecasts["fmm"]
        return partial(bid_based, layout, sizer, fmm)
    return partial(nodal if settings.design == "nodal" else combined, layout, sizer)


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
    """max(0, the move in net demand + the sized error), for each area and for the footprint.

    The footprint also has to follow the held net export of an area in contingency.
    """
    market, counted = FORECAST_OF[run.market], ~window.contingency[0]
    pools: dict[int, tuple[str, ...]] = {
        n: (layout.areas[n],) for n in np.flatnonzero(counted).tolist()
    }
    if pools:
        pools[len(layout.areas)] = tuple(layout.areas[n] for n in pools)
    for direction in DIRECTIONS:
        need = window.need(direction)
        need.zonal[1:] = counted
        move_mw = need.with_footprint(net_demand_move_mw(layout, window, direction))
        held_mw = need.export_limit_mw[:, ~counted].sum(axis=1)
        move_mw[:, -1] -= SIGNS[direction] * change(held_mw)
        for ahead in range(1, window.intervals):
            for pool, members in pools.items():
                error_mw, _ = sizer(members, market, direction, run.position + ahead * run.step)
                need.requirement_mw[ahead, pool] = max(move_mw[ahead, pool] + error_mw, 0)


def bid_based(layout: Layout, sizer: Sizer, fmm: Forecast | None, run: Run, window: Window) -> None:
    """The footprint's, in every interval. RTD's is the lower of two bounds, and at least 0:

        upward     min(five-minute bound, N_(t+1) + R_(t+1) − n_t)
        downward   min(five-minute bound, n_t − N_(t+1) + R_(t+1))

    N and R are FMM's net demand and requirement, and n is RTD's net demand. Where FMM has no
    forecast, or does not run, the five-minute bound stands alone.
    """
    counted = ~window.contingency[0]
    members = tuple(layout.areas[n] for n in np.flatnonzero(counted))
    if not members:
        return
    market = FIVE_MINUTE_BOUND if run.market == "rtd" else FORECAST_OF[run.market]
    positions = range(run.position, run.span(window.intervals).stop, run.step)
    rise_mw = np.full(window.intervals, np.nan)
    if fmm and run.market == "rtd":
        by_area = _next_in_fmm_mw(layout, fmm, positions) - _net_mw(layout, window, slice(None))
        rise_mw = by_area[:, counted].sum(axis=1)
    for direction in DIRECTIONS:
        need = window.need(direction)
        need.zonal[:] = counted
        for ahead, position in enumerate(positions):
            mw, _ = sizer(members, market, direction, position)
            if not np.isnan(rise_mw[ahead]):
                headroom_mw, _ = sizer(members, "fmm", direction, position + 1)
                mw = min(mw, headroom_mw + SIGNS[direction] * rise_mw[ahead])
            need.requirement_mw[ahead, -1] = max(mw, 0)


def _next_in_fmm_mw(layout: Layout, fmm: Forecast, positions: range) -> Floats:
    """FMM's net demand one position on: binding in this quarter hour, and advisory after it."""
    later = slice(positions.start + 1, positions.stop + 1)
    left = QUARTER - 1 - (positions.start - LEAD_IN) % QUARTER
    binding_mw, advisory_mw = (_net_mw(layout, view, later) for view in (fmm.binding, fmm.advisory))
    return np.vstack([binding_mw[:left], advisory_mw[left:]])


def _net_mw(layout: Layout, window: Window, span: slice) -> Floats:
    plants_mw = np.where(layout.solar | layout.wind, window.max_mw[span], 0)
    return window.demand_mw[span] - layout.area_totals(plants_mw)
