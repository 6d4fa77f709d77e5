"""Reserves and static transfers, as each market leaves them to those below."""

from dataclasses import replace

import numpy as np

from flexramp.arrays import Floats
from flexramp.cascade.runs import Run
from flexramp.grid.system import System
from flexramp.market.families.storage import SUSTAINED_MINUTES
from flexramp.market.fleet import Fleet
from flexramp.market.moves import sure_mw_per_min
from flexramp.market.outcome import Outcome
from flexramp.market.window import Reserves, Window
from flexramp.terms import DIRECTIONS, INTERVAL_MINUTES, RESERVES


class Holdings:
    """STUC and FMM keep day-ahead reserves at no cost. RTD holds the latest awards as they are."""

    def __init__(self, system: System, fleet: Fleet, base: Window) -> None:
        self._fleet = fleet
        self._static = np.array([each.kind == "static" for each in system.transfers], dtype=bool)
        self._only_in_rtd = np.array(system.only_in_rtd, dtype=bool)
        self._transfer_mw = np.full_like(base.transfer_mw, np.nan)
        self._day_ahead_mw = np.zeros_like(base.reserves.offer_mw)
        self.reserve_mw = np.zeros_like(base.reserves.offer_mw)

    def limit(self, run: Run, window: Window) -> Window:
        span = run.span(window.intervals)
        if run.market == "rtd":
            kept_mw = self._transfer_mw[span].clip(-window.transfer_mw, window.transfer_mw)
            fixed_mw = np.where(self._static, kept_mw, window.fixed_transfer_mw)
            reserves = self._held(window, span)
        else:
            fixed_mw = np.where(self._only_in_rtd, 0, window.fixed_transfer_mw)
            reserves = replace(window.reserves, held_mw=self._day_ahead_mw[span][:: run.step])
            if run.market == "fmm":
                reserves.reach_mw[0] = self._reach_mw(window)
        return replace(window, fixed_transfer_mw=fixed_mw, reserves=reserves)

    def decide(self, run: Run, outcome: Outcome) -> None:
        span = run.span(len(outcome.on))
        self._transfer_mw[span] = outcome.transfer_mw.repeat(run.step, axis=0)
        self.reserve_mw[span] = outcome.reserves.award_mw.repeat(run.step, axis=0)
        if run.market == "day-ahead":
            self._day_ahead_mw[span] = self.reserve_mw[span]

    def _held(self, window: Window, span: slice) -> Reserves:
        """An advisory award goes with its run, if a later market has cancelled that."""
        fleet = self._fleet
        able = np.stack([window.commitment.may_run | ~fleet.committable] * len(RESERVES), axis=2)
        able[:, fleet.offline_reserve.index, RESERVES.index("non_spin")] = True
        return replace(window.reserves, held_mw=self.reserve_mw[span] * able, fixed=True)

    def _reach_mw(self, window: Window) -> Floats:
        """(resources, 2): what RTD can make room for in its first five minutes.

        That takes half of its ramp, as regulation may share the other half.
        """
        fleet, energy_mw, charge_mwh = self._fleet, window.initial_mw, window.stored.initial_mwh
        up_mw, down_mw = (
            sure_mw_per_min(fleet, window, direction)[0] * INTERVAL_MINUTES["rtd"] / 2
            for direction in DIRECTIONS
        )
        room_mw = [window.max_mw[0] - energy_mw + down_mw, energy_mw - window.min_mw[0] + up_mw]
        running = (window.commitment.initial_on == 1) | ~fleet.committable
        room_mwh = (fleet.values("max_mwh") - charge_mwh) / fleet.values("efficiency")
        stored_mwh = np.where(np.isnan(room_mwh), np.nan, charge_mwh - fleet.values("min_mwh"))
        sustained_mw = [
            stored_mwh * 60 / SUSTAINED_MINUTES["spin"],
            room_mwh * 60 / SUSTAINED_MINUTES["reg_down"],
        ]
        reach_mw = np.fmin(np.where(running, room_mw, np.nan), sustained_mw)
        return np.where(np.isnan(reach_mw), np.inf, np.maximum(reach_mw, 0)).T
