"""Commitment, worked by hand and against brute force. Every outcome also passes the audit."""

from itertools import groupby, product

import numpy as np
import pytest

from flexramp.errors import ClearingError
from tests.market.support import clear, committable, one_bus, slacks, unit

BACKUP = unit("backup", 50, 200)


def hourly(demand_mw, *resources, **more):
    return clear(one_bus(demand_mw, *resources, **{"market": "day-ahead", "gap": 0} | more))


@pytest.mark.parametrize(("start_cost", "cost", "price"), [(1000, 2900, 20), (1200, 3000, 50)])
def test_a_unit_starts_only_if_that_pays_and_its_price_ignores_the_start(start_cost, cost, price):
    # 60 × 20 + 700 + the start, against 60 × 50.
    outcome = hourly(60, committable("gas", 20, no_load_cost=700, start_cost=start_cost), BACKUP)
    assert (outcome.cost, outcome.lmp[0, 0], outcome.gap) == pytest.approx((cost, price, 0))


def test_a_ramp_requirement_starts_a_unit():
    # `base` has 10 MW of room. Surplus would cost 20 × 247 / 4 = $1,235, and the peaker costs
    # 100 + 10 × (60 − 20) / 4 = $200. Its minimum frees 10 MW more on `base`.
    peaker = committable("peaker", 60, min_mw=10, start_cost=100, start_minutes=15)
    units = unit("base", 20), peaker
    assert not clear(one_bus([90, 90], *units, market="fmm")).on[:, 1].any()
    outcome = clear(one_bus([90, 90], *units, market="fmm", up_mw=[0, 30]))
    assert outcome.on[:, 1].tolist() == [False, True]
    assert outcome.up.award_mw[1].sum() == pytest.approx(30)
    assert outcome.interval_cost == pytest.approx([450, 650])


def test_a_unit_whose_minimum_exceeds_its_ramp_can_stop_and_start():
    # It moves 10 MW in five minutes, and stops from, or starts to, 50 + 5 MW at most.
    steam = {"min_mw": 50, "ramp_mw_per_min": 2}
    stopping = clear(one_bus([70] * 4, committable("steam", 90, initial_mw=70, **steam), BACKUP))
    assert stopping.energy_mw[:, 0] == pytest.approx([60, 50, 0, 0])
    starting = clear(one_bus([90] * 3, committable("steam", 20, **steam), BACKUP))
    assert starting.energy_mw[:, 0] == pytest.approx([55, 65, 75])
    assert not stopping.slacks + starting.slacks


def test_start_and_stop_levels_replace_the_half_ramp():
    # The last hour's demand is below its minimum, so it must have stopped from 60 MW.
    gas = committable("gas", 20, min_mw=40, start_mw=45, stop_mw=60)
    assert hourly([90, 90, 90, 0], gas, BACKUP).energy_mw[:, 0] == pytest.approx([45, 90, 60, 0])


def test_a_downward_award_after_a_start_stays_above_the_minimum():
    # FMM: it starts to 20 + 15 MW, and 3 × D ≤ 35 − 20.
    gas = committable("gas", 20, min_mw=20, ramp_mw_per_min=2)
    outcome = clear(one_bus(90, gas, BACKUP | {"flexible": False}, market="fmm", down_mw=12))
    assert (outcome.energy_mw[0, 0], outcome.down.award_mw[0, 0]) == pytest.approx((35, 5))


def test_a_run_lasts_its_minimum_in_whole_intervals():
    peaker = committable("peaker", 80, min_mw=10, min_up_hours=2.5)
    outcome = hourly([250, 50, 50, 50], peaker, BACKUP)
    assert outcome.energy_mw[:, 0] == pytest.approx([50, 10, 10, 0])


def test_minimum_times_count_the_time_before_the_window():
    dear = committable("dear", 80, min_mw=10, min_up_hours=4, initial_mw=10, initial_hours=3)
    cheap = committable("cheap", 20, min_down_hours=4, initial_hours=2)
    outcome = hourly([50] * 3, dear, cheap, BACKUP)
    assert outcome.energy_mw == pytest.approx(np.array([[10, 0, 40], [0, 0, 50], [0, 50, 0]]))


@pytest.mark.parametrize(("hours", "energy_mw"), [(1, [90, 0, 90]), (2, [90, 20, 90])])
def test_a_unit_rides_through_a_dip_that_is_shorter_than_its_down_time(hours, energy_mw):
    # The dip costs 20 × 20 + 800 on, and 20 × 50 off. A second hour off loses 90 × 30 − 800.
    gas = committable("gas", 20, no_load_cost=800, min_down_hours=hours, initial_mw=90)
    assert hourly([90, 20, 90], gas, BACKUP).energy_mw[:, 0] == pytest.approx(energy_mw)


def test_a_start_takes_its_time_except_day_ahead():
    gas = committable("gas", 20, start_minutes=20)
    assert clear(one_bus([50] * 3, gas, BACKUP, market="fmm")).on[:, 0].tolist() == [0, 0, 1]
    assert hourly([50] * 3, gas, BACKUP).on[:, 0].all()


def test_colder_starts_cost_more():
    # Offline for 4 hours (3 before the window), then 1, then 2. Each run is 50 × 20 + 500.
    tiers = {"start_cost": 10, "colder_starts": [[2, 40], [4, 90]], "initial_hours": 3}
    gas = committable("gas", 20, no_load_cost=500, **tiers)
    outcome = hourly([0, 50, 0, 50, 0, 0, 50], gas)
    assert outcome.interval_cost == pytest.approx([0, 1590, 0, 1510, 0, 0, 1540])


