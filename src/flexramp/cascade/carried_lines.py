"""The flow limits beyond the host, while it alone is dispatched."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Final

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.grid.layout import Layout, positions, totals
from flexramp.grid.network import INTACT, Network
from flexramp.grid.system import System
from flexramp.market.flow_limits import TOLERANCE_MW
from flexramp.market.losses import FLOW_TOLERANCE_MW
from flexramp.market.outcome import Outcome, Slack
from flexramp.market.window import Window

RATED_KINDS: Final = ("line", "flowgate")
LOOP_FLOW: Final = 0.02
"""The share of its rating that the host may add to a line which it does not touch."""


class CarriedLines:
    """The lines and flowgates that touch an area whose results are carried, as flagged in `areas`.

    Those areas can no longer relieve them. The host has little hold on most of them, so at their
    ratings its slightest loop flow would be priced as an overload.
    """

    def __init__(self, system: System, layout: Layout, network: Network, areas: Flags) -> None:
        self._layout, self._network = layout, network
        names = [line.name for line in system.lines]
        ends = (bus for line in system.lines for bus in (line.from_bus, line.to_bus))
        carried = areas[layout.bus_area[positions(ends, layout.buses)]].reshape(-1, 2)
        gates = (carried[positions(gate.lines, names)] for gate in system.flowgates)
        by_element = [*carried, *gates]
        self._touches = np.array([each.any() for each in by_element])
        self._inside = np.array([each.all() for each in by_element])

    def widen(self, window: Window, old: Outcome, ahead: int) -> None:
        """In the binding interval, to the earlier run's overload, and by the margins beyond it."""
        reactive_mvar = old.losses.linearised.reactive_mvar[ahead, 0] if old.losses else 0
        tolerance_mw = FLOW_TOLERANCE_MW * self._touches if old.losses else 0
        for limit_mw, intact in ((window.limit_mw[0], True), (window.emergency_mw[0], False)):
            over_mw = np.zeros_like(limit_mw)
            for slack in filter(self._covers, old.slacks):
                if slack.interval == ahead and (slack.outage is None) == intact:
                    element = self._network.names.index(slack.name)
                    over_mw[element] = max(over_mw[element], slack.mw)
            loaded_mva = np.hypot(_room_mw(limit_mw, reactive_mvar) + over_mw, reactive_mvar)
            limit_mw[:] = np.where(over_mw > 0, loaded_mva, limit_mw)
            limit_mw[:] = limit_mw * (1 + LOOP_FLOW * self._inside) + tolerance_mw

    def against_ratings(self, window: Window, pinned: Window, new: Outcome) -> Outcome:
        """The outcome of `pinned`, with its overloads measured from the limits of `window`."""
        others = (slack for slack in new.slacks if slack.interval or not self._covers(slack))
        flow_mw = self._flows_mw(pinned, new)
        return replace(new, slacks=(*others, *self._overloads(window, new, flow_mw)))

    def _covers(self, slack: Slack) -> bool:
        rated = slack.scenario == "base" and slack.kind in RATED_KINDS
        return rated and bool(self._touches[self._network.names.index(slack.name)])

    def _flows_mw(self, window: Window, outcome: Outcome) -> Floats:
        """(1, elements): as the market reckoned them in the binding interval."""
        layout, buses = self._layout, len(self._layout.buses)
        net_mw = totals(outcome.energy_mw, layout.resource_bus, buses)
        net_mw -= layout.at_buses(window.demand_mw - outcome.shortage_mw + outcome.excess_mw)
        net_mw += totals(outcome.dc_mw, layout.dc_to, buses)
        net_mw -= totals(outcome.dc_mw, layout.dc_from, buses)
        if outcome.losses is None:
            return self._network.flows(net_mw[:1])
        net_mw -= outcome.losses.mw.sum(axis=1)[:, None] * layout.distributed_load(window.demand_mw)
        offset_mw = outcome.losses.linearised.flow_offset_mw[:1, 0]
        return np.asarray(self._network.flows(net_mw[:1]) + offset_mw)

    def _overloads(self, window: Window, outcome: Outcome, flow_mw: Floats) -> Iterator[Slack]:
        network, elements = self._network, np.flatnonzero(self._touches)
        outages = np.arange(len(network.outages))[:, None]
        rating = np.where(outages == INTACT, window.limit_mw[0], window.emergency_mw[0])
        if outcome.losses:
            rating = _room_mw(rating, outcome.losses.linearised.reactive_mvar[0, 0])
        after_mw = network.after_outage(flow_mw, np.zeros_like(outages), elements, outages)
        over_mw = np.abs(after_mw) - rating[:, elements]
        for outage, n in np.argwhere(over_mw > TOLERANCE_MW).tolist():
            what = network.kinds[elements[n]], network.names[elements[n]], network.outages[outage]
            yield Slack(0, "base", *what, float(over_mw[outage, n]))


def _room_mw(rating_mva: Floats, reactive_mvar: Floats | float) -> Floats:
    return np.asarray(np.sqrt(np.maximum(rating_mva**2 - reactive_mvar**2, 0)))
