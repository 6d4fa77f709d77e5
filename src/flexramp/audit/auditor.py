"""The audit: an outcome is feasible, costs what it says, and its prices prove it optimal."""

from dataclasses import replace

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.audit import areas, bid_based, combined, costs, prices, reserves, resources, schedules
from flexramp.audit.ac_flow import AcFlow
from flexramp.audit.bids import Bids
from flexramp.audit.commitment import check_status, status_cost
from flexramp.audit.findings import Findings
from flexramp.audit.flows import injections, recompute_flows
from flexramp.audit.forbidden import check_forbidden_ranges
from flexramp.audit.greenhouse_gas import check_attribution
from flexramp.audit.interties import Interties
from flexramp.audit.market_power import MarketPower
from flexramp.audit.plant_cap import check_plant_cap
from flexramp.audit.power_flow import PowerFlow
from flexramp.audit.ramping import check_ramping
from flexramp.audit.requirement import Requirement
from flexramp.audit.review import Review
from flexramp.audit.roster import Roster
from flexramp.audit.shadow_prices import Limits
from flexramp.audit.storage import check_stored_energy
from flexramp.audit.units import Catalogue, Units
from flexramp.audit.well_formed import check_well_formed
from flexramp.grid.system import System
from flexramp.market.outcome import Outcome
from flexramp.market.settings import Rules
from flexramp.market.window import Window

PROCUREMENT_CHECKS = {
    "nodal": areas.check_procurement,
    "combined": combined.check_procurement,
    "bid-based": bid_based.check_procurement,
}
UNIT_CHECKS = (
    schedules.check_room,
    schedules.check_regulating_limits,
    schedules.check_offline,
    check_forbidden_ranges,
    check_stored_energy,
)


class Auditor:
    """Built once for a market. It keeps nothing from one window to the next."""

    def __init__(self, system: System, rules: Rules) -> None:
        self._rules = rules
        self._roster = Roster(system)
        self._bids = Bids(system, rules)
        self._catalogue = Catalogue(system)
        self._network = PowerFlow(system)
        self._limits = Limits(self._roster, self._network)
        self._interties = Interties(system)
        self._ac_flow = AcFlow(system) if rules.losses else None
        self._market_power = MarketPower(system) if rules.mitigation else None

    def check(self, window: Window, outcome: Outcome) -> None:
        """Raises AuditError, a ClearingError, which names each failed check at its worst."""
        if outcome.mitigation and np.isfinite(outcome.mitigation.price_cap).any():
            self._check(window, outcome.mitigation.unmitigated)
            window = replace(
                window, price_cap=np.minimum(window.price_cap, outcome.mitigation.price_cap)
            )
        review = self._check(window, outcome)
        if self._market_power:
            self._market_power.check(review)
            review.findings.raise_if_any()

    def _check(self, window: Window, outcome: Outcome) -> Review:
        roster, rules, findings = self._roster, self._rules, Findings()
        check_well_formed(roster, window, outcome, findings)
        findings.raise_if_any()
        ramps = (
            (Requirement(roster, rules, window, "up"), outcome.up),
            (Requirement(roster, rules, window, "down"), outcome.down),
        )
        review = Review(roster, rules, window, outcome, ramps, findings)

        areas.check_balance(review)
        other_cost = check_attribution(review) + check_plant_cap(review, self._bids.must_take)
        for requirement, ramp in ramps:
            areas.check_leaning(review, requirement)
            other_cost += PROCUREMENT_CHECKS[rules.design](review, requirement, ramp)
        if roster.interties:
            self._interties.check_limits(review)
        self._interties.check_node_prices(review)
        plain = self._catalogue.plain(window) & ~(self._bids.flexible & review.bid_based)
        rooms = resources.check_limits(review, self._bids, plain)
        reserves.check_reserve_zones(review)
        other_cost += 0.0 if plain.all() else self._check_units(review, ~plain)
        injection_mw = injections(review)
        flow_mw = recompute_flows(review, self._network, injection_mw)
        if self._ac_flow and outcome.losses:
            self._ac_flow.check(review, injection_mw, flow_mw)
        costs.check_slacks(review)
        costs.check_cost(review, self._bids, other_cost)

        shadow = self._limits.check(review, flow_mw)
        prices.check_energy_prices(review, shadow)
        for requirement, ramp in ramps if rules.design == "nodal" else ():
            prices.check_ramp_prices(review, shadow, requirement, ramp)
        resources.check_best_response(review, self._bids, rooms, plain)
        findings.raise_if_any()
        return review

    def _check_units(self, review: Review, chosen: Flags) -> Floats:
        """The resources that are not plain. Returns what they add to each interval's $/h."""
        units = Units(self._catalogue, chosen)
        status = check_status(review, units)
        given = schedules.read_schedules(review, units, status, self._bids)
        forced_mw = check_ramping(given)
        for check in UNIT_CHECKS:
            check(given)
        if review.bid_based:
            award_cost = bid_based.check_own_rows(given, self._bids, forced_mw)
        else:
            award_cost = reserves.reserve_cost(review)
        given.limits.check_no_step_pays()
        return status_cost(review, units, status) + award_cost
