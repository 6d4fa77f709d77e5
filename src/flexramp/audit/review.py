"""One outcome under audit: what the checks are given, and what they have recomputed so far."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.audit.findings import Findings
from flexramp.audit.requirement import Requirement
from flexramp.audit.roster import Roster
from flexramp.market.outcome import SCENARIOS, Outcome, RampOutcome, Scenario
from flexramp.market.settings import Rules
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS, RESERVES, RESERVES_BY_DIRECTION, Direction

AWARD_MINUTES = 5
INTERTIE_KINDS = [f"intertie {w}{part}" for w in ("import", "export") for part in ("", " awards")]
PENALTIES = {
    "shortage": "shortage",
    "excess": "excess",
    **dict.fromkeys(("line", "flowgate", "island"), "line"),
    **{f"leaning {d}": "leaning" for d in DIRECTIONS},
    **{f"{kind} {d}": "ramp_rate" for kind in ("ramp rate", "stepped ramp") for d in DIRECTIONS},
    **{f"ramp sharing {d}": "ramp_rate" for d in DIRECTIONS},
    **{f"{p} shortfall": f"reserve_{d}" for d in DIRECTIONS for p in RESERVES_BY_DIRECTION[d]},
    **{f"released {product}": "reserve_release" for product in RESERVES},
    **dict.fromkeys(("battery empty", "battery full"), "stored_energy"),
    **dict.fromkeys(("daily maximum", "daily minimum"), "stored_energy"),
    **dict.fromkeys(INTERTIE_KINDS, "intertie"),
    "plant cap": "plant_cap",
    "unattributed import": "ghg",
    "charge target": "charge_target",
}
"""The setting that prices each kind of slack."""


class Row(NamedTuple):
    """One limit at one time, named as constraints and slacks name it."""

    interval: int
    scenario: Scenario
    kind: str
    name: str
    outage: str | None = None


class Breach(NamedTuple):
    """How far a limit is exceeded."""

    mw: float
    side: int = 0
    """Where the limit must be published at the penalty price, the side that gave way."""


@dataclass(frozen=True)
class Review:
    roster: Roster
    rules: Rules
    window: Window
    outcome: Outcome
    ramps: tuple[tuple[Requirement, RampOutcome], ...]
    """Upward, then downward."""
    findings: Findings
    breaches: dict[Row, Breach] = field(default_factory=dict)

    @cached_property
    def added_price(self) -> Floats:
        """(intervals, resources, 3): what energy, upward and downward awards earn beyond the bus's
        prices. The checks of interties and attribution fill it in."""
        return np.zeros((*self.outcome.energy_mw.shape, 3))

    @cached_property
    def added_export_price(self) -> Floats:
        """(intervals, areas): what a megawatt of net export earns in the rows that count it."""
        return np.zeros(self.outcome.area_price.shape)

    @cached_property
    def start_cost(self) -> Floats:
        """(intervals, resources): the dollars of each start, as recomputed."""
        return np.zeros(self.outcome.energy_mw.shape)

    @property
    def bid_based(self) -> bool:
        return self.rules.design == "bid-based"

    @property
    def award_stretch(self) -> float:
        """The ramp that a megawatt of award takes from the move into its interval."""
        if self.bid_based:
            return self.rules.bid_based.award_share
        share = self.rules.ramp_sharing.award
        if self.rules.design == "combined":
            return share * (self.window.intervals > 1)
        return share * self.window.minutes / AWARD_MINUTES

    def award_cap_mw(self, mw_per_min: Floats, free_start: Flags) -> Floats:
        """The most award, where no ramp row bounds it."""
        if self.rules.design == "combined":
            return np.where(self.window.intervals == 1, mw_per_min * self.window.minutes, np.inf)
        return np.where(free_start | self.bid_based, mw_per_min * AWARD_MINUTES, np.inf)

    @property
    def energy_price(self) -> Floats:
        """(intervals, resources), like the next."""
        return self.outcome.lmp[:, self.roster.resource_bus] + self.added_price[..., 0]

    def award_price(self, direction: Direction, at_buses: Floats) -> Floats:
        added = self.added_price[..., 1 + DIRECTIONS.index(direction)]
        return at_buses[:, self.roster.resource_bus] + added

    @cached_property
    def distributed_load(self) -> Floats:
        """(intervals, buses): the prices' reference. With no demand, the areas count equally."""
        load_mw = np.maximum(self.window.demand_mw, 0)
        weight = np.where(load_mw.any(axis=1, keepdims=True), load_mw, 1)
        return self.roster.on_load(weight / weight.sum(axis=1, keepdims=True))

    @cached_property
    def ratings_mw(self) -> Floats:
        """(normal or emergency, scenarios × intervals, lines then flowgates)"""
        window, losses = self.window, self.outcome.losses
        rating = np.tile([window.limit_mw, window.emergency_mw], (1, len(SCENARIOS), 1))
        if not losses:
            return rating
        reactive_mvar = np.vstack(list(losses.linearised.reactive_mvar.swapaxes(0, 1)))
        return np.asarray(np.sqrt((rating**2 - reactive_mvar**2).clip(0)))

    def note_breaches(self, kind: str, over_mw: Floats, names: list[str], side: int = 0) -> None:
        """Base-case limits that may give way, as (intervals, names)."""
        for interval, column in zip(*np.nonzero(over_mw > 0), strict=True):
            row = Row(int(interval), "base", kind, names[column])
            self.breaches[row] = Breach(over_mw[interval, column], side)

    def penalty(self, kind: str) -> float:
        """$/MWh. Infinite for a limit that may not give way."""
        if kind in ("released ramp up", "released ramp down"):
            return self.rules.bid_based.release_price
        key = PENALTIES.get(kind)
        return float(getattr(self.rules.penalties, key)) if key else np.inf
