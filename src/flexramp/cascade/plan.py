"""The commitment that the markets have decided so far, and what each may still change."""

from dataclasses import replace
from typing import Final

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.cascade.handover import Handover
from flexramp.cascade.runs import HOUR, LEAD_IN, QUARTER, MarketName, Run
from flexramp.cascade.settings import MarketSettings
from flexramp.market.fleet import Fleet
from flexramp.market.moves import hours_off, intervals_of, sure_ramp_mw
from flexramp.market.outcome import Outcome
from flexramp.market.window import Commitment, Window

ABOVE: Final[dict[MarketName, MarketName]] = {"stuc": "day-ahead", "fmm": "stuc"}
MINUTES: Final = 5
_EPSILON: Final = 1e-6


class Plan:
    """`on` is what has happened and, from now on, the latest decision. It is always feasible.

    Each market starts from the plan of the one above, mended to fit what has since happened. It
    may add runs of the units that it can start, and cancel runs short enough for it to see whole.
    """

    def __init__(
        self, fleet: Fleet, settings: MarketSettings, base: Window, start: Handover
    ) -> None:
        self._fleet, self._settings, self._base, self._start = fleet, settings, base, start
        self._min_up, self._min_down = fleet.values("min_up_hours"), hours_off(fleet)
        self._notice = QUARTER * intervals_of(fleet.values("start_minutes") / 60, QUARTER * MINUTES)
        self._step_down_mw = sure_ramp_mw(fleet, base, "down")
        self._position = np.arange(base.intervals)[:, None]
        arrives = LEAD_IN + start.starts_in_minutes / MINUTES
        self._arriving = (self._position >= arrives) & (self._position < arrives + QUARTER)
        self.on: Flags = np.tile(start.on == 1, (base.intervals, 1))
        self._pumping = np.zeros_like(self.on)
        self._by_market: dict[MarketName, Flags] = {}
        self._floor = self.on.copy()

    def state(self, position: int) -> tuple[Floats, Floats]:
        """Whether each unit was on just before a position, and how many hours it had been so."""
        start_hours = np.nan_to_num(self._start.hours, nan=np.inf, posinf=np.inf)
        if position == LEAD_IN:
            return self._start.on, start_hours
        past = self.on[LEAD_IN:position][::-1]
        other = past != past[0]
        earlier_hours = np.where(self._start.on == ~past[0], 0, start_hours)
        hours = np.where(other.any(axis=0), other.argmax(axis=0), len(past) + earlier_hours * HOUR)
        return past[0].astype(float), hours / HOUR

    def limit(self, run: Run, window: Window) -> Window:
        """The window with its commitment, and with the output of units that are off."""
        on, hours = self.state(run.position)
        off_mw = np.where((on == 0) & self._fleet.committable, 0, np.nan)
        window = replace(
            window, initial_mw=np.where(np.isnan(window.initial_mw), off_mw, window.initial_mw)
        )
        span = run.span(window.intervals)
        if run.market == "rtd":
            running = self.on[span] & self._fleet.committable
            pumping = self._pumping[span] & ~running
            decided = Commitment(running, running, pumping, pumping, on, hours)
            return replace(self._ready_to_stop(window, span), commitment=decided)
        must, may = self._bounds(run, window)
        shape = (window.intervals, run.step, -1)
        decided = replace(
            window.commitment,
            must_run=must[span].reshape(shape).any(axis=1) | window.commitment.must_run,
            may_run=np.asarray(may[span].reshape(shape).all(axis=1)),
            initial_on=on,
            initial_hours=hours,
        )
        return replace(window, commitment=decided)

    def decide(self, run: Run, outcome: Outcome) -> None:
        span = run.span(len(outcome.on))
        wanted = self._floor.copy()
        wanted[span] = outcome.on.repeat(run.step, axis=0)
        self._pumping[span] = outcome.pumping.repeat(run.step, axis=0)
        if run.market == "day-ahead":
            wanted[span.stop :] = outcome.on[-1]
        self._by_market[run.market] = self._mend(wanted, run.position, settled=span.stop)
        latest = self._by_market[run.market]
        if run.market == "day-ahead":
            latest = self._mend(latest | self._arriving, run.position)
        self.on[run.position :] = latest[run.position :]

    def overrule(self, position: int, units: Flags, on: Flags, pumping: Flags) -> None:
        """Set some units' status until the quarter hour ends, whatever FMM decided for it."""
        end = position + QUARTER - (position - LEAD_IN) % QUARTER
        self._pumping[position:end, units] = pumping[units]
        changed = units & self._fleet.committable & (self.on[position] != on)
        if changed.any():
            self.on[position:end, changed] = on[changed]
            self.on[end:, changed] = self._mend(self.on, end)[end:, changed]

    def starts_in_minutes(self, position: int) -> Floats:
        """For the units that are off, and whose start-up has already begun."""
        wait = self.on[position:].argmax(axis=0)
        starting = ~self.on[position - 1] & self.on[position:].any(axis=0) & (wait < self._notice)
        return np.where(starting, wait * MINUTES, np.nan)

    def _bounds(self, run: Run, window: Window) -> tuple[Flags, Flags]:
        """Where each unit must run, and where it may."""
        was_on, _ = self.state(run.position)
        descent = run.position + self._positions_to_stop(run.position, window.initial_mw)
        descending = (was_on == 1) & (self._position < descent)
        if run.market == "day-ahead":
            return descending, np.ones_like(descending)
        # Too late to tell a unit that is off to start, or not to.
        imminent = (was_on == 0) & (self._position < run.position + self._notice)
        above = self._by_market.get(ABOVE[run.market], self._by_market["day-ahead"])
        # The first interval has no requirement, yet RTD still needs what was committed for it.
        kept = descending | (self.on & (self._position < run.position + QUARTER))
        self._floor = self._mend(np.where(imminent, self.on, above) | kept, run.position)
        own = self._settings.stuc if run.market == "stuc" else self._settings.fmm
        start_minutes = self._fleet.values("start_minutes")
        starts = start_minutes <= own.start_within_minutes
        cycle_minutes = start_minutes + 60 * np.maximum(self._min_up, self._min_down)
        cancels = starts & (cycle_minutes <= window.intervals * window.minutes)
        return self._floor & (~cancels | imminent | kept), self._floor | (starts & ~imminent)

    def _mend(self, wanted: Flags, position: int, settled: int = 0) -> Flags:
        """Keep outages and minimum times from `settled` on: run longer, or start later."""
        quarters = np.arange(position, self._base.intervals, QUARTER)
        out = self._base.outage[quarters]
        plan = (wanted | self._base.commitment.must_run)[quarters] & ~out
        plan[quarters < settled] = wanted[quarters[quarters < settled]]
        next_on = np.minimum.accumulate(np.where(plan, quarters[:, None], np.inf)[::-1])[::-1]
        returns_soon = next_on - quarters[:, None] < self._min_down * HOUR - _EPSILON
        was_on, hours = self.state(position)
        on = np.where(np.isnan(was_on), plan[0], was_on == 1)
        for k, at in enumerate(quarters):
            if at >= settled:
                stays_on = on & ((hours < self._min_up - _EPSILON) | returns_soon[k])
                stays_off = ~on & (hours < self._min_down - _EPSILON)
                plan[k] = (plan[k] | stays_on) & ~stays_off & ~out[k]
            hours, on = np.where(plan[k] == on, hours, 0) + QUARTER / HOUR, plan[k]
        mended = wanted.copy()
        mended[position:] = plan.repeat(QUARTER, axis=0)
        return mended

    def _descent(self, position: int) -> tuple[Floats, Floats]:
        """In RTD: the most output just before a stop, and the way down in one interval."""
        fleet, base = self._fleet, self._base
        step_mw = self._step_down_mw[position]
        own_mw = fleet.values("stop_mw")
        return np.where(np.isnan(own_mw), base.min_mw[position] + step_mw / 2, own_mw), step_mw

    def _positions_to_stop(self, position: int, energy_mw: Floats) -> Floats:
        stop_mw, step_mw = self._descent(position)
        above_mw = np.fmax(energy_mw - stop_mw - _EPSILON / 100, 0)
        return np.ceil(above_mw / np.maximum(step_mw, _EPSILON))

    def _ready_to_stop(self, window: Window, span: slice) -> Window:
        """Cap the last interval of an RTD window, so that a stop beyond it stays within reach."""
        later = self.on[span.stop - 1 :]
        stop = later.argmin(axis=0)
        out = self._base.outage[span.stop - 1 + stop, np.arange(len(stop))]
        stopping = self._fleet.committable & (stop > 0) & ~out
        stop_mw, step_mw = self._descent(span.stop - 1)
        step_mw = np.minimum(step_mw, window.max_mw[-1])
        lowest_mw = window.initial_mw - window.intervals * step_mw
        cap_mw = np.fmax(stop_mw + (stop - 1) * step_mw, lowest_mw)
        window.max_mw[-1] = np.where(
            stopping, np.minimum(window.max_mw[-1], cap_mw), window.max_mw[-1]
        )
        return window
