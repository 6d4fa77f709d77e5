"""The three-pivotal-supplier test and its caps, against hand calculations."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from flexramp.errors import InputError
from flexramp.market.case import Case
from flexramp.market.market import Market
from flexramp.market.mitigation import WithMitigation
from tests.market.pivotal_cases import example, fleet_case, meshed_case
from tests.market.support import clear, one_bus, unit

INF, approx = np.inf, pytest.approx
city = partial(unit, bus="city")


def pocket(*resources, demand_mw=400, north=None, **more):
    """Half of the load is behind a 100 MW line, so a city megawatt is 0.5 MW of counter-flow."""
    north = north or [unit("hydro", 20, 500, "north")]
    line = {"name": "tie", "from_bus": "north", "to_bus": "city", "reactance": 0.1, "limit_mw": 100}
    return one_bus(demand_mw, *north, *resources, **more) | {
        "mitigation": True,
        "buses": [{"name": name, "area": "grid", "load_share": 0.5} for name in ("north", "city")],
        "lines": [line],
    }


def figures(outcome):
    (test,) = outcome.mitigation.tests
    return round(test.used_mw, 6), round(test.residual_mw, 6), test.pivotal, test.competitive


def with_bids_rewritten(case, cap):
    """The same case with no mitigation, and each bid lowered in the file."""
    tables = case.model_dump(exclude_defaults=True) | {"mitigation": False}
    for resource, most in zip(tables["resources"], cap, strict=True):
        if "steps" in resource:
            resource["steps"] = [[mw, min(price, most)] for mw, price in resource["steps"]]
        else:
            resource["price"] = min(resource["price"], most)
    return tables


def test_the_base_case_example_matches_its_arithmetic():
    outcome = clear(example())
    before = outcome.mitigation.unmitigated
    assert before.energy_mw[0] == approx([300, 80, 0, 0, 0, 20])
    assert before.lmp[0] == approx([20, 200])
    assert figures(outcome) == (50, 10, ("Harbour", "Mill", "Quay"), False)
    assert outcome.mitigation.price_cap[0] == approx([INF, 125, 140, 110, INF, INF])
    assert outcome.energy_mw[0] == approx([300, 50, 0, 30, 0, 20])
    assert outcome.lmp[0] == approx([20, 125])


def test_a_supplier_can_be_pivotal_in_the_upward_scenario_alone():
    case = example("market-power-upward")
    outcome = clear(case)
    before = outcome.mitigation.unmitigated
    assert [(c.interval, c.scenario) for c in before.constraints] == [(1, "up")]
    assert before.energy_mw[1] == approx([160, 0, 20, 0])
    assert (before.lmp[1, 1], before.up.price[1, 1]) == approx((150, 130))
    assert figures(outcome) == (15, 0, ("Harbour", "Mill"), False)
    assert outcome.mitigation.price_cap == approx(np.array([[INF] * 4, [INF, 100, 90, 85]]))
    assert outcome.energy_mw[1] == approx([160, 0, 5, 15])
    assert outcome.up.award_mw[1] == approx([70, 10, 0, 0])
    assert (outcome.lmp[1, 1], outcome.up.price[1, 1]) == approx((90, 70))
    assert clear(case.model_copy(update={"requirements": ()})).mitigation is None


def test_the_downward_scenario_counts_energy_less_the_award():
    # Only steam gives the 40 MW. The city then takes 180, so E − D = 80 and E = 120.
    hydro = unit("hydro", 20, 500, "north", flexible=False)
    steam = city("steam", 100, 200, default_price=70)
    outcome = clear(pocket(steam, north=[hydro], down_mw=40))
    assert outcome.mitigation.tests[0].limit.scenario == "down"
    assert (outcome.energy_mw[0, 1], outcome.down.award_mw[0, 1]) == approx((120, 40))
    assert figures(outcome) == (40, 0, ("steam",), False)
    # To meet a fall in the north's load, steam first takes a megawatt from hydro.
    assert outcome.mitigation.unmitigated.down.price[0] == approx([100 - 20, 0])
    assert outcome.down.price[0] == approx([70 - 20, 0])
    assert outcome.lmp[0] == approx([20, 70])


@pytest.mark.parametrize(("fringe_mw", "competitive"), [(100, True), (99, False)])
def test_a_line_is_competitive_if_the_others_just_cover_it(fringe_mw, competitive):
    large = [city(name, 200, 150, default_price=30) for name in "abc"]
    outcome = clear(pocket(*large, city("fringe", 300, fringe_mw)))
    assert figures(outcome) == (50, fringe_mw / 2, ("a", "b", "c"), competitive)
    assert outcome.lmp[0, 1] == approx(200 if competitive else 110)


@pytest.mark.parametrize(
    ("fringe", "reach_mw"),
    [
        ({"initial_mw": 10, "ramp_mw_per_min": 2}, 20),
        ({"initial_mw": 10, "ramp_steps": [[50, 1], [100, 9]]}, 15),
        ({"committable": True, "initial_mw": 0, "min_mw": 5}, 0),
        ({"committable": True, "initial_mw": 0, "must_run": 1, "start_mw": 30}, 30),
        ({"min_mw": -100, "max_mwh": 9, "initial_mwh": 2, "price": 200.5}, 24),
        ({"outage": 1}, 0),
        ({"spin_mw": 40}, 60),
    ],
)
def test_a_rival_counts_only_for_what_it_can_reach(fringe, reach_mw):
    large = [city(name, 200, 400, default_price=30) for name in "abc"]
    zones = [{"name": "all", "spin_mw": fringe.get("spin_mw", 0)}]
    outcome = clear(pocket(*large, city("fringe", 300) | fringe, reserve_zones=zones))
    assert figures(outcome) == (50, reach_mw / 2, ("a", "b", "c"), False)


@pytest.mark.parametrize("held", [{"min_mw": 70}, {"initial_mw": 90, "ramp_mw_per_min": 4}])
def test_a_supplier_cannot_withhold_what_it_must_make(held):
    outcome = clear(pocket(city("steam", 200, 150, default_price=30, **held)))
    assert figures(outcome) == (50, 35, ("steam",), False)


@pytest.mark.parametrize("committable", [False, True])
def test_only_the_steps_above_the_cap_are_lowered(committable):
    # The city needs 100 MW, at $200. The cap is 200 − 90 = $110.
    steps = [[30, 50], [60, 100], [80, 160], [150, 200]]
    steam = city("steam", None, 150, steps=steps, default_price=40, committable=committable)
    outcome = clear(pocket(steam))
    assert outcome.lmp[0] == approx([20, 110])
    assert outcome.cost * 12 == approx(300 * 20 + 30 * 50 + 30 * 100 + 40 * 110)


def test_a_lowered_bid_can_start_a_unit():
    steam = city("steam", 250, 150, default_price=40, committable=True, initial_mw=0, start_cost=9)
    outcome = clear(pocket(steam, city("rival", 200, 150)))
    assert (outcome.mitigation.unmitigated.on[0, 1], outcome.on[0, 1]) == (False, True)
    assert outcome.energy_mw[0] == approx([300, 100, 0])


def test_buyers_and_must_take_plants_keep_their_bids():
    export = city("export", 500, 0, min_mw=-10, default_price=30)
    wind = city("wind", 400, 20, kind="wind", default_price=0)
    outcome = clear(pocket(city("steam", 200, 150, default_price=30), export, wind, must_take=True))
    assert figures(outcome) == (50, 5, ("steam", "export"), False)
    assert outcome.mitigation.price_cap[0] == approx([INF, 110, INF, INF])
    assert outcome.energy_mw[0] == approx([300, 90, -10, 20])


@pytest.mark.parametrize(("default_price", "solves"), [(199, 2), (200, 1)])
def test_a_window_is_cleared_again_only_if_a_bid_is_lowered(default_price, solves):
    # The step beyond its range is no bid.
    steam = city("steam", None, 150, steps=[[150, 200], [170, 900]], default_price=default_price)
    case, outcomes = Case.model_validate(pocket(steam)), []
    market = Market(case, case.model_copy(update={"mitigation": False}), 1)

    def solve(window):
        outcomes.append(replace(market.clear(window), warnings=(f"solve {len(outcomes) + 1}",)))
        return outcomes[-1]

    outcome = WithMitigation(case, case, solve)(case.window())
    assert (len(outcomes), outcome.warnings) == (solves, (f"solve {solves}",))
    assert np.isfinite(outcome.mitigation.price_cap).sum() == solves - 1


def test_mitigation_without_any_default_bid_is_refused():
    with pytest.raises(InputError, match="no resource has a default_price"):
        clear(pocket(city("steam", 200, 150)))


@pytest.mark.parametrize("cap", [5, 15, 45, 70])
@pytest.mark.parametrize("demand_mw", [10, 150])
def test_a_cap_on_a_battery_clears_like_its_bid_rewritten(cap, demand_mw):
    steps = [[-20, 10], [-5, 30], [10, 60], [40, 80]]
    battery = unit("battery", None, 40, min_mw=-40, steps=steps, max_mwh=100)
    case = Case.model_validate(one_bus(demand_mw, battery, unit("a", 25), unit("b", 65)))
    window = replace(case.window(), price_cap=np.array([[cap, INF, INF]]))
    outcome = Market(case, case, 1).clear(window)
    rewritten = clear(with_bids_rewritten(case, [cap, INF, INF]))
    assert outcome.cost == approx(rewritten.cost)
    assert outcome.energy_mw == approx(rewritten.energy_mw)


@pytest.mark.parametrize("make", [meshed_case, fleet_case])
def test_random_caps_clear_like_the_bids_rewritten(make):
    for seed in range(2):
        case = make(seed).model_copy(update={"mitigation": False, "gap": 0})
        cap = np.random.default_rng(seed).uniform(-30, 70, len(case.resources))
        window = replace(case.window(), price_cap=np.tile(cap, (case.intervals, 1)))
        outcome = Market(case, case, case.intervals).clear(window)
        assert outcome.cost == approx(clear(with_bids_rewritten(case, cap)).cost)


def test_random_networks_pass_the_audit_with_caps_no_lower_than_default_bids():
    seen, capped = set(), 0
    for case in (*map(meshed_case, range(8)), *map(fleet_case, range(4))):
        outcome = clear(case)
        if mitigation := outcome.mitigation:
            assert (mitigation.price_cap >= case.window().default_price).all()
            seen |= {(t.limit.scenario, t.competitive) for t in mitigation.tests}
            seen |= {"outage" for test in mitigation.tests if test.limit.outage}
            capped += np.isfinite(mitigation.price_cap).any()
    assert seen >= {"outage", ("base", True), ("base", False), ("up", False), ("down", False)}
    assert capped >= 6
