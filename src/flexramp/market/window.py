"""Everything that may differ from one clearing to the next, as arrays with a row per interval."""

from dataclasses import dataclass, fields, replace
from typing import Self, TypeVar

import numpy as np

from flexramp.arrays import Flags, Floats, Integers
from flexramp.grid.elements import Flowgate, Line
from flexramp.grid.quantities import by_interval
from flexramp.grid.system import System
from flexramp.terms import PARTS, Direction


@dataclass(frozen=True)
class RampNeed:
    """What must be bought in one direction.

    A pool is an area that failed the sufficiency test, or the group of those that passed. Pool
    arrays have a column for each area, used where it failed, and a last one for the pass group.
    """

    failed: Flags
    """(intervals, areas)"""
    export_limit_mw: Floats
    """(intervals, areas): where it failed, the lowest net export upward, the highest downward."""
    requirement_mw: Floats
    """(intervals, pools)"""
    shares: Floats
    """(intervals, pools, 3): of demand, solar and wind. They sum to 1."""
    curve_mw: Floats
    """(intervals, areas, steps): cumulative. NaN after a curve's last step, or with no curve."""
    curve_price: Floats

    @classmethod
    def nothing(cls, intervals: int, areas: int, steps: int = 1) -> Self:
        """No failure, no requirement and no curve, to be filled in."""
        shares = np.zeros((intervals, areas + 1, len(PARTS)))
        shares[..., 0] = 1
        return cls(
            failed=np.zeros((intervals, areas), dtype=bool),
            export_limit_mw=np.zeros((intervals, areas)),
            requirement_mw=np.zeros((intervals, areas + 1)),
            shares=shares,
            curve_mw=np.full((intervals, areas, steps), np.nan),
            curve_price=np.full((intervals, areas, steps), np.nan),
        )

    @property
    def pool(self) -> Integers:
        """(intervals, areas): the pool that each area is in."""
        areas = self.failed.shape[1]
        return np.where(self.failed, np.arange(areas), areas)

    @property
    def buys(self) -> Flags:
        """(intervals, areas): whether the area's pool has a requirement."""
        return np.take_along_axis(self.requirement_mw, self.pool, axis=1) > 0

    def pool_totals(self, by_area: Floats) -> Floats:
        """(intervals, areas) becomes (intervals, pools)."""
        passed = np.where(self.failed, 0, by_area).sum(axis=1, keepdims=True)
        return np.hstack([np.where(self.failed, by_area, 0), passed])


@dataclass(frozen=True)
class Window:
    """Columns follow the system's order. Infinity is no limit."""

    minutes: int
    initial_mw: Floats
    """(resources): output in the interval before. NaN leaves the first move free."""
    demand_mw: Floats
    """(intervals, areas)"""
    min_mw: Floats
    """(intervals, resources), like the next four."""
    max_mw: Floats
    price: Floats
    """The flat bid, or the price of the first step."""
    ramp_up_mw_per_min: Floats
    ramp_down_mw_per_min: Floats
    limit_mw: Floats
    """(intervals, lines then flowgates), like the next."""
    emergency_mw: Floats
    transfer_mw: Floats
    """(intervals, transfers)"""
    dc_min_mw: Floats
    """(intervals, DC lines), like the next."""
    dc_max_mw: Floats
    up: RampNeed
    down: RampNeed

    @classmethod
    def of(cls, system: System, minutes: int, demand_mw: Floats) -> Self:
        """The system's own limits and bids, with a free start and no ramp to buy."""
        count, areas = demand_mw.shape
        resources = system.resources
        rated: tuple[Line | Flowgate, ...] = (*system.lines, *system.flowgates)
        limit = by_interval((each.limit_mw for each in rated), count)
        emergency = by_interval((each.emergency_mw for each in rated), count, np.nan)
        ramp_up = by_interval((each.ramp_mw_per_min for each in resources), count)
        ramp_down = by_interval((each.ramp_down_mw_per_min for each in resources), count, np.nan)
        dc_max = by_interval((link.limit_mw for link in system.dc_lines), count)
        dc_min = by_interval((link.min_mw for link in system.dc_lines), count, np.nan)
        return cls(
            minutes=minutes,
            initial_mw=np.full(len(resources), np.nan),
            demand_mw=demand_mw,
            min_mw=by_interval((each.min_mw for each in resources), count),
            max_mw=by_interval((each.max_mw for each in resources), count),
            price=by_interval((r.steps[0][1] if r.steps else r.price for r in resources), count),
            ramp_up_mw_per_min=ramp_up,
            ramp_down_mw_per_min=np.where(np.isnan(ramp_down), ramp_up, ramp_down),
            limit_mw=limit,
            emergency_mw=np.where(np.isnan(emergency), limit, emergency),
            transfer_mw=by_interval((each.limit_mw for each in system.transfers), count),
            dc_min_mw=np.where(np.isnan(dc_min), -dc_max, dc_min),
            dc_max_mw=dc_max,
            up=RampNeed.nothing(count, areas),
            down=RampNeed.nothing(count, areas),
        )

    @property
    def intervals(self) -> int:
        return len(self.demand_mw)

    def need(self, direction: Direction) -> RampNeed:
        return self.up if direction == "up" else self.down

    def ramp_mw(self, direction: Direction) -> Floats:
        """(intervals, resources): how far each can move in one interval."""
        rate = self.ramp_up_mw_per_min if direction == "up" else self.ramp_down_mw_per_min
        return rate * self.minutes

    def part(self, intervals: slice) -> Self:
        """A copy of some of the intervals."""
        up, down = _rows(self.up, intervals), _rows(self.down, intervals)
        return replace(_rows(self, intervals), up=up, down=down)


TablesT = TypeVar("TablesT", bound=Window | RampNeed)


def _rows(tables: TablesT, intervals: slice) -> TablesT:
    values = {field.name: getattr(tables, field.name) for field in fields(tables)}
    cut = {name: v[intervals].copy() for name, v in values.items() if getattr(v, "ndim", 0) > 1}
    return replace(tables, **cut)
