"""Energy: each resource's range and bid."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.market.fleet import Pieces
from flexramp.market.model import Model
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS, SIGNS


def energy(model: Model) -> None:
    """low ≤ E ≤ high, at the price of the first step. A must-take plant pays for high − E."""
    window, fleet, curtailment_price = model.window, model.fleet, model.rules.curtailment_price
    model.columns(
        "energy",
        fleet.everyone,
        lower=np.where(fleet.committable, 0, window.min_mw),
        upper=window.max_mw,
        cost=np.where(
            fleet.must_take, -curtailment_price, np.minimum(window.price, window.price_cap)
        ),
    )
    model.count_as("energy", "energy")
    always_on = np.where(fleet.committable | window.outage, 0, fleet.values("no_load_cost"))
    forecast_mw = window.max_mw[:, fleet.must_take].sum(axis=1)
    model.program.fixed_cost += always_on.sum(axis=1) + curtailment_price * forecast_mw


def bid_steps(model: Model) -> None:
    """E − Σ later steps ≤ the end of the first step. Each later step costs its premium."""
    fleet, program, steps = model.fleet, model.program, model.fleet.later_steps
    width_mw = steps.to_mw - steps.from_mw
    premium = premiums(model.window, steps)
    columns = program.add_columns("bid step", steps.names, upper=width_mw, cost=premium)
    first_mw = np.full(len(fleet.names), np.inf)
    np.minimum.at(first_mw, steps.index, steps.from_mw)
    rows = model.rows("bid", fleet.stepped, upper=first_mw)
    model.link("bid", "energy")
    program.add_terms(rows[:, fleet.stepped.entry[steps.index]], columns, -1)
    # A bid is counted from 0 MW, which for a buyer lies some steps up.
    program.fixed_cost -= premium @ np.clip(-steps.from_mw, 0, width_mw)


def premiums(window: Window, steps: Pieces) -> Floats:
    """(intervals, steps): what each costs beyond its bid's first, with both under the price cap."""
    if np.isinf(window.price_cap).all():
        return np.broadcast_to(steps.value, (window.intervals, len(steps)))
    room = np.maximum(window.price_cap - window.price, 0)
    return np.asarray(np.minimum(steps.value, room[:, steps.index]))


def ranges(model: Model) -> None:
    """low·on ≤ E − downward awards, and E + upward awards ≤ high·on. Awards add themselves."""
    window, fleet = model.window, model.fleet
    for direction in DIRECTIONS:
        name, sign, edge_mw = f"room {direction}", SIGNS[direction], window.edge_mw(direction)
        model.rows(name, fleet.awarded, upper=np.where(fleet.committable, 0, sign * edge_mw))
        model.link(name, "energy", sign)
        model.link(name, "on", -sign * edge_mw)
