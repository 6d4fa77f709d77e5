"""Rows that say nothing new about a unit. Without them the relaxation is solved much sooner."""

import numpy as np

from flexramp.arrays import Flags
from flexramp.market.families.commitment import minimum_intervals
from flexramp.market.families.ramping import shared_by_reserves
from flexramp.market.model import Model, own
from flexramp.market.moves import after, before, sure_ramp_mw
from flexramp.terms import DIRECTIONS, RESERVES_BY_DIRECTION, Direction


def waive_implied_rows(model: Model) -> None:
    """Lift the bound of each row that the unit's other rows imply once its status is whole."""
    window, moves = model.window, model.moves
    low_mw, high_mw = window.min_mw, window.max_mw
    # The first interval moves from the initial output, which may lie outside the range.
    span_mw = {"up": high_mw - before(low_mw, -np.inf), "down": before(high_mw, np.inf) - low_mw}
    quick = {d: moves.ramp_mw[d] >= span_mw[d] for d in DIRECTIONS}
    for direction in DIRECTIONS:
        # What such a row says of a start or a stop is also in "after start" and "before stop".
        plain = ~_may_be_awarded(model, direction) & (moves.forced_mw[direction] == 0)
        _waive(model, f"ramp rate {direction}", (quick[direction] & plain)[1:])
        rate = sure_ramp_mw(model.fleet, window, direction) / window.minutes
        spans_range = rate * model.rules.reserve_minutes >= high_mw - low_mw
        _waive(model, f"reserve ramp {direction}", spans_range)

    longer = minimum_intervals(model) > 1
    starts_freely = moves.edge_mw["up"] >= high_mw
    stops_freely = after(moves.edge_mw["down"], np.inf) >= high_mw
    # Where all that takes room also shares ramp in full, "after start" is the stricter row.
    covered = ~_may_be_awarded(model, "up")
    shares = dict(shared_by_reserves(model, "up"))
    for product in RESERVES_BY_DIRECTION["up"]:
        covered &= (model.fleet.offering[product].entry < 0) | (shares[product] == 1)
    _waive(model, "room up", covered)
    _waive(model, "after start", ~covered & starts_freely & (stops_freely | ~longer))
    _waive(model, "before stop", stops_freely | (longer & after(quick["down"], True)))


def _may_be_awarded(model: Model, direction: Direction) -> Flags:
    buys = model.window.need(direction).buys[:, model.layout.resource_area]
    return np.asarray(buys & (model.fleet.flexible.entry >= 0))


def _waive(model: Model, name: str, implied: Flags) -> None:
    """`implied` is (intervals, resources), and ends with the window."""
    if owners := model.row_owners.get(name):
        rows = model.program.rows[name][model.window.intervals - len(implied) :]
        model.program.rows.set_idle(rows[own(implied & model.fleet.committable, owners)])
