"""The deployment scenarios: the network as it would be if all the ramp were called."""

from flexramp.grid.layout import ratio
from flexramp.market.families.transfers import schedule_transfers
from flexramp.market.model import Model
from flexramp.market.outcome import SCENARIOS
from flexramp.terms import DIRECTIONS, SIGNS


def deployment_scenarios(model: Model) -> None:
    """Injections ± (awards + surplus − spread requirement) keep every flow limit.

    Each scenario has transfers of its own, which sum to T ± X. Surplus falls on the buses of its
    zone as the requirement did. Without a requirement a scenario is the base case, and is left out.
    """
    layout, program = model.layout, model.program
    for direction in DIRECTIONS:
        sign, spread = SIGNS[direction], model.spread[direction]
        scenario = SCENARIOS.index(direction)
        model.enforced[scenario] = model.window.need(direction).buys.any(axis=1)
        rows = schedule_transfers(model, direction, model.enforced[scenario])
        program.add_terms(rows, program.columns[f"shared {direction}"], -sign)

        weight = sign * ratio(spread.bus_mw, spread.zone_mw[:, layout.bus_zone])
        unbought = program.columns[f"surplus {direction}"]
        model.inject_product([direction], direction, sign)
        model.inject_across([direction], unbought, layout.bus_zone, weight)
        model.fixed_injection_mw[scenario] -= sign * spread.bus_mw
