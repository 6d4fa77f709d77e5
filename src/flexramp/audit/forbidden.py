"""Forbidden ranges hold no award, and hold energy only while it crosses at full speed."""

import numpy as np

from flexramp.arrays import Flags
from flexramp.audit.findings import MW_TOLERANCE
from flexramp.audit.ramping import output_and_before, sure_ramp_mw
from flexramp.audit.schedules import Schedules


def check_forbidden_ranges(schedules: Schedules) -> None:
    window, units, limits = schedules.review.window, schedules.units, schedules.limits
    from_mw, to_mw = units.steps("forbidden_mw")
    if not (from_mw < np.inf).any():
        return
    output, before, known = output_and_before(schedules)
    on, top, bottom = schedules.status.on, schedules.top, schedules.bottom
    depth_mw = np.where(on, np.minimum(output.mw - from_mw, to_mw - output.mw), -np.inf)
    inside = _in_any(depth_mw > MW_TOLERANCE)

    move_mw, (rise_mw, fall_mw) = output.mw - before.mw, sure_ramp_mw(schedules)
    crossing = known & (np.maximum(move_mw - rise_mw, -move_mw - fall_mw) >= -MW_TOLERANCE)
    low_mw, high_mw = units(window.min_mw), units(window.max_mw)
    derated = ((from_mw < low_mw) & (low_mw <= to_mw)) | ((from_mw <= high_mw) & (high_mw < to_mw))
    limits.require("forbidden range", np.where(crossing | derated, 0, depth_mw).max(axis=0))
    awards = top - bottom
    limits.at_most("award in a forbidden range", awards, 0.0, inside)

    # On an edge and with no award, it may be crossing or not: allow for both.
    within = (depth_mw >= -MW_TOLERANCE) & (awards.mw <= MW_TOLERANCE)
    limits.hold(awards, _in_any(within & (crossing | derated)))
    limits.hold(output - before, _in_any(within) & crossing)
    limits.hold(output, _in_any(within & (crossing | derated) & (depth_mw <= MW_TOLERANCE)))

    ceiling_mw = np.where(output.mw <= from_mw + MW_TOLERANCE, from_mw, np.inf).min(axis=0)
    floor_mw = np.where(output.mw >= to_mw - MW_TOLERANCE, to_mw, -np.inf).max(axis=0)
    limits.at_most("award in a forbidden range", top, ceiling_mw, on & ~inside)
    limits.at_most("award in a forbidden range", bottom * -1.0, -floor_mw, on & ~inside)


def _in_any(by_range: Flags) -> Flags:
    return np.asarray(by_range.any(axis=0))
