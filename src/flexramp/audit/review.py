"""One outcome under audit: what the checks are given, and what they have recomputed so far."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flexramp.arrays import Floats
from flexramp.audit.findings import Findings
from flexramp.audit.requirement import Requirement
from flexramp.audit.roster import Roster
from flexramp.market.outcome import Outcome, RampOutcome, Scenario
from flexramp.market.settings import Rules
from flexramp.market.window import Window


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

    def note_breaches(self, kind: str, over_mw: Floats, names: list[str], side: int = 0) -> None:
        """Base-case limits that may give way, as (intervals, names)."""
        for interval, column in zip(*np.nonzero(over_mw > 0), strict=True):
            row = Row(int(interval), "base", kind, names[column])
            self.breaches[row] = Breach(over_mw[interval, column], side)

    def penalty(self, kind: str) -> float:
        """$/MWh. Infinite for a limit that may not give way."""
        penalties = self.rules.penalties
        match kind:
            case "line" | "flowgate" | "island":
                return penalties.line
            case "leaning up" | "leaning down":
                return penalties.leaning
            case "ramp rate up" | "ramp rate down" | "stepped ramp up" | "stepped ramp down":
                return penalties.ramp_rate
            case "shortage":
                return penalties.shortage
            case "excess":
                return penalties.excess
            case "reg_up shortfall" | "spin shortfall" | "non_spin shortfall":
                return penalties.reserve_up
            case "reg_down shortfall":
                return penalties.reserve_down
            case "released reg_up" | "released spin" | "released non_spin" | "released reg_down":
                return penalties.reserve_release
            case "battery empty" | "battery full" | "daily maximum" | "daily minimum":
                return penalties.stored_energy
            case "charge target":
                return penalties.charge_target
        return np.inf