def test_a_must_run_unit_trips_at_once_and_rests_before_it_returns():
    rules = {"must_run": 1, "min_up_hours": 9, "min_down_hours": 2, "initial_hours": 1}
    limits = {"min_mw": 60, "ramp_mw_per_min": 0.1, "initial_mw": 100}
    outcome = hourly(
        [100] * 4, committable("coal", 80, outage=[0, 1, 0, 0], **rules, **limits), BACKUP
    )
    assert outcome.energy_mw[:, 0] == pytest.approx([94, 0, 0, 60])
    assert not outcome.slacks


def test_a_decided_stop_that_outruns_the_ramp_is_reported():
    # From 100 MW it gets down to 90, and may stop from 55.
    steam = committable("steam", 20, min_mw=50, ramp_mw_per_min=2, initial_mw=100)
    outcome = clear(one_bus([100, 100], steam | {"decided": {"may_run": [1, 0]}}, BACKUP))
    assert slacks(outcome) == {(1, "ramp rate down", "steam"): 35}


def test_a_decided_run_below_the_minimum_up_time_is_refused():
    gas = committable("gas", 20, min_up_hours=2, must_run=[1, 0], decided={"may_run": [1, 0]})
    with pytest.raises(ClearingError, match="no dispatch meets all of"):
        hourly([50, 50], gas, BACKUP)


def test_a_unit_in_transition_gets_no_award():
    staged = unit("staged", 20, transition=[1, 0], spin_mw=10)
    zones = [{"name": "all", "spin_mw": 10}]
    outcome = clear(one_bus([50, 50], staged, up_mw=10, reserve_zones=zones))
    assert outcome.up.award_mw[:, 0] == pytest.approx([0, 10])
    assert slacks(outcome) == {(0, "spin shortfall", "all"): 10}


def test_a_search_that_stops_early_reports_a_gap_that_covers_its_loss():
    # Blocks of 60 MW for 100 MW of demand: the relaxation takes 1⅔ of them, for $2,000.
    # The best is one block and 40 MW of backup, for $3,200.
    blocks = [committable(name, 20, 60, min_mw=60) for name in "ab"]
    outcome = hourly(100, *blocks, BACKUP, gap=0.9)
    assert outcome.cost * (1 - outcome.gap) <= 3200 + 1e-6 <= outcome.cost + 2e-6
    assert 0 < outcome.gap <= 0.9
    assert not outcome.timed_out


def test_a_search_with_no_time_reports_its_gap_to_the_relaxation():
    blocks = [committable(name, 20, 60, min_mw=60) for name in "ab"]
    outcome = hourly(100, *blocks, BACKUP, time_limit_seconds=1e-9)
    assert outcome.timed_out
    assert outcome.gap == pytest.approx(1 - 2000 / outcome.cost)
    assert outcome.cost >= 3200 - 1e-6


def own_cost(row, path):
    """What a unit's starts and hours on cost. Infinite if it breaks a minimum time."""
    history = [row["initial_mw"] > 0] * row["initial_hours"] + list(path)
    spells = [(on, len(list(hours))) for on, hours in groupby(history)]
    cost = row["no_load_cost"] * sum(path)
    for on, hours in spells[:-1]:
        if hours < row["min_up_hours" if on else "min_down_hours"]:
            return np.inf
        if not on:
            ((cold_hours, cold_cost),) = row["colder_starts"]
            cost += cold_cost if hours >= cold_hours else row["start_cost"]
    return cost


def merit_order_cost(rows, demand_mw):
    left_mw = demand_mw - sum(row["min_mw"] for row in rows)
    cost = sum(row["min_mw"] * row["price"] for row in rows) + 155 * max(-left_mw, 0)
    for row in sorted(rows, key=lambda row: row["price"]):
        taken_mw = min(max(left_mw, 0), row["max_mw"] - row["min_mw"])
        cost, left_mw = cost + taken_mw * row["price"], left_mw - taken_mw
    return cost + 1000 * max(left_mw, 0)


@pytest.mark.parametrize("seed", range(20))
def test_the_commitment_is_the_cheapest_of_all(seed):
    def draw(low, high):
        return int(random.integers(low, high + 1))

    random = np.random.default_rng(seed)
    demand_mw = [draw(10, 150) for _ in range(4)]
    rows = [
        committable(name, draw(10, 60), draw(50, 90), min_mw=draw(5, 40))
        | {"no_load_cost": draw(0, 500), "start_cost": draw(0, 300)}
        | {"colder_starts": [[draw(2, 4), draw(300, 1500)]]}
        | {"min_up_hours": draw(1, 3), "min_down_hours": draw(1, 3)}
        | {"initial_mw": 45 * draw(0, 1), "initial_hours": draw(1, 3)}
        for name in "abc"
    ]
    paths = list(product((False, True), repeat=4))
    own = [{path: own_cost(row, path) for path in paths} for row in rows]
    dispatch = {
        (mw, on): merit_order_cost([row for row, runs in zip(rows, on, strict=True) if runs], mw)
        for mw in demand_mw
        for on in product((False, True), repeat=3)
    }
    least = min(
        sum(costs[path] for costs, path in zip(own, plan, strict=True))
        + sum(dispatch[hour] for hour in zip(demand_mw, zip(*plan, strict=True), strict=True))
        for plan in product(paths, repeat=3)
    )
    assert hourly(demand_mw, *rows).cost == pytest.approx(least)
