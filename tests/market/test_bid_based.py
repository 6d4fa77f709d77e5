"""The rules of `bid-based`, against CAISO's 2012 proposal and hand calculations."""

from pathlib import Path

import pytest
from pydantic import ValidationError

from flexramp.inputs.case import read_case
from flexramp.market.case import Case
from tests.market.support import clear, cleared_tables, committable, slacks, unit

PROPOSAL = Path(__file__).parents[2] / "examples" / "bid-based-2012.toml"
ENERGY = unit("energy", 20, 1000, flexible=False)
"""It serves the demand, so that the others hold ramp at no opportunity cost."""


def case(*resources, up_mw=0, down_mw=0, demand_mw=100, **more):
    return {
        "design": "bid-based",
        "areas": [{"name": "grid", "demand_mw": demand_mw}],
        "resources": resources,
        "requirements": [
            {"area": "footprint", "direction": "up", "mw": up_mw},
            {"area": "footprint", "direction": "down", "mw": down_mw},
        ],
        **more,
    }


def first(tables, column):
    return cleared_tables(tables).schedules().filter(interval=0)[column].to_list()


def test_the_proposals_tables_7_and_8():
    tables = cleared_tables(read_case(PROPOSAL))
    schedules, prices = tables.schedules(), tables.prices()
    assert schedules["energy_mw"].to_list() == pytest.approx([45, 175, 74, 10, 35, 1])
    for column in ("reg_up_mw", "reg_down_mw"):
        assert schedules[column].to_list() == pytest.approx([0, 10, 0, 0, 0, 0])
    assert schedules["converted_mw"].to_list() == pytest.approx([0, 0, 0, 0, 0, -5])
    printed = prices.select("lmp", "reg_up_price", "reg_down_price", "spin_price").row(0)
    assert printed == pytest.approx((30, 1.1, 1.2, 0))
    # Printed as 2.3 and 1.4. G4 has room for 11 MW of the 15 needed, and G3 bids 3 for the rest.
    assert prices.select("up_price", "down_price").row(0) == pytest.approx((3, 2))


def test_awards_go_by_bid_and_fit_in_five_minutes():
    bidders = (unit(f"bids {bid}", 40, ramp_mw_per_min=2, ramp_bid_up=bid) for bid in (7, 0, 3))
    outcome = clear(case(ENERGY, *bidders, up_mw=24, market="day-ahead"))
    assert outcome.up.award_mw[0] == pytest.approx([0, 4, 10, 10])
    assert outcome.up.price[0] == pytest.approx([7])
    assert outcome.cost == pytest.approx(100 * 20 + 4 * 7 + 10 * 3)


def test_the_price_is_the_bid_and_the_energy_profit_given_up():
    cheap = unit("cheap", 12, 50, ramp_bid_up=3)
    assert clear(case(ENERGY, cheap, up_mw=10)).up.price[0] == pytest.approx([3 + 20 - 12])


@pytest.mark.parametrize(("short_mw", "price"), [(50, 100), (150, 150), (250, 200), (350, 250)])
def test_shortfall_costs_more_with_each_100_mw(short_mw, price):
    outcome = clear(case(ENERGY, up_mw=short_mw, market="day-ahead"))
    assert outcome.up.price[0] == pytest.approx([price])
    assert outcome.cost == pytest.approx(2000 + 100 * sum(range(100, price, 50)) + 50 * price)


def test_an_extreme_energy_bid_adds_to_the_cost_of_ramp():
    dear, negative = unit("dear", 700, ramp_bid_up=2), unit("negative", -80, 50, ramp_bid_down=1)
    outcome = clear(case(ENERGY, dear, up_mw=10))
    assert outcome.up.price[0] == pytest.approx([2 + 0.025 * 400])
    assert clear(case(ENERGY, negative, down_mw=10)).down.price[0] == pytest.approx([1 + 2])
    assert first(case(ENERGY, dear, up_mw=10), "ramp_bid_up") == [0, 2]


@pytest.mark.parametrize(("initial_mw", "price"), [(30, 0), (45, 0.025 * 200)])
def test_the_energy_bid_that_counts_is_where_the_award_ends(initial_mw, price):
    stepped = unit("stepped", None, steps=[[50, 20], [100, 500]], ramp_mw_per_min=2)
    stepped |= {"initial_mw": initial_mw, "min_mw": initial_mw}
    outcome = clear(case(ENERGY, stepped, up_mw=8))
    assert outcome.up.price[0] == pytest.approx([price])


