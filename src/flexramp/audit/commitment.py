"""Which units are on: as decided, for their minimum times, and at the cost of their starts."""

from dataclasses import dataclass

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.audit.own_limits import earlier
from flexramp.audit.review import Review
from flexramp.audit.units import Units

HOURS_ROUNDING = 1e-9


@dataclass(frozen=True)
class Status:
    """Every array is (intervals, units)."""

    on: Flags
    pumping: Flags
    starts: Flags
    stops: Flags
    """In the first interval that it is off."""
    hours: Floats
    """How long it had been on, or off, when the interval began."""
    may_run: Flags
    must_run: Flags
    """These two are what no choice within the window can change."""


def check_status(review: Review, units: Units) -> Status:
    window, decided = review.window, review.window.commitment
    on, pumping = units(review.outcome.on) > 0, units(review.outcome.pumping) > 0
    committable, outage = units.number("committable") > 0, units(window.outage)
    initial_on = np.where(committable, units(decided.initial_on), 1)
    was_on = earlier(on, np.where(np.isnan(initial_on), on[0], initial_on > 0))
    starts, stops = on & ~was_on, was_on & ~on

    interval = np.arange(window.intervals)[:, None]
    changed = earlier(np.maximum.accumulate(np.where(starts | stops, interval, -1)), -1)
    initial_hours = np.where(np.isnan(initial_on), np.inf, units(decided.initial_hours))
    since_before = initial_hours + interval * window.minutes / 60
    hours = np.where(changed < 0, since_before, (interval - changed) * window.minutes / 60)
    up_hours = units.number("min_up_hours") - HOURS_ROUNDING
    down_hours = np.maximum(units.number("min_down_hours"), units.number("start_minutes") / 60)
    down_hours -= HOURS_ROUNDING

    allowed = units(decided.may_run & ~decided.must_pump) & ~outage
    may_run = allowed & ~((initial_on == 0) & (since_before < down_hours))
    held_on = (initial_on == 1) & (since_before < up_hours) & np.logical_and.accumulate(may_run)
    # A stop that it had no say in excuses it for its minimum down time.
    barred = np.maximum.accumulate(np.where(~allowed & was_on, interval, -np.inf))
    resting = (interval - barred) * window.minutes / 60 < down_hours
    must_run = ((units(decided.must_run) | held_on) & may_run & ~resting) | ~committable
    can_pump = (units.number("pump_mw") > 0) & ~outage
    for check, fault in (
        ("must run", must_run & ~on),
        ("may not run", committable & on & ~allowed),
        ("minimum up time", stops & (hours < up_hours) & ~outage & (allowed | (changed >= 0))),
        ("minimum down time", starts & (hours < down_hours)),
        ("must pump", units(decided.must_pump) & can_pump & ~pumping),
        (
            "may not pump",
            pumping & (on | ~(can_pump & units(decided.may_pump | decided.must_pump))),
        ),
    ):
        review.findings.never(check, fault, units.names)
    return Status(on, pumping, starts, stops, hours, may_run | ~committable, must_run)


def status_cost(review: Review, units: Units, status: Status) -> Floats:
    """(intervals) in $/h: starts and pumping, less the no-load cost of those that are off."""
    after_hours, dollars = units.steps("colder_starts")
    passed = (after_hours < np.inf) & (status.hours >= after_hours - HOURS_ROUNDING)
    start_cost = np.where(passed, dollars, units.number("start_cost")).max(axis=0)
    cost: Floats = status.starts * start_cost * 60 / review.window.minutes
    cost -= status.pumping * units.number("pump_mw") * units.number("pump_price")
    cost -= ~status.on * units.number("no_load_cost")
    return np.asarray(cost.sum(axis=1))
