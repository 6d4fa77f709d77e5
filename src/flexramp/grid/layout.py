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

    def distributed_load(self, demand_mw: Floats) -> Floats:
        """(rows, buses): each one's share of all load. With no demand at all, areas count alike."""
        demand_mw = np.maximum(demand_mw, 0)
        demand_mw = np.where(demand_mw.any(axis=1, keepdims=True), demand_mw, 1)
        return self.at_buses(demand_mw / demand_mw.sum(axis=1, keepdims=True))

    def area_totals(self, resource_mw: Floats) -> Floats:
        """(rows, resources) becomes (rows, areas)."""
        return totals(resource_mw, self.resource_area, len(self.areas))

    def net_exports(self, transfer_mw: Floats) -> Floats:
        """(rows, transfers) becomes (rows, areas)."""
        ends = self.transfer_from, self.transfer_to
        sent_mw, received_mw = (totals(transfer_mw, end, len(self.areas)) for end in ends)
        return sent_mw - received_mw


class Nodes:
    """Interties, and what is priced beside buses: hubs, scheduling points and base transfers."""

    def __init__(self, system: System, buses: Sequence[str]) -> None:
        hubs, points = system.aggregate_nodes, system.scheduling_points
        base = [each for each in system.transfers if each.kind == "base"]
        self.interties = tuple(each.name for each in system.interties)
        self.names = tuple(each.name for group in (hubs, points, base) for each in group)
        self.kinds = (
            *["aggregate node"] * len(hubs),
            *["scheduling point"] * len(points),
            *["base transfer"] * len(base),
        )

        def counts_in(lists: Sequence[Sequence[str | None]]) -> Floats:
            table = [[name in each for name in self.interties] for each in lists]
            return np.array(table, dtype=float).reshape(len(lists), len(self.interties))

        limits = {point.name: point.interties for point in points}
        self.node_interties = counts_in(
            [*[()] * len(hubs), *limits.values(), *([each.intertie] for each in base)]
        )
        """(nodes, interties): 1 where it counts. The next two are by resource and by transfer."""
        self.resource_interties = counts_in(
            [limits.get(resource.scheduling_point or "", ()) for resource in system.resources]
        )
        self.transfer_interties = counts_in([[each.intertie] for each in system.transfers])
        bus_area = {bus.name: bus.area for bus in system.all_buses}
        owners = {name: bus_area[point.bus] for point in points[::-1] for name in point.interties}
        owners = {each.intertie or "": each.to_area for each in base[::-1]} | owners
        self.intertie_areas = tuple(owners[name] for name in self.interties)

        self.weights: Floats = np.zeros((len(hubs) + len(points), len(buses)))
        """(nodes but the base transfers, buses). Each row sums to 1."""
        shares = [*(hub.buses for hub in hubs), *({point.bus: 1.0} for point in points)]
        for row, share in zip(self.weights, shares, strict=True):
            row[positions(share, buses)] = list(share.values())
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
