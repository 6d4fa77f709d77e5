"""Each plain resource is within its limits, and would not rather move at the published prices."""

from dataclasses import dataclass

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.audit.bids import Bids
from flexramp.audit.findings import MW_TOLERANCE, PRICE_TOLERANCE
from flexramp.audit.review import Review
from flexramp.market.window import Window

ROUNDING_MW = 1e-6
"""A schedule may miss a corner by this much, which at a steep price is worth something."""


@dataclass(frozen=True)
class Room:
    """One direction's limits, as (intervals, resources)."""

    award_cap_mw: Floats
    has_row: Flags
    """Whether a ramp rate ties the interval to the one before."""
    unused_mw: Floats
    """Of that row."""


def check_limits(review: Review, bids: Bids, plain: Flags) -> list[Room]:
    """low + D ≤ E ≤ high − U, and ±(E_t − E_(t−1)) + G·award ≤ ramp·Δ + the forced move."""
    window, energy_mw, findings = review.window, review.outcome.energy_mw, review.findings
    names = review.roster.resources
    outcome = review.outcome

    def at_most_zero(check: str, excess_mw: Floats, scenario: str = "base") -> None:
        findings.at_most_zero(check, np.where(plain, excess_mw, 0), names, scenario)

    findings.never("must run", plain & np.logical_not(outcome.on), names)
    findings.never("may not pump", np.logical_and(plain, outcome.pumping), names)
    at_most_zero("charge", np.abs(outcome.charge_mwh))
    at_most_zero("reserve without an offer", np.abs(outcome.reserves.award_mw) @ np.ones(4))
    at_most_zero("resource range", np.maximum(window.min_mw - energy_mw, energy_mw - window.max_mw))
    move_mw = energy_mw - np.vstack([window.initial_mw, energy_mw[:-1]])
    free_start = np.isnan(move_mw)
    rates = window.ramp_up_mw_per_min, window.ramp_down_mw_per_min
    margins = window.max_mw - energy_mw, energy_mw - window.min_mw
    rooms = []
    for (requirement, ramp), rate, margin_mw, forced_mw in zip(
        review.ramps, rates, margins, _forced_moves(window), strict=True
    ):
        direction, award_mw = requirement.direction, ramp.award_mw
        eligible = bids.flexible & requirement.buys[:, review.roster.resource_area]
        cap_mw = np.where(eligible, review.award_cap_mw(rate, free_start), 0)
        outside_mw = np.maximum(-award_mw, award_mw - cap_mw)
        at_most_zero("award limit", outside_mw, direction)
        at_most_zero("room for award", award_mw - np.maximum(margin_mw, 0), direction)

        has_row = plain & ~free_start & (rate < np.inf)
        used_mw = requirement.sign * move_mw + review.award_stretch * award_mw
        unused_mw = np.where(has_row, rate * window.minutes + forced_mw - used_mw, 0)
        findings.at_most_zero("ramp rate", -unused_mw, names, direction)
        review.note_breaches(f"ramp rate {direction}", np.where(plain, forced_mw, 0), names)
        rooms.append(Room(cap_mw, has_row, unused_mw))
    return rooms


def _forced_moves(window: Window) -> tuple[Floats, Floats]:
    """How far each interval's range lies above, and below, all that the resource can reach."""
    free = np.isnan(window.initial_mw)
    lowest, highest = (np.where(free, end, window.initial_mw) for end in (-np.inf, np.inf))
    rise_mw = window.ramp_up_mw_per_min * window.minutes
    fall_mw = window.ramp_down_mw_per_min * window.minutes
    top_mw, bottom_mw = np.empty(rise_mw.shape), np.empty(rise_mw.shape)
    for interval, (low, high) in enumerate(zip(window.min_mw, window.max_mw, strict=True)):
        top_mw[interval] = highest + rise_mw[interval]
        bottom_mw[interval] = lowest - fall_mw[interval]
        highest = np.minimum(np.maximum(top_mw[interval], low), high)
        lowest = np.minimum(np.maximum(bottom_mw[interval], low), high)
    return np.maximum(window.min_mw - top_mw, 0), np.maximum(bottom_mw - window.max_mw, 0)


def check_best_response(review: Review, bids: Bids, rooms: list[Room], plain: Flags) -> None:
    """No feasible schedule earns a resource more over the window than the one it was given.

    Charge it any non-negative price for the use of each ramp row, and lift the rows. What it could
    then earn, plus the rows' worth, bounds what it can earn with them. The schedule meets that
    bound if every priced row is full and it is the best in each interval taken alone. So the
    published prices of the rows need no trust: wrong ones only loosen the bound.
    """
    window, outcome, roster = review.window, review.outcome, review.roster
    energy_value = review.energy_price
    award_values = []
    for (requirement, ramp), room in zip(review.ramps, rooms, strict=True):
        charge = np.where(room.has_row, np.maximum(ramp.ramp_rate_price, 0), 0)
        idle = np.where(room.unused_mw > MW_TOLERANCE, charge, 0)
        review.findings.at_most_zero(
            "priced ramp is unused", idle, roster.resources, requirement.direction, "$/MWh"
        )
        energy_value -= requirement.sign * charge
        energy_value[:-1] += requirement.sign * charge[1:]
        stretch = review.award_stretch
        award_values.append(
            review.award_price(requirement.direction, ramp.price) - stretch * charge
        )

    # Earnings are concave and piecewise linear in energy: if any move pays, so does the move to
    # the nearest corner on that side, which is one of these.
    low, high, given_mw = window.min_mw, window.max_mw, outcome.energy_mw
    corners = [low, high, high - rooms[0].award_cap_mw, low + rooms[1].award_cap_mw]
    tried_mw = np.stack([given_mw, *corners, *bids.corners_around(given_mw, MW_TOLERANCE)])
    tried_mw = np.minimum(np.maximum(tried_mw, low), high)
    cost = bids.cost(window, tried_mw)
    gain = _worth(energy_value, tried_mw - given_mw) - (cost - cost[0])
    steepness = 1 + np.abs(energy_value) + np.abs(window.price)
    for (_, ramp), room, value, margin_mw in zip(
        review.ramps, rooms, award_values, (high - tried_mw, tried_mw - low), strict=True
    ):
        indifferent = np.abs(value) <= PRICE_TOLERANCE
        wanted_mw = np.where(indifferent, ramp.award_mw, np.where(value > 0, room.award_cap_mw, 0))
        gain += _worth(value, np.minimum(wanted_mw, margin_mw) - ramp.award_mw)
        steepness += np.abs(value)
    review.findings.at_most_zero(
        "would rather move",
        np.where(plain, gain.max(axis=0), 0),
        roster.resources,
        "base",
        "$/h",
        tolerance=ROUNDING_MW * steepness,
    )


def _worth(price: Floats, change_mw: Floats) -> Floats:
    """$/h, less what an error in the price that is within tolerance could explain."""
    return price * change_mw - PRICE_TOLERANCE * np.abs(change_mw)
