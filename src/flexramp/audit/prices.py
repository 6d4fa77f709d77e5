"""Prices follow from the shadow prices, and nothing but a resource is left wanting to move."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.audit.findings import MW_TOLERANCE
from flexramp.audit.requirement import Requirement
from flexramp.audit.review import Review
from flexramp.audit.roster import fraction
from flexramp.audit.shadow_prices import ShadowPrices
from flexramp.market.outcome import SCENARIOS, RampOutcome


def check_energy_prices(review: Review, shadow: ShadowPrices) -> None:
    """lmp = area price × (1 − loss factor) + the congestion of all three scenarios."""
    roster, outcome, zero = review.roster, review.outcome, review.findings.zero
    area_price = outcome.area_price[:, roster.bus_area]
    loss = -area_price * (outcome.losses.linearised.factor if outcome.losses else 0)
    for scenario, congestion, published, dc_price in zip(
        SCENARIOS, shadow.congestion, outcome.congestion, shadow.dc_line, strict=True
    ):
        zero("congestion", published - congestion, roster.buses, scenario, "$/MWh")
        worth = congestion + loss * (scenario == "base")
        gap = worth[:, roster.dc_to] - worth[:, roster.dc_from]
        zero("price gap on DC line", gap - dc_price, roster.dc_lines, scenario, "$/MWh")
    lmp = area_price + loss + shadow.congestion.sum(axis=0)
    zero("energy price", outcome.lmp - lmp, roster.buses, "base", "$/MWh")

    # A megawatt more of base-case transfer is a megawatt more in both scenarios too.
    gap = (review.added_export_price - outcome.area_price - shadow.leaning[0]) @ roster.exports.T
    error = gap - shadow.transfer.sum(axis=0)
    zero("price gap on transfer", error, roster.transfers, "base", "$/MWh")

    load_price = roster.buses_by_area(outcome.lmp * roster.load_share)
    for kind, mw, value in (
        ("shortage", outcome.shortage_mw, load_price),
        ("excess", outcome.excess_mw, -load_price),
    ):
        gain = value - review.penalty(kind)
        error = np.where(mw > MW_TOLERANCE, np.abs(gain), gain)
        review.findings.at_most_zero(f"{kind} price", error, roster.areas, "base", "$/MWh")


def check_ramp_prices(
    review: Review, shadow: ShadowPrices, requirement: Requirement, ramp: RampOutcome
) -> None:
    """price = area price ± the scenario's congestion, or 0 where nothing is bought."""
    roster, zero, scenario = review.roster, review.findings.zero, requirement.direction
    number = SCENARIOS.index(scenario)
    price = ramp.area_price[:, roster.bus_area] + requirement.sign * shadow.congestion[number]
    price = np.where(requirement.buys[:, roster.bus_area], price, 0)
    zero("ramp price", ramp.price - price, roster.buses, scenario, "$/MWh")
    unbought = np.where(requirement.buys, 0, ramp.area_price)
    zero("ramp price", unbought, roster.areas, scenario, "$/MWh")

    weighted = requirement.by_pool(ramp.area_price * requirement.area_mw)
    mean = fraction(weighted, requirement.need.requirement_mw)
    zero("pool price", ramp.pool_price - mean, roster.pools, scenario, "$/MWh")
    _check_pass_group(review, shadow.transfer[number], requirement, ramp)

    zone_price = roster.buses_by_zone(ramp.price * requirement.zone_weight)
    gain = zone_price[:, :, None] - requirement.step_price
    used_mw = requirement.fill(ramp.surplus_mw)
    wants_more = np.where(requirement.step_mw - used_mw > MW_TOLERANCE, gain, 0)
    wants_less = np.where(used_mw > MW_TOLERANCE, -gain, 0)
    error = np.maximum(wants_more, wants_less).max(axis=2)
    review.findings.at_most_zero("surplus price", error, roster.zones, scenario, "$/MWh")


def _check_pass_group(
    review: Review, transfer_price: Floats, requirement: Requirement, ramp: RampOutcome
) -> None:
    """Passing areas' ramp prices differ only by the scenario's priced transfers between them.

    A path may cross an area that failed, whose own price says nothing of it. So first find a level
    for every area whose differences are the transfers' shadow prices.
    """
    roster, scenario = review.roster, requirement.direction
    level = -transfer_price @ roster.exports_inverse.T
    error = level @ roster.exports.T + transfer_price
    review.findings.zero("price gap on transfer", error, roster.transfers, scenario, "$/MWh")

    shares_price = np.ones((len(roster.areas),) * 2, dtype=bool)
    if review.rules.scenarios:
        shares_price = roster.can_trade
    passing = requirement.buys & ~requirement.need.failed
    rest = ramp.area_price - requirement.sign * level
    pairs = passing[:, :, None] & passing[:, None, :] & shares_price
    above = np.where(pairs, rest[:, :, None] - rest[:, None, :], 0).max(axis=2)
    review.findings.at_most_zero("price gap in pass group", above, roster.areas, scenario, "$/MWh")
