"""What may be bid under `bid-based`, and what a bid for ramp counts as in the clearing."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Final

import numpy as np

from flexramp.arrays import Floats
from flexramp.market.fleet import Fleet
from flexramp.market.settings import BidBased
from flexramp.market.window import Window
from flexramp.terms import DIRECTIONS, INTERVAL_MINUTES, RESERVES, SIGNS, Direction

_INSIDE_MW: Final = 1e-6
"""A level on the edge of two steps belongs to the one that the award covers."""


def broken_rules(fleet: Fleet, rules: BidBased, window: Window) -> Iterator[str]:
    """Each rule that some bid breaks, with the first resource to break it."""
    bids, spin = window.ramp_bids, RESERVES.index("spin")
    up, down = np.moveaxis(bids.price, 2, 0)
    offers = (fleet.values("non_contingent") > 0) & (window.reserves.offer_mw[..., spin] > 0)
    spin_price = np.where(offers, window.reserves.price[..., spin], np.inf)
    cap = np.full_like(up, rules.bid_cap)
    limits = [
        ("ramp_bid_up", up, 1, "bid_based.bid_cap", cap),
        ("ramp_bid_down", down, 1, "bid_based.bid_cap", cap),
        ("ramp_bid_up", up, 1, "its non-contingent spin_price", spin_price),
    ]
    if window.minutes != INTERVAL_MINUTES["day-ahead"]:
        top, bottom = np.moveaxis(bids.declared_price, 2, 0)
        highest = energy_bid(fleet, window, window.max_mw - _INSIDE_MW)
        lowest = energy_bid(fleet, window, window.min_mw + _INSIDE_MW)
        limits.append(("real-time energy bid", highest, 1, "declared_max_price", top))
        limits.append(("real-time energy bid", lowest, -1, "declared_min_price", bottom))
    for name, bid, side, rule, limit in limits:
        # A step's price is a sum, which may miss a limit that it equals by a rounding.
        for t, n in np.argwhere((side * (bid - limit) > 1e-9) & ~window.outage)[:1]:
            yield (
                f"resource {fleet.names[n]}: its {name} of {bid[t, n]:g} is "
                f"{'above' if side > 0 else 'below'} {rule}, {limit[t, n]:g}"
            )


def with_capped_bids(fleet: Fleet, rules: BidBased, window: Window) -> Window:
    """In real time a self-provider bids at most min(2 × its default bid, $300) for energy."""
    provides = window.ramp_bids.self_provided_mw.any(axis=2)
    if window.minutes == INTERVAL_MINUTES["day-ahead"] or not provides.any():
        return window
    cap = np.minimum(2 * window.default_price, rules.self_provider_cap)
    lowers = provides & (energy_bid(fleet, window, window.max_mw - _INSIDE_MW) > cap)
    return replace(window, price_cap=np.minimum(window.price_cap, np.where(lowers, cap, np.inf)))


def composite_cost(fleet: Fleet, rules: BidBased, window: Window, direction: Direction) -> Floats:
    """bid + p·max(energy bid − 300, 0) upward, and bid + p·max(0 − energy bid, 0) downward.

    The award's last megawatt is not known before the clearing. The farthest output that the
    resource can reach by the end of the interval stands in for it, which keeps the cost linear.
    """
    sign, side, bids = SIGNS[direction], DIRECTIONS.index(direction), window.ramp_bids
    low_mw, high_mw = window.min_mw, window.max_mw
    far_mw = window.initial_mw.clip(low_mw, high_mw) + sign * window.ramp_mw(direction).cumsum(0)
    far_mw = np.where(np.isnan(far_mw), window.edge_mw(direction), far_mw.clip(low_mw, high_mw))
    price = np.minimum(energy_bid(fleet, window, far_mw - sign * _INSIDE_MW), window.price_cap)
    if window.minutes == INTERVAL_MINUTES["day-ahead"]:
        declared = bids.declared_price[..., side]
        price = np.where(np.isinf(declared), price, declared)
    usual = rules.high_energy_bid if direction == "up" else rules.low_energy_bid
    extreme: Floats = np.maximum(sign * (price - usual), 0)
    return bids.price[..., side] + rules.dispatch_probability * extreme


def energy_bid(fleet: Fleet, window: Window, level_mw: Floats) -> Floats:
    """(intervals, resources): the price of the step that each level lies on, before any cap."""
    steps, premium = fleet.all_later_steps, np.zeros_like(window.price)
    reached = steps.from_mw < level_mw[:, steps.index]
    np.maximum.at(premium.T, steps.index, (reached * steps.value).T)
    return window.price + premium
