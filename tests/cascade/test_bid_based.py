"""The `bid-based` design, rolling."""

from dataclasses import replace

import numpy as np
import pytest

from flexramp.cascade.requirements import requirer
from flexramp.cascade.runs import LEAD_IN, Run
from flexramp.cascade.settings import MarketSettings
from flexramp.cascade.timeline import FIVE_MINUTE_BOUND
from flexramp.grid.layout import Layout
from flexramp.grid.system import System
from tests.cascade.support import Day, demand, positions, timeline
from tests.market.support import unit

SETTINGS = {"design": "bid-based", "sufficiency_test": False, "rtd_intervals": 3}
ENERGY = unit("energy", 20, 1000, flexible=False)


def system(*resources, **more):
    return System.model_validate({"areas": [{"name": "grid"}], "resources": resources, **more})


def sizer(areas, market, direction, position):
    mw = {"day-ahead": 10, "fmm": 16, FIVE_MINUTE_BOUND: 12}[market]
    return mw * len(areas) * (direction == "up"), np.empty(0)


def table_1(changed=lambda times: times, **settings):
    """The requirements of an RTD window over the proposal's six intervals, by direction."""
    grid = system(ENERGY)
    fmm_mw, rtd_mw = demand(1, {0: 335, 0.25: 340, 0.5: 350}), demand(1, {0: 400})
    rtd_mw[LEAD_IN : LEAD_IN + 7, 0, 0] = 345, 325, 335, 350, 400, 390, 400
    times, run = changed(timeline(grid, 1, rtd_mw, fmm_forecast=fmm_mw)), Run("rtd", LEAD_IN, 6)
    window = times.window(run)

    def printed(areas, market, direction, position):
        return {"up": 50, "down": 40}[direction], np.empty(0)

    requirer(MarketSettings(**SETTINGS | settings), Layout(grid), times, printed)(run, window)
    return [need.requirement_mw[:, -1].tolist() for need in (window.up, window.down)]


def test_the_proposals_table_1():
    """Its −10 buys nothing. Its downward row took FMM's requirement as 50, not the stated 40."""
    assert table_1() == [[40, 50, 50, 40, 0, 10], [40, 30, 35, 40, 40, 40]]


def test_the_quarter_hour_under_way_is_measured_from_fmms_binding_forecast():
    def lowered(times):
        fmm = times.forecasts["fmm"]
        binding = replace(fmm.binding, demand_mw=fmm.binding.demand_mw - 20)
        return replace(times, forecasts=times.forecasts | {"fmm": replace(fmm, binding=binding)})

    assert table_1(lowered)[0] == [20, 40, 50, 40, 0, 10]


def test_without_fmm_the_five_minute_bound_stands_alone():
    def unknown(times):
        times.forecasts["fmm"].advisory.demand_mw[LEAD_IN + 3 :] = np.nan
        return times

    assert table_1(unknown)[0] == [40, 50, 50, 50, 50, 50]
    assert table_1(rtd_only=True) == [[50] * 6, [40] * 6]


@pytest.fixture(scope="module")
def day():
    """Only `holder` can spin. Of the 12 MW needed in the third quarter hour, day-ahead sees 3."""
    spin_mw = np.zeros(positions(1))
    spin_mw[LEAD_IN + 6 : LEAD_IN + 9] = 12
    grid = system(
        ENERGY,
        unit("holder", 40, ramp_bid_up=2, spin_mw=50, spin_price=30, ramp_mw_per_min=2),
        unit("other", 40, ramp_bid_up=5),
        reserve_zones=[{"name": "all", "spin_mw": list(spin_mw)}],
    )
    settings = SETTINGS | {"day_ahead": {"look_ahead_hours": 0}}
    return Day(grid, timeline(grid, 1, demand(1, {0: 100})), sizer=sizer, settings=settings).run()


def test_day_ahead_buys_from_the_lowest_bid(day):
    assert day.binding(lambda outcome: outcome.up.award_mw, "day-ahead")[0] == pytest.approx(
        [0, 10, 0]
    )


def test_fmm_keeps_that_award_and_converts_it_while_spin_is_short(day):
    """Beside 12 MW of spin, its ten minutes of ramp leave 8."""
    awards_mw = day.binding(lambda outcome: outcome.up.award_mw, "fmm")
    assert awards_mw[:, 1] == pytest.approx([10, 10, 8, 10])
    assert awards_mw.sum(axis=1) == pytest.approx(16)


def test_rtd_holds_what_is_left_and_buys_the_rest(day):
    held_mw = [window.ramp_bids.held_mw[0, 1, 0] for window, _ in day.cleared["rtd"].values()]
    assert held_mw == pytest.approx([10] * 6 + [8] * 3 + [10] * 3)
    awards_mw = day.binding(lambda outcome: outcome.up.award_mw)
    assert awards_mw[:, 1] == pytest.approx([10] * 6 + [8] * 3 + [10] * 3)
    assert awards_mw.sum(axis=1) == pytest.approx(12)
    assert not day.slacks()


def test_each_window_knows_the_awards_of_the_interval_before(day):
    before_mw = day.cleared["fmm"][LEAD_IN + 9][0].ramp_bids.initial_mw
    assert (before_mw["up"][1], before_mw["spin"][1]) == pytest.approx((8, 12))


def test_a_self_provider_keeps_its_award_and_has_its_real_time_bid_capped():
    grid = system(unit("provider", 90, 200, self_provided_up_mw=10, default_price=30))
    rolled = Day(grid, timeline(grid, 1, demand(1, {0: 100})), sizer=sizer, settings=SETTINGS)
    rolled.run(LEAD_IN + 1)
    prices = {market: rolled.binding(lambda o: o.lmp, market)[0, 0] for market in rolled.cleared}
    assert prices == pytest.approx({"day-ahead": 90, "stuc": 60, "fmm": 60, "rtd": 60})


@pytest.mark.parametrize(("host", "required_mw"), [(False, 12), (True, 24)])
def test_an_area_in_contingency_gets_no_award(host, required_mw):
    """The footprint is sized without it. For the host it keeps the last run's requirement."""
    flags = [0] * (LEAD_IN + 1) + [1] + [0] * (positions(1) - LEAD_IN - 2)
    grid = system(
        unit("in a", 20, 300, "a", ramp_bid_up=4, ramp_mw_per_min=4),
        unit("in b", 20, 300, "b", ramp_bid_up=1, ramp_mw_per_min=2),
        areas=[{"name": "a"}, {"name": "b", "host": host, "contingency": flags}],
    )
    times = timeline(grid, 1, demand(1, {0: 100}, {0: 100}))
    results = Day(grid, times, sizer=sizer, settings=SETTINGS).run(LEAD_IN + 3).results
    awards_mw = np.array([each.outcome.up.award_mw[0] for each in results])
    during = results[1]
    assert awards_mw == pytest.approx(np.array([[14, 10], [14 if host else 12, 0], [14, 10]]))
    assert during.window.up.requirement_mw[0, -1] == required_mw
    assert during.outcome.up.surplus_mw[0, -1] == pytest.approx(10 * host)
