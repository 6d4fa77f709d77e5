"""Reserves, worked by hand. Awards and prices are in the order reg up, spin, non-spin, reg down."""

import pytest
from pydantic import ValidationError

from tests.market.support import clear, committable, one_bus, slacks, unit

BACKUP = unit("backup", 50, 200, flexible=False)


def reserving(demand_mw, *resources, needs, **more):
    zones = [{"name": "all", **needs}]
    return clear(one_bus(demand_mw, *resources, reserve_zones=zones, gap=0, **more))


def test_reserve_is_priced_at_its_bid_and_the_energy_that_it_forgoes():
    gas = unit("gas", 20, spin_mw=30, spin_price=4)
    outcome = reserving(150, gas, BACKUP, needs={"spin_mw": 10})
    assert outcome.energy_mw[0] == pytest.approx([90, 60])
    assert outcome.reserves.price[0, 0] == pytest.approx([34, 34, 0, 0])  # 4 + (50 − 20)


def test_a_better_reserve_stands_in_for_a_dearer_one_and_never_the_reverse():
    # Regulation is bought for 5 + 10 MW of rows, and non-spin at $1 only for its own.
    offers = {"reg_up_price": 3, "spin_price": 8, "non_spin_price": 1, "reg_down_price": 2}
    gas = unit("gas", 20, reg_up_mw=30, spin_mw=30, non_spin_mw=30, reg_down_mw=30, **offers)
    needs = {"reg_up_mw": 5, "spin_mw": 10, "non_spin_mw": 7, "reg_down_mw": 4}
    reserves = reserving(50, gas, needs=needs).reserves
    assert reserves.award_mw[0, 0] == pytest.approx([15, 0, 7, 4])
    assert reserves.shadow_price[0, 0] == pytest.approx([0, 2, 1, 2])
    assert reserves.price[0, 0] == pytest.approx([3, 3, 1, 2])


def test_one_zone_is_short_while_the_system_is_not_and_prices_stack():
    # The pocket has 4 of its 10 MW. The system's other 26 MW cost $5, so the pocket pays 250 + 5.
    units = (
        unit("inside", 20, bus="pocket", spin_mw=4, spin_price=9),
        unit("outside", 20, bus="rest", spin_mw=50, spin_price=5),
    )
    outcome = clear(
        one_bus(
            50,
            *units,
            buses=[{"name": bus, "area": "grid", "load_share": 0.5} for bus in ("pocket", "rest")],
            reserve_zones=[
                {"name": "system", "spin_mw": 30},
                {"name": "local", "buses": ["pocket"], "spin_mw": 10},
            ],
        )
    )
    assert slacks(outcome) == {(0, "spin shortfall", "local"): 6}
    assert outcome.reserves.award_mw[0, :, 1] == pytest.approx([4, 26])
    assert outcome.reserves.price[0, :, 1] == pytest.approx([255, 5])


def test_each_short_row_adds_its_penalty_and_ramp_awards_do_not_help():
    needs = dict.fromkeys(("reg_up_mw", "spin_mw", "non_spin_mw", "reg_down_mw"), 1)
    outcome = reserving(50, unit("gas", 20), needs=needs, up_mw=20)
    assert outcome.reserves.price[0, 0] == pytest.approx([750, 500, 250, 158])
    assert outcome.cost * 12 == pytest.approx(50 * 20 + (1 + 2 + 3) * 250 + 158)


def test_reserves_fit_in_ten_minutes_of_ramp_and_in_their_reach():
    gas = unit("gas", 20, ramp_mw_per_min=2, ramp_down_mw_per_min=1, spin_mw=40, reg_down_mw=40)
    gas["decided"] = {"reach_up_mw": [99, 7], "reach_down_mw": [99, 3]}
    outcome = reserving([50, 50], gas, needs={"spin_mw": 30, "reg_down_mw": 30}, market="fmm")
    assert outcome.reserves.award_mw[:, 0, 1] == pytest.approx([20, 7])
    assert outcome.reserves.award_mw[:, 0, 3] == pytest.approx([10, 3])


