"""Five minutes of capacity, offered at a price and bought for the footprint."""

from typing import Final

import numpy as np

from flexramp.arrays import Floats
from flexramp.market.bid_rules import composite_cost
from flexramp.market.families.ramping import shared_ramp
from flexramp.market.fleet import Subset
from flexramp.market.model import Model
from flexramp.market.moves import generated_before, sure_mw_per_min
from flexramp.terms import (
    DIRECTIONS,
    FOOTPRINT,
    INTERVAL_MINUTES,
    RESERVES,
    RESERVES_BY_DIRECTION,
    SIGNS,
    Direction,
)

_CLEAR_MW: Final = 1e-4
"""Keeps the cap on the awards clear of self-provision, whose shadow price it would else share."""


def five_minute_awards(model: Model) -> None:
    """U and D take room in the range, and each fits in five minutes of ramp."""
    window = model.window
    for direction in DIRECTIONS:
        name, need = f"award {direction}", window.need(direction)
        most_mw = sure_mw_per_min(model.fleet, window, direction) * INTERVAL_MINUTES["rtd"]
        unwanted = need.requirement_mw[:, -1:] == 0
        most_mw = np.where(unwanted, np.minimum(most_mw, _protected_mw(model, direction)), most_mw)
        able = need.zonal[:, model.layout.resource_area] & ~window.transition
        model.columns(name, model.fleet.flexible, upper=np.where(able, most_mw, 0))
        model.link(f"room {direction}", name)
        model.count_as(direction, name)
        limit = f"five minutes {direction}"
        _while_on(model, limit, model.fleet.committed, most_mw)
        model.link(limit, name)


def ten_minute_limits(model: Model) -> None:
    """regulation / its own rate + (other reserves + award) / ramp ≤ 10, in place of their row."""
    fleet, rows, minutes = model.fleet, model.program.rows, model.rules.reserve_minutes
    own_rate = fleet.values("reg_mw_per_min", np.inf)
    for direction in DIRECTIONS:
        rows.set_idle(rows[f"reserve ramp {direction}"].ravel())
        rate, name = sure_mw_per_min(fleet, model.window, direction), f"ten minutes {direction}"
        weight = np.divide(rate, own_rate, np.ones_like(rate), where=rate + own_rate < np.inf)
        regulation, *others = RESERVES_BY_DIRECTION[direction]
        _while_on(model, name, fleet.reserving, rate * minutes)
        model.link(name, regulation, weight)
        model.link_all(name, [(each, 1) for each in (f"award {direction}", *others)])
        regulating = fleet.offering[regulation]
        model.rows(f"regulation ramp {direction}", regulating, upper=own_rate * minutes)
        model.link(f"regulation ramp {direction}", regulation)


def two_interval_sharing(model: Model) -> None:
    """±(E_t − E_(t−1)) + S_t + S_(t−1) ≤ ramp·Δ while it stays on, where S is the awards' share.

    RTD has released the earlier ramp award. The ordinary ramp rows, with S_t alone, stay: they
    govern starts and stops. What was held before the window may give way, at the ramp's penalty.
    """
    window, fleet, moves = model.window, model.fleet, model.moves
    holders = np.union1d(fleet.flexible.index, fleet.reserving.index)
    owners = Subset(fleet.names, np.intersect1d(holders, fleet.ramp_limited.index))
    initial_mw, held_before_mw = generated_before(fleet, window), window.ramp_bids.initial_mw
    for direction in DIRECTIONS:
        sign, name = SIGNS[direction], f"ramp sharing {direction}"
        award, *reserves = shared_ramp(model, direction)
        earlier = reserves if window.minutes == INTERVAL_MINUTES["rtd"] else [award, *reserves]
        taken_mw = np.zeros_like(window.max_mw)
        for columns, share in earlier:
            taken_mw[0] += np.multiply(share, held_before_mw[columns.removeprefix("award ")])
        taken_mw[0, fleet.committable & (window.commitment.initial_on == 0)] = 0
        room_mw = moves.ramp_mw[direction] + moves.forced_mw[direction] - taken_mw
        room_mw[0] = np.where(np.isnan(initial_mw), np.inf, room_mw[0] + sign * initial_mw)
        model.rows(name, owners, upper=room_mw)
        model.slack(name, model.rules.penalties.ramp_rate, upper=taken_mw)
        model.link_all(name, [("energy", sign), award, *reserves])
        model.link_all(name, [("energy", -sign), *earlier], lag=1)
        plenty_mw = 2 * np.fmax(window.max_mw.max(axis=0), initial_mw) + taken_mw[0]
        model.link_all(name, [("start", -1), ("stop", -1)], plenty_mw)


def ramp_bids(model: Model) -> None:
    """award − bought ≤ held, and what is bought has its composite cost."""
    fleet, rules = model.fleet, model.rules.bid_based
    for direction in DIRECTIONS:
        name, cost = f"bought {direction}", composite_cost(fleet, rules, model.window, direction)
        model.columns(name, fleet.flexible, cost=cost)
        model.rows(name, fleet.flexible, upper=_held_mw(model, direction))
        model.link_all(name, [(f"award {direction}", 1), (name, -1)])


