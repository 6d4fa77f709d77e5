"""Batteries' charge, and each window's share of the daily energy limits."""

from dataclasses import replace

import numpy as np

from flexramp.arrays import Floats
from flexramp.cascade.handover import Handover
from flexramp.cascade.runs import HOUR, Run
from flexramp.market.fleet import Fleet
from flexramp.market.outcome import Outcome
from flexramp.market.window import StoredEnergy, Window


class EnergyBudget:
    """A battery aims for the day-ahead market's charge, which itself aims to end half full.

    A window may use the energy that the markets before it planned for its span, and its part by
    time of what the day's plan leaves of the limit. Past midnight and past every plan, it has its
    part by time of the next day's limit.
    """

    def __init__(self, fleet: Fleet, base: Window, day: range, start: Handover) -> None:
        self._fleet, self._day, self._planned_until = fleet, day, day.stop
        halfway_mwh, capacity_mwh = base.stored.initial_mwh, fleet.values("max_mwh", 0)
        self.charge_mwh = np.fmin(
            np.where(np.isnan(start.charge_mwh), halfway_mwh, start.charge_mwh), capacity_mwh
        )
        self._target_mwh = np.tile(halfway_mwh, (base.intervals, 1))
        # By position: what was used if it is past, and what is planned if not.
        self._use_mwh = np.zeros_like(base.max_mw)

    def limit(self, run: Run, window: Window) -> Window:
        ends = run.position + run.step * np.arange(1, window.intervals + 1)
        stored = replace(
            window.stored, initial_mwh=self.charge_mwh, final_mwh=self._target_mwh[ends[-1] - 1]
        )
        if self._fleet.energy_limited:
            stored = self._with_shares(stored, run.position, ends)
        return replace(window, stored=stored)

    def decide(self, run: Run, outcome: Outcome) -> None:
        span, energy_mw = run.span(len(outcome.on)), outcome.energy_mw
        use_mw = np.where(outcome.pumping, self._fleet.values("efficiency") * energy_mw, energy_mw)
        if run.market == "rtd":
            self.charge_mwh = outcome.charge_mwh[0].clip(0, self._fleet.values("max_mwh", 0))
            self._use_mwh[run.position] = use_mw[0] / HOUR
            return
        self._use_mwh[span] = use_mw.repeat(run.step, axis=0) / HOUR
        self._planned_until = max(self._planned_until, span.stop)
        if run.market == "day-ahead":
            gain_mwh = np.diff(outcome.charge_mwh, axis=0, prepend=self.charge_mwh[None]) / run.step
            path_mwh = self.charge_mwh + gain_mwh.repeat(run.step, axis=0).cumsum(axis=0)
            self._target_mwh[span] = path_mwh.clip(0, self._fleet.values("max_mwh", 0))

    def _with_shares(self, stored: StoredEnergy, position: int, ends: np.ndarray) -> StoredEnergy:
        """The limits fall due at midnight and at the window's end."""
        fleet, midnight = self._fleet, self._day.stop
        due = np.where(ends <= midnight, min(ends[-1], midnight), ends[-1])
        planned_mwh = self._use_mwh[position:].cumsum(axis=0)[due - position - 1]
        today = (np.minimum(due, midnight) - position) / (midnight - position)
        tomorrow = np.maximum(due - self._planned_until, 0) / len(self._day)

        def share(key: str, unlimited: float) -> Floats:
            limit_mwh = fleet.values(key)
            left_mwh = limit_mwh - self._use_mwh[self._day.start : midnight].sum(axis=0)
            share_mwh = planned_mwh + today[:, None] * left_mwh + tomorrow[:, None] * limit_mwh
            return np.where(np.isnan(limit_mwh), unlimited, share_mwh)

        # What cannot pump cannot win energy back, so its maximum holds all the way.
        is_due, most_mwh = (ends == due)[:, None], share("daily_max_mwh", np.inf)
        pumps = fleet.pumps.entry >= 0
        return replace(
            stored,
            use_min_mwh=np.where(is_due, share("daily_min_mwh", -np.inf), -np.inf),
            use_max_mwh=np.where(pumps, np.where(is_due, most_mwh, np.inf), most_mwh.clip(0)),
        )
