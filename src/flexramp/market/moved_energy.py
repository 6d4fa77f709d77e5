"""The energy that a window's ramp requirement moves off cheaper bids."""

from dataclasses import replace
from typing import Final

import numpy as np

from flexramp.arrays import Floats
from flexramp.grid.layout import totals
from flexramp.market.fleet import Fleet
from flexramp.market.market import Market
from flexramp.market.outcome import Outcome
from flexramp.market.resource_costs import energy_cost
from flexramp.market.window import Window

_SAME_COST: Final = 1e-4  # dollars
_PRICE_DECIMALS: Final = 6


def moved_mwh(spare: Market, window: Window, outcome: Outcome) -> float:
    """In the binding interval, against the window as `spare` clears it with no requirement.

    Energy is added up by bid price, so a swap between equal bids is no move. Nor is any difference
    that leaves the whole window's cost alone, such as a battery's choice between equal intervals.
    """
    up, down = (
        replace(need, requirement_mw=0 * need.requirement_mw, zonal=np.zeros_like(need.zonal))
        for need in (window.up, window.down)
    )
    free, fleet = spare.clear(replace(window, up=up, down=down)), spare.fleet
    costs = [energy_cost(fleet, window, each, each.energy_mw).sum() for each in (outcome, free)]
    if abs(costs[0] - costs[1]) < _SAME_COST:
        return 0.0
    steps = fleet.all_later_steps
    price = np.concatenate([window.price[0], window.price[0, steps.index] + steps.value])
    _, level = np.unique(price.round(_PRICE_DECIMALS), return_inverse=True)
    lost_mw = np.bincount(level, _by_step(fleet, free) - _by_step(fleet, outcome))
    # What the bids up to each price have lost together. Only its rises go to dearer bids.
    behind_mw = lost_mw.cumsum().clip(0)
    return float(np.diff(behind_mw, prepend=0).clip(0).sum() * window.minutes / 60)


def _by_step(fleet: Fleet, outcome: Outcome) -> Floats:
    """Binding output on every first step and then on the later ones, each less some constant."""
    energy_mw, steps = outcome.energy_mw[:1], fleet.all_later_steps
    later_mw = energy_mw[:, steps.index].clip(steps.from_mw, steps.to_mw)
    first_mw = energy_mw - totals(later_mw, steps.index, len(fleet.names))
    return np.concatenate([first_mw[0], later_mw[0]])
