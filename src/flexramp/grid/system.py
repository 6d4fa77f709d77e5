"""A whole power system, checked so that every name in it means one thing."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Self

from pydantic import Field, model_validator

from flexramp.grid.elements import Area, Bus, DcLine, Flowgate, Line, ReserveZone, Transfer
from flexramp.grid.nodes import AggregateNode, Intertie, SchedulingPoint
from flexramp.grid.quantities import Name
from flexramp.grid.resource import Resource
from flexramp.schema import Schema
from flexramp.terms import FOOTPRINT, PASS_GROUP

SHARE_TOLERANCE = 0.002
"""Shares this close to summing to 1, as rounded ones are, are scaled to do so."""


class System(Schema):
    """Without buses, each area is one bus of its own name. Without lines, nothing is congested."""

    areas: tuple[Area, ...] = Field(min_length=1)
    buses: tuple[Bus, ...] = ()
    lines: tuple[Line, ...] = ()
    dc_lines: tuple[DcLine, ...] = ()
    flowgates: tuple[Flowgate, ...] = ()
    transfers: tuple[Transfer, ...] = ()
    resources: tuple[Resource, ...] = Field(min_length=1)
    reserve_zones: tuple[ReserveZone, ...] = ()
    interties: tuple[Intertie, ...] = ()
    scheduling_points: tuple[SchedulingPoint, ...] = ()
    aggregate_nodes: tuple[AggregateNode, ...] = ()
    contingencies: tuple[Name, ...] = Field((), description="Lines whose loss must be survivable.")

    @property
    def all_buses(self) -> tuple[Bus, ...]:
        return self.buses or tuple(Bus(name=a.name, area=a.name, load_share=1) for a in self.areas)

    @property
    def only_in_rtd(self) -> list[bool]:
        """For each transfer, whether it is a dynamic one beside a static one."""
        ties = [({each.from_area, each.to_area}, each.kind) for each in self.transfers]
        return [kind == "dynamic" and (ends, "static") in ties for ends, kind in ties]

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        areas = _unique("area", (area.name for area in self.areas))
        buses = _unique("bus", (bus.name for bus in self.all_buses))
        _unique("resource", (resource.name for resource in self.resources))
        links: tuple[Line | DcLine, ...] = (*self.lines, *self.dc_lines)
        _unique("line or flowgate", [*(e.name for e in links), *(e.name for e in self.flowgates)])
        lines = {line.name for line in self.lines}
        for area in self.areas:
            if area.name in (FOOTPRINT, PASS_GROUP) or "+" in area.name:
                raise ValueError(f"area {area.name}: that name is kept for groups of areas")
        for bus in self.buses:
            _known(f"bus {bus.name}", "area", [bus.area], areas)
        for resource in self.resources:
            _known(f"resource {resource.name}", "bus", [resource.bus], buses)
        for link in links:
            _joins(f"line {link.name}", "bus", link.from_bus, link.to_bus, buses)
        for transfer in self.transfers:
            _joins(f"transfer {transfer.name}", "area", transfer.from_area, transfer.to_area, areas)
        for flowgate in self.flowgates:
            _known(f"flowgate {flowgate.name}", "line", flowgate.lines, lines)
        _unique("contingency", self.contingencies)
        _known("contingencies", "line", self.contingencies, lines)
        return self

    @model_validator(mode="after")
    def _check_reserve_zones(self) -> Self:
        _unique("reserve zone", (zone.name for zone in self.reserve_zones))
        for zone in self.reserve_zones:
            _known(f"reserve zone {zone.name}", "area", zone.areas, {a.name for a in self.areas})
            _known(f"reserve zone {zone.name}", "bus", zone.buses, {b.name for b in self.all_buses})
        return self

    @model_validator(mode="after")
    def _check_nodes(self) -> Self:
        buses = {bus.name for bus in self.all_buses}
        interties = _unique("intertie", (each.name for each in self.interties))
        nodes: tuple[SchedulingPoint | AggregateNode, ...]
        nodes = (*self.scheduling_points, *self.aggregate_nodes)
        base = [each.name for each in self.transfers if each.kind == "base"]
        _unique("node", [*(node.name for node in nodes), *base])
        for point in self.scheduling_points:
            _known(f"scheduling point {point.name}", "bus", [point.bus], buses)
            _known(f"scheduling point {point.name}", "intertie", point.interties, interties)
        for node in self.aggregate_nodes:
            _known(f"aggregate node {node.name}", "bus", node.buses, buses)
            if not any(node.buses.values()):
                raise ValueError(f"aggregate node {node.name}: all its weights are 0")
        for transfer in (each for each in self.transfers if each.intertie):
            _known(f"transfer {transfer.name}", "intertie", [str(transfer.intertie)], interties)
        used = {name for point in self.scheduling_points for name in point.interties}
        if idle := sorted(interties - used - {each.intertie for each in self.transfers}):
            raise ValueError(f"intertie {idle[0]}: no scheduling point or transfer counts in it")
        return self

    @model_validator(mode="after")
    def _check_scheduling_points(self) -> Self:
        points = {point.name: point for point in self.scheduling_points}
        for resource in self.resources:
            if name := resource.scheduling_point:
                _known(f"resource {resource.name}", "scheduling point", [name], set(points))
                if points[name].bus != resource.bus:
                    raise ValueError(
                        f"resource {resource.name} is at bus {resource.bus}, "
                        f"but its scheduling point is at {points[name].bus}"
                    )
        return self

    @model_validator(mode="after")
    def _check_roles(self) -> Self:
        hosts = [area.name for area in self.areas if area.host]
        if len(hosts) > 1:
            raise ValueError(f"area {hosts[1]} is the host, and so is {hosts[0]}")
        regulated = {area.name for area in self.areas if area.ghg_regulated}
        inside = {bus.name for bus in self.all_buses if bus.area in regulated}
        for resource in (each for each in self.resources if each.ghg_price is not None):
            if not regulated:
                raise ValueError(
                    f"resource {resource.name} has a ghg_price, but no area is ghg_regulated"
                )
            if resource.bus in inside:
                raise ValueError(
                    f"resource {resource.name} is inside the greenhouse-gas zone: "
                    "add its ghg_price to its energy bid"
                )
        return self

    @model_validator(mode="after")
    def _check_load(self) -> Self:
        by_area = dict.fromkeys((area.name for area in self.areas), 0.0)
        by_zone: dict[str, float] = defaultdict(float)
        zone_areas: dict[str, str] = {}
        for bus in self.all_buses:
            zone = bus.zone or bus.area
            by_area[bus.area] += bus.load_share
            by_zone[zone] += bus.load_share
            if zone_areas.setdefault(zone, bus.area) != bus.area:
                raise ValueError(f"zone {zone} has buses in {zone_areas[zone]} and in {bus.area}")
        for area, total in by_area.items():
            if abs(total - 1) > SHARE_TOLERANCE:
                raise ValueError(f"area {area}: its buses' load shares sum to {total:g}, not 1")
        for zone, total in by_zone.items():
            if total < 0:
                raise ValueError(f"zone {zone}: its buses' load shares sum to less than 0")
        return self


def _unique(kind: str, names: Iterable[str]) -> set[str]:
    counts = Counter(names)
    for name, times in counts.items():
        if times > 1:
            raise ValueError(f"{kind} {name} is listed {times} times")
    return set(counts)


def _known(owner: str, kind: str, names: Iterable[str], known: set[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{owner}: there is no {kind} {name}")


def _joins(owner: str, kind: str, start: str, end: str, known: set[str]) -> None:
    _known(owner, kind, [start, end], known)
    if start == end:
        raise ValueError(f"{owner}: both its ends are {kind} {start}")
