"""Market power: the three-pivotal-supplier test, and the bid caps that follow from it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Final

import numpy as np

from flexramp.arrays import Floats
from flexramp.errors import InputError
from flexramp.grid.layout import Layout, positions
from flexramp.grid.system import System
from flexramp.market.engine import Solve
from flexramp.market.fleet import Fleet
from flexramp.market.outcome import Constraint, Mitigation, Outcome, PivotalTest
from flexramp.market.reach import reach_mw
from flexramp.market.settings import Rules
from flexramp.market.window import Window

TESTED_KINDS: Final = ("line", "flowgate")
PIVOTAL_SUPPLIERS: Final = 3
# Anything less is the solver's rounding.
SMALLEST_MW: Final = 1e-4
SMALLEST_PRICE: Final = 1e-6


class WithMitigation:
    """Clears a window, and once more if a bid that gains from market power has to be lowered."""

    def __init__(self, system: System, rules: Rules, solve: Solve) -> None:
        self._solve, self._fleet = solve, Fleet(system, rules)
        self._bus = Layout(system).resource_bus
        owners = [resource.supplier or resource.name for resource in system.resources]
        self._suppliers = tuple(dict.fromkeys(owners))
        self._supplier = positions(owners, self._suppliers)

    def __call__(self, window: Window) -> Outcome:
        if np.isinf(window.default_price).all():  # Not the system's: a series may give them.
            raise InputError(
                "mitigation is on, but no resource has a default_price, so no bid could be "
                "lowered. Give the resources their default bids, or turn mitigation off"
            )
        outcome = unmitigated = self._solve(window)
        limits = [limit for limit in unmitigated.constraints if limit.kind in TESTED_KINDS]
        if not limits:
            return outcome
        tests = tuple(self._test(limits, window, unmitigated))
        price_cap = self._caps(tests, window, unmitigated)
        if np.isfinite(price_cap).any():
            outcome = self._solve(
                replace(window, price_cap=np.minimum(window.price_cap, price_cap))
            )
        return replace(outcome, mitigation=Mitigation(unmitigated, tests, price_cap))

    def _test(
        self, limits: Sequence[Constraint], window: Window, outcome: Outcome
    ) -> Iterator[PivotalTest]:
        """Competitive if Σ f·high − the three largest suppliers' Σ f·(high − low) ≥ Σ f·output."""
        lowest_mw, highest_mw = reach_mw(self._fleet, window, outcome)
        deployed_mw = {
            "base": outcome.energy_mw,
            "up": outcome.energy_mw + outcome.up.award_mw,
            "down": outcome.energy_mw - outcome.down.award_mw,
        }
        for limit in limits:
            relief = np.maximum(self._relief(limit), 0)
            output_mw = deployed_mw[limit.scenario][limit.interval]
            low_mw = np.minimum(lowest_mw[limit.interval], output_mw)
            high_mw = np.maximum(highest_mw[limit.interval], output_mw)
            withholdable_mw = np.bincount(self._supplier, relief * (high_mw - low_mw))
            largest = np.argsort(-withholdable_mw.round(6), kind="stable")[:PIVOTAL_SUPPLIERS]
            used_mw = float(relief @ output_mw)
            residual_mw = float(relief @ high_mw - withholdable_mw[largest].sum())
            pivotal = tuple(self._suppliers[n] for n in largest if withholdable_mw[n] > SMALLEST_MW)
            competitive = residual_mw >= used_mw - SMALLEST_MW
            yield PivotalTest(limit, used_mw, residual_mw, pivotal, competitive)

    def _caps(self, tests: Sequence[PivotalTest], window: Window, outcome: Outcome) -> Floats:
        """max(default bid, price − non-competitive congestion), where that congestion is a gain."""
        fleet, gain = self._fleet, np.zeros_like(window.price)
        for limit in (test.limit for test in tests if not test.competitive):
            gain[limit.interval] += limit.shadow_price * self._relief(limit)
        cap = np.maximum(window.default_price, outcome.lmp[:, self._bus] - gain)
        # A lower bid would only cut a buyer off.
        sells = (window.max_mw > 0) & ~fleet.must_take
        sells &= window.commitment.may_run | ~fleet.committable
        lowers = cap < _highest_price(fleet, window) - SMALLEST_PRICE
        return np.where(sells & lowers & (gain > SMALLEST_PRICE), cap, np.inf)

    def _relief(self, limit: Constraint) -> Floats:
        """(resources): the counter-flow of a megawatt from each. Negative if it loads the limit."""
        assert limit.shift_factors is not None, "every line and flowgate has them"
        return -limit.side * limit.shift_factors[self._bus]


def _highest_price(fleet: Fleet, window: Window) -> Floats:
    """(intervals, resources): of the last step that begins within the range."""
    premium = np.zeros_like(window.price)
    for steps in (fleet.later_steps, fleet.committed_steps):
        offered = steps.from_mw < window.max_mw[:, steps.index]
        np.maximum.at(premium.T, steps.index, (offered * steps.value).T)
    return window.price + premium
