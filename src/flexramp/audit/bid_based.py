"""`bid-based`: the footprint's requirement, each resource's own rows, and what its awards cost."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.audit.bids import Bids
from flexramp.audit.findings import MW_TOLERANCE
from flexramp.audit.own_limits import Amount
from flexramp.audit.ramping import output_and_before, reserve_shares
from flexramp.audit.requirement import Requirement
from flexramp.audit.review import AWARD_MINUTES, Review
from flexramp.audit.schedules import Schedules
from flexramp.market.outcome import RampOutcome
from flexramp.terms import FOOTPRINT, RESERVES

FMM_MINUTES, DAY_AHEAD_MINUTES = 15, 60
INSIDE_MW = 1e-6


def check_procurement(review: Review, requirement: Requirement, ramp: RampOutcome) -> Floats:
    """One row and one price. Returns the shortfall's cost in $/h."""
    roster, findings, rules = review.roster, review.findings, review.rules.bid_based
    need, scenario, whole = requirement.need, requirement.direction, [FOOTPRINT]
    surplus_mw, price = ramp.surplus_mw[:, -1:], ramp.pool_price[:, -1:]
    findings.zero("surplus bounds", ramp.surplus_mw[:, :-1], roster.areas, scenario)
    findings.at_most_zero("surplus bounds", -surplus_mw, whole, scenario)
    findings.zero("pool price", ramp.pool_price[:, :-1], roster.areas, scenario, "$/MWh")

    counted_mw = (roster.resources_by_area(ramp.award_mw) * need.zonal).sum(axis=1, keepdims=True)
    wanted_mw = need.requirement_mw[:, -1:] * need.zonal.any(axis=1, keepdims=True)
    spare_mw = counted_mw + surplus_mw - wanted_mw
    findings.at_most_zero("procurement", -spare_mw, whole, scenario)
    error = np.where(spare_mw > MW_TOLERANCE, np.abs(price), -price)
    findings.at_most_zero("pool price", error, whole, scenario, "$/MWh")
    by_area = price * need.zonal
    findings.zero("ramp price", ramp.area_price - by_area, roster.areas, scenario, "$/MWh")
    error = ramp.price - by_area[:, roster.bus_area]
    findings.zero("ramp price", error, roster.buses, scenario, "$/MWh")

    cost, start_mw = np.zeros_like(price), 0.0
    for end_mw, step_price in (*rules.shortfall_steps, (np.inf, rules.shortfall_price)):
        used_mw = surplus_mw.clip(start_mw, end_mw) - start_mw
        wants_more = np.where(start_mw + used_mw < end_mw - MW_TOLERANCE, price - step_price, 0)
        error = np.maximum(wants_more, np.where(used_mw > MW_TOLERANCE, step_price - price, 0))
        findings.at_most_zero("surplus price", error, whole, scenario, "$/MWh")
        cost, start_mw = cost + used_mw * step_price, end_mw
    return cost[:, 0]


def check_own_rows(schedules: Schedules, bids: Bids, forced_mw: Floats) -> Floats:
    """Returns the cost of the awards and the reserves in $/h."""
    _check_ten_minutes(schedules)
    _check_sharing(schedules, forced_mw)
    _check_self_provision(schedules, bids)
    return _check_purchases(schedules, bids)


def _check_ten_minutes(schedules: Schedules) -> None:
    """In minutes: regulation at its own rate, and all else at the resource's."""
    review, units, limits = schedules.review, schedules.units, schedules.limits
    window, minutes, on = review.window, review.rules.reserve_minutes, schedules.status.on
    contingency = schedules.spin + schedules.non_spin
    for regulation, others, given_rate in (
        (schedules.reg_up, schedules.up + contingency, window.ramp_up_mw_per_min),
        (schedules.reg_down, schedules.down, window.ramp_down_mw_per_min),
    ):
        rate = units.sure_mw_per_min(given_rate)
        own_rate = units.number("reg_mw_per_min", rate)
        limits.at_most("regulation ramp", regulation, own_rate * minutes, on)
        slower = np.divide(rate, own_rate, np.ones_like(rate), where=(rate > 0) & (rate < np.inf))
        limits.at_most("reserve ramp", regulation * slower + others, rate * minutes, on)


def _check_sharing(schedules: Schedules, forced_mw: Floats) -> None:
    """±(E − E_before) + the shares of this interval's awards and of the last one's ≤ ramp·Δ."""
    review, units, status = schedules.review, schedules.units, schedules.status
    window, (regulation, spin, non_spin) = review.window, reserve_shares(review)
    output, before, known = output_and_before(schedules)
    stays = status.on & ~status.starts & known & ~units(window.outage)
    offers = units(window.reserves.offer_mw.max(axis=(0, 2))) > 0
    stays &= schedules.flexible | offers
    shares = {
        "up": {
            "up": review.award_stretch,
            "reg_up": regulation,
            "spin": spin,
            "non_spin": non_spin,
        },
        "down": {"down": review.award_stretch, "reg_down": regulation},
    }
    for (requirement, _), own_forced_mw in zip(review.ramps, forced_mw, strict=False):
        direction, taken_mw = requirement.direction, np.zeros_like(output.mw)
        used = (output - before) * float(requirement.sign)
        for name, share in shares[direction].items():
            award: Amount = getattr(schedules, name) * share
            used += award
            if name != direction or window.minutes != AWARD_MINUTES:
                initial_mw = share * units(window.ramp_bids.initial_mw[name])
                used += award.before(initial_mw)
                taken_mw[0] += initial_mw
        limit_mw = np.where(stays, units(window.ramp_mw(direction)) + own_forced_mw, np.inf)
        schedules.limits.gives_way(f"ramp sharing {direction}", used, limit_mw, taken_mw)


