"""The reserve zones' cascading rows, and the prices that stack from them."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.audit.findings import MW_TOLERANCE
from flexramp.audit.review import Review
from flexramp.terms import RESERVES

COUNTS_IN = np.array([[1, 1, 1, 0], [0, 1, 1, 0], [0, 0, 1, 0], [0, 0, 0, 1]], dtype=float)
"""(products, rows), in the order of `RESERVES`."""


def check_reserve_zones(review: Review) -> None:
    """A row is met or short. It has a price only if it has no room, and the penalty if short."""
    roster, findings, cleared = review.roster, review.findings, review.outcome.reserves
    names, wanted = roster.reserve_zones, review.window.reserves
    required_mw = wanted.requirement_mw * (not wanted.fixed)  # RTD has no such rows.
    if not (required_mw.any() or cleared.shadow_price.any() or cleared.price.any()):
        return
    awarded_mw = roster.in_reserve_zone[:, roster.resource_bus] @ cleared.award_mw
    short_mw = np.where(required_mw > 0, (required_mw - awarded_mw) @ COUNTS_IN, -np.inf)
    stacked = roster.in_reserve_zone.T @ cleared.shadow_price @ COUNTS_IN.T
    for number, product in enumerate(RESERVES):
        kind, short = f"{product} shortfall", short_mw[..., number]
        price, penalty = cleared.shadow_price[..., number], review.penalty(kind)
        review.note_breaches(kind, short, names)
        lowest = np.where(short > MW_TOLERANCE, penalty, 0)
        highest = np.where(short < -MW_TOLERANCE, 0, penalty)
        outside = np.maximum(lowest - price, price - highest)
        findings.at_most_zero(f"{product} shadow price", outside, names, "base", "$/MWh")
        error = cleared.price[..., number] - stacked[..., number]
        findings.zero(f"{product} price", error, roster.buses, "base", "$/MWh")


def reserve_cost(review: Review) -> Floats:
    """(intervals) in $/h: the bids of what is bought beyond what was held."""
    offers = review.window.reserves
    bought_mw = np.maximum(review.outcome.reserves.award_mw - offers.held_mw, 0)
    return np.asarray((bought_mw * offers.price).sum(axis=(1, 2)))
