"""Each unit's energy and awards: their bounds, their worth, and the room that they need."""

from dataclasses import dataclass

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.audit.bids import Bids
from flexramp.audit.commitment import HOURS_ROUNDING, Status
from flexramp.audit.findings import MW_TOLERANCE
from flexramp.audit.own_limits import Amount, OwnLimits
from flexramp.audit.review import AWARD_MINUTES, Review
from flexramp.audit.units import Units
from flexramp.terms import RESERVES, Direction

NON_SPIN_MINUTES = 10


@dataclass(frozen=True)
class Schedules:
    """What the checks of the units share. Every array is (intervals, units)."""

    review: Review
    units: Units
    status: Status
    limits: OwnLimits
    flexible: Flags
    """(units)"""
    energy: Amount
    up: Amount
    down: Amount
    reg_up: Amount
    spin: Amount
    non_spin: Amount
    reg_down: Amount

    @property
    def upward_reserves(self) -> Amount:
        return self.reg_up + self.spin + self.non_spin

    @property
    def top(self) -> Amount:
        """Output with every upward award called."""
        return self.energy + self.up + self.upward_reserves

    @property
    def bottom(self) -> Amount:
        return self.energy - self.down - self.reg_down


def read_schedules(review: Review, units: Units, status: Status, bids: Bids) -> Schedules:
    window, outcome, roster = review.window, review.outcome, review.roster
    limits, on = OwnLimits(review, units.names), status.on
    idle_mw = -units.number("pump_mw") * status.pumping
    range_mw = [np.where(on, units(mw), idle_mw) for mw in (window.min_mw, window.max_mw)]
    gains = [
        units(review.energy_price - bids.price(window, outcome.energy_mw + beside_mw))
        for beside_mw in (-MW_TOLERANCE, MW_TOLERANCE)
    ]
    energy = limits.decide("resource range", units(outcome.energy_mw), range_mw, gains)

    steady = ~units(window.transition | window.outage)
    rested = np.where(status.stops, 0, status.hours) >= (
        units.number("min_down_hours") - HOURS_ROUNDING
    )
    standing_by = ~on & ~status.pumping & rested
    start_minutes = units.number("start_minutes")
    awards = []
    for requirement, ramp in review.ramps:
        fast = standing_by & (start_minutes <= AWARD_MINUTES) & (requirement.direction == "up")
        fast &= not review.bid_based
        buys = units(bids.flexible & requirement.buys[:, roster.resource_area])
        bounds = 0.0, np.where(buys & steady & (on | fast), np.inf, 0)
        price = units(review.award_price(requirement.direction, ramp.price))
        awards.append(limits.decide("award limit", units(ramp.award_mw), bounds, (price, price)))
    for number, product in enumerate(RESERVES):
        if product.startswith("reg"):
            next_stops = np.vstack([status.stops[1:], np.zeros_like(on[:1])])
            able = on & ~status.starts & ~next_stops
        else:
            fast = standing_by & (start_minutes <= NON_SPIN_MINUTES) & (product == "non_spin")
            able = on | fast
        awards.append(
            _reserve(review, units, limits, number, able & steady & ~units(bids.must_take))
        )
    return Schedules(review, units, status, limits, units(bids.flexible), energy, *awards)


def _reserve(review: Review, units: Units, limits: OwnLimits, number: int, able: Flags) -> Amount:
    """What is held is free to keep. Beyond it the bid is paid, and RTD buys nothing."""
    offers, cleared, product = review.window.reserves, review.outcome.reserves, RESERVES[number]
    offer_mw, held_mw, bid, award_mw = (
        units(table[..., number])
        for table in (offers.offer_mw, offers.held_mw, offers.price, cleared.award_mw)
    )
    most_mw = np.where(able, held_mw if offers.fixed else offer_mw, 0)
    direction: Direction = "down" if product == "reg_down" else "up"
    price = units(review.award_price(direction, cleared.price[..., number]))
    bid = bid * (not review.bid_based)  # There, what is held depends on what is converted.
    gains = [price - bid * (award_mw + mw > held_mw) for mw in (-MW_TOLERANCE, MW_TOLERANCE)]
    award = limits.decide(f"{product} offer", award_mw, (0.0, most_mw), gains)
    if offers.fixed:
        limits.gives_way(f"released {product}", award * -1.0, np.where(held_mw, -held_mw, np.inf))
    return award


def check_room(schedules: Schedules) -> None:
    """Awards fit in the range, and reserves in their minutes of ramp and in RTD's reach."""
    review, units, limits = schedules.review, schedules.units, schedules.limits
    window, on = review.window, schedules.status.on
    limits.at_most("room for award", schedules.top, units(window.max_mw), on)
    limits.at_most("room for award", schedules.bottom * -1.0, -units(window.min_mw), on)
    for side, (reserves, rate) in enumerate(
        (
            (schedules.upward_reserves, window.ramp_up_mw_per_min),
            (schedules.reg_down, window.ramp_down_mw_per_min),
        )
    ):
        most_mw = units.sure_mw_per_min(rate) * review.rules.reserve_minutes
        limits.at_most("reserve ramp", reserves, most_mw, on & (not review.bid_based))
        limits.at_most("reserve reach", reserves, units(window.reserves.reach_mw[..., side]), on)


def check_regulating_limits(schedules: Schedules) -> None:
    """reg_min ≤ E − regulation down and E + regulation up ≤ reg_max, while it regulates."""
    units, limits, energy = schedules.units, schedules.limits, schedules.energy
    low_mw, high_mw = units.number("reg_min_mw", -np.inf), units.number("reg_max_mw", np.inf)
    narrowed = (low_mw > -np.inf) | (high_mw < np.inf)
    if not narrowed.any():
        return
    regulation = schedules.reg_up + schedules.reg_down
    regulates = regulation.mw > MW_TOLERANCE
    # With no award, the outcome does not show whether it was set to regulate: allow for both.
    limits.hold(regulation, narrowed & ~regulates)
    inside = (energy.mw >= low_mw - MW_TOLERANCE) & (energy.mw <= high_mw + MW_TOLERANCE)
    where = regulates | (inside & schedules.status.on)
    limits.at_most("regulating limit", energy + schedules.reg_up, high_mw, where)
    limits.at_most("regulating limit", schedules.reg_down - energy, -low_mw, where)


def check_offline(schedules: Schedules) -> None:
    """What a unit that is off could reach in ten minutes, and in five."""
    window, units, limits = schedules.review.window, schedules.units, schedules.limits
    off, high_mw = ~schedules.status.on, units(window.max_mw)
    rate, start = units.sure_mw_per_min(window.ramp_up_mw_per_min), units.number("start_minutes")

    def reached_mw(minutes: int) -> Floats:
        return np.asarray(
            units(window.min_mw) + np.where(start < minutes, rate, 0) * (minutes - start)
        )

    non_spin, up = schedules.non_spin, schedules.up
    limits.at_most("offline award", non_spin + up, high_mw, off)
    limits.at_most("offline award", non_spin, reached_mw(NON_SPIN_MINUTES), off)
    fast = off & schedules.flexible & (start <= AWARD_MINUTES) & (not schedules.review.bid_based)
    limits.at_most("offline award", non_spin * 0.5 + up, reached_mw(AWARD_MINUTES), fast)