@pytest.mark.parametrize(
    ("market", "sharing", "energy_mw"),
    [("fmm", {}, 40 + 30 - 8), ("rtd", {}, 40 + 10 - 4), ("fmm", {"spin": 0.5}, 40 + 30 - 8 - 3)],
)
def test_reserves_share_ramp_with_energy(market, sharing, energy_mw):
    gas = unit("gas", 20, ramp_mw_per_min=2, initial_mw=40, reg_up_mw=8, spin_mw=6)
    needs = {"reg_up_mw": 8, "spin_mw": 6}
    outcome = reserving(100, gas, BACKUP, needs=needs, market=market, ramp_sharing=sharing)
    assert outcome.energy_mw[0, 0] == pytest.approx(energy_mw)


def test_regulating_limits_bind_only_regulation_and_only_while_it_regulates():
    # 70 + 10 reaches the regulating limit, and spin uses the 20 MW above it.
    gas = unit("gas", 20, reg_up_mw=10, spin_mw=20, reg_max_mw=80)
    needs = {"reg_up_mw": [10, 0], "spin_mw": [20, 0]}
    outcome = reserving([150, 150], gas, BACKUP, needs=needs)
    assert outcome.energy_mw[:, 0] == pytest.approx([70, 100])
    assert not outcome.slacks


def test_no_regulation_in_the_first_or_last_interval_of_a_run():
    gas = committable("gas", 20, reg_up_mw=5, decided={"may_run": [1, 1, 1, 0]})
    outcome = reserving([50] * 4, gas, BACKUP, needs={"reg_up_mw": 5})
    assert outcome.reserves.award_mw[:, 0, 0] == pytest.approx([0, 5, 0, 0])


def test_what_is_held_is_free_to_keep():
    dear = unit("dear", 20, spin_mw=20, spin_price=9, decided={"spin_mw": 6})
    cheap = unit("cheap", 20, spin_mw=20, spin_price=2)
    outcome = reserving(0, dear, cheap, needs={"spin_mw": 10}, market="fmm")
    assert outcome.reserves.award_mw[0, :, 1] == pytest.approx([6, 4])
    assert outcome.cost == pytest.approx(4 * 2 / 4)


def test_rtd_buys_nothing_and_releases_only_what_it_cannot_hold():
    # Shortage at $1,000 is cheaper than a release at $1,200, so only the derate releases any.
    gas = unit("gas", 20, [100, 6], spin_mw=50, decided={"spin_mw": 10})
    outcome = reserving([95, 0], gas, needs={"spin_mw": 30}, fixed_reserves=True)
    assert slacks(outcome) == {(0, "shortage", "grid"): 5, (1, "released spin", "gas"): 4}


def test_rtd_holds_regulation_whatever_is_offered_now():
    gas = committable("gas", 20, initial_mw=50, reg_up_mw=2, decided={"reg_up_mw": 9})
    outcome = reserving(50, gas, needs={}, fixed_reserves=True)
    assert outcome.reserves.award_mw[0, 0, 0] == pytest.approx(9)


def test_a_reserve_that_is_held_without_an_offer_is_refused():
    with pytest.raises(ValidationError, match="gas holds spin_mw, but offers none"):
        reserving(50, unit("gas", 20, decided={"spin_mw": 5}), needs={})


def peaker(start_minutes, **more):
    limits = {"min_mw": 10, "ramp_mw_per_min": 2, "non_spin_mw": 99, "start_cost": 1e5}
    return committable("peaker", 90, start_minutes=start_minutes, **limits, **more)


@pytest.mark.parametrize(("start_minutes", "award_mw"), [(7, 10 + 2 * 3), (10, 10), (11, 0)])
def test_offline_non_spin_is_what_it_reaches_in_ten_minutes(start_minutes, award_mw):
    outcome = reserving(50, peaker(start_minutes), BACKUP, needs={"non_spin_mw": 40})
    assert not outcome.on[0, 0]
    assert outcome.reserves.award_mw[0, 0, 2] == pytest.approx(award_mw)


def test_an_offline_ramp_award_shares_five_minutes_with_half_the_non_spin():
    # 8 / 2 + U ≤ 10 + 2 × (5 − 3)
    outcome = reserving(50, peaker(3), BACKUP, needs={"non_spin_mw": 8}, up_mw=30)
    assert (outcome.reserves.award_mw[0, 0, 2], outcome.up.award_mw[0, 0]) == pytest.approx((8, 10))


def test_no_offline_award_within_the_minimum_down_time():
    resting = peaker(10, min_down_hours=1, initial_hours=0.75)
    outcome = reserving([50, 50], resting, BACKUP, needs={"non_spin_mw": 40}, market="fmm")
    assert outcome.reserves.award_mw[:, 0, 2] == pytest.approx([0, 10])
