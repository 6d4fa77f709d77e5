"""Ramp rates by output, forbidden ranges and fixed transfers, worked by hand."""

import pytest

from tests.market.support import clear, committable, one_bus, slacks, unit

BACKUP = unit("backup", 50, 200, flexible=False)
STEPS = [[50, 4], [100, 1]]


def exactly(demand_mw, *resources, **more):
    return clear(one_bus(demand_mw, *resources, gap=0, **more))


@pytest.mark.parametrize(
    ("price", "initial_mw", "energy_mw"), [(20, 18, [38, 52, 57]), (90, 57, [52, 38, 18])]
)
def test_a_move_takes_each_step_at_its_own_rate(price, initial_mw, energy_mw):
    # Between 38 and 52: three minutes for 12 MW, and two for 2 MW.
    steam = unit("steam", price, ramp_steps=STEPS, initial_mw=initial_mw)
    assert exactly([100] * 3, steam, BACKUP).energy_mw[:, 0] == pytest.approx(energy_mw)


def test_an_award_climbs_the_same_steps():
    steam = unit("steam", 20, ramp_steps=STEPS, initial_mw=38)
    assert exactly(38, steam, up_mw=30).up.award_mw[0, 0] == pytest.approx(14)


def test_a_start_and_a_free_first_award_use_the_slowest_step():
    steam = committable("steam", 20, min_mw=10, ramp_steps=STEPS)
    assert exactly([100, 100], steam, BACKUP).energy_mw[:, 0] == pytest.approx([12.5, 32.5])
    assert exactly(60, unit("steam", 20, ramp_steps=STEPS), up_mw=30).up.award_mw[
        0, 0
    ] == pytest.approx(5)


def test_no_shortage_buys_a_move_beyond_the_steps():
    # A megawatt more at once would save $1,000 in each of four intervals.
    outcome = exactly([100] * 4, unit("steam", 20, ramp_steps=STEPS, initial_mw=60))
    assert outcome.energy_mw[:, 0] == pytest.approx([65, 70, 75, 80])


def test_a_derate_that_outruns_the_steps_is_reported_at_the_slowest_rate():
    # It gets from 60 to 55. From there to 42 takes 5 + 2 minutes, which is 2 too many.
    steam = unit("steam", 20, [100, 42], ramp_steps=STEPS, initial_mw=60)
    outcome = exactly([100, 100], steam, BACKUP)
    assert slacks(outcome) == {(1, "stepped ramp down", "steam"): 2}


def test_a_unit_stays_out_of_a_forbidden_range():
    outcome = exactly(50, unit("steam", 20, forbidden_mw=[[40, 60]]), BACKUP)
    assert (*outcome.energy_mw[0], outcome.lmp[0, 0]) == pytest.approx((40, 10, 50))


def test_awards_stop_at_the_edge_of_a_forbidden_range():
    steam = unit("steam", 20, forbidden_mw=[[10, 25], [40, 60]])
    outcome = exactly(32, steam, up_mw=20, down_mw=20)
    assert (outcome.up.award_mw[0, 0], outcome.down.award_mw[0, 0]) == pytest.approx((8, 7))


def test_a_range_is_crossed_at_full_speed_and_with_no_award():
    # It may not creep from 40 to the 45 MW of demand. It backs off to 35, and crosses from there.
    steam = unit("steam", 20, ramp_mw_per_min=2, initial_mw=40, forbidden_mw=[[40, 60]])
    outcome = exactly([45, 45, 99, 99], steam, BACKUP, down_mw=[0, 1, 0, 0])
    assert outcome.energy_mw[:, 0] == pytest.approx([35, 45, 55, 65])
    assert outcome.down.award_mw[1, 0] == pytest.approx(0)


def test_a_derate_into_a_forbidden_range_lets_it_stay():
    steam = unit("steam", 20, 50, ramp_mw_per_min=2, initial_mw=50, forbidden_mw=[[40, 60]])
    assert exactly([99, 99], steam, BACKUP).energy_mw[:, 0] == pytest.approx([50, 50])


def test_a_fixed_transfer_holds_against_the_prices_and_carries_no_ramp():
    outcome = exactly(
        0,
        unit("W", 20, bus="west"),
        unit("E", 50, bus="east", flexible=False),
        up_mw=20,
        areas=[{"name": "west", "demand_mw": 50}, {"name": "east", "demand_mw": 50}],
        transfers=[{"from_area": "west", "to_area": "east", "limit_mw": 30, "fixed_mw": -5}],
    )
    assert outcome.energy_mw[0] == pytest.approx([45, 55])
    assert outcome.lmp[0] == pytest.approx([20, 50])
    assert outcome.up.surplus_mw[0] == pytest.approx([0, 10])
