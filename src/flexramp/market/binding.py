"""The limits that bind in a solved model, and those that gave way."""

from collections.abc import Iterator

import numpy as np

from flexramp.arrays import Floats
from flexramp.market.families import interties
from flexramp.market.flow_limits import TOLERANCE_MW, FlowLimits
from flexramp.market.model import Model
from flexramp.market.outcome import SCENARIOS, Constraint, Slack
from flexramp.market.solver import Solution
from flexramp.terms import DIRECTIONS, SIGNS

SMALLEST_PRICE = 1e-9


def flow_constraints(
    model: Model, solution: Solution, limits: FlowLimits | None
) -> tuple[list[Constraint], Floats, Floats]:
    """The priced limits of the AC network, and their effect on energy prices.

    That is the congestion by scenario, interval and bus, relative to the distributed load; and by
    scenario and interval, the effect at the distributed load itself.
    """
    congestion, at_reference = (
        np.zeros_like(model.fixed_injection_mw),
        np.zeros(model.enforced.shape),
    )
    if limits is None:
        return [], congestion, at_reference
    priced = -solution.duals[limits.held["row"]] > SMALLEST_PRICE
    binding = np.sort(limits.held[priced & limits.in_force(model)])
    shadow_price = -solution.duals[binding["row"]]
    factors = limits.factors[binding["pair"]]
    load = model.layout.distributed_load(model.window.demand_mw)
    reference = (factors * load[binding["interval"]]).sum(axis=1)
    factors -= reference[:, None]
    effect, place = -shadow_price * binding["side"], (binding["scenario"], binding["interval"])
    np.add.at(at_reference, place, effect * reference)
    network, constraints = limits.network, []
    limit_mw = limits.limit_mw(model, binding)
    for n, (scenario, interval, element, outage, side, *_) in enumerate(binding.tolist()):
        congestion[scenario, interval] += effect[n] * factors[n]
        constraints.append(
            Constraint(
                interval=interval,
                scenario=SCENARIOS[scenario],
                kind=network.kinds[element],
                name=network.names[element],
                outage=network.outages[outage],
                area=model.layout.areas[network.owner[element]],
                side=side,
                limit_mw=float(limit_mw[n]),
                shadow_price=float(shadow_price[n]),
                shift_factors=factors[n],
            )
        )
    return constraints, congestion, at_reference


def trade_constraints(model: Model, solution: Solution) -> Iterator[Constraint]:
    """The priced limits of transfers, DC lines and failed areas."""
    layout, columns, rows = model.layout, model.program.columns, model.program.rows
    owners = {"transfer": layout.transfer_from, "DC line": layout.bus_area[layout.dc_from]}
    for scenario in SCENARIOS:
        for kind, owner in owners.items():
            if block := columns.blocks.get(f"{kind} {scenario}"):
                cost = solution.reduced_costs[block.index]
                for t, n in np.argwhere(np.abs(cost) > SMALLEST_PRICE).tolist():
                    side = -1 if cost[t, n] > 0 else 1
                    limit_mw = side * float(solution.values[block.index[t, n]])
                    name, area, price = block.labels[n], layout.areas[owner[n]], abs(cost[t, n])
                    yield Constraint(t, scenario, kind, name, None, area, side, limit_mw, price)
    for direction in DIRECTIONS:
        if block := rows.blocks.get(f"leaning {direction}"):
            side, duals = -SIGNS[direction], solution.duals[block.index]
            for t, n in np.argwhere(duals > SMALLEST_PRICE).tolist():
                limit_mw = side * float(model.window.need(direction).export_limit_mw[t, n])
                area, price = layout.areas[n], float(duals[t, n])
                yield Constraint(t, "base", block.name, area, None, area, side, limit_mw, price)


def intertie_constraints(model: Model, solution: Solution) -> tuple[list[Constraint], Floats]:
    """The priced intertie limits, and what they add to the three prices."""
    nodes, constraints = model.layout.nodes, []
    added = np.zeros((model.window.intervals, len(nodes.interties), 1 + len(DIRECTIONS)))
    for kind, direction, with_energy in interties.ROWS:
        if block := model.program.rows.blocks.get(kind):
            side, price = SIGNS[direction], -solution.duals[block.index]
            added[..., 0] -= with_energy * side * price
            added[..., 1 + DIRECTIONS.index(direction)] -= price
            for t, n in np.argwhere(price > SMALLEST_PRICE).tolist():
                what = kind, nodes.interties[n], None, nodes.intertie_areas[n], side
                limit_mw = float(model.window.intertie_mw(direction)[t, n])
                constraints.append(Constraint(t, "base", *what, limit_mw, float(price[t, n])))
    return constraints, added


def used_slacks(model: Model, solution: Solution, limits: FlowLimits | None) -> tuple[Slack, ...]:
    values = solution.values
    slacks = [
        Slack(t, "base", block.name, block.labels[n], None, float(values[block.index[t, n]]))
        for block in model.program.slacks
        for t, n in np.argwhere(values[block.index] > TOLERANCE_MW).tolist()
    ]
    if limits:
        network, held = limits.network, limits.held
        used = np.sort(held[(values[held["slack"]] > TOLERANCE_MW) & limits.in_force(model)])
        for scenario, t, element, outage, *_, slack in used.tolist():
            what = network.kinds[element], network.names[element], network.outages[outage]
            slacks.append(Slack(t, SCENARIOS[scenario], *what, float(values[slack])))
    return tuple(slacks)
