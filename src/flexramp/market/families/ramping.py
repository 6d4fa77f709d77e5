"""Ramp rates, which the scheduled move shares with the awards."""

import numpy as np

from flexramp.market.model import Model, Terms
from flexramp.market.moves import before, generated_before
from flexramp.terms import DIRECTIONS, INTERVAL_MINUTES, SIGNS, Direction


def ramp_rates(model: Model) -> None:
    """±(E_t − E_(t−1)) + G·award + A·reserves − slack ≤ ramp·Δ, from any initial output.

    For a committable unit the right side is ramp·Δ·(on − start), and a start or a stop moves
    between nothing and at most its edge level.

    The slack is only what the resource's own limits force, as when a derate outruns its ramp
    rate. However dear a shortage is, it never buys a move that the resource cannot make.
    """
    window, fleet, moves = model.window, model.fleet, model.moves
    initial_mw = generated_before(fleet, window)
    # More than any move and its awards, to stand in for a unit's missing limit.
    plenty_mw = (_stretch(model) + 2) * np.fmax(window.max_mw.max(axis=0), initial_mw)
    for direction in DIRECTIONS:
        sign, name = SIGNS[direction], f"ramp rate {direction}"
        room_mw = np.where(fleet.committable & ~window.outage, 0, moves.ramp_mw[direction])
        room_mw[0] = np.where(np.isnan(initial_mw), np.inf, room_mw[0] + sign * initial_mw)
        model.rows(name, fleet.ramp_limited, upper=room_mw)
        model.slack(name, model.rules.penalties.ramp_rate, upper=moves.forced_mw[direction])
        model.link(name, "energy", sign)
        model.link(name, "energy", -sign, lag=1)
        model.link_all(name, shared_ramp(model, direction))
        if fleet.committed:
            ramp_mw, edge_mw = moves.ramp_mw[direction], moves.edge_mw[direction]
            ramp_mw, edge_mw = (np.where(np.isinf(mw), plenty_mw, mw) for mw in (ramp_mw, edge_mw))
            model.link(name, "on", -ramp_mw)
            if direction == "up":
                model.link(name, "start", ramp_mw - edge_mw)
                model.link(name, "stop", before(window.min_mw, 0))
            else:
                model.link(name, "start", ramp_mw + window.min_mw)
                model.link(name, "stop", -edge_mw)


def shared_ramp(model: Model, direction: Direction) -> Terms:
    """G·award with G = Δ/5, and the reserves' share."""
    rules = model.rules
    share = award_stretch(model) * rules.ramp_sharing.award
    award = f"award {direction}", rules.bid_based.award_share if _bid_based(model) else share
    return [award, *shared_by_reserves(model, direction)]


def award_stretch(model: Model) -> float:
    """Under `combined` the column is already G times the award, and a lone interval shares none."""
    return (
        float(model.window.intervals > 1) if model.rules.design == "combined" else _stretch(model)
    )


def shared_by_reserves(model: Model, direction: Direction) -> Terms:
    """A·(α·regulation + β·spin + γ·non-spin), where A is ½ in RTD and otherwise 1."""
    usual, own = model.rules.ramp_sharing, model.rules.bid_based
    shares, divisor = (usual.regulation, usual.spin, usual.non_spin), 2.0
    if _bid_based(model):
        shares = own.regulation_share, own.spin_share, own.non_spin_share
        divisor = own.rtd_reserve_divisor
    regulation, spin, non_spin = (
        each / divisor if _stretch(model) == 1 else each for each in shares
    )
    contingency = [("spin", spin), ("non_spin", non_spin)]
    return [(f"reg_{direction}", regulation), *contingency * (direction == "up")]


def _bid_based(model: Model) -> bool:
    """That design has coefficients of its own."""
    return model.rules.design == "bid-based"


def _stretch(model: Model) -> float:
    return model.window.minutes / INTERVAL_MINUTES["rtd"]
