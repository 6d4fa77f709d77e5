"""The search keeps to its gap and its time limit, and reports both truly."""

from itertools import product

import numpy as np
import pytest

from flexramp.errors import ClearingError
from flexramp.market import search
from flexramp.market.case import Case
from flexramp.market.designs import nodal
from flexramp.market.engine import Engine
from flexramp.market.families.implied import waive_implied_rows
from tests.market.random_cases import random_tables
from tests.market.random_fleets import random_fleet
from tests.market.support import clear, one_bus, unit

HARD = {"shortage": np.inf, "excess": np.inf}


def block(name, mw, cost):
    """Makes exactly `mw` or nothing."""
    return unit(name, 0, mw, min_mw=mw, committable=True, no_load_cost=cost)


def knapsack(seed, count=12, **rules):
    """Blocks and a dear import for one hour, and the least cost of every choice of blocks."""
    random = np.random.default_rng(seed)
    mw = random.integers(20, 90, count)
    cost, demand_mw = (mw * random.uniform(20, 24, count)).round(), int(mw.sum() // 2)
    blocks = [block(f"b{n}", int(mw[n]), float(cost[n])) for n in range(count)]
    tables = one_bus(
        demand_mw, *blocks, unit("import", 90, 1000), market="day-ahead", penalties=HARD, **rules
    )
    on = np.array(list(product((0, 1), repeat=count)))
    on = on[on @ mw <= demand_mw]
    return tables, (on @ cost + 90 * (demand_mw - on @ mw)).min()


def assert_gap_is_true(outcome, least):
    assert outcome.cost * (1 - outcome.gap) - 1e-4 <= least <= outcome.cost + 1e-4


@pytest.mark.parametrize("gap", [0, 0.01, 0.2])
@pytest.mark.parametrize("seed", range(3))
def test_the_cost_is_within_the_gap_of_the_best_of_all_choices(seed, gap):
    tables, least = knapsack(seed, gap=gap)
    outcome = clear(tables)
    assert outcome.gap <= gap + 1e-8
    assert not outcome.timed_out
    assert_gap_is_true(outcome, least)


def test_a_search_near_the_dive_does_not_pass_for_a_proof(monkeypatch):
    monkeypatch.setattr(search, "MANY_BINARIES", 0)
    for seed in range(3):
        tables, least = knapsack(seed, gap=0)
        assert clear(tables).cost == pytest.approx(least)


@pytest.mark.parametrize("seed", range(3))
def test_with_no_time_there_is_still_a_commitment_and_a_true_gap(seed):
    tables, least = knapsack(seed, gap=0, time_limit_seconds=1e-9)
    outcome = clear(tables)
    assert outcome.timed_out
    assert outcome.gap > 0
    assert_gap_is_true(outcome, least)


def test_a_whole_relaxation_needs_no_time():
    outcome = clear(one_bus(50, block("only", 50, 600), time_limit_seconds=1e-9))
    assert (outcome.gap, outcome.timed_out) == (0, False)


def test_demand_that_only_part_of_a_unit_could_meet_is_a_clear_error():
    tables = one_bus(70, block("a", 50, 600), block("b", 50, 700), penalties=HARD)
    with pytest.raises(ClearingError, match="though one with units partly on would"):
        clear(tables)


def test_branching_finds_the_one_commitment_that_rounding_misses():
    blocks = block("a", 60, 60), block("b", 55, 110), block("c", 50, 500), block("d", 50, 600)
    outcome = clear(one_bus(100, *blocks, penalties=HARD))
    assert outcome.on.tolist() == [[False, False, True, True]]


def test_a_line_that_only_a_whole_unit_would_overload_keeps_it_off():
    """The relaxation runs 30% of `far` within the line's limit. All of it would send 70 MW."""
    tables = {
        "market": "day-ahead",
        "gap": 0,
        "areas": [{"name": "grid", "demand_mw": 100}],
        "buses": [
            {"name": "west", "area": "grid", "load_share": 0.3},
            {"name": "east", "area": "grid", "load_share": 0.7},
        ],
        "lines": [
            {"name": "tie", "from_bus": "west", "to_bus": "east", "reactance": 0.1, "limit_mw": 20}
        ],
        "resources": [
            block("far", 100, 1000) | {"bus": "west"},
            unit("cheap", 5, 70, bus="east"),
            unit("dear", 50, bus="west"),
        ],
    }
    outcome = clear(tables)
    assert not outcome.on[0, 0]
    assert outcome.cost == pytest.approx(70 * 5 + 30 * 50)
    assert outcome.gap == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_gaps_stay_true_while_flow_limits_are_added(seed):
    tables = random_tables(seed)
    blocks = [block(f"block-{bus}", 45, 500) | {"bus": bus} for bus in ("a0", "a1", "b1", "c0")]
    tables["resources"] = [*tables["resources"], *blocks]
    exact, rough = (clear(tables | {"gap": gap}) for gap in (0, 0.05))
    assert exact.gap <= 1e-8
    assert rough.cost - rough.gap * abs(rough.cost) - 1e-4 <= exact.cost <= rough.cost + 1e-4


@pytest.mark.parametrize("seed", range(12))
def test_waiving_implied_rows_leaves_the_least_cost_as_it_is(seed):
    tables = random_fleet(seed, intervals=2).model_dump(exclude_defaults=True) | {"gap": 0}
    if seed % 2:  # more rows are implied where no ramp is bought
        tables["requirements"] = []
    case, costs = Case.model_validate(tables), []
    for left_out in (None, waive_implied_rows):
        engine = Engine(case, case, case.intervals)
        design = tuple(
            family for family in nodal(engine.layout, engine.fleet, case) if family is not left_out
        )
        costs.append(engine.solve(case.window(), design).cost)
    assert costs[0] == pytest.approx(costs[1], rel=1e-7)
