"""What each resource says its energy costs, and whether it may hold ramp."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.grid.system import System
from flexramp.market.settings import Rules
from flexramp.market.window import Window


class Bids:
    """A bid is its first price on every megawatt, plus a rise in price from each corner on."""

    def __init__(self, system: System, rules: Rules) -> None:
        resources = system.resources
        self._must_take = np.array([rules.must_take and r.kind is not None for r in resources])
        self._curtailment_price = rules.curtailment_price
        self._no_load_cost = np.array([resource.no_load_cost for resource in resources])
        self.flexible = np.array([resource.flexible for resource in resources]) & ~self._must_take

        corners = max(len(resource.steps or [0]) for resource in resources) - 1
        self.corner_mw = np.zeros((corners, len(resources)))
        self._price_after = np.full((corners, len(resources)), np.nan)
        for column, resource in enumerate(resources):
            if resource.steps and not self._must_take[column]:
                end_mw, price = np.array(resource.steps).T
                self.corner_mw[: len(price) - 1, column] = end_mw[:-1]
                self._price_after[: len(price) - 1, column] = price[1:]

    def cost(self, window: Window, energy_mw: Floats) -> Floats:
        """$/h, for any array that ends in (intervals, resources)."""
        price = np.where(self._must_take, -self._curtailment_price, window.price)
        forgone = np.where(self._must_take, window.max_mw, 0) * self._curtailment_price
        cost: Floats = price * energy_mw + (self._no_load_cost + forgone)
        for corner_mw, price_after in zip(self.corner_mw, self._price_after, strict=True):
            after = np.where(np.isnan(price_after), price, price_after)
            # Counted from 0 MW, which may itself lie beyond the corner.
            cost += (after - price) * (np.maximum(energy_mw, corner_mw) - np.maximum(corner_mw, 0))
            price = after
        return cost
