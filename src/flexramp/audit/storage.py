"""Batteries and daily limits, with the energy that awards need held back.

Energy is counted in megawatts over one interval, as its slacks are.
"""

import numpy as np

from flexramp.audit.findings import MW_TOLERANCE
from flexramp.audit.schedules import Schedules

REGULATION_MINUTES = 15
CONTINGENCY_MINUTES = 30


def check_stored_energy(schedules: Schedules) -> None:
    review, units, limits = schedules.review, schedules.units, schedules.limits
    window, stored, energy = review.window, review.window.stored, schedules.energy
    hours, efficiency = window.minutes / 60, units.number("efficiency")
    battery = ~np.isnan(units.number("max_mwh"))
    use_min_mwh, use_max_mwh = units(stored.use_min_mwh), units(stored.use_max_mwh)
    limited = ((use_min_mwh > -np.inf) | (use_max_mwh < np.inf)).any(axis=0)

    drawn = energy * np.where(energy.mw < np.where(battery, 0, -MW_TOLERANCE), efficiency, 1)
    initial_mwh = units(stored.initial_mwh)
    charge_mwh = np.where(battery, initial_mwh - drawn.mw.cumsum(axis=0) * hours, 0)
    limits.require("charge", np.abs(units(review.outcome.charge_mwh) - charge_mwh) / hours)
    if not (battery | limited).any():
        return
    # An idle battery does not show which direction was chosen for it.
    limits.hold(energy, battery & (efficiency < 1) & (np.abs(energy.mw) <= MW_TOLERANCE))
    used = limits.running_total(drawn, battery | limited)
    regulation, contingency = (
        m / window.minutes for m in (REGULATION_MINUTES, CONTINGENCY_MINUTES)
    )
    called = used + schedules.up + schedules.reg_up * regulation
    called += (schedules.spin + schedules.non_spin) * contingency
    absorbed = (schedules.down + schedules.reg_down * regulation) * efficiency - used

    last = np.arange(window.intervals)[:, None] == window.intervals - 1
    final_mwh = units(stored.final_mwh)
    for kind, amount, limit_mwh, where in (
        ("battery empty", called, initial_mwh - units.number("min_mwh"), battery),
        ("battery full", absorbed, units.number("max_mwh") - initial_mwh, battery),
        ("charge target", used, initial_mwh - final_mwh, battery & last & (final_mwh > 0)),
        ("daily maximum", called, use_max_mwh, limited),
        ("daily minimum", used * -1.0, -use_min_mwh, limited),
    ):
        limits.gives_way(kind, amount, np.where(where, limit_mwh / hours, np.inf))
