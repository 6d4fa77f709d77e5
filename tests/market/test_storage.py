"""Batteries, pumped hydro and daily energy limits, worked by hand."""

import pytest

from tests.market.support import clear, committable, one_bus, slacks, unit


def battery(**more):
    return unit("battery", 0, 20, **{"min_mw": -20, "max_mwh": 40, "efficiency": 0.8} | more)


def grid_at(price):
    return unit("gas", price, 200, flexible=False)


def hourly(demand_mw, *resources, **more):
    return clear(one_bus(demand_mw, *resources, market="day-ahead", gap=0, **more))


@pytest.mark.parametrize(("later", "energy_mw"), [(26, [-20, 16]), (24, [0, 0])])
def test_a_battery_shifts_energy_if_the_spread_covers_its_losses(later, energy_mw):
    # What it buys at $20 costs $25 by the time that it comes back.
    outcome = hourly([50, 50], battery(initial_mwh=0), grid_at([20, later]))
    assert outcome.energy_mw[:, 0] == pytest.approx(energy_mw)
    assert outcome.charge_mwh[:, 0] == pytest.approx([energy_mw[1], 0])


def test_a_nearly_empty_battery_gets_no_upward_award_that_it_could_not_sustain():
    # 0.25 MWh above its floor lasts five minutes at 3 MW, and there is nothing to charge from.
    outcome = clear(one_bus(0, battery(min_mwh=1, initial_mwh=1.25), up_mw=15))
    assert (outcome.up.award_mw[0, 0], outcome.up.surplus_mw[0, 0]) == pytest.approx((3, 12))
    assert not outcome.slacks


@pytest.mark.parametrize(
    ("key", "number", "initial_mwh", "award_mw"),
    [
        ("reg_up_mw", 0, 2, 8),
        ("spin_mw", 1, 2, 4),
        ("non_spin_mw", 2, 2, 4),
        ("reg_down_mw", 3, 38, 10),
    ],
)
def test_a_battery_can_sustain_its_reserves(key, number, initial_mwh, award_mw):
    # 2 MWh over 15 or 30 minutes. Downward, 2 MWh of room take 2 / 0.8 over 15 minutes.
    zones = [{"name": "all", key: 15}]
    outcome = clear(one_bus(0, battery(initial_mwh=initial_mwh, **{key: 20}), reserve_zones=zones))
    assert outcome.reserves.award_mw[0, 0, number] == pytest.approx(award_mw)


def test_a_battery_does_not_charge_and_discharge_at_once_at_a_negative_price():
    # Its 4 MWh of room take 5 MW. Doing both at once would burn more of the wind's energy.
    outcome = hourly(50, battery(initial_mwh=36), unit("wind", -30))
    assert outcome.energy_mw[0] == pytest.approx([-5, 55])
    assert (outcome.charge_mwh[0, 0], outcome.lmp[0, 0]) == pytest.approx((40, -30))


@pytest.mark.parametrize(("price", "energy_mw", "short_mw"), [(90, 5, 0), (110, 20, 15)])
def test_a_battery_goes_below_its_target_only_for_a_spike(price, energy_mw, short_mw):
    outcome = hourly(50, battery(initial_mwh=30, final_mwh=25), grid_at(price))
    assert outcome.energy_mw[0, 0] == pytest.approx(energy_mw)
    assert slacks(outcome).get((0, "charge target", "battery"), 0) == short_mw


@pytest.mark.parametrize(
    ("limits", "kind", "mw"),
    [
        ({"min_mw": 18, "initial_mwh": 1}, "battery empty", 18 - 12),
        ({"max_mw": -20, "initial_mwh": 39}, "battery full", 16 - 12),
    ],
)
def test_energy_beyond_a_battery_is_reported_in_megawatts_over_the_interval(limits, kind, mw):
    outcome = clear(one_bus(50, battery() | limits, grid_at(20)))
    assert slacks(outcome) == {(0, kind, "battery"): mw}


def test_a_daily_maximum_is_spent_in_the_dearest_hours():
    # Three hours get an eighth of 400 MWh.
    outcome = hourly([50] * 3, unit("hydro", 0, 30, daily_max_mwh=400), grid_at([20, 40, 30]))
    assert outcome.energy_mw[:, 0] == pytest.approx([0, 30, 20])


def test_upward_awards_are_held_back_from_a_daily_maximum():
    # Of the hour's 30 MWh, 8 MW of ramp need 8 and 10 MW of spin need 5.
    hydro, zones = unit("hydro", 0, daily_max_mwh=720, spin_mw=10), [{"name": "all", "spin_mw": 10}]
    outcome = hourly(50, hydro, grid_at(20), up_mw=8, reserve_zones=zones)
    assert outcome.energy_mw[0, 0] == pytest.approx(17)


def test_a_daily_minimum_is_met_where_it_loses_least_or_reported():
    dear = unit("dear", 60, 30, daily_min_mwh=480)
    assert hourly([50, 50], dear, grid_at([20, 40])).energy_mw[:, 0] == pytest.approx([10, 30])
    outcome = hourly([50, 50], dear | {"max_mw": 15}, grid_at(20))
    assert slacks(outcome) == {(1, "daily minimum", "dear"): 10}


def test_pumped_hydro_pumps_at_its_level_and_gives_back_its_efficiency():
    # 40 MW pumped at $10, for which it bids $4, come back as 30 MW at $50.
    pumps = {"pump_mw": 40, "pump_price": 4, "efficiency": 0.75}
    hydro = committable("hydro", 0, min_mw=5, daily_min_mwh=0, daily_max_mwh=0, **pumps)
    outcome = hourly([50, 50], hydro, grid_at([10, 50]), down_mw=[5, 0])
    assert outcome.energy_mw[:, 0] == pytest.approx([-40, 30])
    assert (outcome.pumping[:, 0].tolist(), outcome.on[:, 0].tolist()) == ([1, 0], [0, 1])
    assert outcome.interval_cost == pytest.approx([90 * 10 - 40 * 4 + 5 * 155, 20 * 50])