@pytest.mark.parametrize(("market", "prices"), [("day-ahead", (5, 1)), ("fmm", (0, 0))])
def test_day_ahead_takes_the_ends_of_the_declared_range(market, prices):
    declaring = unit("only", 30, 200, declared_min_price=-40, declared_max_price=500)
    outcome = clear(case(declaring, up_mw=10, down_mw=10, market=market))
    assert (outcome.up.price[0, 0], outcome.down.price[0, 0]) == pytest.approx(prices)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ramp_bid_up": 251}, "ramp_bid_up of 251 is above bid_based.bid_cap, 250"),
        ({"ramp_bid_down": 251}, "ramp_bid_down of 251 is above bid_based.bid_cap, 250"),
        ({"ramp_bid_up": -1}, "ramp_bid_up"),
        (
            {"ramp_bid_up": 5, "spin_mw": 10, "spin_price": 4, "non_contingent": True},
            "ramp_bid_up of 5 is above its non-contingent spin_price, 4",
        ),
        ({"declared_max_price": 29}, "energy bid of 30 is above declared_max_price, 29"),
        ({"declared_min_price": 31}, "energy bid of 30 is below declared_min_price, 31"),
        ({"self_provided_up_mw": 5, "flexible": False}, "self-provides ramp, but is not flexible"),
    ],
)
def test_a_bid_that_breaks_a_rule_is_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        Case.model_validate(case(unit("bidder", 30, **keys)))


@pytest.mark.parametrize(
    ("market", "default_price", "lmp"),
    [("rtd", 60, 120), ("fmm", 200, 300), ("rtd", None, 300), ("day-ahead", 60, 400)],
)
def test_a_self_providers_real_time_energy_bid_is_capped(market, default_price, lmp):
    provider = unit("provider", 400, 200, self_provided_up_mw=5, default_price=default_price)
    assert clear(case(provider, market=market)).lmp[0] == pytest.approx([lmp])


@pytest.mark.parametrize(("up_mw", "awards_mw"), [(25, [0, 10, 15]), (4, [0, 10, 0])])
def test_self_provision_is_taken_first_whatever_it_bids(up_mw, awards_mw):
    provider = unit("provider", 12, 50, ramp_bid_up=90, self_provided_up_mw=10)
    tables = case(ENERGY, provider, unit("other", 40, ramp_bid_up=1), up_mw=up_mw)
    assert first(tables | {"market": "day-ahead"}, "up_mw") == pytest.approx(awards_mw, abs=1e-3)


def test_with_reserves_an_award_fits_in_ten_minutes_and_regulation_has_its_own_rate():
    """Of ten minutes, 8 MW of regulation take two, and 12 MW of spin six."""
    holder = unit("holder", 40, ramp_mw_per_min=2, reg_mw_per_min=4, reg_up_mw=8, spin_mw=12)
    zones = [{"name": "all", "reg_up_mw": 8, "spin_mw": 12}]
    tables = case(ENERGY, holder, up_mw=10, market="day-ahead", reserve_zones=zones)
    assert first(tables, "up_mw") == pytest.approx([0, 4])


@pytest.mark.parametrize(
    ("market", "energy_mw"),
    [("fmm", 50 + 30 - (6 + 8) - 0.75 * (4 + 2)), ("rtd", 50 + 10 - 6 - 0.25 * (4 + 2))],
)
def test_the_move_shares_ramp_with_these_awards_and_the_last_but_rtd_releases_those(
    market, energy_mw
):
    cheap = unit("cheap", 10, 200, ramp_mw_per_min=2, initial_mw=50, reg_up_mw=4)
    cheap["initial_awards"] = {"up_mw": 8, "reg_up_mw": 2}
    zones = [{"name": "all", "reg_up_mw": 4}]
    tables = case(ENERGY, cheap, up_mw=6, market=market, reserve_zones=zones)
    assert first(tables, "energy_mw")[1] == pytest.approx(energy_mw)


def test_within_a_window_an_award_shares_ramp_in_the_next_interval_too():
    cheap = unit("cheap", 10, 200, ramp_mw_per_min=2, initial_mw=50)
    outcome = clear(case(ENERGY, cheap, up_mw=[6, 4], demand_mw=[200, 200], market="fmm"))
    assert outcome.energy_mw[:, 1] == pytest.approx([74, 74 + 30 - 6 - 4])


