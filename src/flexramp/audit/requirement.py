"""Where one direction's requirement lands, and what leaving it unbought costs."""

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.audit.roster import Roster, fraction
from flexramp.market.settings import Rules
from flexramp.market.window import Window
from flexramp.terms import Direction

DOUBLING_BID_CAP = 1000


class Requirement:
    """Arrays have a row per interval."""

    def __init__(self, roster: Roster, rules: Rules, window: Window, direction: Direction) -> None:
        self.direction = direction
        self.sign = 1 if direction == "up" else -1
        self.need = need = window.up if direction == "up" else window.down
        own_pool = need.failed[:, :, None] & np.eye(len(roster.areas), dtype=bool)
        self._members = np.concatenate([own_pool, ~need.failed[:, :, None]], axis=2).astype(float)
        self.buys: Flags = (self.of_pool(need.requirement_mw) > 0) | need.zonal
        """(intervals, areas)"""
        deploys = rules.scenarios and rules.design == "nodal"
        self.deployed: Flags = np.logical_and(self.buys.any(axis=1), deploys)
        """(intervals): whether the scenario is enforced."""
        self.bus_mw = self._spread(roster, window)
        self.zone_mw = roster.buses_by_zone(self.bus_mw)
        self.area_mw = roster.buses_by_area(self.bus_mw)
        self.zone_weight = fraction(self.bus_mw, self.zone_mw[:, roster.bus_zone])
        """(intervals, buses): a bus's part of its zone's surplus."""

        width_mw, price = self.surplus_steps(rules, self.area_mw, np.zeros_like(self.area_mw))
        zone_part = fraction(self.zone_mw, self.area_mw[:, roster.zone_area])
        self.step_mw = width_mw[:, roster.zone_area] * zone_part[:, :, None]
        """(intervals, zones, steps): widths, from the first megawatt of surplus on."""
        self.step_price = price[:, roster.zone_area]

    def by_pool(self, by_area: Floats) -> Floats:
        totals: Floats = by_area[:, None, :] @ self._members
        return totals[:, 0]

    def of_pool(self, by_pool: Floats) -> Floats:
        """(intervals, areas): the value of each area's pool."""
        return np.where(self.need.failed, by_pool[:, :-1], by_pool[:, -1:])

    def fill(self, surplus_mw: Floats) -> Floats:
        """(intervals, zones, steps): how much of each step the surplus uses."""
        before_mw = self.step_mw.cumsum(axis=2) - self.step_mw
        left_mw: Floats = np.maximum(surplus_mw[:, :, None] - before_mw, 0)
        return np.minimum(left_mw, self.step_mw)

    def _spread(self, roster: Roster, window: Window) -> Floats:
        demand_mw, solar_mw, wind_mw = (
            self.of_pool(self.need.requirement_mw * self.need.shares[:, :, part])
            for part in range(3)
        )
        on_plants = np.zeros(window.max_mw.shape)
        for part_mw, is_kind in ((solar_mw, roster.is_solar), (wind_mw, roster.is_wind)):
            forecast_mw = np.where(is_kind, np.maximum(window.max_mw, 0), 0)
            pooled_mw = self._pooled(roster.resources_by_area(forecast_mw))
            on_plants += forecast_mw * fraction(part_mw, pooled_mw)[:, roster.resource_area]
            demand_mw = demand_mw + np.where(pooled_mw > 0, 0, part_mw)
        load_mw = np.maximum(window.demand_mw, 0)
        weight = np.where(self._pooled(load_mw) > 0, load_mw, 1)
        on_load = roster.on_load(demand_mw * weight / self._pooled(weight))
        return on_load + roster.resources_by_bus(on_plants)

    def _pooled(self, by_area: Floats) -> Floats:
        return self.of_pool(self.by_pool(by_area))

    def surplus_steps(
        self, rules: Rules, span_mw: Floats, from_mw: Floats
    ) -> tuple[Floats, Floats]:
        """(intervals, areas, steps): a span of each area's curve, flipped."""
        up = self.direction == "up"
        penalty = rules.penalties.ramp_up if up else rules.penalties.ramp_down
        default = rules.default_curves.up if up else rules.default_curves.down
        end_mw, price = self._curves(np.array(default or [(0, penalty)], dtype=float))
        is_step = ~np.isnan(end_mw)
        has_next = np.zeros_like(is_step)
        has_next[:, :, :-1] = is_step[:, :, 1:]
        end_mw = (np.where(has_next, end_mw, np.inf) - from_mw[..., None]).clip(
            0, span_mw[..., None]
        )
        width_mw = end_mw.copy()
        width_mw[:, :, 1:] -= end_mw[:, :, :-1]
        price = np.minimum(price * (2 if rules.energy_bid_cap > DOUBLING_BID_CAP else 1), penalty)
        # A step that was pruned away has no say in the prices of the others.
        price = np.where(width_mw > 0, price, 0)
        return width_mw[:, :, ::-1], np.maximum.accumulate(price[:, :, ::-1], axis=2)

    def _curves(self, default: Floats) -> tuple[Floats, Floats]:
        """The curve in force: the interval's own, else the latest earlier one, else the default."""
        intervals, areas, steps = self.need.curve_mw.shape
        table = np.full((intervals + 1, areas, max(steps, len(default)), 2), np.nan)
        table[0, :, : len(default)] = default
        table[1:, :, :steps, 0], table[1:, :, :steps, 1] = self.need.curve_mw, self.need.curve_price
        row = np.where(np.isnan(table[:, :, 0, 0]), 0, np.arange(intervals + 1)[:, None])
        in_force = table[np.maximum.accumulate(row, axis=0)[1:], np.arange(areas)]
        return in_force[..., 0], in_force[..., 1]
