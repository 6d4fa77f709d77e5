"""A cleared window's AC power flows, and the linear model that agrees with them."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from flexramp.arrays import Floats, Phasors
from flexramp.grid.ac_flow import AcPowerFlow, NoPowerFlowError
from flexramp.grid.layout import Layout, positions, ratio, totals
from flexramp.grid.network import Network
from flexramp.grid.system import System
from flexramp.market.outcome import SCENARIOS, Outcome
from flexramp.market.settings import Rules
from flexramp.market.spread import spread_requirement
from flexramp.market.window import Losses, Window
from flexramp.terms import DIRECTIONS, SIGNS

BASE: Final = SCENARIOS.index("base")


@dataclass(frozen=True)
class OperatingPoint:
    """The AC network under one outcome's schedules. Shapes follow those of `Losses`."""

    voltage_pu: Phasors
    """(intervals, scenarios, buses)"""
    injection_mw: Floats
    """(intervals, buses): in the base case, before losses."""
    lost_mw: Floats
    """(intervals, areas): on each one's own lines, and half of those on its ties."""
    flow_mw: Floats
    reactive_mvar: Floats
    dc_flow_mw: Floats
    """The DC flows, with the AC losses drawn at the distributed load."""
    market_flow_mw: Floats
    """The flows as the market reckoned them."""


class Lineariser:
    """A scenario that is not enforced is taken to be the base case."""

    def __init__(self, system: System, rules: Rules) -> None:
        self._layout = Layout(system)
        self._scenarios = rules.scenarios and rules.design == "nodal"
        self._ac = AcPowerFlow(system, self._layout)
        self._dc = Network(system, self._layout)
        lines = [line.name for line in system.lines]
        self._gates = np.zeros((len(lines), len(system.flowgates)))
        for column, gate in zip(self._gates.T, system.flowgates, strict=True):
            column[positions(gate.lines, lines)] = list(gate.lines.values())

    def point(self, window: Window, outcome: Outcome, start_pu: Phasors | None) -> OperatingPoint:
        """Raises NoPowerFlowError, whose case counts scenarios within intervals."""
        layout, network = self._layout, self._ac.network
        load_mw = layout.at_buses(window.demand_mw - outcome.shortage_mw + outcome.excess_mw)
        slack = layout.distributed_load(window.demand_mw)
        injection_mw = self._injections_mw(window, outcome, load_mw)
        own = (injection_mw != injection_mw[:, :1]).any(axis=2)
        own[:, BASE] = True
        interval = np.nonzero(own)[0]
        try:
            solved_pu = self._ac.solve(
                injection_mw[own],
                load_mw[interval],
                slack[interval],
                None if start_pu is None else start_pu[own],
            )
        except NoPowerFlowError as error:
            raise NoPowerFlowError(int(np.flatnonzero(own)[error.case])) from None
        row = own.cumsum().reshape(own.shape) - 1
        row = np.where(own, row, row[:, :1])
        flows = network.line_flows(solved_pu)
        lost_mw = sum(
            totals(flows.lost_mw[row[:, BASE]] / 2, layout.bus_area[end], len(layout.areas))
            for end in (network.start, network.end)
        )
        gate_mw = flows.mw @ self._gates
        flow_mw = np.hstack([flows.mw, gate_mw])[row]

        def dc_flow_mw(area_mw: Floats) -> Floats:
            net_mw = injection_mw - (area_mw.sum(axis=1, keepdims=True) * slack)[:, None]
            every_mw = self._dc.flows(net_mw.reshape(-1, len(layout.buses)))
            return every_mw.reshape(flow_mw.shape)

        market_mw = np.full_like(flow_mw, np.nan)
        if used := outcome.losses:
            market_mw = dc_flow_mw(used.mw) + used.linearised.flow_offset_mw
        return OperatingPoint(
            voltage_pu=solved_pu[row],
            injection_mw=injection_mw[:, BASE],
            lost_mw=np.asarray(lost_mw),
            flow_mw=flow_mw,
            reactive_mvar=np.hstack([flows.mvar, np.zeros_like(gate_mw)])[row],
            dc_flow_mw=dc_flow_mw(np.asarray(lost_mw)),
            market_flow_mw=market_mw,
        )

    def factors(self, window: Window, point: OperatingPoint) -> Floats:
        slack = self._layout.distributed_load(window.demand_mw)
        return self._ac.loss_factors(point.voltage_pu[:, BASE], slack)

    def through(self, window: Window, point: OperatingPoint, factor: Floats) -> Losses:
        """The model with these factors that has the point's losses and flows."""
        layout = self._layout
        # Factors of another window refer to that window's load.
        mean = (factor * layout.distributed_load(window.demand_mw)).sum(axis=1, keepdims=True)
        factor = (factor - mean) / (1 - mean)
        due_mw = totals(factor * point.injection_mw, layout.bus_area, len(layout.areas))
        offset_mw = point.flow_mw - point.dc_flow_mw
        return Losses(factor, point.lost_mw - due_mw, offset_mw, point.reactive_mvar)

    def _injections_mw(self, window: Window, outcome: Outcome, load_mw: Floats) -> Floats:
        """(intervals, scenarios, buses)"""
        layout, buses = self._layout, len(self._layout.buses)

        def over_dc_lines(dc_mw: Floats) -> Floats:
            return totals(dc_mw, layout.dc_to, buses) - totals(dc_mw, layout.dc_from, buses)

        net_mw = totals(outcome.energy_mw, layout.resource_bus, buses) - load_mw
        cases = [net_mw + over_dc_lines(outcome.dc_mw)]
        if not self._scenarios:
            return np.stack(cases * (1 + len(DIRECTIONS)), axis=1)
        for direction in DIRECTIONS:
            ramp, spread = outcome.ramp(direction), spread_requirement(layout, window, direction)
            unbought = ratio(ramp.surplus_mw, spread.zone_mw)[:, layout.bus_zone]
            moved_mw = totals(ramp.award_mw, layout.resource_bus, buses)
            moved_mw -= (1 - unbought) * spread.bus_mw
            deployed_mw = net_mw + SIGNS[direction] * moved_mw + over_dc_lines(ramp.dc_mw)
            enforced = window.need(direction).buys.any(axis=1, keepdims=True)
            cases.append(np.where(enforced, deployed_mw, cases[BASE]))
        return np.stack(cases, axis=1)
