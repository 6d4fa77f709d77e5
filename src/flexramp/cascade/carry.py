"""While the host is in contingency, the other areas keep the advisory results of an earlier run."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Final, TypeVar

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.cascade.carried_lines import CarriedLines
from flexramp.cascade.carried_ramp import Earlier, carried_ramp
from flexramp.grid.layout import Layout
from flexramp.grid.quantities import LARGEST
from flexramp.market.outcome import Attribution, Constraint, LossOutcome, Mitigation, Outcome, Slack
from flexramp.market.pricing import node_prices
from flexramp.market.resource_costs import price_cap
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS

_LEANING: Final = ("leaning up", "leaning down")
_OF_THE_WHOLE: Final = ("line", "flowgate", "island", *_LEANING)
"""Slacks that are judged on the two runs' schedules together, whichever area they are in."""

LimitT = TypeVar("LimitT", Constraint, Slack)


class Carry:
    """That run's results, as kept by the `areas` that are flagged."""

    def __init__(
        self, layout: Layout, earlier: Earlier, areas: Flags, lines: CarriedLines | None
    ) -> None:
        self._layout, self._earlier, self._take, self._lines = layout, earlier, earlier.take, lines
        outcome, ahead = earlier.outcome, earlier.ahead
        self._window, self._old, self._ahead = earlier.window, outcome, ahead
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
        window.plant_cap_mw[0, self.areas] = then.plant_cap_mw[now, self.areas]
        # Their own run held their reserves, bought their ramp and capped their bids.
        window.reserves.held_mw[0, self.resources] = 0
        window.up.requirement_mw[0] = window.down.requirement_mw[0] = 0
        window.price_cap[0, self.resources] = price_cap(then, old)[now, self.resources]
        window.default_price[0, self.resources & np.isfinite(window.default_price[0])] = LARGEST
        if old.attribution:
            window.ghg_mw[0, self.resources] = old.attribution.mw[now, self.resources]
        if self._lines:
            self._lines.widen(window, old, now)
        self._pinned = window
        return window

    def join(self, window: Window, new: Outcome) -> tuple[Window, Outcome]:
        """The window before `pin` and its outcome, with their results in the booked intervals."""
        old, take = self._old, self._take
        if self._lines:
            new = self._lines.against_ratings(window, self._pinned, new)
        (up_need, up), (down_need, down) = (
            carried_ramp(self._layout, self._earlier, self.areas, window.need(d), new, d)
            for d in DIRECTIONS
        )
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
            mitigation=self._mitigation(new),
            warnings=tuple(dict.fromkeys(new.warnings + old.warnings)),
        )
        return replace(self._as_forecast(window), up=up_need, down=down_need), outcome

    def _as_forecast(self, window: Window) -> Window:
        """With the forecasts that their schedules were made for."""
        then, take = self._window, self._take
        return replace(
            window,
            demand_mw=take(window.demand_mw, then.demand_mw, self.areas),
            plant_cap_mw=take(window.plant_cap_mw, then.plant_cap_mw, self.areas),
            min_mw=take(window.min_mw, then.min_mw, self.resources),
            max_mw=take(window.max_mw, then.max_mw, self.resources),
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
        if limit.kind in ("shortage", "excess", "plant cap"):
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

    def _mitigation(self, new: Outcome) -> Mitigation | None:
        """A run in which no line binds has none. A line that either found wanting is shown so."""
        if not (new.mitigation or self._old.mitigation):
            return None
        now, then = (
            run.mitigation or Mitigation(run, (), np.full_like(run.energy_mw, np.inf))
            for run in (new, self._old)
        )
        moved = (
            replace(test, limit=replace(test.limit, interval=test.limit.interval - self._ahead))
            for test in then.tests
        )
        own = (test for test in now.tests if test.limit.scenario == "base")
        tests = [test for test in (*own, *moved) if _booked(test.limit)]
        tests.sort(key=lambda test: (not test.competitive, test.limit.shadow_price))
        worst = {(t.limit.scenario, t.limit.name, t.limit.outage): t for t in tests}
        caps = self._take(now.price_cap, then.price_cap, self.resources)
        return replace(now, tests=tuple(worst.values()), price_cap=caps)


def _is_base_line(limit: Constraint) -> bool:
    return limit.scenario == "base" and limit.shift_factors is not None


def _booked(limit: Constraint | Slack) -> bool:
    return limit.interval == (0 if limit.scenario == "base" else 1)
