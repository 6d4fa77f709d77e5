"""Energy: each resource's range, bid and ramp rate."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.market.model import Model
from flexramp.market.outcome import SCENARIOS
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS, SIGNS, Direction


def energy(model: Model) -> None:
    """low ≤ E ≤ high, at the price of the first step. A must-take plant pays for high − E."""
    window, program, taken = model.window, model.program, model.fleet.must_take
    curtailment_price = model.rules.curtailment_price
    columns = program.add_columns(
        "energy",
        model.layout.resources,
        lower=window.min_mw,
        upper=window.max_mw,
        cost=np.where(taken, -curtailment_price, window.price),
    )
    program.fixed_cost += curtailment_price * window.max_mw[:, taken].sum(axis=1)
    model.inject_at(SCENARIOS, columns, model.layout.resource_bus)


def bid_steps(model: Model) -> None:
    """E − Σ later steps ≤ the end of the first step. Each later step costs its premium."""
    fleet, program = model.fleet, model.program
    steps = program.add_columns(
        "bid step", fleet.step_names, upper=fleet.step_mw, cost=fleet.step_premium
    )
    rows = program.add_rows("bid", fleet.stepped.names, upper=fleet.first_step_mw)
    program.add_terms(rows, program.columns["energy"][:, fleet.stepped.index])
    program.add_terms(rows[:, fleet.step_owner], steps, -1)
    program.fixed_cost += fleet.fixed_cost


def ramp_rates(model: Model) -> None:
    """±(E_t − E_(t−1)) − slack ≤ ramp·Δ, from the initial output if there is one.

    The slack is only what the resource's own limits force, as when a derate outruns its ramp
    rate. However dear a shortage is, it never buys a move that the resource cannot make.
    """
    window, program, limited = model.window, model.program, model.fleet.ramp_limited
    output = program.columns["energy"][:, limited.index]
    forced_mw = _forced_moves(window)
    for direction in DIRECTIONS:
        sign, name = SIGNS[direction], f"ramp rate {direction}"
        room_mw = window.ramp_mw(direction)[:, limited.index]
        initial_mw = window.initial_mw[limited.index]
        room_mw[0] = np.where(np.isnan(initial_mw), np.inf, room_mw[0] + sign * initial_mw)
        rows = program.add_rows(name, limited.names, upper=room_mw)
        forced = forced_mw[direction][:, limited.index]
        penalty = model.rules.penalties.ramp_rate
        slack = program.add_slack(name, limited.names, penalty, lower=forced, upper=forced)
        program.add_terms(rows, output, sign)
        program.add_terms(rows[1:], output[:-1], -sign)
        program.add_terms(rows, slack, -1)


def _forced_moves(window: Window) -> dict[Direction, Floats]:
    """How far each interval's range lies beyond all that the resource could have reached."""
    up_mw, down_mw = window.ramp_mw("up"), window.ramp_mw("down")
    highest, lowest = np.empty_like(up_mw), np.empty_like(up_mw)
    free = np.isnan(window.initial_mw)
    high, low = (
        np.where(free, np.inf, window.initial_mw),
        np.where(free, -np.inf, window.initial_mw),
    )
    for t, (min_mw, max_mw) in enumerate(zip(window.min_mw, window.max_mw, strict=True)):
        highest[t], lowest[t] = high + up_mw[t], low - down_mw[t]
        high, low = highest[t].clip(min_mw, max_mw), lowest[t].clip(min_mw, max_mw)
    return {
        "up": np.maximum(window.min_mw - highest, 0),
        "down": np.maximum(lowest - window.max_mw, 0),
    }
