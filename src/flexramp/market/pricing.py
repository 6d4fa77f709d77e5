"""Reading schedules and prices out of a solved model."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from flexramp.arrays import Floats, Integers
from flexramp.grid.layout import Layout, ratio, totals
from flexramp.market.binding import (
    flow_constraints,
    intertie_constraints,
    trade_constraints,
    used_slacks,
)
from flexramp.market.flow_limits import FlowLimits
from flexramp.market.model import Model
from flexramp.market.outcome import (
    SCENARIOS,
    Attribution,
    LossOutcome,
    Outcome,
    RampOutcome,
    ReserveOutcome,
)
from flexramp.market.program import Axis
from flexramp.market.search import Found
from flexramp.market.solver import Solution
from flexramp.terms import DIRECTIONS, RESERVES, RESERVES_BY_DIRECTION, SIGNS, Direction

COUNTS_IN = block_diag(*(np.tri(len(each)).T for each in RESERVES_BY_DIRECTION.values()))
"""(products, rows): whether a reserve counts in the row that ends in another."""


def read_outcome(model: Model, found: Found, limits: FlowLimits | None, iterations: int) -> Outcome:
    """Prices at the buses are split into an area's part and congestion at the distributed load."""
    solution = found.solution
    layout, columns, values = model.layout, model.program.columns, solution.values
    lines, congestion, at_reference = flow_constraints(model, solution, limits)
    area_price = solution.duals[model.program.rows["balance"]] + at_reference.sum(axis=0)[:, None]
    linearised = model.window.losses if "losses" in columns.blocks else None
    delivered = 1 - linearised.factor if linearised else 1
    lmp = area_price[:, layout.bus_area] * delivered + congestion.sum(axis=0)
    up, down = (_ramp(model, solution, d, congestion, at_reference) for d in DIRECTIONS)
    ties, intertie_price = intertie_constraints(model, solution)
    cap = model.program.rows.blocks.get("plant cap")
    return Outcome(
        interval_cost=_cost_per_hour(model, values, limits) * model.window.minutes / 60,
        energy_mw=_total(model, values, "energy"),
        on=(_by_resource(model, values, "on") > 0.5) | ~model.fleet.committable,
        pumping=_by_resource(model, values, "pumping") > 0.5,
        charge_mwh=_by_resource(model, values, "charge"),
        start_cost=_start_cost(model, values),
        lmp=lmp,
        area_price=area_price,
        congestion=congestion,
        net_export_mw=values[columns["net export"]],
        shortage_mw=values[columns["shortage"]],
        excess_mw=values[columns["excess"]],
        plant_cap_price=-solution.duals[cap.index] if cap else np.zeros_like(area_price),
        transfer_mw=values[columns["transfer base"]],
        dc_mw=values[columns["DC line base"]],
        intertie_price=intertie_price,
        node_price=node_prices(layout, (lmp, up.price, down.price), area_price, intertie_price),
        up=up,
        down=down,
        reserves=_reserves(model, solution),
        constraints=(*lines, *trade_constraints(model, solution), *ties),
        slacks=used_slacks(model, solution, limits),
        iterations=iterations,
        gap=found.gap,
        timed_out=found.timed_out,
        design=model.rules.design,
        conversions_mw=_conversions(model, values),
        attribution=_attribution(model, solution),
        losses=LossOutcome(linearised, values[columns["losses"]]) if linearised else None,
    )


def node_prices(
    layout: Layout, at_buses: Sequence[Floats], area_price: Floats, intertie_price: Floats
) -> Floats:
    """The mean over a node's buses, or a base transfer's sender's price; plus its interties."""
    nodes = layout.nodes
    price = nodes.node_interties @ intertie_price
    if nodes.names:
        on_buses = len(nodes.weights)
        price[:, :on_buses] += nodes.weights @ np.stack(at_buses, axis=2)
        price[:, on_buses:, 0] += area_price[:, layout.transfer_from[layout.base_transfer]]
        price[:, on_buses:, 1:] = 0
    return price


def _conversions(model: Model, values: Floats) -> Floats | None:
    names = "ramp to spin", "spin to ramp", "non_spin to ramp"
    if names[0] not in model.column_owners:
        return None
    return np.dstack([_by_resource(model, values, name) for name in names])


def _attribution(model: Model, solution: Solution) -> Attribution | None:
    rows = model.program.rows
    if "net import" not in rows.blocks:
        return None
    output_price = np.zeros_like(model.window.max_mw)
    output_price[:, model.fleet.attributable.index] = -solution.duals[rows["attributed"]]
    attributed_mw = np.maximum(_by_resource(model, solution.values, "attributed"), 0)
    return Attribution(attributed_mw, output_price, solution.duals[rows["net import"][:, 0]])


