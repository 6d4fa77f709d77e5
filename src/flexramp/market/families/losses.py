"""Losses on the lines, as linearised at an AC power flow."""

import numpy as np

from flexramp.grid.layout import totals
from flexramp.market.model import Model
from flexramp.market.outcome import SCENARIOS


def losses(model: Model) -> None:
    """Each area also supplies L = offset + Σ factor × net injection at its buses.

    All of it is drawn at the distributed load, to which the factors refer. A window that has not
    been linearised loses nothing.
    """
    layout, program, linearised = model.layout, model.program, model.window.losses
    fixed_mw = model.fixed_injection_mw[SCENARIOS.index("base")]
    factor = linearised.factor if linearised else np.zeros_like(fixed_mw)
    given_mw = totals(factor * fixed_mw, layout.bus_area, len(layout.areas))
    given_mw += linearised.offset_mw if linearised else 0
    lost = program.add_columns("losses", layout.areas, lower=-np.inf)
    program.add_terms(program.rows["balance"], lost, -1)
    rows = program.add_rows("losses", layout.areas, lower=given_mw, upper=given_mw)
    program.add_terms(rows, lost)
    for each in (each for each in model.injections if "base" in each.scenarios):
        program.add_terms(
            rows[:, layout.bus_area[each.bus]],
            each.columns[:, each.element],
            -factor[:, each.bus] * each.weight,
        )

    total = program.add_columns("all losses", ["the footprint"], lower=-np.inf)
    row = program.add_rows("all losses", ["the footprint"], lower=0, upper=0)
    program.add_terms(row, total)
    program.add_terms(row, lost, -1)
    load = layout.distributed_load(model.window.demand_mw)
    model.inject_across(SCENARIOS, total, np.zeros_like(layout.bus_area), -load)
