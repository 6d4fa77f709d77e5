"""How low and how high each resource could have been dispatched, one interval at a time."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.market.fleet import Fleet
from flexramp.market.moves import before, possible_moves, sure_ramp_mw
from flexramp.market.outcome import Outcome
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS, RESERVES, RESERVES_BY_DIRECTION, SIGNS


def reach_mw(fleet: Fleet, window: Window, outcome: Outcome) -> tuple[Floats, Floats]:
    """(intervals, resources), twice. Status, reserves and the interval before stay as cleared."""
    energy_mw = outcome.energy_mw
    last_mw = before(energy_mw, window.initial_mw)
    was_on = before(outcome.on, window.commitment.initial_on != 0)
    starts = fleet.committable & ~was_on
    ends_mw = {}
    for direction in DIRECTIONS:
        sign = SIGNS[direction]
        ramped_mw = last_mw + sign * sure_ramp_mw(fleet, window, direction)
        ramped_mw[np.isnan(last_mw)] = sign * np.inf
        if starts.any():
            level_mw = possible_moves(fleet, window).edge_mw["up"] if sign > 0 else window.min_mw
            ramped_mw = np.where(starts, level_mw, ramped_mw)
        products = [RESERVES.index(product) for product in RESERVES_BY_DIRECTION[direction]]
        reserved_mw = outcome.reserves.award_mw[..., products].sum(axis=2)
        ends_mw[direction] = [ramped_mw, window.edge_mw(direction) - sign * reserved_mw]
    charging_mw, discharging_mw = _battery_mw(fleet, window, outcome)
    low_mw = np.max([*ends_mw["down"], -charging_mw], axis=0)
    high_mw = np.min([*ends_mw["up"], discharging_mw], axis=0)
    # A must-take plant's bid is not used, so it has no way to withhold.
    low_mw = np.where(outcome.on & ~fleet.must_take, np.minimum(low_mw, energy_mw), energy_mw)
    high_mw = np.where(outcome.on, np.maximum(high_mw, energy_mw), energy_mw)
    out = window.outage
    return np.where(out, 0, low_mw), np.where(out, 0, high_mw)


def _battery_mw(fleet: Fleet, window: Window, outcome: Outcome) -> tuple[Floats, Floats]:
    """What would fill it within the interval, and what would empty it. Infinite for the others."""
    charge_mwh, hours = before(outcome.charge_mwh, window.stored.initial_mwh), window.minutes / 60
    room_mwh = (fleet.values("max_mwh", np.inf) - charge_mwh) / fleet.values("efficiency")
    left_mwh = np.where(fleet.batteries.entry >= 0, charge_mwh - fleet.values("min_mwh"), np.inf)
    return room_mwh / hours, left_mwh / hours