def test_a_unit_that_is_off_gets_no_award():
    idle = committable("idle", 40, start_minutes=1, min_mw=10, start_cost=1e5)
    assert clear(case(ENERGY, idle, up_mw=10, market="fmm")).up.price[0] == pytest.approx([100])


@pytest.mark.parametrize(("market", "awards_mw"), [("fmm", [0, 10, 5]), ("rtd", [0, 0, 15])])
def test_fmm_protects_a_day_ahead_award_and_rtd_does_not(market, awards_mw):
    holder = unit("holder", 12, 50, ramp_bid_up=9, decided={"up_mw": 10})
    tables = case(ENERGY, holder, unit("other", 40, ramp_bid_up=1), up_mw=15, market=market)
    assert first(tables, "up_mw") == pytest.approx(awards_mw)


def test_in_rtd_the_day_ahead_award_is_bid_at_nothing():
    holder = unit("holder", 40, ramp_bid_up=9, decided={"up_mw": 10})
    outcome = clear(case(ENERGY, holder, unit("other", 40, ramp_bid_up=1), up_mw=15))
    assert outcome.up.award_mw[0] == pytest.approx([0, 10, 5])
    assert outcome.cost == pytest.approx((2000 + 5 * 1) / 12)


def test_an_award_that_a_derate_cuts_is_reported_as_released():
    holder = unit("holder", 40, 6, decided={"up_mw": 10})
    outcome = clear(case(ENERGY, holder, up_mw=10, market="fmm"))
    assert slacks(outcome) == {(0, "released ramp up", "holder"): 4}


def converting(holder, spin_price, ramp_bid_up):
    """Another unit sells either product, and so sets both prices."""
    other = unit("other", 40, spin_mw=50, spin_price=spin_price, ramp_bid_up=ramp_bid_up)
    zones = [{"name": "all", "spin_mw": 20}]
    return case(ENERGY, holder, other, up_mw=20, market="fmm", reserve_zones=zones)


@pytest.mark.parametrize(
    ("held", "non_contingent", "prices", "converted_mw"),
    [
        ("up_mw", False, (6, 2), 8),
        ("up_mw", False, (2, 6), 0),
        ("spin_mw", True, (2, 6), -8),
        ("spin_mw", True, (6, 2), 0),
        ("spin_mw", False, (2, 6), 0),
        ("non_spin_mw", True, (2, 6), -8),
    ],
)
def test_a_day_ahead_award_is_converted_to_what_is_worth_more(
    held, non_contingent, prices, converted_mw
):
    holder = unit("holder", 40, spin_mw=50, non_spin_mw=50, spin_price=30, ramp_bid_up=30)
    holder |= {"non_contingent": non_contingent, "decided": {held: 8}}
    tables = converting(holder, *prices)
    assert first(tables, "converted_mw") == pytest.approx([0, converted_mw, 0])


def test_non_spinning_reserve_is_not_converted_while_its_unit_is_off():
    holder = committable("holder", 40, min_mw=10, start_cost=1e5, non_spin_mw=50)
    holder |= {"non_contingent": True, "decided": {"non_spin_mw": 8}}
    assert first(converting(holder, 2, 6), "converted_mw") == [0, 0, 0]


def test_schedules_show_self_provision_and_the_bid_for_pumping():
    pump = committable("pump", 90, min_mw=10, pump_mw=12, pump_price=80)
    own = unit("own", 30, self_provided_up_mw=4, self_provided_down_mw=3)
    rows = cleared_tables(case(ENERGY, pump, own)).schedules()
    assert rows.filter(resource="pump").select("energy_mw", "offered_cost").row(0) == (-12, -80)
    assert rows.filter(resource="own").select("^self_provided.*$").row(0) == (4, 3)


def test_schedules_show_the_reach_and_who_committed_each_unit():
    units = (
        committable("market", 30, ramp_mw_per_min=3, ramp_down_mw_per_min=2),
        committable("own", 30, must_run=1),
    )
    rows = cleared_tables(case(ENERGY, *units)).schedules()
    assert rows.select("self_committed", "ramp_reach_up_mw", "ramp_reach_down_mw").rows() == [
        (True, None, None),
        (False, 15, 10),
        (True, None, None),
    ]
