"""While the host is in contingency, the other areas keep the advisory results of an earlier run."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Final, TypeVar

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.grid.layout import Layout
from flexramp.market.outcome import (
    Attribution,
    Constraint,
    LossOutcome,
    Mitigation,
    Outcome,
    RampOutcome,
    Slack,
)
from flexramp.market.pricing import node_prices
from flexramp.market.window import RampNeed, Window
from flexramp.terms import DIRECTIONS, Direction

BOOKED: Final = 2
"""The intervals of a run that are published: one for its energy, and the next for its awards."""
_LEANING: Final = ("leaning up", "leaning down")
_OF_THE_WHOLE: Final = ("line", "flowgate", "island", *_LEANING)
"""Slacks that are judged on the two runs' schedules together, whichever area they are in."""

LimitT = TypeVar("LimitT", Constraint, Slack)
TableT = TypeVar("TableT", bound=np.ndarray)


class Carry:
    """One interval of that run, `ahead` of its first, as kept by the `areas` that are flagged."""

    def __init__(
        self, layout: Layout, window: Window, outcome: Outcome, ahead: int, areas: Flags
    ) -> None:
        self._layout, self._window, self._old, self._ahead = layout, window, outcome, ahead
        self.areas, self._buses = areas, areas[layout.bus_area]
        self.resources: Flags = areas[layout.resource_area]
        self.on: Flags = outcome.on[ahead]
        self.pumping: Flags = outcome.pumping[ahead]
        self.net_export_mw: Floats = outcome.net_export_mw[ahead]
        self._area_names = {name for name, kept in zip(layout.areas, areas, strict=True) if kept}

    def pin(self, window: Window) -> Window:
        """Fix them and all transfers in the binding interval.

        The host is then dispatched against the flows that they will really cause.
        """
        window, then, old, now = window.part(slice(None)), self._window, self._old, self._ahead
        running = self.resources & self.on
        energy_mw = old.energy_mw[now].clip(then.min_mw[now], then.max_mw[now])
        window.min_mw[0, running] = window.max_mw[0, running] = energy_mw[running]
        window.demand_mw[0, self.areas] = then.demand_mw[now, self.areas]
        window.fixed_transfer_mw[0] = old.transfer_mw[now]
        window.reserves.held_mw[0, self.resources] = 0  # They were held in their own run.
        if old.attribution:
            window.ghg_mw[0, self.resources] = old.attribution.mw[now, self.resources]
        return window

    def join(self, window: Window, new: Outcome) -> tuple[Window, Outcome]:
        """The window before `pin` and its outcome, with their results in the booked intervals."""
        old, take = self._old, self._take
        (up_need, up), (down_need, down) = (self._ramp(window, new, d) for d in DIRECTIONS)
        lmp = take(new.lmp, old.lmp, self._buses)
        area_price = take(new.area_price, old.area_price, self.areas)
        ties = np.array([a in self._area_names for a in self._layout.nodes.intertie_areas], bool)
        intertie_price = take(new.intertie_price, old.intertie_price, ties)
        at_buses = lmp, up.price, down.price
        congestion = zip(new.congestion, old.congestion, strict=True)
        award_mw = take(new.reserves.award_mw, old.reserves.award_mw, self.resources)
        outcome = replace(
            new,
            energy_mw=take(new.energy_mw, old.energy_mw, self.resources),
            charge_mwh=take(new.charge_mwh, old.charge_mwh, self.resources),
            start_cost=take(new.start_cost, old.start_cost, self.resources),
            lmp=lmp,
            area_price=area_price,
            congestion=np.stack([take(*both, self._buses) for both in congestion]),
            net_export_mw=take(new.net_export_mw, old.net_export_mw, self.areas),
            shortage_mw=take(new.shortage_mw, old.shortage_mw, self.areas),
            excess_mw=take(new.excess_mw, old.excess_mw, self.areas),
            intertie_price=intertie_price,
            node_price=node_prices(self._layout, at_buses, area_price, intertie_price),
            up=up,
            down=down,
            reserves=replace(new.reserves, award_mw=award_mw),
            constraints=self._constraints(new.constraints),
            slacks=self._limits(new.slacks, old.slacks),
            attribution=self._attribution(new.attribution, old.attribution),
            losses=self._losses(new.losses, old.losses),
            mitigation=self._mitigation(new.mitigation, old.mitigation),
            warnings=tuple(dict.fromkeys(new.warnings + old.warnings)),
        )
        demand_mw = take(window.demand_mw, self._window.demand_mw, self.areas)
        return replace(window, demand_mw=demand_mw, up=up_need, down=down_need), outcome

    def _take(self, new: TableT, old: TableT, columns: Flags | slice = slice(None)) -> TableT:
        joined = new.copy()
        joined[:BOOKED, columns] = old[self._ahead : self._ahead + BOOKED, columns]
        return joined

    def _ramp(
        self, window: Window, new: Outcome, direction: Direction
    ) -> tuple[RampNeed, RampOutcome]:
        """The pass group keeps its requirement. What the host held of it is now surplus."""
        layout, take, awarded = self._layout, self._take, self._ahead + 1
        now, then = window.need(direction), self._window.need(direction)
        ramp, old = new.ramp(direction), self._old.ramp(direction)
        members = self.areas & ~then.failed[awarded]
        pools, zones = np.r_[self.areas, members.any()], self.areas[layout.zone_area]
        failed, requirement_mw = now.failed.copy(), now.requirement_mw.copy()
        failed[1], requirement_mw[1] = ~members, then.requirement_mw[awarded] * pools
        surplus_mw = take(ramp.surplus_mw, old.surplus_mw, zones)
        if members.any():
            left = ~self.areas & ~then.failed[awarded]
            surplus_mw[1, members[layout.zone_area].argmax()] += (
                old.award_mw[awarded, left[layout.resource_area]].sum()
                + old.surplus_mw[awarded, left[layout.zone_area]].sum()
            )
        stranded_mw = ramp.stranded_mw
        if stranded_mw is not None and old.stranded_mw is not None:
            stranded_mw = take(stranded_mw, old.stranded_mw, pools)
        return replace(now, failed=failed, requirement_mw=requirement_mw), replace(
            ramp,
            award_mw=take(ramp.award_mw, old.award_mw, self.resources),
            surplus_mw=surplus_mw,
            price=take(ramp.price, old.price, self._buses),
            area_price=take(ramp.area_price, old.area_price, self.areas),
            pool_price=take(ramp.pool_price, old.pool_price, pools),
            stranded_mw=stranded_mw,
        )

    def _limits(self, new: Iterable[LimitT], old: Iterable[LimitT]) -> tuple[LimitT, ...]:
        """Those of the booked intervals, each from the run that set it."""
        limits = [each for each in new if _booked(each) and not self._is_kept(each)]
        for each in old:
            moved = replace(each, interval=each.interval - self._ahead)
            if _booked(moved) and self._is_kept(moved):
                limits.append(moved)
        return tuple(limits)

    def _constraints(self, new: tuple[Constraint, ...]) -> tuple[Constraint, ...]:
        """A line moves prices in every area, so it is shown if it binds in either run."""
        old = self._old.constraints
        kept = (replace(each, interval=each.interval - self._ahead) for each in old)
        lines = [each for each in (*new, *kept) if _is_base_line(each) and _booked(each)]
        lines.sort(key=lambda each: each.shadow_price)
        dearest = {(each.name, each.outage): each for each in lines}
        others = (each for each in self._limits(new, old) if not _is_base_line(each))
        return (*dearest.values(), *others)

    def _is_kept(self, limit: Constraint | Slack) -> bool:
        if limit.scenario != "base":
            return True
        if isinstance(limit, Constraint):
            # With every transfer fixed, the new run's prices of trade mean nothing.
            return limit.area in self._area_names or limit.kind in ("transfer", *_LEANING)
        if limit.kind in _OF_THE_WHOLE:
            return False
        layout = self._layout
        if limit.kind in ("shortage", "excess"):
            return limit.name in self._area_names
        return limit.name in layout.resources and self.resources[layout.resources.index(limit.name)]

    def _attribution(self, new: Attribution | None, old: Attribution | None) -> Attribution | None:
        """Its price is the earlier run's, as the zone's import is."""
        if not (new and old):
            return new
        price = self._take(new.price[:, None], old.price[:, None])[:, 0]
        return replace(new, mw=self._take(new.mw, old.mw, self.resources), price=price)

    def _losses(self, new: LossOutcome | None, old: LossOutcome | None) -> LossOutcome | None:
        """Either run may have gone on lossless."""
        either = new or old
        if either is None:
            return None

        def tables(losses: LossOutcome | None) -> tuple[Floats, Floats]:
            if losses:
                return losses.linearised.factor, losses.mw
            rows = self._window.intervals
            return np.zeros((rows, len(self._buses))), np.zeros((rows, len(self.areas)))

        factors, totals_mw = zip(tables(new), tables(old), strict=True)
        linearised = replace(either.linearised, factor=self._take(*factors, self._buses))
        return LossOutcome(linearised, self._take(*totals_mw, self.areas))

    def _mitigation(self, new: Mitigation | None, old: Mitigation | None) -> Mitigation | None:
        if not (new and old):
            return new
        moved = (
            replace(test, limit=replace(test.limit, interval=test.limit.interval - self._ahead))
            for test in old.tests
        )
        tests = (
            *(test for test in new.tests if _booked(test.limit) and not self._is_kept(test.limit)),
            *(test for test in moved if _booked(test.limit) and self._is_kept(test.limit)),
        )
        price_cap = self._take(new.price_cap, old.price_cap, self.resources)
        return replace(new, tests=tests, price_cap=price_cap)


def _is_base_line(limit: Constraint) -> bool:
    return limit.scenario == "base" and limit.shift_factors is not None


def _booked(limit: Constraint | Slack) -> bool:
    return limit.interval == (0 if limit.scenario == "base" else 1)
