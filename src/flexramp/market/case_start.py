"""Where a case's resources start, and what is already decided for them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flexramp.arrays import Floats
from flexramp.grid.quantities import by_interval
from flexramp.market.case_rows import CaseResource
from flexramp.market.ramp_bids import AWARDS
from flexramp.market.window import StoredEnergy, Window
from flexramp.terms import RESERVES

DAY_HOURS = 24


def with_start(
    window: Window, resources: Sequence[CaseResource], *, fixed_reserves: bool
) -> Window:
    def each(key: str, default: Floats | float = np.nan) -> Floats:
        given = np.array([getattr(resource, key) for resource in resources], dtype=float)
        return np.where(np.isnan(given), default, given)

    def decided(key: str, default: Floats | float = np.inf) -> Floats:
        given = by_interval((getattr(r.decided, key) for r in resources), window.intervals, np.nan)
        return np.where(np.isnan(given), default, given)

    initial_mw = each("initial_mw")
    initial_on = each("initial_on", np.where(np.isnan(initial_mw), np.nan, initial_mw > 0))
    start_hours = np.arange(window.intervals)[:, None] * window.minutes / 60
    # The day-ahead market runs long before its first hour.
    started = (start_hours * 60 >= each("start_minutes") - 1e-9) | (window.minutes == 60)
    ready = started | (initial_on != 0) | window.commitment.must_run.any(axis=0)

    # A window has the share of a daily limit that it has of the day, and each day is its own.
    hours = window.intervals * window.minutes / 60
    due_hours = np.minimum((start_hours // DAY_HOURS + 1) * DAY_HOURS, hours)
    due = np.isclose(start_hours + window.minutes / 60, due_hours)
    least_mwh = np.where(due, each("daily_min_mwh", -np.inf) * due_hours / DAY_HOURS, -np.inf)
    most_mwh = each("daily_max_mwh", np.inf) * due_hours / DAY_HOURS
    most_mwh = np.where(due | (each("pump_mw") == 0), most_mwh, np.inf)  # It can pump it back.
    return replace(
        window,
        initial_mw=np.where((initial_on == 0) & np.isnan(initial_mw), 0, initial_mw),
        commitment=replace(
            window.commitment,
            may_run=decided("may_run", ready) > 0,
            must_pump=decided("must_pump") > 0,
            may_pump=decided("may_pump") > 0,
            initial_on=initial_on,
            initial_hours=each("initial_hours", np.inf),
        ),
        reserves=replace(
            window.reserves,
            held_mw=np.stack([decided(f"{product}_mw") for product in RESERVES], axis=2),
            reach_mw=np.stack([decided("reach_up_mw"), decided("reach_down_mw")], axis=2),
            fixed=fixed_reserves,
        ),
        ramp_bids=replace(
            window.ramp_bids,
            held_mw=np.stack([decided("up_mw"), decided("down_mw")], axis=2),
            initial_mw={
                award: np.array([getattr(r.initial_awards, f"{award}_mw") for r in resources])
                for award in AWARDS
            },
        ),
        stored=StoredEnergy(
            initial_mwh=each("initial_mwh", window.stored.initial_mwh),
            final_mwh=each("final_mwh"),
            use_min_mwh=decided("use_min_mwh", least_mwh),
            use_max_mwh=decided("use_max_mwh", most_mwh),
        ),
    )
