"""A trade date's runs in turn: each window starts where the markets before it left off."""

from dataclasses import replace

import numpy as np

from flexramp.cascade.contingency import Contingencies, Result
from flexramp.cascade.energy_budget import EnergyBudget
from flexramp.cascade.handover import Handover
from flexramp.cascade.holdings import Holdings
from flexramp.cascade.plan import Plan
from flexramp.cascade.pools import Pools
from flexramp.cascade.ramp_holdings import RampHoldings
from flexramp.cascade.regulated import regulate
from flexramp.cascade.requirements import requirer
from flexramp.cascade.runs import HOUR, LEAD_IN, Run, schedule
from flexramp.cascade.settings import MarketSettings
from flexramp.cascade.sufficiency import Standing, run_test
from flexramp.cascade.timeline import Sizer, Timeline
from flexramp.grid.layout import Layout
from flexramp.grid.system import System
from flexramp.market.fleet import Fleet
from flexramp.market.outcome import Outcome
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS


class Rolling:
    """Makes each of `runs` a window, and remembers of its outcome what later ones need."""

    def __init__(
        self,
        system: System,
        settings: MarketSettings,
        timeline: Timeline,
        sizer: Sizer,
        start: Handover,
    ) -> None:
        self._layout, self._fleet = Layout(system), Fleet(system, settings)
        if settings.margin:
            timeline = regulate(timeline, self._layout, settings.margin)
        self._settings, self._timeline = settings, timeline
        self.runs = tuple(filter(timeline.can_clear, schedule(timeline.day, settings)))
        start = _usable(start, self._fleet)
        base = timeline.forecasts["rtd"].advisory
        self.plan = Plan(self._fleet, settings, base, start)
        self.pools = Pools(self._layout, timeline, start)
        self._require = requirer(settings, self._layout, timeline, sizer)
        self._contingencies = Contingencies(system, self._layout, timeline, self.pools)
        self._holdings = Holdings(system, self._fleet, base)
        bid_based = settings.design == "bid-based"
        self._ramp = RampHoldings(self._fleet, settings.bid_based, base) if bid_based else None
        self._budget = EnergyBudget(self._fleet, base, timeline.day, start)
        self._dispatched, self._energy_mw = LEAD_IN - 1, start.energy_mw
        # What the sufficiency test starts from: a first position, and schedules from there on.
        self._tested_from = "rtd" if settings.rtd_only else "fmm"
        self._schedule = LEAD_IN - 1, start.energy_mw[None], start.net_export_mw[None]
        if settings.rtd_only:
            self._test(LEAD_IN - 1)

    def window(self, run: Run) -> Window:
        """After a gap in the dispatch, the first move is free."""
        window = self._timeline.window(run)
        if self._dispatched == run.position - 1:
            window = replace(window, initial_mw=self._energy_mw)
        if run.market != "day-ahead":
            self.pools.limit(run, window)
        if run.market == "rtd":
            self._hold(run, window)
        if run.market != "day-ahead" or self._ramp:
            self._require(run, window)
        window = self._budget.limit(run, window)
        if not self._settings.rtd_only:
            window = self._holdings.limit(run, self.plan.limit(run, window))
        if self._ramp:
            window = self._ramp.limit(run, window, self._holdings.reserve_mw)
        self._window = self._contingencies.pin(window) if run.market == "rtd" else window
        return self._window

    def advance(self, run: Run, outcome: Outcome) -> Result:
        """Takes the outcome of the latest window. Later ones start from what is published of it."""
        is_rtd = run.market == "rtd"
        result = self._contingencies.settle(outcome) if is_rtd else Result(self._window, outcome)
        self._remember(run, result.outcome)
        return result

    def end_of_day(self) -> dict[str, np.ndarray]:
        """The resources' fields of the next date's Handover."""
        midnight, fleet = self._timeline.day.stop, self._fleet
        on, hours = self.plan.state(midnight)
        statuses = {
            "on": on,
            "hours": hours,
            "starts_in_minutes": self.plan.starts_in_minutes(midnight),
        }
        return {
            "energy_mw": self._energy_mw + (0 if self._dispatched == midnight - 1 else np.nan),
            **{name: np.where(fleet.committable, each, np.nan) for name, each in statuses.items()},
            "charge_mwh": np.where(fleet.batteries.entry < 0, np.nan, self._budget.charge_mwh),
        }

    def _hold(self, run: Run, window: Window) -> None:
        self._contingencies.hold(run.position, window)
        if carry := self._contingencies.carry:
            self.plan.overrule(run.position, carry.resources, carry.on, carry.pumping)

    def _remember(self, run: Run, outcome: Outcome) -> None:
        self._budget.decide(run, outcome)
        if run.market == "rtd":
            self._dispatched, self._energy_mw = run.position, outcome.energy_mw[0]
        else:
            self.plan.decide(run, outcome)
            self._holdings.decide(run, outcome)
            if self._ramp:
                self._ramp.decide(run, self._window, outcome)
        if run.market == self._tested_from:
            tables = (outcome.energy_mw, outcome.net_export_mw)
            energy_mw, export_mw = (table.repeat(run.step, axis=0) for table in tables)
            self._schedule = run.position, energy_mw, export_mw
        if run.market == "day-ahead":
            self._test(LEAD_IN - 1)
            return
        self.pools.note_exports(run, outcome.net_export_mw)
        if run.market != "stuc":
            self._test(run.position)

    def _test(self, position: int) -> None:
        first, energy_mw, export_mw = self._schedule
        if not self._settings.sufficiency_test or np.isnan(export_mw).all():
            return
        forecast = self._timeline.forecasts[self._tested_from].advisory
        for hour in self.pools.hours_to_test(position):
            start = hour - LEAD_IN
            nearest = int(np.clip(start - first, 0, len(energy_mw) - 1))
            if start - (first + nearest) > HOUR:
                continue  # After a gap, an old schedule says nothing of where the units stand.
            standing = Standing(
                energy_mw=energy_mw[nearest],
                net_export_mw=export_mw[nearest],
                on=self.plan.on | ~self._fleet.committable,
                hours=self.plan.state(max(start + 1, LEAD_IN))[1],
                reserve_mw=self._holdings.reserve_mw,
            )
            for direction in DIRECTIONS:
                fmm_mw = self._timeline.fmm_mw[direction]
                verdict = run_test(
                    forecast, fmm_mw, self._layout, self._fleet, hour, direction, standing
                )
                self.pools.note_verdict(hour, direction, verdict)


def _usable(start: Handover, fleet: Fleet) -> Handover:
    """A unit that ran from zero the day before may be anywhere below its minimum.

    One that runs from zero now has stopped any pumping.
    """
    energy_mw = np.where(~fleet.committable & (start.on == 0), 0, start.energy_mw)
    unsure = fleet.committable & np.isnan(start.on)
    return replace(start, energy_mw=np.where(unsure, np.nan, energy_mw))
