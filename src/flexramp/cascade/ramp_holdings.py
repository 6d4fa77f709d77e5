"""Under `bid-based`, the ramp awards that each market leaves to those below."""

from dataclasses import replace

import numpy as np

from flexramp.arrays import Floats
from flexramp.cascade.runs import Run
from flexramp.market.bid_rules import with_capped_bids
from flexramp.market.conversion import converted_mw
from flexramp.market.fleet import Fleet
from flexramp.market.outcome import Outcome
from flexramp.market.ramp_bids import AWARDS
from flexramp.market.settings import BidBased
from flexramp.market.window import Window


class RampHoldings:
    """STUC and FMM hold the day-ahead awards, and RTD what FMM has not turned into spin."""

    def __init__(self, fleet: Fleet, rules: BidBased, base: Window) -> None:
        self._fleet, self._rules = fleet, rules
        self._day_ahead_mw = np.zeros_like(base.ramp_bids.held_mw)
        self._left_mw = np.zeros_like(self._day_ahead_mw)
        self._latest_mw = np.zeros_like(self._day_ahead_mw)

    def limit(self, run: Run, window: Window, reserve_mw: Floats) -> Window:
        """`reserve_mw` is (positions, resources, 4): the latest awards."""
        held_mw = self._left_mw if run.market == "rtd" else self._day_ahead_mw
        before_mw = np.hstack([self._latest_mw[run.position - 1], reserve_mw[run.position - 1]])
        bids = replace(
            window.ramp_bids,
            held_mw=held_mw[run.span(window.intervals)][:: run.step].copy(),
            initial_mw=dict(zip(AWARDS, before_mw.T, strict=True)),
        )
        return with_capped_bids(self._fleet, self._rules, replace(window, ramp_bids=bids))

    def decide(self, run: Run, window: Window, outcome: Outcome) -> None:
        """Of any market but RTD, whose awards are released in its next interval."""
        span = run.span(window.intervals)
        award_mw = np.dstack([outcome.up.award_mw, outcome.down.award_mw]).clip(0)
        self._latest_mw[span] = award_mw.repeat(run.step, axis=0)
        if run.market == "day-ahead":
            self._day_ahead_mw[span] = self._left_mw[span] = self._latest_mw[span]
        elif run.market == "fmm":
            to_spin_mw = converted_mw(self._fleet, window, outcome).clip(0).repeat(run.step, axis=0)
            self._left_mw[span, :, 0] = (self._day_ahead_mw[span, :, 0] - to_spin_mw).clip(0)
