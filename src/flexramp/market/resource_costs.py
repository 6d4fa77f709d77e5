"""What each resource's schedule costs by its own bids, and what it emits. All by interval."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.grid.layout import totals
from flexramp.market.fleet import Fleet
from flexramp.market.outcome import Outcome
from flexramp.market.window import Window


def price_cap(window: Window, outcome: Outcome) -> Floats:
    """What each bid was lowered to, by a bid rule or by mitigation. Infinite if it was not."""
    mitigation = outcome.mitigation
    return np.minimum(window.price_cap, mitigation.price_cap) if mitigation else window.price_cap


def energy_cost(fleet: Fleet, window: Window, outcome: Outcome, energy_mw: Floats) -> Floats:
    """Dollars: the energy bid as mitigated, from 0 MW to `energy_mw`. Pumping counts at its bid."""
    cap = price_cap(window, outcome)
    made_mw, steps = np.where(outcome.on, energy_mw, 0), fleet.all_later_steps
    per_hour = np.minimum(window.price, cap) * made_mw
    if len(steps):
        premium = np.minimum(steps.value, np.maximum(cap - window.price, 0)[:, steps.index])
        used_mw = made_mw[:, steps.index].clip(steps.from_mw, steps.to_mw)
        used_mw -= np.clip(0, steps.from_mw, steps.to_mw)
        per_hour += totals(premium * used_mw, steps.index, len(fleet.names))
    per_hour -= outcome.pumping * fleet.values("pump_mw") * fleet.values("pump_price")
    return np.asarray(per_hour * window.minutes / 60)


def by_resource(fleet: Fleet, window: Window, outcome: Outcome) -> dict[str, Floats]:
    """A committable unit's cost up to its minimum counts as commitment, with its starts."""
    hours, running = window.minutes / 60, outcome.on & ~window.outage
    no_load = running * fleet.values("no_load_cost") * hours
    whole = energy_cost(fleet, window, outcome, outcome.energy_mw) + no_load
    at_minimum = np.zeros_like(whole)
    if fleet.committed:
        at_minimum = energy_cost(fleet, window, outcome, window.min_mw) + no_load
        at_minimum *= fleet.committable & running
    made_mwh = np.maximum(outcome.energy_mw, 0) * hours
    idling_t = running * fleet.values("no_load_co2_t_per_hour") * hours
    return {
        "energy_cost": whole - at_minimum,
        "commitment_cost": at_minimum + outcome.start_cost,
        "co2_t": made_mwh * fleet.values("co2_t_per_mwh") + idling_t,
    }


def offered_cost(fleet: Fleet, window: Window, outcome: Outcome) -> Floats:
    """Dollars: the energy bid for what lies beyond the output that the range alone would force."""
    forced_mw = np.clip(0, window.min_mw, window.max_mw)
    dispatched, forced = (
        energy_cost(fleet, window, outcome, mw) for mw in (outcome.energy_mw, forced_mw)
    )
    return np.asarray(dispatched - np.where(outcome.pumping, 0, forced))  # Nothing forces pumping.
