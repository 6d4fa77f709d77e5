"""A price is a derivative of cost: it must lie between the left one and the right one."""

import numpy as np
import pytest

from flexramp.market.case import Case
from flexramp.market.designs import nodal
from flexramp.market.engine import Engine
from flexramp.market.market import Market
from flexramp.market.outcome import SCENARIOS
from flexramp.market.tables import Tables
from tests.market.angles import cost_by_angles
from tests.market.random_cases import BUSES, random_case
from tests.market.support import clear

STEP_MW = 0.01
SEEDS = (0, 1, 3, 4, 6, 8, 9, 11, 12, 13)
"""Those of the first fourteen in which a line binds in a deployment scenario."""


@pytest.mark.parametrize("seed", SEEDS)
def test_each_price_lies_between_the_left_and_right_derivatives_of_cost(seed):
    case = random_case(seed, intervals=2)
    outcome, cost = clear(case), cost_by_angles(case)
    hours = case.window().minutes / 60
    lines = {each.scenario for each in outcome.constraints if each.kind in ("line", "flowgate")}
    assert lines & {"up", "down"}
    assert outcome.cost == pytest.approx(cost(), abs=1e-5)
    published = {"energy": outcome.lmp, "up": outcome.up.price, "down": outcome.down.price}
    for product, prices in published.items():
        for interval in (0, 1) if product == "energy" else (1,):
            for bus, price in zip(BUSES, prices[interval], strict=True):
                less, more = (cost((product, interval, bus, mw)) for mw in (-STEP_MW, STEP_MW))
                saved, spent = (outcome.cost - more, less - outcome.cost)
                assert saved / hours / STEP_MW - 0.01 <= price <= spent / hours / STEP_MW + 0.01


@pytest.mark.parametrize("seed", range(14, 40))
def test_cost_equals_that_of_a_bus_angle_formulation(seed):
    case = random_case(seed)
    assert clear(case).cost == pytest.approx(cost_by_angles(case)(), abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_components_sum_to_each_price_and_congestion_to_its_constraints(seed):
    case = random_case(seed)
    market, window = Market(case, case, 3), case.window()
    outcome = market.clear(window)
    prices = Tables(market.layout, market.fleet, window, outcome, 3).prices()
    assert prices["lmp"].to_list() == pytest.approx(prices["lmp_energy"] + prices["lmp_congestion"])
    for direction in ("up", "down"):
        parts = sum(prices[f"{direction}_{p}"] for p in ("procurement", "transfer", "congestion"))
        assert prices[f"{direction}_price"].to_list() == pytest.approx(parts, abs=1e-9)
    congestion = np.zeros_like(outcome.congestion)
    for limit in outcome.constraints:
        if limit.shift_factors is not None:
            place = SCENARIOS.index(limit.scenario), limit.interval
            congestion[place] -= limit.side * limit.shadow_price * limit.shift_factors
    assert congestion == pytest.approx(outcome.congestion)
    load_mw = market.layout.at_buses(window.demand_mw)
    assert (outcome.congestion * load_mw).sum(axis=2) == pytest.approx(0, abs=1e-6)


def test_a_warm_solver_with_rows_from_other_windows_gives_the_cost_of_a_cold_one():
    first = random_case(0, intervals=4)
    engine = Engine(first, first, horizon=4)
    for seed, intervals in enumerate([4, 4, 2, 1, 3, 4, 2, 4, 4, 3]):
        other = random_case(seed, intervals)
        # Bids' later steps and the lines' impedances are the market's own, not a window's.
        kept = first.model_dump(include={"must_take", "energy_bid_cap"})
        lines = [
            line.model_dump() | {"reactance": own.reactance, "shift_degrees": own.shift_degrees}
            for line, own in zip(other.lines, first.lines, strict=True)
        ]
        resources = [
            resource.model_dump() | {"steps": own.steps}
            for resource, own in zip(other.resources, first.resources, strict=True)
        ]
        case = Case.model_validate(
            other.model_dump() | kept | {"lines": lines, "resources": resources}
        )
        warm = engine.solve(case.window(), nodal(engine.layout, engine.fleet, first))
        assert warm.cost == pytest.approx(clear(case).cost, abs=1e-5)