def _total(model: Model, values: Floats, product: str) -> Floats:
    """(intervals, resources): all that counts as the product."""
    total_mw = np.zeros_like(model.window.max_mw)
    for columns, resources, weights in model.parts_of(product):
        total_mw[:, resources] += values[columns] * weights
    return total_mw


def _by_resource(model: Model, values: Floats, name: str) -> Floats:
    """(intervals, resources): one block's values, and 0 for a resource without one."""
    found = np.zeros_like(model.window.max_mw)
    if owners := model.column_owners.get(name):
        found[:, owners.index] = values[model.program.columns[name]]
    return found


def _start_cost(model: Model, values: Floats) -> Floats:
    """(intervals, resources): a cold start, less what a warmer one saves."""
    cost, columns = np.zeros_like(model.window.max_mw), model.program.columns
    for name in ("start", "first start", "warm start"):
        if owners := model.column_owners.get(name):
            spent = columns.values[2, columns[name]] * values[columns[name]]
            cost += totals(spent, owners.index, cost.shape[1])
    return cost * (model.window.minutes / 60)


def _reserves(model: Model, solution: Solution) -> ReserveOutcome:
    rows, in_zone = model.program.rows, model.layout.in_reserve_zone
    shadow_price = np.zeros_like(model.window.reserves.requirement_mw)
    for number, product in enumerate(RESERVES):
        if block := rows.blocks.get(f"{product} requirement"):
            shadow_price[..., number] = solution.duals[block.index]
    awards = [np.maximum(_total(model, solution.values, product), 0) for product in RESERVES]
    price = in_zone.T @ shadow_price @ COUNTS_IN.T
    return ReserveOutcome(np.stack(awards, axis=2), shadow_price, price)


def _ramp(
    model: Model, solution: Solution, direction: Direction, congestion: Floats, at_reference: Floats
) -> RampOutcome:
    layout, fleet, need = model.layout, model.fleet, model.window.need(direction)
    columns, rows = model.program.columns, model.program.rows
    sign, scenario = SIGNS[direction], SCENARIOS.index(direction)

    def table(axis: Axis, name: str, source: Floats, width: int, at: Integers | None) -> Floats:
        """A block's values in columns `at`. A design without the block gives zeros."""
        found = np.zeros((model.window.intervals, width))
        if (block := f"{name} {direction}") in axis.blocks:
            found[:, slice(None) if at is None else at] = source[axis[block]]
        return found

    def deployed(name: str) -> Floats:
        base = solution.values[columns[f"{name} base"]]
        own = table(columns, name, solution.values, base.shape[1], None)
        return np.where(model.enforced[scenario, :, None], own, base)

    resources, areas = len(layout.resources), len(layout.areas)
    if model.rules.design == "nodal":
        duals = table(rows, "requirement", solution.duals, areas, None)
        area_price = np.where(need.buys, duals + sign * at_reference[scenario, :, None], 0)
        spread_mw = model.spread[direction].area_mw
        pool_price = ratio(need.pool_totals(spread_mw * area_price), need.pool_totals(spread_mw))
        surplus_mw = table(columns, "surplus", solution.values, len(layout.zones), None)
    elif model.rules.design == "bid-based":
        footprint = np.array([areas])
        pool_price = table(rows, "zonal requirement", solution.duals, areas + 1, footprint)
        area_price = np.where(need.buys, pool_price[:, -1:], 0)
        surplus_mw = table(columns, "zonal surplus", solution.values, areas + 1, footprint)
    else:
        pool_price = table(rows, "zonal requirement", solution.duals, areas + 1, None)
        area_price = np.where(need.buys, pool_price[:, :-1] + pool_price[:, -1:], 0)
        by_area_mw = table(columns, "zonal surplus", solution.values, areas, None)
        surplus_mw = need.with_footprint(by_area_mw)
    price = area_price[:, layout.bus_area] + sign * congestion[scenario]
    return RampOutcome(
        award_mw=np.maximum(_total(model, solution.values, direction), 0),
        surplus_mw=np.maximum(surplus_mw, 0),
        price=np.where(need.buys[:, layout.bus_area], price, 0),
        area_price=area_price,
        pool_price=pool_price,
        transfer_mw=deployed("transfer"),
        dc_mw=deployed("DC line"),
        ramp_rate_price=-table(
            rows, "ramp rate", solution.duals, resources, fleet.ramp_limited.index
        ),
    )


def _cost_per_hour(model: Model, values: Floats, limits: FlowLimits | None) -> Floats:
    columns = model.program.columns
    spent = columns.values[2] * values[: columns.size]
    cost = model.program.fixed_cost.copy()
    for block in columns.blocks.values():
        cost += spent[block.index].sum(axis=1)
    if limits and np.isfinite(penalty := model.rules.penalties.line):
        live = limits.held[limits.in_force(model)]
        cost += penalty * np.bincount(live["interval"], values[live["slack"]], len(cost))
    return cost
