"""Ramp rates that depend on output, and ranges of output that may only be crossed."""

import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.market.families.ramping import shared_ramp
from flexramp.market.fleet import Subset
from flexramp.market.model import Model, Terms, own
from flexramp.market.moves import generated_before, sure_ramp_mw
from flexramp.terms import DIRECTIONS, RESERVES_BY_DIRECTION, SIGNS


def stepped_ramp_rates(model: Model) -> None:
    """±(τ(E_t ± G·award ± A·reserves) − τ(E_(t−1))) ≤ Δ, while the unit stays on.

    τ(E) is the minutes that it takes to climb from 0 to E. Rows are in MW at the slowest rate,
    and give way only as far as the unit's own limits force.
    """
    window, fleet, program = model.window, model.fleet, model.program
    units, steps = fleet.ramp_steps.owners, fleet.ramp_steps
    slowest, unit = fleet.slowest_mw_per_min, units.entry[steps.index]
    pace = own(slowest, steps) / steps.value
    initial_mw = own(generated_before(fleet, window), steps)
    last = steps.entry[steps.index] == np.arange(len(steps))
    climbed_mw = (
        np.clip(initial_mw, steps.from_mw, np.where(last, np.inf, steps.to_mw)) - steps.from_mw
    )
    initial = np.bincount(steps.index, pace * climbed_mw, len(fleet.names))
    output = _fill_steps(model, "output", units, [("energy", 1)])
    for direction in DIRECTIONS:
        sign, name = SIGNS[direction], f"stepped ramp {direction}"
        deployed = [(columns, sign * np.asarray(w)) for columns, w in shared_ramp(model, direction)]
        reached = _fill_steps(model, f"deployed {direction}", units, [("energy", 1), *deployed])
        room_mw = np.where(window.outage, np.inf, slowest * window.minutes)
        room_mw[0] = np.where(np.isnan(initial), np.inf, room_mw[0] + sign * initial)
        rows = model.rows(name, units, upper=room_mw)
        program.add_terms(rows[:, unit], reached, sign * pace)
        program.add_terms(rows[1:, unit], output[:-1], -sign * pace)
        model.link_all(name, [("start", -1), ("stop", -1)], _beyond_mw(model))
        model.slack(
            name, model.rules.penalties.ramp_rate, upper=model.moves.forced_steps_mw[direction]
        )


def _fill_steps(model: Model, name: str, units: Subset, level: Terms) -> Integers:
    """Split a level among the ramp steps. Binaries keep each empty until the one below is full."""
    program, steps = model.program, model.fleet.ramp_steps
    followed = np.flatnonzero(np.diff(steps.index) == 0)
    # A deployed level can lie outside the unit's range, so the outer steps go on.
    beyond_mw = own(_beyond_mw(model), steps)
    lower, upper = -beyond_mw, beyond_mw.copy()
    lower[followed + 1], upper[followed] = 0, (steps.to_mw - steps.from_mw)[followed]
    filled = program.add_columns(f"{name} in ramp step", steps.names, lower=lower, upper=upper)
    rows = model.rows(f"{name} by ramp step", units, lower=0, upper=0)
    model.link_all(f"{name} by ramp step", level)
    program.add_terms(rows[:, units.entry[steps.index]], filled, -1)

    names = [steps.names[step] for step in followed]
    full = program.add_columns(f"{name} past ramp step", names, upper=1)
    program.require_binary(full)
    below = program.add_rows(f"{name} fills ramp step", names, lower=lower[followed])
    program.add_terms(below, filled[:, followed])
    program.add_terms(below, full, (lower - upper)[followed])
    above = program.add_rows(f"{name} enters ramp step", names, upper=0)
    program.add_terms(above, filled[:, followed + 1])
    program.add_terms(above, full, -upper[followed + 1])
    return filled


def forbidden_ranges(model: Model) -> None:
    """E and all its awards lie between two forbidden ranges, or it is crossing one, with no award.

    Crossing is at full ramp, unless the range holds the unit's own minimum or maximum.
    """
    window, fleet, program = model.window, model.fleet, model.program
    bands, units, far_mw = fleet.bands, fleet.bands.owners, _beyond_mw(model)
    unit, way = units.entry[bands.index], bands.value
    low_mw, high_mw = own(window.min_mw, bands), own(window.max_mw, bands)
    bottom_mw, top_mw = np.maximum(bands.from_mw, low_mw), np.minimum(bands.to_mw, high_mw)
    within = program.add_columns("band", bands.names, upper=bottom_mw <= top_mw)
    program.require_binary(within)
    rows = model.rows("band", units, lower=~fleet.committable, upper=~fleet.committable)
    program.add_terms(rows[:, unit], within)
    model.link("band", "on", -1)

    idle = model.rows("no award in crossing", units, upper=far_mw)
    program.add_terms(idle[:, unit], within, own(far_mw, bands) * np.abs(way))
    initial_mw = generated_before(fleet, window)
    stuck = (bands.from_mw < low_mw) | (bands.to_mw > high_mw)
    for direction, edge_mw in zip(DIRECTIONS, (top_mw, bottom_mw), strict=True):
        sign, name = SIGNS[direction], f"band edge {direction}"
        awards = [(each, 1) for each in (f"award {direction}", *RESERVES_BY_DIRECTION[direction])]
        program.add_terms(model.rows(name, units, upper=0)[:, unit], within, -sign * edge_mw)
        model.link_all(name, [("energy", sign), *awards])
        model.link_all("no award in crossing", awards)

        name, floor_mw = f"crossing {direction}", np.tile(-far_mw, (window.intervals, 1))
        floor_mw[0] += sign * np.nan_to_num(initial_mw)
        ramp_mw = sure_ramp_mw(fleet, window, direction)
        ramp_mw[0, np.isnan(initial_mw)] = np.inf  # Nothing starts a window in mid-crossing.
        speed_mw = own(far_mw + np.minimum(ramp_mw, far_mw), bands) * ((way == sign) & ~stuck)
        program.add_terms(model.rows(name, units, lower=floor_mw)[:, unit], within, -speed_mw)
        model.link(name, "energy", sign)
        model.link(name, "energy", -sign, lag=1)


def _beyond_mw(model: Model) -> Floats:
    """(resources): more than any output, move or deployed level."""
    window = model.window
    largest_mw = np.maximum(np.abs(window.min_mw), np.abs(window.max_mw)).max(axis=0)
    return np.asarray((window.minutes / 5 + 3) * np.fmax(largest_mw, np.abs(window.initial_mw)) + 1)
