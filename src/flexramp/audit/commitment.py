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
    passive_on: Flags
    """What `on` would be if it started and stopped only as it must."""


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
    may_run |= ~committable
    must_run = ((units(decided.must_run) | held_on) & may_run) | ~committable
    passive_on = _passive_path(initial_on != 0, must_run, may_run, down_hours * 60 / window.minutes)
    must_run &= passive_on
    can_pump = (units.number("pump_mw") > 0) & units(decided.may_pump) & ~outage
    for check, fault in (
        ("must run", must_run & ~on),
        ("may not run", committable & on & ~allowed),
        ("minimum up time", stops & (hours < up_hours) & ~outage & (allowed | (changed >= 0))),
        ("minimum down time", starts & (hours < down_hours)),
        ("must pump", units(decided.must_pump) & can_pump & ~pumping),
        (
            "may not pump",
            pumping & (on | ~can_pump),
        ),
    ):
        review.findings.never(check, fault, units.names)
    return Status(on, pumping, starts, stops, hours, passive_on)


def _passive_path(was_on: Flags, must_run: Flags, may_run: Flags, down_intervals: Floats) -> Flags:
    """On or off, if it starts and stops only as it must. A stop then lasts its minimum time."""
    path, free_from = np.empty_like(must_run), np.zeros(len(was_on))
    for t in range(len(path)):
        free_from = np.where(was_on & ~may_run[t], t + down_intervals, free_from)
        was_on = path[t] = may_run[t] & (was_on | (must_run[t] & (t >= free_from)))
    return path


def status_cost(review: Review, units: Units, status: Status) -> Floats:
    """(intervals) in $/h: starts and pumping, less the no-load cost of those off or out."""
    after_hours, dollars = units.steps("colder_starts")
    passed = (after_hours < np.inf) & (status.hours >= after_hours - HOURS_ROUNDING)
    start_cost = np.where(passed, dollars, units.number("start_cost")).max(axis=0)
    cost: Floats = status.starts * start_cost * 60 / review.window.minutes
    review.start_cost[:, units.chosen] = status.starts * start_cost
    cost -= status.pumping * units.number("pump_mw") * units.number("pump_price")
    cost -= (~status.on | units(review.window.outage)) * units.number("no_load_cost")
    return np.asarray(cost.sum(axis=1))
