"""Everything that may differ from one clearing to the next, as arrays with a row per interval."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np

from flexramp.arrays import Flags, Floats, Integers
from flexramp.grid.elements import Flowgate, Line
from flexramp.grid.quantities import LARGEST, by_interval
from flexramp.grid.resource import Resource
from flexramp.grid.system import System
from flexramp.market.ramp_bids import RampBids
from flexramp.terms import PARTS, RESERVES, Direction


@dataclass(frozen=True)
class RampNeed:
    """What must be bought in one direction.

    A pool is an area that failed the sufficiency test, or the group of those that passed. Pool
    arrays have a column for each area, used where it failed, and a last one for the pass group.
    Under the earlier designs the last is the footprint's, and `combined` uses every column.
    """

    failed: Flags
    """(intervals, areas)"""
    export_limit_mw: Floats
    """(intervals, areas): where it failed, the lowest net export upward, the highest downward."""
    requirement_mw: Floats
    """(intervals, pools)"""
    shares: Floats
    """(intervals, pools, 3): of demand, solar and wind. They sum to 1."""
    curve_mw: Floats
    """(intervals, areas, steps): cumulative. NaN after a curve's last step, or with no curve."""
    curve_price: Floats
    zonal: Flags
    """(intervals, areas): under the earlier designs, those whose awards count in the footprint."""

    @classmethod
    def nothing(cls, intervals: int, areas: int, steps: int = 1) -> Self:
        """No failure, no requirement and no curve, to be filled in."""
        shares = np.zeros((intervals, areas + 1, len(PARTS)))
        shares[..., 0] = 1
        return cls(
            failed=np.zeros((intervals, areas), dtype=bool),
            export_limit_mw=np.zeros((intervals, areas)),
            requirement_mw=np.zeros((intervals, areas + 1)),
            shares=shares,
            curve_mw=np.full((intervals, areas, steps), np.nan),
            curve_price=np.full((intervals, areas, steps), np.nan),
            zonal=np.zeros((intervals, areas), dtype=bool),
        )

    @property
    def pool(self) -> Integers:
        """(intervals, areas): the pool that each area is in."""
        areas = self.failed.shape[1]
        return np.where(self.failed, np.arange(areas), areas)

    @property
    def buys(self) -> Flags:
        """(intervals, areas): whether the area's pool has a requirement, or its awards count."""
        return self.zonal | (np.take_along_axis(self.requirement_mw, self.pool, axis=1) > 0)

    @property
    def zonal_rows(self) -> Flags:
        """(intervals, pools): the rows of `combined`. A lone area's is the footprint's."""
        return np.column_stack([self.zonal & (self.zonal.shape[1] > 1), self.zonal.any(axis=1)])

    def with_footprint(self, by_area: Floats) -> Floats:
        """(intervals, areas) becomes (intervals, pools), under the earlier designs."""
        return np.column_stack([by_area, (by_area * self.zonal).sum(axis=1)])

    def pool_totals(self, by_area: Floats) -> Floats:
        """(intervals, areas) becomes (intervals, pools)."""
        passed = np.where(self.failed, 0, by_area).sum(axis=1, keepdims=True)
        return np.hstack([np.where(self.failed, by_area, 0), passed])


@dataclass(frozen=True)
class Commitment:
    """What is already decided about committable resources. The others' columns mean nothing."""

    must_run: Flags
    """(intervals, resources), like the next three. It yields to `may_run` and to an outage."""
    may_run: Flags
    must_pump: Flags
    may_pump: Flags
    initial_on: Floats
    """(resources): 1 or 0 in the interval before. NaN leaves the first status free of charge."""
    initial_hours: Floats
    """(resources): how long it has been so."""


@dataclass(frozen=True)
class Reserves:
    """The last axis follows `terms.RESERVES`."""

    requirement_mw: Floats
    """(intervals, zones, 4): each product's own part, before they cascade."""
    offer_mw: Floats
    """(intervals, resources, 4), like the next two."""
    price: Floats
    held_mw: Floats
    """Awarded by the market above. It costs nothing more to keep."""
    reach_mw: Floats
    """(intervals, resources, 2): the most reserve, upward and downward, that RTD could hold."""
    fixed: bool = False
    """As in RTD: nothing is bought, and what is held is released only at a penalty."""


