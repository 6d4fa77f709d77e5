"""Trade between areas, and the DC lines that the market steers."""

import numpy as np

from flexramp.arrays import Flags, Integers
from flexramp.market.model import Model
from flexramp.market.outcome import Scenario
from flexramp.terms import DIRECTIONS, SIGNS


def transfers(model: Model) -> None:
    """T = Σ transfers out − Σ transfers in, with each transfer and DC line within its limit."""
    model.program.add_columns("net export", model.layout.areas, lower=-np.inf)
    schedule_transfers(model, "base", np.ones(model.window.intervals, dtype=bool))


def no_leaning(model: Model) -> None:
    """T ≥ its limit in an area that failed upward, and T ≤ it in one that failed downward."""
    program, areas = model.program, model.layout.areas
    for direction in DIRECTIONS:
        need, sign, name = model.window.need(direction), SIGNS[direction], f"leaning {direction}"
        limit_mw = np.where(need.failed, sign * need.export_limit_mw, -np.inf)
        rows = program.add_rows(name, areas, lower=limit_mw)
        program.add_terms(rows, program.columns["net export"], sign)
        program.add_terms(rows, program.add_slack(name, areas, model.rules.penalties.leaning))


def schedule_transfers(model: Model, scenario: Scenario, enforced: Flags) -> Integers:
    """Add one scenario's transfers and DC flows. Returns the rows Σ transfers − T = 0."""
    layout, program, window = model.layout, model.program, model.window
    fixed_mw, limit_mw = window.fixed_transfer_mw, window.transfer_mw
    lower, upper = (np.where(np.isnan(fixed_mw), mw, fixed_mw) for mw in (-limit_mw, limit_mw))
    traded = program.add_columns(f"transfer {scenario}", layout.transfers, lower=lower, upper=upper)
    leeway = np.where(enforced, 0, np.inf)[:, None]
    rows = program.add_rows(f"net export {scenario}", layout.areas, lower=-leeway, upper=leeway)
    program.add_terms(rows[:, layout.transfer_from], traded)
    program.add_terms(rows[:, layout.transfer_to], traded, -1)
    program.add_terms(rows, program.columns["net export"], -1)

    steered = program.add_columns(
        f"DC line {scenario}", layout.dc_lines, lower=window.dc_min_mw, upper=window.dc_max_mw
    )
    model.inject_at([scenario], steered, layout.dc_from, -1)
    model.inject_at([scenario], steered, layout.dc_to)
    return rows
