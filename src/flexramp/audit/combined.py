"""`combined`: signed awards meet each area's and the footprint's requirement, at their prices."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.audit.findings import MW_TOLERANCE
from flexramp.audit.requirement import Requirement
from flexramp.audit.review import Review
from flexramp.market.outcome import RampOutcome


def check_procurement(review: Review, requirement: Requirement, ramp: RampOutcome) -> Floats:
    """Returns the surplus's cost in $/h, and adds what movement earns to each resource's energy."""
    roster, window, outcome = review.roster, review.window, review.outcome
    need, sign, findings = requirement.need, requirement.sign, review.findings
    scenario, counted = requirement.direction, need.zonal
    earlier = [0, *range(window.intervals - 1)]

    def move(table: Floats) -> Floats:
        return sign * (table - table[earlier])

    plants_mw = roster.resources_by_area(window.max_mw * (roster.is_solar | roster.is_wind))
    held_mw = roster.resources_by_area(move(outcome.energy_mw) + ramp.award_mw) - move(plants_mw)
    surplus_mw = ramp.surplus_mw[:, :-1]
    credit_mw = sign * outcome.net_export_mw[earlier] + _room_to_lean_mw(review, requirement)

    def with_footprint(by_area: Floats) -> Floats:
        return np.column_stack([by_area, (by_area * counted).sum(axis=1)])

    findings.zero(
        "surplus total", ramp.surplus_mw - with_footprint(surplus_mw), roster.pools, scenario
    )
    spare_mw = with_footprint(held_mw + surplus_mw) - need.requirement_mw
    spare_mw[:, :-1] += credit_mw
    has_row = np.column_stack([counted & (len(roster.areas) > 1), counted.any(axis=1)])
    spare_mw = np.where(has_row, spare_mw, np.inf)
    findings.at_most_zero("procurement", -spare_mw, roster.pools, scenario)
    error = np.where(spare_mw > MW_TOLERANCE, np.abs(ramp.pool_price), -ramp.pool_price)
    findings.at_most_zero("pool price", error, roster.pools, scenario, "$/MWh")

    price = (ramp.pool_price[:, :-1] + ramp.pool_price[:, -1:]) * counted
    findings.zero("ramp price", ramp.area_price - price, roster.areas, scenario, "$/MWh")
    error = ramp.price - price[:, roster.bus_area]
    findings.zero("ramp price", error, roster.buses, scenario, "$/MWh")
    earned = sign * price[:, roster.resource_area]
    review.added_price[..., 0] += earned
    np.subtract.at(review.added_price[..., 0], earlier, earned)
    np.add.at(review.added_export_price, earlier, sign * ramp.pool_price[:, :-1])
    return _check_surplus(review, requirement, ramp, move(window.demand_mw - plants_mw))


def _room_to_lean_mw(review: Review, requirement: Requirement) -> Floats:
    """(intervals, areas): the most net import for upward ramp, or net export for downward."""
    window, need, sign = review.window, requirement.need, requirement.sign
    fixed = ~np.isnan(window.fixed_transfer_mw)
    most_mw = np.where(fixed, 0, window.transfer_mw) @ np.abs(review.roster.exports)
    most_mw -= sign * np.where(fixed, window.fixed_transfer_mw, 0) @ review.roster.exports
    return np.where(need.failed, np.minimum(most_mw, -sign * need.export_limit_mw), most_mw)


def _check_surplus(
    review: Review, requirement: Requirement, ramp: RampOutcome, move_mw: Floats
) -> Floats:
    """No step of an area's surplus would rather be larger or smaller."""
    areas, scenario, surplus_mw = (
        review.roster.areas,
        requirement.direction,
        ramp.surplus_mw[:, :-1],
    )
    review.findings.at_most_zero("surplus bounds", -surplus_mw, areas, scenario)
    error_mw = (requirement.need.requirement_mw[:, :-1] - move_mw.clip(0)).clip(0)
    width_mw, price = requirement.surplus_steps(review.rules, error_mw, (-move_mw).clip(0))
    cap = getattr(review.rules.penalties, f"ramp_{scenario}")
    start_mw = np.dstack([np.zeros_like(error_mw), width_mw.cumsum(axis=2)])
    width_mw = np.dstack([width_mw, np.full_like(error_mw, np.inf)])
    price = np.dstack([price, np.full_like(error_mw, cap)])
    used_mw = (surplus_mw[..., None] - start_mw).clip(0, width_mw)
    gain = ramp.area_price[..., None] - price
    wants_more = np.where(width_mw - used_mw > MW_TOLERANCE, gain, 0)
    wants_less = np.where(used_mw > MW_TOLERANCE, -gain, 0)
    error = np.maximum(wants_more, wants_less).max(axis=2)
    review.findings.at_most_zero("surplus price", error, areas, scenario, "$/MWh")
    return np.asarray((used_mw * price).sum(axis=(1, 2)))
