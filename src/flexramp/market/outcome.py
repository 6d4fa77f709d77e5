"""What clearing a window decided. Arrays have a row per interval, in the system's order."""

from dataclasses import dataclass
from typing import Final, Literal

from flexramp.arrays import Floats
from flexramp.terms import Direction

Scenario = Literal["base", "up", "down"]
SCENARIOS: Final[tuple[Scenario, ...]] = ("base", "up", "down")


@dataclass(frozen=True)
class Constraint:
    """A limit with a price."""

    interval: int
    scenario: Scenario
    kind: str
    """line, flowgate, island, transfer, DC line, leaning up or leaning down."""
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
    """shortage, excess, ramp rate up or down, leaning up or down, line, flowgate or island."""
    name: str
    outage: str | None
    mw: float


@dataclass(frozen=True)
class RampOutcome:
    """One direction. Megawatts are positive. Where a pool has no requirement, prices are 0."""

    award_mw: Floats
    """(intervals, resources)"""
    surplus_mw: Floats
    """(intervals, zones), with zones in the order of their first bus."""
    price: Floats
    """(intervals, buses): the area's price plus congestion."""
    area_price: Floats
    """(intervals, areas): the pool's price, plus the effect of the scenario's transfer limits."""
    pool_price: Floats
    """(intervals, pools): the mean of its areas' prices, weighted by their spread requirement."""
    transfer_mw: Floats
    """(intervals, transfers), when deployed. The base case's where no scenario was enforced."""
    dc_mw: Floats
    """(intervals, DC lines), likewise."""
    ramp_rate_price: Floats
    """(intervals, resources): the shadow price of the move into the interval."""
    stranded_mw: Floats | None = None
    """(intervals, pools), with the scenarios off: the awards that could not be delivered."""


@dataclass(frozen=True)
class Outcome:
    """Prices are in $/MWh."""

    interval_cost: Floats
    """(intervals): in dollars, with surplus and penalties."""
    energy_mw: Floats
    """(intervals, resources)"""
    lmp: Floats
    """(intervals, buses): the area's price plus the congestion of all three scenarios."""
    area_price: Floats
    """(intervals, areas): the energy component."""
    congestion: Floats
    """(scenarios, intervals, buses)"""
    net_export_mw: Floats
    """(intervals, areas), like the next two."""
    shortage_mw: Floats
    excess_mw: Floats
    transfer_mw: Floats
    """(intervals, transfers)"""
    dc_mw: Floats
    """(intervals, DC lines)"""
    up: RampOutcome
    down: RampOutcome
    constraints: tuple[Constraint, ...]
    slacks: tuple[Slack, ...]
    iterations: int
    """Of the simplex method."""

    @property
    def cost(self) -> float:
        return float(self.interval_cost.sum())

    def ramp(self, direction: Direction) -> RampOutcome:
        return self.up if direction == "up" else self.down
