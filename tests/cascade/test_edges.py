"""The cascade at midnight, after a gap, and when a window must be saved."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from flexramp.cascade.runs import HOUR, LEAD_IN
from flexramp.cascade.settings import MarketSettings
from flexramp.grid.always_on import always_on
from flexramp.market.market import Market
from flexramp.market.replay import as_case
from flexramp.stages.market_notes import start_warnings
from tests.cascade.support import Day, demand, state, timeline
from tests.cascade.test_cascade import NAN, peaker, system
from tests.market.support import unit


def test_without_a_look_ahead_hydro_still_has_energy_after_midnight():
    grid = system(unit("base", 10), unit("hydro", 0, 30, daily_max_mwh=30, flexible=False))
    settings = {"day_ahead": {"look_ahead_hours": 0}}
    day = Day(grid, timeline(grid, 1, demand(1, {0: 120})), settings=settings)
    _, stuc = day.run(until=LEAD_IN + 1).cleared["stuc"][LEAD_IN]
    assert stuc.energy_mw[:, 1] == pytest.approx(30)


def test_an_hour_is_not_tested_from_a_schedule_made_before_a_long_gap():
    grid = system(unit("gas", 10))
    fmm = demand(4, {0: 100, 0.25: NAN, 2.75: 20})
    day = timeline(grid, 4, demand(4, {0: 20}), (30, 30), fmm_forecast=fmm)
    cleared = Day(grid, day, settings={"rtd_intervals": 2}).run(until=LEAD_IN + 2 * HOUR + 5)
    assert cleared.rolling.pools.tests(day.day)["passed"].all()


def test_a_unit_that_pumped_at_midnight_starts_from_zero_without_commitment():
    grid = always_on(system(unit("base", 10), peaker(pump_mw=40, ramp_mw_per_min=1)))
    start = state(grid, energy_mw=[90, -40], on=[NAN, 0])
    day = Day(grid, timeline(grid, 1, demand(1, {0: 50})), start, settings={"rtd_only": True})
    assert not day.run(until=LEAD_IN + 1).slacks()


def test_the_log_tells_of_units_that_the_day_before_did_not_commit():
    grid, before = system(unit("base", 10), peaker()), datetime(2021, 6, 1, tzinfo=UTC)
    (warning,) = start_warnings(state(grid, energy_mw=[90, 5]), grid, before)
    assert "did not commit 1 unit, such as peaker" in warning
    assert not list(start_warnings(state(grid, energy_mw=[90, 0], on=[NAN, 0]), grid, before))


@pytest.mark.parametrize("market", ["fmm", "rtd"])
def test_a_window_with_solver_noise_and_reserve_whose_offer_has_ended_replays(market):
    zone = {"name": "all", "spin_mw": 10}
    grid = system(unit("base", 10, spin_mw=20), peaker(), reserve_zones=[zone])
    start = state(grid, energy_mw=[95, 1e-14], on=[NAN, 0])
    day = Day(grid, timeline(grid, 1, demand(1, {0: 95})), start).run(until=LEAD_IN + 1)
    window, _ = day.cleared[market][LEAD_IN]
    assert window.reserves.held_mw.any()
    ended = replace(window.reserves, offer_mw=np.zeros_like(window.reserves.offer_mw))
    window, rules = replace(window, reserves=ended), MarketSettings().rules_of(market)
    case = as_case(grid, rules, window)
    replayed = Market(case, case, case.intervals).clear(case.window())
    cleared = Market(grid, rules, window.intervals).clear(window)
    assert replayed.interval_cost == pytest.approx(cleared.interval_cost)


def test_units_of_unknown_status_do_not_fail_the_first_hour_downward():
    grid = system(peaker("gas", 10))
    start = state(grid, energy_mw=[80], net_export_mw=[0])
    day = timeline(grid, 1, demand(1, {0: 80}), (30, 30))
    assert Day(grid, day, start).run(until=LEAD_IN + 1).rolling.pools.tests(day.day).is_empty()