def self_provision(model: Model) -> None:
    """award + released ≥ held, except in RTD, where what is held is only a bid of $0.

    In FMM upward ramp may become spinning reserve, so the row is for the two together.
    """
    for direction in DIRECTIONS:
        name, protected_mw = f"released ramp {direction}", _protected_mw(model, direction)
        model.rows(name, model.fleet.flexible, lower=np.where(protected_mw, protected_mw, -np.inf))
        model.slack(name, model.rules.bid_based.release_price, 1, upper=protected_mw)
        model.link(name, f"award {direction}")
    model.link("released ramp up", "spin", _converts(model))


def conversion(model: Model) -> None:
    """In FMM, day-ahead ramp may be held as spin, and non-contingent reserve as ramp, for nothing.

    Non-spinning reserve converts only while the unit is on.
    """
    fleet, window = model.fleet, model.window
    owners = Subset(fleet.names, np.intersect1d(fleet.flexible.index, fleet.reserving.index))
    willing = fleet.values("non_contingent") * _converts(model)
    spin_mw, non_spin_mw = (
        window.reserves.held_mw[..., RESERVES.index(product)] * willing
        for product in ("spin", "non_spin")
    )
    model.columns("ramp to spin", owners, upper=_held_mw(model, "up") * _converts(model))
    model.columns("spin to ramp", owners, upper=spin_mw)
    model.columns("non_spin to ramp", owners, upper=non_spin_mw)
    to_ramp = [("ramp to spin", -1), ("spin to ramp", 1)]
    model.link_all("bought up", [*to_ramp, ("non_spin to ramp", 1)], -1)
    model.link_all("released spin", to_ramp)
    model.link("released non_spin", "non_spin to ramp")
    model.rows("converts online", owners, upper=np.where(fleet.committable, 0, np.inf))
    model.link_all("converts online", [("non_spin to ramp", 1), ("on", -non_spin_mw)])


def footprint_requirement(model: Model) -> None:
    """Σ awards + surplus ≥ requirement, where surplus costs the stepped shortfall prices.

    The sum may pass the requirement only as far as self-provision does. Otherwise bids of $0 would
    be awarded without need, and FMM would then protect those awards.
    """
    program, rules = model.program, model.rules.bid_based
    end_mw, price = np.array([*rules.shortfall_steps, (np.inf, rules.shortfall_price)]).T
    for direction in DIRECTIONS:
        need, name = model.window.need(direction), f"zonal surplus {direction}"
        wanted_mw = need.requirement_mw[:, -1:] * need.zonal_rows[:, -1:]
        protected_mw = _protected_mw(model, direction).sum(axis=1, keepdims=True)
        rows = program.add_rows(
            f"zonal requirement {direction}",
            [FOOTPRINT],
            lower=np.where(wanted_mw > 0, wanted_mw, -np.inf),
            upper=np.maximum(wanted_mw, protected_mw + _CLEAR_MW),
        )
        surplus = program.add_columns(name, [FOOTPRINT], lower=-np.inf)
        steps = program.add_columns(
            f"{name} step", [FOOTPRINT] * len(price), upper=np.diff(end_mw, prepend=0), cost=price
        )
        total = program.add_rows(name, [FOOTPRINT], lower=0, upper=0)
        program.add_terms(total, steps)
        program.add_terms(total, surplus, -1)
        program.add_terms(rows, surplus)
        program.add_terms(rows, program.columns[f"award {direction}"])


def _while_on(model: Model, name: str, owners: Subset, most_mw: Floats) -> None:
    """Rows ≤ most·on. The status adds nothing once it is whole, but the search ends much sooner."""
    scaled = model.fleet.committable & np.isfinite(most_mw)
    model.rows(name, owners, upper=np.where(scaled, 0, most_mw))
    model.link(name, "on", np.where(scaled, -most_mw, 0))


def _converts(model: Model) -> bool:
    return model.window.minutes == INTERVAL_MINUTES["fmm"] and not model.window.reserves.fixed


def _held_mw(model: Model, direction: Direction) -> Floats:
    """What costs nothing: self-provision day-ahead, and the day-ahead award after that."""
    bids, day_ahead = model.window.ramp_bids, model.window.minutes == INTERVAL_MINUTES["day-ahead"]
    return (bids.self_provided_mw if day_ahead else bids.held_mw)[..., DIRECTIONS.index(direction)]


def _protected_mw(model: Model, direction: Direction) -> Floats:
    window = model.window
    held_mw = _held_mw(model, direction) * (window.minutes != INTERVAL_MINUTES["rtd"])
    held_mw *= window.need(direction).zonal[:, model.layout.resource_area]
    if direction == "up" and _converts(model):
        held_mw += (held_mw > 0) * window.reserves.held_mw[..., RESERVES.index("spin")]
    return held_mw
