"""The areas' rows: balance, transfers, no leaning and the procurement of ramp."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.audit.requirement import Requirement
from flexramp.audit.review import Review
from flexramp.market.outcome import RampOutcome


def check_balance(review: Review) -> None:
    """supply + shortage − excess − demand − losses = T, the sum of the area's transfers."""
    roster, outcome, findings = review.roster, review.outcome, review.findings
    supply_mw = roster.resources_by_area(outcome.energy_mw)
    left_mw = supply_mw + outcome.shortage_mw - outcome.excess_mw - review.window.demand_mw
    left_mw -= outcome.losses.mw if outcome.losses else 0
    findings.zero("area balance", left_mw - outcome.net_export_mw, roster.areas, "base")
    _check_links(review, "base", outcome.net_export_mw, outcome.transfer_mw, outcome.dc_mw)
    for kind, mw in (("shortage", outcome.shortage_mw), ("excess", outcome.excess_mw)):
        findings.at_most_zero(f"negative {kind}", -mw, roster.areas, "base")
        review.note_breaches(kind, mw, roster.areas)


def check_leaning(review: Review, requirement: Requirement) -> None:
    """An area that failed, or is in contingency, keeps its net export within its limit."""
    roster, outcome, findings = review.roster, review.outcome, review.findings
    need, scenario, sign = requirement.need, requirement.direction, requirement.sign
    short_mw = np.where(need.failed, sign * (need.export_limit_mw - outcome.net_export_mw), 0)
    review.note_breaches(f"leaning {scenario}", short_mw, roster.areas, -sign)

    held = need.failed & ~requirement.buys
    findings.never("area in contingency buys ramp", review.window.contingency & ~held, roster.areas)


def check_procurement(review: Review, requirement: Requirement, ramp: RampOutcome) -> Floats:
    """Each pool's awards + surplus = requirement, and deploying them moves T by what is left.

    Returns the surplus's cost in $/h.
    """
    roster, outcome, findings = review.roster, review.outcome, review.findings
    need, scenario, sign = requirement.need, requirement.direction, requirement.sign
    outside_mw = np.maximum(-ramp.surplus_mw, ramp.surplus_mw - requirement.zone_mw)
    findings.at_most_zero("surplus bounds", outside_mw, roster.zones, scenario)
    awards_mw = roster.resources_by_area(ramp.award_mw)
    covered_mw = awards_mw + roster.zones_by_area(ramp.surplus_mw)
    error_mw = requirement.by_pool(covered_mw) - need.requirement_mw
    findings.zero("procurement", error_mw, roster.pools, scenario)
    if ramp.stranded_mw is not None:
        outside_mw = np.maximum(
            -ramp.stranded_mw, ramp.stranded_mw - requirement.by_pool(awards_mw)
        )
        findings.at_most_zero("stranded ramp", outside_mw, roster.pools, scenario)

    deployed = requirement.deployed[:, None]
    moved_mw = np.where(deployed & ~need.failed, sign * (covered_mw - requirement.area_mw), 0)
    _check_links(review, scenario, outcome.net_export_mw + moved_mw, ramp.transfer_mw, ramp.dc_mw)
    changed_mw = np.hstack([ramp.transfer_mw - outcome.transfer_mw, ramp.dc_mw - outcome.dc_mw])
    links = roster.transfers + roster.dc_lines
    findings.zero("idle scenario", np.where(deployed, 0, changed_mw), links, scenario)
    return np.asarray((requirement.fill(ramp.surplus_mw) * requirement.step_price).sum(axis=(1, 2)))


def _check_links(
    review: Review, scenario: str, export_mw: Floats, transfer_mw: Floats, dc_mw: Floats
) -> None:
    roster, window, findings = review.roster, review.window, review.findings
    findings.zero("net export", transfer_mw @ roster.exports - export_mw, roster.areas, scenario)
    free = np.isnan(window.fixed_transfer_mw)
    error_mw = np.where(free, 0, transfer_mw - window.fixed_transfer_mw)
    findings.zero("fixed transfer", error_mw, roster.transfers, scenario)
    over_mw = np.where(free, np.abs(transfer_mw) - window.transfer_mw, 0)
    findings.at_most_zero("transfer limit", over_mw, roster.transfers, scenario)
    over_mw = np.maximum(dc_mw - window.dc_max_mw, window.dc_min_mw - dc_mw)
    findings.at_most_zero("DC line limit", over_mw, roster.dc_lines, scenario)
