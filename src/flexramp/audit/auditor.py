"""The audit: an outcome is feasible, costs what it says, and its prices prove it optimal."""

from flexramp.audit import areas, costs, prices, resources
from flexramp.audit.bids import Bids
from flexramp.audit.findings import Findings
from flexramp.audit.flows import recompute_flows
from flexramp.audit.power_flow import PowerFlow
from flexramp.audit.requirement import Requirement
from flexramp.audit.review import Review
from flexramp.audit.roster import Roster
from flexramp.audit.shadow_prices import Limits
from flexramp.audit.well_formed import check_well_formed
from flexramp.grid.system import System
from flexramp.market.outcome import Outcome
from flexramp.market.settings import Rules
from flexramp.market.window import Window


class Auditor:
    """Built once for a market. It keeps nothing from one window to the next."""

    def __init__(self, system: System, rules: Rules) -> None:
        self._rules = rules
        self._roster = Roster(system)
        self._bids = Bids(system, rules)
        self._network = PowerFlow(system)
        self._limits = Limits(self._roster, self._network)

    def check(self, window: Window, outcome: Outcome) -> None:
        """Raises AuditError, a ClearingError, which names each failed check at its worst."""
        roster, rules, findings = self._roster, self._rules, Findings()
        check_well_formed(roster, window, outcome, findings)
        findings.raise_if_any()
        ramps = (
            (Requirement(roster, rules, window, "up"), outcome.up),
            (Requirement(roster, rules, window, "down"), outcome.down),
        )
        review = Review(roster, rules, window, outcome, ramps, findings)

        areas.check_balance(review)
        for requirement, ramp in ramps:
            areas.check_ramp(review, requirement, ramp)
        rooms = resources.check_limits(review, self._bids)
        flow_mw = recompute_flows(review, self._network)
        costs.check_slacks(review)
        costs.check_cost(review, self._bids)

        shadow = self._limits.check(review, flow_mw)
        prices.check_energy_prices(review, shadow)
        for requirement, ramp in ramps:
            prices.check_ramp_prices(review, shadow, requirement, ramp)
        resources.check_best_response(review, self._bids, rooms)
        findings.raise_if_any()
