"""Every binding line was tested for market power, rightly, and the caps are exactly those due."""

from collections import Counter
from dataclasses import replace

import numpy as np

from flexramp.arrays import Floats
from flexramp.audit.bids import Bids
from flexramp.audit.findings import MW_TOLERANCE, PRICE_TOLERANCE, place
from flexramp.audit.review import Review
from flexramp.audit.roster import Totals, positions
from flexramp.audit.units import Catalogue, Units
from flexramp.grid.system import System
from flexramp.market.outcome import Constraint, Mitigation, Outcome, PivotalTest
from flexramp.terms import RESERVES

SUPPLIERS_REMOVED = 3
ROUNDING_MW = 1e-5
"""Counter-flow that falls short by no more than this is enough."""


class MarketPower:
    """Shift factors and prices are those of the unmitigated outcome, which is audited first."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._units = Units(Catalogue(system), np.ones(len(system.resources), dtype=bool))
        owners = [resource.supplier or resource.name for resource in system.resources]
        self._suppliers = sorted(set(owners))
        self._by_supplier = Totals(positions(owners, self._suppliers), len(self._suppliers))
        self._bids: dict[bool, Bids] = {}

    def check(self, review: Review) -> None:
        outcome, findings = review.outcome, review.findings
        no_caps = np.full(outcome.energy_mw.shape, np.inf)
        claimed = outcome.mitigation or Mitigation(outcome, (), no_caps)
        cleared, tests, cap = claimed.unmitigated, claimed.tests, claimed.price_cap
        if cap.shape != no_caps.shape or not (cap > -np.inf).all():
            findings.malformed("price caps", "not one for each interval and resource")
            return
        if not np.isfinite(cap).any():  # Then only the outcome itself has been audited.
            if not _same_result(outcome, cleared):
                findings.malformed("unmitigated outcome", "it differs, though no bid was lowered")
            cleared = outcome

        binding = {_key(c): c for c in cleared.constraints if c.kind in ("line", "flowgate")}
        tested = Counter(_key(test.limit) for test in tests)
        for key in (key for key in binding if key not in tested):
            findings.malformed("binding limit was not tested", _name(binding[key]))
        if not tests:
            findings.never("cap is not due", np.isfinite(cap), review.roster.resources)
            return
        if review.rules.must_take not in self._bids:
            self._bids[review.rules.must_take] = Bids(self._system, review.rules)
        bids = self._bids[review.rules.must_take]
        reach_mw, gain = self._reach_mw(review, cleared, bids), np.zeros(cap.shape)
        for test in tests:
            limit = binding.get(_key(test.limit))
            if not limit or limit.shift_factors is None or tested[_key(limit)] > 1:
                findings.malformed("test of no binding limit", _name(test.limit))
                continue
            flow = limit.side * limit.shift_factors[review.roster.resource_bus]
            self._check_test(review, cleared, test, np.where(flow < 0, -flow, 0), reach_mw)
            if not test.competitive:
                gain[limit.interval] -= limit.shadow_price * flow
        self._check_caps(review, cleared, bids, cap, gain)

    def _check_test(
        self, review: Review, cleared: Outcome, test: PivotalTest, relief: Floats, reach_mw: Floats
    ) -> None:
        interval, scenario, where = test.limit.interval, test.limit.scenario, _name(test.limit)
        output_mw = cleared.energy_mw[interval].copy()
        if scenario == "up":
            output_mw += cleared.up.award_mw[interval]
        elif scenario == "down":
            output_mw -= cleared.down.award_mw[interval]
        levels_mw = relief * np.vstack([reach_mw[:, interval], output_mw])
        least_mw, most_mw = self._by_supplier(np.array([levels_mw.min(0), levels_mw.max(0)]))
        withheld_mw = dict(zip(self._suppliers, (most_mw - least_mw).tolist(), strict=True))
        largest_mw = sum(sorted(withheld_mw.values())[-SUPPLIERS_REMOVED:])
        used_mw, residual_mw = levels_mw[-1].sum(), most_mw.sum() - largest_mw
        # Suppliers may tie, so any three will do that withhold as much as the largest.
        named_mw = [withheld_mw.get(name, 0.0) for name in set(test.pivotal)]
        if len(test.pivotal) > min(SUPPLIERS_REMOVED, sum(mw > 0 for mw in named_mw)):
            review.findings.malformed("pivotal suppliers", where)
        for check, error_mw in (
            ("counter-flow in use", test.used_mw - used_mw),
            ("residual counter-flow", test.residual_mw - residual_mw),
            ("pivotal suppliers", sum(named_mw) - largest_mw),
        ):
            if not abs(error_mw) <= MW_TOLERANCE:
                review.findings.add(check, where, abs(error_mw), "MW")
        short_mw = used_mw - residual_mw
        if short_mw > MW_TOLERANCE if test.competitive else short_mw <= ROUNDING_MW:
            review.findings.add("verdict on competition", where, abs(short_mw), "MW")

    def _check_caps(
        self, review: Review, cleared: Outcome, bids: Bids, cap: Floats, gain: Floats
    ) -> None:
        window, names, findings = review.window, review.roster.resources, review.findings
        competitive_price = cleared.lmp[:, review.roster.resource_bus] - gain
        due = np.maximum(window.default_price, competitive_price)
        as_bid = replace(window, price_cap=np.full(cap.shape, np.inf))
        lowered_by = bids.price(as_bid, window.max_mw) - due
        held_off = (self._units.number("committable") > 0) & ~window.commitment.may_run
        exempt = bids.must_take | held_off | (window.max_mw <= 0)
        # Within the tolerance of no gain, or of no change to the bid, either answer is right.
        margin, capped = np.where(exempt, -np.inf, np.minimum(gain, lowered_by)), np.isfinite(cap)
        findings.never("cap is missing", ~capped & (margin > PRICE_TOLERANCE), names)
        findings.never("cap is not due", capped & (margin <= 0), names)
        error = np.subtract(cap, due, out=np.zeros(cap.shape), where=capped & (margin > 0))
        findings.zero("level of cap", error, names, "base", "$/MWh")

    def _reach_mw(self, review: Review, cleared: Outcome, bids: Bids) -> Floats:
        """(lowest and highest, intervals, resources), from the interval before as it cleared."""
        window, units, energy_mw = review.window, self._units, cleared.energy_mw
        rise_mw, fall_mw = (
            units.sure_mw_per_min(rate) * window.minutes
            for rate in (window.ramp_up_mw_per_min, window.ramp_down_mw_per_min)
        )
        last_mw = np.vstack([window.initial_mw, energy_mw[:-1]])
        was_off = np.vstack([window.commitment.initial_on == 0, cleared.on[:-1] == 0])
        starts = was_off & (units.number("committable") > 0)
        start_mw = units.number("start_mw", window.min_mw + rise_mw / 2)

        reg_down_mw = cleared.reserves.award_mw[..., RESERVES.index("reg_down")]
        upward_mw = cleared.reserves.award_mw.sum(axis=2) - reg_down_mw
        # A free start, and the charge of what is no battery, are NaN, which fmin and fmax skip.
        low_mw = np.fmax(window.min_mw + reg_down_mw, np.where(starts, np.nan, last_mw - fall_mw))
        high_mw = np.fmin(window.max_mw - upward_mw, np.where(starts, start_mw, last_mw + rise_mw))
        full_mwh, per_hour = units.number("max_mwh"), 60 / window.minutes
        charge_mwh = np.vstack([window.stored.initial_mwh, cleared.charge_mwh[:-1]])
        charge_mwh[:, np.isnan(full_mwh)] = np.nan
        low_mw = np.fmax(low_mw, (charge_mwh - full_mwh) * per_hour / units.number("efficiency"))
        high_mw = np.fmin(high_mw, (charge_mwh - units.number("min_mwh")) * per_hour)

        idle = (cleared.on == 0) | window.outage
        low_mw = np.where(idle | bids.must_take, energy_mw, np.minimum(low_mw, energy_mw))
        return np.array([low_mw, np.where(idle, energy_mw, np.maximum(high_mw, energy_mw))])


def _same_result(one: Outcome, other: Outcome) -> bool:
    return all(
        np.array_equal(getattr(one, key), getattr(other, key))
        for key in ("interval_cost", "energy_mw", "lmp")
    )


def _key(limit: Constraint) -> tuple[object, ...]:
    what = limit.kind, limit.name, limit.outage, limit.side
    return limit.interval, limit.scenario, *what, limit.limit_mw, limit.shadow_price


def _name(limit: Constraint) -> str:
    return f"{limit.kind} {place(limit.name, limit.interval, limit.scenario, limit.outage)}"
