"""What each resource says its energy costs, and whether it may hold ramp."""

import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.grid.system import System
from flexramp.market.settings import Rules
from flexramp.market.window import Window


class Bids:
    """A bid is the window's price on every megawatt, plus what its later steps add to the first.

    No step costs more than the window's cap, which a must-take plant does not have.
    Arrays of energy may have any shape that ends in (intervals, resources).
    """

    def __init__(self, system: System, rules: Rules) -> None:
        resources = system.resources
        self.must_take = np.array([rules.must_take and r.kind is not None for r in resources])
        self._curtailment_price = rules.curtailment_price
        self._no_load_cost = np.array([resource.no_load_cost for resource in resources])
        self.flexible = np.array([resource.flexible for resource in resources]) & ~self.must_take

        self._stepped = np.flatnonzero([bool(r.steps) for r in resources] & ~self.must_take)
        # All steps lie end to end, since one bid may have a thousand and the next only one.
        steps = [_steps(column, resources[column].steps) for column in self._stepped.tolist()]
        columns = np.hstack([np.empty((5, 0)), *steps])
        owner, self._start_mw, self._end_mw, self._slope, self._intercept = columns
        self._keys = _keys(owner, self._end_mw)
        self._slope_keys = _keys(owner, self._slope)

    def cost(self, window: Window, energy_mw: Floats) -> Floats:
        """$/h."""
        cost = self._cost_as_bid(window, energy_mw)
        capped = np.isfinite(window.price_cap) & ~self.must_take
        if capped.any():
            # Between 0 MW and the output, the cap takes the bid's place from the knee upward.
            low_mw, high_mw = np.minimum(energy_mw, 0), np.maximum(energy_mw, 0)
            knee_mw = np.clip(self._knee_mw(window), low_mw, high_mw)
            as_bid = self._cost_as_bid(window, high_mw) - self._cost_as_bid(window, knee_mw)
            at_cap = np.where(capped, window.price_cap, 0) * (high_mw - knee_mw)
            cost -= np.where(capped, np.sign(energy_mw) * (as_bid - at_cap), 0)
        return cost

    def _knee_mw(self, window: Window) -> Floats:
        """Where each bid first rises above its cap. Infinite if it always is, or never."""
        room = window.price_cap - window.price
        knee_mw = np.where(room < 0, -np.inf, np.inf)
        last = np.searchsorted(
            self._slope_keys, _keys(self._stepped, room[:, self._stepped].clip(0)), side="right"
        )
        knee_mw[:, self._stepped] = np.minimum(knee_mw[:, self._stepped], self._end_mw[last - 1])
        return knee_mw

    def _cost_as_bid(self, window: Window, energy_mw: Floats) -> Floats:
        price = np.where(self.must_take, -self._curtailment_price, window.price)
        forgone = np.where(self.must_take, window.max_mw, 0) * self._curtailment_price
        cost: Floats = price * energy_mw + (self._no_load_cost + forgone)
        step = self._step_at(stepped_mw := energy_mw[..., self._stepped])
        cost[..., self._stepped] += self._slope[step] * stepped_mw + self._intercept[step]
        return cost

    def price(self, window: Window, energy_mw: Floats) -> Floats:
        """$/MWh, of the step that each output lies on."""
        price = np.where(self.must_take, -self._curtailment_price, window.price)
        price[:, self._stepped] += self._slope[self._step_at(energy_mw[:, self._stepped])]
        return np.where(self.must_take, price, np.minimum(price, window.price_cap))

    def corners_around(self, energy_mw: Floats, beyond_mw: float) -> tuple[Floats, Floats]:
        """Where the price next changes, below and above. Infinite if it never does."""
        below, above = np.full(energy_mw.shape, -np.inf), np.full(energy_mw.shape, np.inf)
        stepped_mw = energy_mw[..., self._stepped]
        below[..., self._stepped] = self._start_mw[self._step_at(stepped_mw - beyond_mw)]
        above[..., self._stepped] = self._end_mw[self._step_at(stepped_mw + beyond_mw)]
        return below, above

    def _step_at(self, stepped_mw: Floats) -> Integers:
        return np.searchsorted(self._keys, _keys(self._stepped, stepped_mw))


def _keys(owner: Floats | Integers, mw: Floats) -> np.ndarray:
    """Complex numbers sort as pairs do, so one search serves every resource."""
    keys = np.empty(mw.shape, dtype=complex)
    keys.real, keys.imag = owner, mw
    return keys


def _steps(owner: int, steps: tuple[tuple[float, float], ...] | None) -> Floats:
    """Rows: the owner, each step's start and end, and the line that gives its added cost."""
    end_mw, price = np.array(steps).T
    corner_mw, slope = end_mw[:-1], price - price[0]
    intercept = np.cumsum([0, *(-np.diff(price) * corner_mw)])
    # Cost counts from 0 MW, which need not lie on the first step.
    intercept -= intercept[np.searchsorted(corner_mw, 0)]
    edges = np.array([-np.inf, *corner_mw, np.inf])
    return np.array([np.full(len(price), owner), edges[:-1], edges[1:], slope, intercept])
