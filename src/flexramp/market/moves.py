"""What each resource can do in a window: when it may be on, and how far it can move."""

from dataclasses import dataclass

import numpy as np

from flexramp.arrays import Flags, Floats, Integers
from flexramp.market.fleet import Fleet
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS, Direction


@dataclass(frozen=True)
class Moves:
    """Every array is (intervals, resources). A resource that is not committable is always on."""

    must_run: Flags
    may_run: Flags
    ramp_mw: dict[Direction, Floats]
    """Into an interval, while it stays on. Infinite in an outage, which is a trip and no ramp."""
    edge_mw: dict[Direction, Floats]
    """Upward, the most output if it starts in the interval. Downward, the most before a stop."""
    forced_mw: dict[Direction, Floats]
    """How far its own limits force it beyond those, even if it starts and stops only as it must."""
    forced_steps_mw: dict[Direction, Floats]
    """The same beyond its `ramp_steps`, in megawatts at the slowest rate."""


def intervals_of(hours: Floats, minutes: int) -> Integers:
    """The whole intervals that cover a time."""
    return np.ceil(np.clip(hours, 0, 1e6) * 60 / minutes - 1e-9).astype(np.int64)


def hours_off(fleet: Fleet) -> Floats:
    """The shortest stop. A unit cannot be back sooner than it can start."""
    return np.maximum(fleet.values("min_down_hours"), fleet.values("start_minutes") / 60)


def possible_moves(fleet: Fleet, window: Window) -> Moves:
    must_run, may_run = _status_bounds(fleet, window)
    ramp_mw = {d: np.where(window.outage, np.inf, window.ramp_mw(d)) for d in DIRECTIONS}
    low_mw = {"up": window.min_mw, "down": before(window.min_mw, window.min_mw[0])}
    edge_mw = {}
    for direction, key in zip(DIRECTIONS, ("start_mw", "stop_mw"), strict=True):
        usual_mw = low_mw[direction] + sure_ramp_mw(fleet, window, direction) / 2
        own_mw = np.where(np.isnan(fleet.values(key)), usual_mw, fleet.values(key))
        edge_mw[direction] = np.where(window.outage, np.inf, own_mw)
    forced_mw, forced_steps_mw = _forced(fleet, window, (must_run, may_run), ramp_mw, edge_mw)
    return Moves(must_run, may_run, ramp_mw, edge_mw, forced_mw, forced_steps_mw)


def before(table: np.ndarray, first: object) -> np.ndarray:
    """Each interval's row is that of the interval before it."""
    return np.vstack([np.broadcast_to(np.asarray(first), table.shape[1:]), table[:-1]])


def after(table: np.ndarray, last: object) -> np.ndarray:
    """Each interval's row is that of the interval after it."""
    return np.vstack([table[1:], np.broadcast_to(np.asarray(last), table.shape[1:])])


def sure_mw_per_min(fleet: Fleet, window: Window, direction: Direction) -> Floats:
    """With stepped rates the slowest is taken, which the unit can keep at any output."""
    rate = window.ramp_up_mw_per_min if direction == "up" else window.ramp_down_mw_per_min
    return np.asarray(np.minimum(rate, fleet.slowest_mw_per_min))


def sure_ramp_mw(fleet: Fleet, window: Window, direction: Direction) -> Floats:
    """How far that rate takes it in one interval."""
    return sure_mw_per_min(fleet, window, direction) * window.minutes


def _status_bounds(fleet: Fleet, window: Window) -> tuple[Flags, Flags]:
    """What was decided, with outages and what is left of a minimum time at the start."""
    decided, interval = window.commitment, np.arange(window.intervals)[:, None]
    up_left = intervals_of(fleet.values("min_up_hours") - decided.initial_hours, window.minutes)
    down_left = intervals_of(hours_off(fleet) - decided.initial_hours, window.minutes)
    may_run = decided.may_run & ~window.outage & ~decided.must_pump
    may_run &= ~((decided.initial_on == 0) & (interval < down_left))
    held_on = (decided.initial_on == 1) & (interval < up_left) & np.logical_and.accumulate(may_run)
    must_run = (decided.must_run | held_on) & may_run
    # After a stop that it must make, as in a trip, its minimum down time comes first.
    rest, was_on = intervals_of(hours_off(fleet), window.minutes), decided.initial_on != 0
    free_from = np.zeros_like(rest)
    for t in range(window.intervals if fleet.committed else 0):
        free_from = np.where(was_on & ~may_run[t], t + rest, free_from)
        must_run[t] &= t >= free_from
        was_on = (was_on | must_run[t]) & may_run[t]
    return must_run | ~fleet.committable, may_run | ~fleet.committable


def _forced(
    fleet: Fleet,
    window: Window,
    status: tuple[Flags, Flags],
    ramp_mw: dict[Direction, Floats],
    edge_mw: dict[Direction, Floats],
) -> list[dict[Direction, Floats]]:
    """Follow the outputs that each could have reached, and see where its range lies beyond."""
    forced_mw, steps_mw = np.zeros((2, len(DIRECTIONS), *window.min_mw.shape))
    initial_mw, free = generated_before(fleet, window), np.isnan(window.initial_mw)
    high, low = np.where(free, np.inf, initial_mw), np.where(free, -np.inf, initial_mw)
    was_on = (window.commitment.initial_on != 0) | ~fleet.committable
    for t, (must, may) in enumerate(zip(*status, strict=True)):
        on = (was_on | must) & may
        min_mw, max_mw = window.min_mw[t] * on, window.max_mw[t] * on
        top = high + np.where(was_on, ramp_mw["up"][t], edge_mw["up"][t])
        bottom = low - np.where(on, ramp_mw["down"][t], edge_mw["down"][t])
        forced_mw[:, t] = min_mw - top, bottom - max_mw
        for unit in fleet.ramp_steps.owners.index:
            if was_on[unit] and on[unit] and not window.outage[t, unit]:
                levels_mw = np.array([high[unit], low[unit], min_mw[unit], max_mw[unit]])
                reached_mw, steps_mw[:, t, unit] = _on_steps(fleet, unit, levels_mw, window.minutes)
                top[unit], bottom[unit] = reached_mw
        high, low, was_on = top.clip(min_mw, max_mw), bottom.clip(min_mw, max_mw), on
    return [dict(zip(DIRECTIONS, np.maximum(mw, 0), strict=True)) for mw in (forced_mw, steps_mw)]


def _on_steps(fleet: Fleet, unit: int, levels_mw: Floats, minutes: int) -> tuple[Floats, Floats]:
    """How high and low it gets from the first two levels, and how far it misses the others."""
    steps = fleet.ramp_steps
    own = steps.index == unit
    corners_mw = np.r_[0, steps.to_mw[own]]
    corners_mw[-1] = np.max(levels_mw, initial=corners_mw[-1], where=levels_mw < np.inf)
    clock = np.r_[0, np.cumsum(np.diff(corners_mw) / steps.value[own])]
    high, low, bottom, top = np.interp(levels_mw, corners_mw, clock)
    late = np.array([bottom - high, low - top]) - minutes
    reached_mw = np.interp([high + minutes, low - minutes], clock, corners_mw)
    return reached_mw, late * fleet.slowest_mw_per_min[unit]


def generated_before(fleet: Fleet, window: Window) -> Floats:
    """The initial output, without any pumping."""
    return np.where(fleet.committable, np.maximum(window.initial_mw, 0), window.initial_mw)
