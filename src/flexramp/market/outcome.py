"""What clearing a window decided. Arrays have a row per interval, in the system's order."""

from dataclasses import dataclass
from typing import Final, Literal

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.market.window import Losses
from flexramp.terms import DesignName, Direction

Scenario = Literal["base", "up", "down"]
SCENARIOS: Final[tuple[Scenario, ...]] = ("base", "up", "down")


@dataclass(frozen=True)
class Constraint:
    """A limit with a price."""

    interval: int
    scenario: Scenario
    kind: str
    """docs/clearing.md lists them."""
    name: str
    outage: str | None
    area: str
    """The area that owns it."""
    side: int
    """1 if it holds the flow down, and −1 if it holds it up."""
    limit_mw: float
    """On side × flow."""
    shadow_price: float
    """Positive: what a megawatt more of the limit would save, $/MWh."""
    shift_factors: Floats | None = None
    """(buses), on the AC network: the flow of a megawatt sent from each to the distributed load."""


@dataclass(frozen=True)
class Slack:
    """A constraint that gave way."""

    interval: int
    scenario: Scenario
    kind: str
    """docs/clearing.md lists them. One on stored energy is in megawatts over its interval."""
    name: str
    outage: str | None
    mw: float


@dataclass(frozen=True)
class RampOutcome:
    """One direction. Megawatts are positive. Where a pool has no requirement, prices are 0."""

    award_mw: Floats
    """(intervals, resources). Under `combined`, the room beyond the move into the interval."""
    surplus_mw: Floats
    """(intervals, zones), with zones in the order of their first bus. Under the earlier
    designs, (intervals, pools)."""
    price: Floats
    """(intervals, buses): the area's price plus congestion."""
    area_price: Floats
    """(intervals, areas): the pool's price, plus the effect of the scenario's transfer limits."""
    pool_price: Floats
    """(intervals, pools): the mean of its areas' prices, weighted by their spread requirement.
    Under the earlier designs, each row's shadow price."""
    transfer_mw: Floats
    """(intervals, transfers), when deployed. The base case's where no scenario was enforced."""
    dc_mw: Floats
    """(intervals, DC lines), likewise."""
    ramp_rate_price: Floats
    """(intervals, resources): the shadow price of the move into the interval."""
    stranded_mw: Floats | None = None
    """(intervals, pools), with the scenarios off: the awards that could not be delivered."""


@dataclass(frozen=True)
class ReserveOutcome:
    """The last axis follows `terms.RESERVES`."""

    award_mw: Floats
    """(intervals, resources, 4)"""
    shadow_price: Floats
    """(intervals, reserve zones, 4): of the row that ends in each product."""
    price: Floats
    """(intervals, buses, 4): the sum of the rows that the product counts in."""


@dataclass(frozen=True)
class Attribution:
    """Whose energy counts as imported into the greenhouse-gas zone."""

    mw: Floats
    """(intervals, resources), like the next."""
    output_price: Floats
    """The shadow price of the row that keeps it within the resource's energy."""
    price: Floats
    """(intervals): of the row that covers the zone's net import. Not negative."""


@dataclass(frozen=True)
class LossOutcome:
    linearised: Losses
    """What the window was cleared with."""
    mw: Floats
    """(intervals, areas), in the base case."""
    voltage_pu: np.ndarray | None = None
    """(intervals, scenarios, buses), complex: the AC power flow of the cleared schedules."""
    factor_error: float = 0
    """The most that a loss factor differs from that power flow's."""


@dataclass(frozen=True)
class PivotalTest:
    """The test of one binding limit, in counter-flow on it."""

    limit: Constraint
    used_mw: float
    residual_mw: float
    """What is left without the withholdable capacity of the `pivotal` suppliers."""
    pivotal: tuple[str, ...]
    competitive: bool


@dataclass(frozen=True)
class Mitigation:
    unmitigated: "Outcome"
    """The window as it cleared on the bids as given."""
    tests: tuple[PivotalTest, ...]
    price_cap: Floats
    """(intervals, resources): what each bid was lowered to. Infinite where it was not."""


@dataclass(frozen=True)
class Outcome:
    """Prices are in $/MWh."""

    interval_cost: Floats
    """(intervals): in dollars, with surplus and penalties."""
    energy_mw: Floats
    """(intervals, resources), like the next four. Pumping and charging are negative."""
    on: Flags
    """True throughout for a resource that is not committable."""
    pumping: Flags
    charge_mwh: Floats
    """A battery's, at the interval's end. Otherwise 0."""
    start_cost: Floats
    """Dollars."""
    lmp: Floats
    """(intervals, buses): the area's price × (1 − loss factor), plus all three congestions."""
    area_price: Floats
    """(intervals, areas): the energy and greenhouse-gas components together."""
    congestion: Floats
    """(scenarios, intervals, buses)"""
    net_export_mw: Floats
    """(intervals, areas), like the next three."""
    shortage_mw: Floats
    excess_mw: Floats
    plant_cap_price: Floats
    transfer_mw: Floats
    """(intervals, transfers)"""
    dc_mw: Floats
    """(intervals, DC lines)"""
    intertie_price: Floats
    """(intervals, interties, 3): what each adds to the energy, upward and downward price."""
    node_price: Floats
    """(intervals, nodes, 3): of aggregate nodes, scheduling points and base transfers, in turn."""
    up: RampOutcome
    down: RampOutcome
    reserves: ReserveOutcome
    constraints: tuple[Constraint, ...]
    slacks: tuple[Slack, ...]
    iterations: int
    """Of the simplex method, outside any search for binaries."""
    gap: float
    """The share of the cost that other binaries could at most save."""
    timed_out: bool
    design: DesignName = "nodal"
    conversions_mw: Floats | None = None
    """(intervals, resources, 3), under `bid-based`: the day-ahead ramp that the cost counts as
    spin, and the spin and non-spin that it counts as ramp."""
    attribution: Attribution | None = None
    losses: LossOutcome | None = None
    mitigation: Mitigation | None = None
    warnings: tuple[str, ...] = ()
    """Each fallback that it rests on."""

    @property
    def cost(self) -> float:
        return float(self.interval_cost.sum())

    def ramp(self, direction: Direction) -> RampOutcome:
        return self.up if direction == "up" else self.down
