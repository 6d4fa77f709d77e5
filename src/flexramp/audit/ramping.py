"""How far units move: while on, into a start, out of a stop, and at rates that depend on output."""

import numpy as np

from flexramp.arrays import Flags, Floats
from flexramp.audit.own_limits import Amount, earlier
from flexramp.audit.pace import Pace
from flexramp.audit.review import AWARD_MINUTES, Review
from flexramp.audit.schedules import Schedules

RTD_RESERVE_SHARE = 0.5


def reserve_shares(review: Review) -> list[float]:
    """The ramp that a megawatt of regulation, of spin and of non-spin takes from the move."""
    usual, own = review.rules.ramp_sharing, review.rules.bid_based
    shares, in_rtd = (usual.regulation, usual.spin, usual.non_spin), RTD_RESERVE_SHARE
    if review.bid_based:
        shares = own.regulation_share, own.spin_share, own.non_spin_share
        in_rtd = 1 / own.rtd_reserve_divisor
    return [share * (in_rtd if review.window.minutes == AWARD_MINUTES else 1) for share in shares]


def check_ramping(schedules: Schedules) -> Floats:
    """±(E − E_before) + G·award + A·reserves ≤ ramp·Δ, or the level of a start or a stop.

    Returns the moves that are forced beyond that.
    """
    review, units, limits = schedules.review, schedules.units, schedules.limits
    window, status = review.window, schedules.status
    regulation, spin, non_spin = reserve_shares(review)
    reserves_up = (
        schedules.reg_up * regulation + schedules.spin * spin + schedules.non_spin * non_spin
    ) * status.on
    stretch = review.award_stretch * status.on
    rise = schedules.up * stretch + reserves_up
    fall = schedules.down * stretch + schedules.reg_down * regulation

    output, before, known = output_and_before(schedules)
    move = (output - before) * known
    outage, low_mw = units(window.outage), units(window.min_mw)
    ramp_mw = [np.where(outage, np.inf, units(window.ramp_mw(d))) for d in ("up", "down")]
    sure_mw = sure_ramp_mw(schedules)
    start_mw = units.number("start_mw", low_mw + sure_mw[0] / 2)
    stop_mw = units.number("stop_mw", earlier(low_mw, low_mw[0]) + sure_mw[1] / 2)
    stop_mw = np.where(outage, np.inf, stop_mw)
    pace = Pace(units) if (units.steps("ramp_steps")[0] < np.inf).any() else None
    forced_mw = _forced_moves(schedules, ramp_mw, (start_mw, stop_mw), pace)

    for award, most_mw in zip((schedules.up, schedules.down), sure_mw, strict=True):
        cap_mw = review.award_cap_mw(most_mw / window.minutes, ~known)
        limits.at_most("award limit", award, cap_mw, status.on)
    stays = status.on & ~status.starts & known
    limit_mw = np.where(stays, ramp_mw[0], np.where(status.starts, start_mw, np.inf))
    limits.gives_way("ramp rate up", move + rise, limit_mw, forced_mw[0])
    limit_mw = np.where(stays, ramp_mw[1], np.where(status.stops & known, stop_mw, np.inf))
    used = fall - move + reserves_up.before() * status.stops
    limits.gives_way("ramp rate down", used, limit_mw, forced_mw[1])
    limits.at_most("ramp after a start", fall - output, -low_mw, status.starts)
    if pace:
        # At a corner, the outcome does not show which of two steps was chosen.
        for level in (output, output + rise, output - fall):
            limits.hold(level, pace.at_corner(level.mw))
        limit_mw = np.where(stays & ~outage, pace.slowest * window.minutes, np.inf)
        climb, drop = pace(output + rise) - pace(before), pace(before) - pace(output - fall)
        limits.gives_way("stepped ramp up", climb, limit_mw, forced_mw[2])
        limits.gives_way("stepped ramp down", drop, limit_mw, forced_mw[3])
    return forced_mw


def output_and_before(schedules: Schedules) -> tuple[Amount, Amount, Flags]:
    """Output without pumping, the same an interval earlier, and where that is known."""
    units, output = schedules.units, schedules.energy * schedules.status.on
    initial_mw = _initial_mw(schedules)
    known = earlier(np.ones_like(units(schedules.review.window.outage)), ~np.isnan(initial_mw))
    return output, output.before(np.nan_to_num(initial_mw)), known


def sure_ramp_mw(schedules: Schedules) -> list[Floats]:
    """An interval of the slowest rate, upward and downward."""
    window = schedules.review.window
    rates = window.ramp_up_mw_per_min, window.ramp_down_mw_per_min
    return [schedules.units.sure_mw_per_min(rate) * window.minutes for rate in rates]


def _initial_mw(schedules: Schedules) -> Floats:
    units = schedules.units
    initial_mw = units(schedules.review.window.initial_mw)
    return np.where(units.number("committable") > 0, np.maximum(initial_mw, 0), initial_mw)


def _forced_moves(
    schedules: Schedules, ramp_mw: list[Floats], levels_mw: tuple[Floats, Floats], pace: Pace | None
) -> Floats:
    """How far its range lies beyond its reach, if it starts and stops only as it must.

    Upward and downward at its fastest rate, then the same on its ramp steps.
    """
    window, units = schedules.review.window, schedules.units
    initial_mw, low_mw, high_mw = _initial_mw(schedules), units(window.min_mw), units(window.max_mw)
    lowest, highest = (np.where(np.isnan(initial_mw), end, initial_mw) for end in (-np.inf, np.inf))
    was_on = (units(window.commitment.initial_on) != 0) | (units.number("committable") == 0)
    forced_mw = np.zeros((4, *low_mw.shape))
    for t, on in enumerate(schedules.status.passive_on):
        low, high = low_mw[t] * on, high_mw[t] * on
        top = highest + np.where(was_on, ramp_mw[0][t], levels_mw[0][t])
        bottom = lowest - np.where(on, ramp_mw[1][t], levels_mw[1][t])
        forced_mw[:2, t] = low - top, bottom - high
        if pace:
            steps = was_on & on & pace.stepped & ~units(window.outage)[t]
            interval_mw = np.where(steps, pace.slowest * window.minutes, np.inf)
            far_up, far_down = pace.paced(highest) + interval_mw, pace.paced(lowest) - interval_mw
            forced_mw[2:, t] = pace.paced(low) - far_up, far_down - pace.paced(high)
            top = np.minimum(top, pace.unpaced(far_up))
            bottom = np.maximum(bottom, pace.unpaced(far_down))
        lowest, highest = (np.minimum(np.maximum(mw, low), high) for mw in (bottom, top))
        was_on = on
    return np.maximum(forced_mw, 0)
