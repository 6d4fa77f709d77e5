"""Meeting the ramp requirement, with awards or with surplus on the demand curve."""

import numpy as np

from flexramp.market.model import Model
from flexramp.market.surplus import zone_steps
from flexramp.terms import DIRECTIONS


def surplus(model: Model) -> None:
    """A zone's surplus is the sum of its part of each step of its area's flipped curve."""
    layout, program = model.layout, model.program
    for direction in DIRECTIONS:
        spread, need = model.spread[direction], model.window.need(direction)
        width_mw, price = zone_steps(layout, need, spread, model.rules, direction)
        zone = np.repeat(np.arange(len(layout.zones)), price.shape[2])
        steps = program.add_columns(
            f"surplus step {direction}",
            [layout.zones[each] for each in zone],
            upper=width_mw.reshape(-1, len(zone)),
            cost=price.reshape(-1, len(zone)),
        )
        total = program.add_columns(f"surplus {direction}", layout.zones, lower=-np.inf)
        rows = program.add_rows(f"surplus {direction}", layout.zones, lower=0, upper=0)
        program.add_terms(rows, total)
        program.add_terms(rows[:, zone], steps, -1)


def procurement(model: Model) -> None:
    """Σ awards + Σ surplus − X = R̂ in each area, where X is the ramp that it holds for others.

    X is 0 in an area that failed. It sums to 0 over those that passed, so their rows add up to
    the pass group's, which therefore needs no row of its own.
    """
    layout, program = model.layout, model.program
    for direction in DIRECTIONS:
        need, spread_mw = model.window.need(direction), model.spread[direction].area_mw
        most_mw = np.where(need.buys & ~need.failed, np.inf, 0)
        shared = program.add_columns(
            f"shared {direction}", layout.areas, lower=-most_mw, upper=most_mw
        )
        rows = program.add_rows(
            f"requirement {direction}", layout.areas, lower=spread_mw, upper=spread_mw
        )
        for columns, resources, _ in model.parts_of(direction):
            program.add_terms(rows[:, layout.resource_area[resources]], columns)
        program.add_terms(rows[:, layout.zone_area], program.columns[f"surplus {direction}"])
        program.add_terms(rows, shared, -1)


def unlimited_sharing(model: Model) -> None:
    """ΣX = 0. In place of the scenarios, it lets ramp count anywhere in the pass group."""
    program = model.program
    for direction in DIRECTIONS:
        rows = program.add_rows(f"sharing {direction}", ["the pass group"], lower=0, upper=0)
        program.add_terms(rows, program.columns[f"shared {direction}"])
