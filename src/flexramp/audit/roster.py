"""Who is where: the system's names as positions, and totals by membership."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from flexramp.arrays import Flags, Floats, Integers
from flexramp.grid.system import System
from flexramp.terms import PASS_GROUP


class Roster:
    """Everything is in the system's order, and zones in the order of their first bus."""

    def __init__(self, system: System) -> None:
        buses, resources = system.all_buses, system.resources
        self.areas = [area.name for area in system.areas]
        self.pools = [*self.areas, PASS_GROUP]
        self.buses = [bus.name for bus in buses]
        self.zones = list(dict.fromkeys(bus.zone or bus.area for bus in buses))
        self.resources = [resource.name for resource in resources]
        self.transfers = [transfer.name for transfer in system.transfers]
        self.dc_lines = [link.name for link in system.dc_lines]

        self.bus_area = positions((bus.area for bus in buses), self.areas)
        self.bus_zone = positions((bus.zone or bus.area for bus in buses), self.zones)
        self.resource_bus = positions((resource.bus for resource in resources), self.buses)
        self.resource_area = self.bus_area[self.resource_bus]
        self.zone_area = np.zeros(len(self.zones), dtype=np.int64)
        self.zone_area[self.bus_zone] = self.bus_area
        self.dc_from = positions((link.from_bus for link in system.dc_lines), self.buses)
        self.dc_to = positions((link.to_bus for link in system.dc_lines), self.buses)

        self.buses_by_area = Totals(self.bus_area, len(self.areas))
        self.buses_by_zone = Totals(self.bus_zone, len(self.zones))
        self.zones_by_area = Totals(self.zone_area, len(self.areas))
        self.resources_by_bus = Totals(self.resource_bus, len(self.buses))
        self.resources_by_area = Totals(self.resource_area, len(self.areas))
        self._dc_ends = Totals(np.concatenate([self.dc_to, self.dc_from]), len(self.buses))

        shares = np.array([bus.load_share for bus in buses], dtype=float)
        self.load_share: Floats = shares / np.bincount(self.bus_area, shares)[self.bus_area]
        self.ghg_regulated = np.array([area.ghg_regulated for area in system.areas])
        self.interties = [each.name for each in system.interties]
        self.nodes = [
            *(node.name for node in system.aggregate_nodes),
            *(point.name for point in system.scheduling_points),
            *(transfer.name for transfer in system.transfers if transfer.kind == "base"),
        ]
        self.is_solar = np.array([resource.kind == "solar" for resource in resources])
        self.is_wind = np.array([resource.kind == "wind" for resource in resources])

        self.exports: Floats = incidence(
            positions((transfer.from_area for transfer in system.transfers), self.areas),
            positions((transfer.to_area for transfer in system.transfers), self.areas),
            len(self.areas),
        ).toarray()
        """(transfers, areas): schedules times this are net exports."""
        self.exports_inverse: Floats = np.linalg.pinv(self.exports)
        region = connected_components(self.exports.T @ self.exports, directed=False)[1]
        self.can_trade: Flags = region[:, None] == region
        """(areas, areas): whether a chain of transfers joins them."""

        self.reserve_zones = [zone.name for zone in system.reserve_zones]
        self.in_reserve_zone: Floats = np.zeros((len(self.reserve_zones), len(buses)))
        for row, zone in zip(self.in_reserve_zone, system.reserve_zones, strict=True):
            listed = [bus.area in zone.areas or bus.name in zone.buses for bus in buses]
            row[:] = listed if zone.areas or zone.buses else 1

    def on_load(self, by_area: Floats) -> Floats:
        """(intervals, areas) falls on (intervals, buses) by load share."""
        return by_area[:, self.bus_area] * self.load_share

    def dc_injections(self, dc_mw: Floats) -> Floats:
        return self._dc_ends(np.hstack([dc_mw, -dc_mw]))


class Totals:
    """Adds a table's columns up by the group that each belongs to."""

    def __init__(self, group: Integers, groups: int) -> None:
        self._group, self._groups = group, groups

    def __call__(self, table: Floats) -> Floats:
        rows = len(table)
        cells = self._group + self._groups * np.arange(rows)[:, None]
        totals = np.bincount(cells.ravel(), table.ravel(), rows * self._groups)
        return totals.astype(float, copy=False).reshape(rows, self._groups)


def positions(names: Iterable[str], among: Sequence[str]) -> Integers:
    position = {name: number for number, name in enumerate(among)}
    return np.array([position[name] for name in names], dtype=np.int64)


def incidence(start: Integers, end: Integers, nodes: int) -> sparse.csr_array:
    """(links, nodes): 1 where a link starts and −1 where it ends."""
    identity = sparse.eye_array(nodes, format="csr")
    return identity[start] - identity[end]


def fraction(part: Floats, whole: Floats) -> Floats:
    """0 where there is no whole."""
    return np.where(whole > 0, part, 0) / np.where(whole > 0, whole, 1)