@dataclass(frozen=True)
class StoredEnergy:
    """For batteries, and for resources with a daily limit."""

    initial_mwh: Floats
    """(resources): a battery's charge at the start."""
    final_mwh: Floats
    """(resources): the charge that it aims to end with."""
    use_min_mwh: Floats
    """(intervals, resources): bounds on net energy, from the window's start to each one's end."""
    use_max_mwh: Floats


@dataclass(frozen=True)
class Losses:
    """The network, linearised at an AC power flow of each interval and scenario."""

    factor: Floats
    """(intervals, buses): what is lost of one more megawatt sent to the distributed load.

    The penalty factor is 1 / (1 − factor). Its mean over the distributed load is 0.
    """
    offset_mw: Floats
    """(intervals, areas): an area's losses are this, plus Σ factor × net injection at its buses."""
    flow_offset_mw: Floats
    """(intervals, scenarios, lines then flowgates): what is added to the DC flow.

    That is the flow of the injections, with the base case's losses drawn at the distributed load.
    """
    reactive_mvar: Floats
    """Of the same shape. A rating S leaves √(S² − this²) for megawatts."""


@dataclass(frozen=True)
class Window:
    """Columns follow the system's order. Infinity is no limit.

    A window changes the values of a system's limits, and gives no resource a kind that it lacks.
    """

    minutes: int
    initial_mw: Floats
    """(resources): output in the interval before. NaN leaves the first move free."""
    demand_mw: Floats
    """(intervals, areas)"""
    min_mw: Floats
    """(intervals, resources), like all down to `transition`. Both limits are 0 in an outage."""
    max_mw: Floats
    price: Floats
    """The flat bid, or the price of the first step. Later steps keep their premium over it."""
    price_cap: Floats
    """No step of the bid costs more than this. Mitigation lowers it, as does self-provision."""
    default_price: Floats
    ghg_price: Floats
    ghg_mw: Floats
    """0 without a `ghg_price`."""
    ramp_up_mw_per_min: Floats
    """With `ramp_steps`, the fastest of them."""
    ramp_down_mw_per_min: Floats
    outage: Flags
    transition: Flags
    limit_mw: Floats
    """(intervals, lines then flowgates), like the next."""
    emergency_mw: Floats
    transfer_mw: Floats
    """(intervals, transfers), like the next."""
    fixed_transfer_mw: Floats
    """A schedule that holds in every scenario, or NaN."""
    dc_min_mw: Floats
    """(intervals, DC lines), like the next."""
    dc_max_mw: Floats
    import_mw: Floats
    """(intervals, interties), like the next."""
    export_mw: Floats
    plant_cap_mw: Floats
    """(intervals, areas): the most that its must-take plants may deliver together."""
    contingency: Flags
    """(intervals, areas). Such an area counts as failed both ways, with one export limit."""
    up: RampNeed
    down: RampNeed
    commitment: Commitment
    reserves: Reserves
    stored: StoredEnergy
    ramp_bids: RampBids
    losses: Losses | None = None

    @classmethod
    def of(cls, system: System, minutes: int, demand_mw: Floats) -> Self:
        """The system's own limits and bids: a free start, nothing decided and no ramp to buy."""
        count, areas = demand_mw.shape
        resources = system.resources
        rated: tuple[Line | Flowgate, ...] = (*system.lines, *system.flowgates)

        def table(elements: Sequence[object], key: str, missing: float = np.inf) -> Floats:
            return by_interval((getattr(each, key) for each in elements), count, missing)

        def by_product(elements: Sequence[object], suffix: str) -> Floats:
            return np.stack([table(elements, f"{each}_{suffix}") for each in RESERVES], axis=2)

        limit, emergency = table(rated, "limit_mw"), table(rated, "emergency_mw", np.nan)
        ramp_up = by_interval(map(_fastest, resources), count)
        ramp_down = table(resources, "ramp_down_mw_per_min", np.nan)
        dc_max, dc_min = (
            table(system.dc_lines, "limit_mw"),
            table(system.dc_lines, "min_mw", np.nan),
        )
        outage, offer_mw = table(resources, "outage") > 0, by_product(resources, "mw")
        unknown, unlimited = np.full(len(resources), np.nan), np.full(outage.shape, np.inf)
        charge_mwh = np.array([(r.min_mwh + (r.max_mwh or 0)) / 2 for r in resources])
        attributable = np.array([resource.ghg_price is not None for resource in resources])
        transfer_mw = table(system.transfers, "limit_mw")
        base = np.array([transfer.kind == "base" for transfer in system.transfers], bool)
        return cls(
            minutes=minutes,
            initial_mw=unknown,
            demand_mw=demand_mw,
            min_mw=np.where(outage, 0, table(resources, "min_mw")),
            max_mw=np.where(outage, 0, table(resources, "max_mw")),
            price=by_interval((r.steps[0][1] if r.steps else r.price for r in resources), count),
            price_cap=unlimited.copy(),
            default_price=table(resources, "default_price"),
            ghg_price=table(resources, "ghg_price", 0),
            ghg_mw=table(resources, "ghg_mw", LARGEST) * attributable,
            ramp_up_mw_per_min=ramp_up,
            ramp_down_mw_per_min=np.where(np.isnan(ramp_down), ramp_up, ramp_down),
            outage=outage,
            transition=table(resources, "transition") > 0,
            limit_mw=limit,
            emergency_mw=np.where(np.isnan(emergency), limit, emergency),
            transfer_mw=transfer_mw,
            fixed_transfer_mw=np.where(base, transfer_mw, np.nan),
            dc_min_mw=np.where(np.isnan(dc_min), -dc_max, dc_min),
            dc_max_mw=dc_max,
            import_mw=table(system.interties, "import_mw"),
            export_mw=table(system.interties, "export_mw"),
            plant_cap_mw=np.full((count, areas), np.inf),
            contingency=table(system.areas, "contingency") > 0,
            up=RampNeed.nothing(count, areas),
            down=RampNeed.nothing(count, areas),
            commitment=Commitment(
                must_run=table(resources, "must_run") > 0,
                may_run=np.ones_like(outage),
                must_pump=np.zeros_like(outage),
                may_pump=np.ones_like(outage),
                initial_on=unknown,
                initial_hours=unlimited[0].copy(),
            ),
            reserves=Reserves(
                requirement_mw=by_product(system.reserve_zones, "mw"),
                offer_mw=offer_mw,
                price=by_product(resources, "price"),
                held_mw=np.zeros_like(offer_mw),
                reach_mw=np.stack([unlimited, unlimited], axis=2),
            ),
            stored=StoredEnergy(charge_mwh, np.zeros(len(resources)), -unlimited, unlimited),
            ramp_bids=RampBids.of(system, count),
        )

    @property
    def intervals(self) -> int:
        return len(self.demand_mw)

    def need(self, direction: Direction) -> RampNeed:
        return self.up if direction == "up" else self.down

    def edge_mw(self, direction: Direction) -> Floats:
        """(intervals, resources): the end of each one's range."""
        return self.max_mw if direction == "up" else self.min_mw

    def ramp_mw(self, direction: Direction) -> Floats:
        """(intervals, resources): how far each can move in one interval."""
        rate = self.ramp_up_mw_per_min if direction == "up" else self.ramp_down_mw_per_min
        return rate * self.minutes

    def intertie_mw(self, direction: Direction) -> Floats:
        """(intervals, interties): the limit that awards in this direction count in."""
        return self.import_mw if direction == "up" else self.export_mw

    def part(self, intervals: slice) -> Self:
        """A copy of some of the intervals."""
        return map_tables(self, lambda table: table[intervals].copy())


TablesT = TypeVar(
    "TablesT", bound=Window | RampNeed | Commitment | Reserves | StoredEnergy | RampBids
)


def map_tables(tables: TablesT, change: Callable[[Any], Any]) -> TablesT:
    """Apply `change` to every array that has a row per interval."""
    changed = {}
    for field in fields(tables):
        value: Any = getattr(tables, field.name)
        if is_dataclass(type(value)):
            changed[field.name] = map_tables(value, change)
        elif getattr(value, "ndim", 0) > 1:
            changed[field.name] = change(value)
    return replace(tables, **changed)


def _fastest(resource: Resource) -> float | tuple[float, ...] | None:
    steps = resource.ramp_steps
    return max(rate for _, rate in steps) if steps else resource.ramp_mw_per_min
