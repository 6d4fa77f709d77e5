"""A system's names as positions, for work on arrays."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from flexramp.arrays import Floats, Integers
from flexramp.grid.system import System


class Layout:
    """Names in the system's order, and for each element the position of what it belongs to."""

    def __init__(self, system: System) -> None:
        buses = system.all_buses
        zone_areas = {bus.zone or bus.area: bus.area for bus in buses}
        self.areas = tuple(area.name for area in system.areas)
        self.buses = tuple(bus.name for bus in buses)
        self.zones = tuple(zone_areas)
        self.resources = tuple(resource.name for resource in system.resources)
        self.transfers = tuple(transfer.name for transfer in system.transfers)
        self.dc_lines = tuple(link.name for link in system.dc_lines)

        self.bus_area = positions((bus.area for bus in buses), self.areas)
        self.bus_zone = positions((bus.zone or bus.area for bus in buses), self.zones)
        self.zone_area = positions(zone_areas.values(), self.areas)
        self.resource_bus = positions((r.bus for r in system.resources), self.buses)
        self.resource_area = self.bus_area[self.resource_bus]
        self.transfer_from = positions((t.from_area for t in system.transfers), self.areas)
        self.transfer_to = positions((t.to_area for t in system.transfers), self.areas)
        self.dc_from = positions((link.from_bus for link in system.dc_lines), self.buses)
        self.dc_to = positions((link.to_bus for link in system.dc_lines), self.buses)
        self.solar = np.array([resource.kind == "solar" for resource in system.resources])
        self.wind = np.array([resource.kind == "wind" for resource in system.resources])

        self.reserve_zones = tuple(zone.name for zone in system.reserve_zones)
        members = [
            [b.area in z.areas or b.name in z.buses or not (z.areas or z.buses) for b in buses]
            for z in system.reserve_zones
        ]
        self.in_reserve_zone = np.array(members, dtype=bool).reshape(-1, len(buses))

        self.base_transfer = np.array([each.kind == "base" for each in system.transfers], bool)
        self.ghg_regulated = np.array([area.ghg_regulated for area in system.areas])
        self.nodes = Nodes(system, self.buses)

        shares = np.array([bus.load_share for bus in buses])
        self.load_share: Floats = shares / np.bincount(self.bus_area, shares)[self.bus_area]

    def at_buses(self, load_mw: Floats) -> Floats:
        """(rows, areas) becomes (rows, buses), by load share."""
        return load_mw[:, self.bus_area] * self.load_share

    def area_totals(self, resource_mw: Floats) -> Floats:
        """(rows, resources) becomes (rows, areas)."""
        return totals(resource_mw, self.resource_area, len(self.areas))

    def net_exports(self, transfer_mw: Floats) -> Floats:
        """(rows, transfers) becomes (rows, areas)."""
        ends = self.transfer_from, self.transfer_to
        sent_mw, received_mw = (totals(transfer_mw, end, len(self.areas)) for end in ends)
        return sent_mw - received_mw


class Nodes:
    """Interties, scheduling points and aggregate nodes, and what belongs to each."""

    def __init__(self, system: System, buses: Sequence[str]) -> None:
        points = system.scheduling_points
        self.interties = tuple(each.name for each in system.interties)
        self.points = tuple(point.name for point in points)
        self.aggregates = tuple(node.name for node in system.aggregate_nodes)
        self.point_bus = positions((point.bus for point in points), buses)

        def counts_in(lists: Sequence[Sequence[str | None]]) -> Floats:
            table = [[name in each for name in self.interties] for each in lists]
            return np.array(table, dtype=float).reshape(len(lists), len(self.interties))

        limits = {point.name: point.interties for point in points}
        self.point_interties = counts_in(list(limits.values()))
        """(points, interties): 1 where it counts. The next two are by resource and by transfer."""
        self.resource_interties = counts_in(
            [limits.get(resource.scheduling_point or "", ()) for resource in system.resources]
        )
        self.transfer_interties = counts_in([[each.intertie] for each in system.transfers])
        self.weights: Floats = np.zeros((len(self.aggregates), len(buses)))
        """(aggregates, buses). Each row sums to 1."""
        for row, node in zip(self.weights, system.aggregate_nodes, strict=True):
            row[positions(node.buses, buses)] = list(node.buses.values())
            row /= row.sum()


def positions(names: Iterable[str], among: Sequence[str]) -> Integers:
    """Where each name stands in `among`."""
    lookup = {name: position for position, name in enumerate(among)}
    return np.array([lookup[name] for name in names], dtype=np.int64)


def membership(owner: Integers, owners: int) -> sparse.csr_array:
    """A row for each element, with a 1 in the column of its owner."""
    rows = len(owner)
    return sparse.csr_array((np.ones(rows), owner, np.arange(rows + 1)), shape=(rows, owners))


def ratio(part: Floats, whole: Floats) -> Floats:
    """part / whole, and 0 where the whole is nothing."""
    shares: Floats = part / np.where(whole > 0, whole, np.inf)
    return shares


def totals(values: Floats, owner: Integers, owners: int) -> Floats:
    """Sum a table's columns by owner: (rows, elements) becomes (rows, owners)."""
    rows = len(values)
    cells = (np.arange(rows)[:, None] * owners + owner).ravel()
    return np.bincount(cells, values.ravel(), rows * owners).reshape(rows, owners).astype(float)
