"""How much of the ramp that was bought without the scenarios could not be delivered."""

from dataclasses import replace
from functools import partial

import numpy as np

from flexramp.grid.system import System
from flexramp.market.engine import Engine
from flexramp.market.families.balance import balance
from flexramp.market.families.losses import losses
from flexramp.market.families.procurement import procurement, surplus
from flexramp.market.families.scenarios import deployment_scenarios
from flexramp.market.families.transfers import transfers
from flexramp.market.model import Family, Model
from flexramp.market.outcome import Outcome, RampOutcome
from flexramp.market.settings import DefaultCurves, Penalties, Rules
from flexramp.market.window import RampNeed, Window
from flexramp.terms import DIRECTIONS, Direction

# So far below the other penalties that no megawatt is delivered by overloading a line.
_WORTH = 0.01


class StrandedRamp:
    """Holds the dispatch as it cleared, and deploys as much of the awards as the network takes."""

    def __init__(self, system: System, rules: Rules, horizon: int) -> None:
        penalties = Penalties(ramp_up=_WORTH, ramp_down=_WORTH)
        changes = {"penalties": penalties, "default_curves": DefaultCurves()}
        self._engine = Engine(system, rules.model_copy(update=changes), horizon)
        self._losses: list[Family] = [losses] if rules.losses else []

    def measure(self, window: Window, cleared: Outcome) -> Outcome:
        """The outcome again, with its stranded megawatts."""
        served_mw = window.demand_mw - cleared.shortage_mw + cleared.excess_mw
        flat = replace(
            window,
            demand_mw=served_mw,
            up=_no_curves(window.up),
            down=_no_curves(window.down),
            losses=cleared.losses.linearised if cleared.losses else None,
        )
        held = partial(_as_cleared, cleared)
        design: tuple[Family, ...] = (
            held,
            transfers,
            balance,
            *self._losses,
            surplus,
            procurement,
            deployment_scenarios,
        )
        delivered = self._engine.solve(flat, design)

        def stranded(direction: Direction) -> RampOutcome:
            bought = cleared.ramp(direction)
            lost_mw = np.maximum(bought.award_mw - delivered.ramp(direction).award_mw, 0)
            by_pool = window.need(direction).pool_totals(self._engine.layout.area_totals(lost_mw))
            return replace(bought, stranded_mw=by_pool)

        return replace(cleared, up=stranded("up"), down=stranded("down"))


def _as_cleared(cleared: Outcome, model: Model) -> None:
    """E is fixed, and each award may only shrink."""
    everyone, energy_mw = model.fleet.everyone, cleared.energy_mw
    model.columns("energy", everyone, lower=energy_mw, upper=energy_mw)
    model.count_as("energy", "energy")
    for direction in DIRECTIONS:
        model.columns(direction, everyone, upper=cleared.ramp(direction).award_mw)
        model.count_as(direction, direction)


def _no_curves(need: RampNeed) -> RampNeed:
    none = np.full_like(need.curve_mw[..., :1], np.nan)
    return replace(need, curve_mw=none, curve_price=none)