def _check_self_provision(schedules: Schedules, bids: Bids) -> None:
    """It is kept or reported as released, and in real time its energy bid is capped."""
    review, units = schedules.review, schedules.units
    window, rules = review.window, review.rules.bid_based
    if window.minutes != DAY_AHEAD_MINUTES:
        cap = np.minimum(2 * window.default_price, rules.self_provider_cap)
        over = bids.price(window, window.max_mw - INSIDE_MW) - cap
        over = np.where(window.ramp_bids.self_provided_mw.any(axis=2) & bids.flexible, over, 0)
        review.findings.at_most_zero(
            "energy bid cap", over, review.roster.resources, "base", "$/MWh"
        )
    if window.minutes == AWARD_MINUTES:
        return
    for side, (requirement, _) in enumerate(review.ramps):
        kept: Amount = getattr(schedules, requirement.direction)
        counted = units(requirement.need.zonal[:, review.roster.resource_area] & bids.flexible)
        held_mw = _held_mw(schedules, side)
        protected = counted & (held_mw > 0)
        if side == 0 and _may_convert(review):
            kept += schedules.spin
            held_mw = held_mw + units(window.reserves.held_mw[..., RESERVES.index("spin")])
        kind = f"released ramp {requirement.direction}"
        schedules.limits.gives_way(kind, kept * -1.0, np.where(protected, -held_mw, np.inf))


def _check_purchases(schedules: Schedules, bids: Bids) -> Floats:
    """What is held, after conversion, is free. The rest is bought at its bid."""
    review, units, limits = schedules.review, schedules.units, schedules.limits
    offers, converts = review.window.reserves, _may_convert(review) * schedules.flexible
    held = {d: Amount(_held_mw(schedules, side)) for side, d in enumerate(("up", "down"))}
    price = {d: units(_composite_cost(review, bids, side)) for side, d in enumerate(held)}
    for number, product in enumerate(RESERVES):
        held[product] = Amount(units(offers.held_mw[..., number]))
        price[product] = units(offers.price[..., number])

    willing = converts * units.number("non_contingent")
    conversions = (
        ("up", "spin", held["up"].mw * converts),
        ("spin", "up", held["spin"].mw * willing),
        ("non_spin", "up", held["non_spin"].mw * willing * schedules.status.on),
    )
    given_mw = review.outcome.conversions_mw
    for number, (source, target, most_mw) in enumerate(conversions):
        mw = np.zeros_like(most_mw) if given_mw is None else units(given_mw[..., number])
        converted = limits.decide("conversion", mw, (0.0, most_mw), (0.0, 0.0))
        held[source], held[target] = held[source] - converted, held[target] + converted

    cost = np.zeros(review.window.intervals)
    for name, bid in price.items():
        beyond: Amount = getattr(schedules, name) - held[name]
        bought = limits.decide("bought", beyond.mw.clip(0), (0.0, np.inf), (-bid, -bid))
        limits.at_most("bought", beyond - bought, 0.0)
        cost += (bought.mw * bid).sum(axis=1)
    return cost


def _composite_cost(review: Review, bids: Bids, side: int) -> Floats:
    """The ramp bid, plus the expected cost of an extreme energy bid at the end of its reach."""
    window, rules, sign = review.window, review.rules.bid_based, 1 - 2 * side
    rate = (window.ramp_up_mw_per_min, window.ramp_down_mw_per_min)[side]
    low_mw, high_mw = window.min_mw, window.max_mw
    start_mw = np.where(np.isnan(window.initial_mw), sign * np.inf, window.initial_mw)
    far_mw = np.clip(start_mw, low_mw, high_mw) + sign * window.minutes * rate.cumsum(axis=0)
    energy_bid = bids.price(window, far_mw.clip(low_mw, high_mw) - sign * INSIDE_MW)
    declared = window.ramp_bids.declared_price[..., side]
    if window.minutes == DAY_AHEAD_MINUTES:
        energy_bid = np.where(np.isfinite(declared), declared, energy_bid)
    extreme = (energy_bid - rules.high_energy_bid, rules.low_energy_bid - energy_bid)[side]
    expected: Floats = rules.dispatch_probability * extreme.clip(0)
    return window.ramp_bids.price[..., side] + expected


def _held_mw(schedules: Schedules, side: int) -> Floats:
    window = schedules.review.window
    bids, day_ahead = window.ramp_bids, window.minutes == DAY_AHEAD_MINUTES
    return schedules.units((bids.self_provided_mw if day_ahead else bids.held_mw)[..., side])


def _may_convert(review: Review) -> bool:
    return review.window.minutes == FMM_MINUTES and not review.window.reserves.fixed
