"""Rolling windows and the sufficiency test, on two areas and a few hours of synthetic forecasts."""

import numpy as np
import pytest

from flexramp.cascade.runs import LEAD_IN
from flexramp.cascade.settings import MarketSettings
from flexramp.cascade.sufficiency import Standing, run_test
from flexramp.cascade.timeline import with_forecasts
from flexramp.grid.layout import Layout
from flexramp.grid.system import System
from flexramp.market.fleet import Fleet
from flexramp.market.window import Window
from tests.cascade import support
from tests.market.support import unit

HOURS = 3
POSITIONS = support.positions(HOURS)
SYSTEM = System.model_validate(
    {
        "areas": [{"name": "a"}, {"name": "b"}],
        "transfers": [{"from_area": "a", "to_area": "b", "limit_mw": 60}],
        "resources": [
            unit("cheap", 10, 500, "a", ramp_mw_per_min=10),
            unit("dear", 50, 150, "b", ramp_mw_per_min=1),
            unit("sun", 0, 100, "b", kind="solar", flexible=False),
        ],
    }
)
LAYOUT = Layout(SYSTEM)


def timeline(demand_b=100, solar_b=0, error_mw=0, fmm_mw=(30, 20, 40), failed_b=()):
    forecast_mw = np.zeros((POSITIONS, 2, 3))
    forecast_mw[:, 0, 0], forecast_mw[:, 1, 0], forecast_mw[:, 1, 1] = 200, demand_b, solar_b
    day = support.timeline(SYSTEM, HOURS, forecast_mw, fmm_mw, error_mw)
    day.supplied_failure["up"][list(failed_b), 1] = 1
    return day


def sizer(areas, market, direction, position):
    return {("a",): 3, ("b",): 2, ("a", "b"): 4}[areas], np.array([1.0, 0, 0])


def roll(day, positions, start=None, **settings):
    rolled = support.Day(SYSTEM, day, start, sizer, {"rtd_only": True, **settings})
    rolled.run(until=positions[-1] + 1)
    return rolled, rolled.cleared["rtd"]


def standing(energy_mw):
    return Standing(
        energy_mw=np.array(energy_mw),
        net_export_mw=np.array([50, -50]),
        on=np.ones((POSITIONS, 3), bool),
        hours=np.full(3, np.inf),
        reserve_mw=np.zeros((POSITIONS, 3, 4)),
    )


def test_a_window_binds_on_the_actual_and_buys_ramp_only_for_later_intervals():
    _, cleared = roll(timeline(error_mw=7), [2])
    window, _ = cleared[2]
    assert window.demand_mw[:, 0] == pytest.approx([207] + [200] * 12)
    assert window.up.requirement_mw[:, -1] == pytest.approx([0] + [4] * 12)


def test_a_window_ends_with_the_forecasts_and_starts_free_after_a_gap():
    demand_mw = np.full(POSITIONS, 100.0)
    demand_mw[5], demand_mw[6:] = np.nan, 190
    _, cleared = roll(timeline(demand_mw), [2, 3, 4, 6], sufficiency_test=False)
    assert [window.intervals for window, _ in cleared.values()] == [3, 2, 1, 13]
    assert cleared[4][0].initial_mw == pytest.approx(cleared[3][1].energy_mw[0])
    assert [outcome.energy_mw[0, 1] for _, outcome in cleared.values()] == pytest.approx(
        [40, 40, 40, 130]
    )


def test_the_first_window_ramps_from_the_day_before():
    handover = support.state(SYSTEM, energy_mw=[200, 100, 0], net_export_mw=[0, 0])
    _, cleared = roll(timeline(), [2, 3], handover)
    assert [outcome.energy_mw[0, 1] for _, outcome in cleared.values()] == pytest.approx([95, 90])


def test_a_failed_area_imports_no_more_than_just_before_it_failed():
    demand_mw = np.r_[[40.0] * 8, [70.0] * (POSITIONS - 8)]
    day = timeline(demand_mw, failed_b=range(5, 14))
    _, cleared = roll(day, range(2, 20), sufficiency_test=False, rtd_intervals=2)
    limits = [cleared[position][0].up.export_limit_mw[0, 1] for position in range(5, 14)]
    assert limits == pytest.approx([cleared[4][1].net_export_mw[0, 1]] * 9) == [-40] * 9
    assert cleared[13][1].net_export_mw[0, 1] == pytest.approx(-40)
    assert cleared[19][1].net_export_mw[0, 1] == pytest.approx(-60)
    # Each pool buys to its own model: b alone, and a alone as the pass group.
    assert cleared[5][0].up.requirement_mw[1] == pytest.approx([0, 2, 3])
    assert cleared[5][0].down.requirement_mw[1] == pytest.approx([0, 0, 4])


def test_a_failure_across_midnight_keeps_its_limit():
    handover = support.state(SYSTEM, energy_mw=[210, 90, 0], min_export_mw=[np.nan, -25])
    _, cleared = roll(timeline(failed_b=range(2, 5)), [2], handover, sufficiency_test=False)
    assert cleared[2][0].up.export_limit_mw[:3, 1] == pytest.approx([-25] * 3)


@pytest.mark.parametrize(
    ("direction", "need_mw", "capability_mw"),
    [
        # b imports 50 of its 60: max(20 − 10, 20 × 40/50 − 0) = 16, less 1. Demand gains 2 MW
        # an interval, from position 12 to 15, 18, 21 and 24.
        ("up", [21, 27, 33, 39], [15 - 3, 30 - 6, 45 - 9, 50 - 12]),
        # Downward: max(20 − 110, 16 − 50) = −34, less 1.
        ("down", [-41, -47, -53, -59], [15 + 3, 30 + 6, 45 + 9, 60 + 12]),
    ],
)
def test_need_and_capability_follow_the_formula(direction, need_mw, capability_mw):
    day = timeline(demand_b=100 + 2.0 * np.arange(POSITIONS), solar_b=60.0 - np.arange(POSITIONS))
    forecast, fleet = day.forecasts["rtd"].advisory, Fleet(SYSTEM, MarketSettings())
    verdict = run_test(
        forecast, day.fmm_mw[direction], LAYOUT, fleet, 14, direction, standing([250, 100, 48])
    )
    assert verdict.need_mw[:, 1] == pytest.approx(need_mw)
    assert verdict.capability_mw[:, 1] == pytest.approx(capability_mw)
    assert verdict.failed[:, 1].tolist() == np.less(capability_mw, need_mw).tolist()


def test_a_plant_that_can_be_curtailed_counts_its_whole_range():
    sun = SYSTEM.resources[2].model_copy(update={"flexible": True})
    fleet = Fleet(
        SYSTEM.model_copy(update={"resources": (*SYSTEM.resources[:2], sun)}), MarketSettings()
    )
    day = timeline(solar_b=60.0 - np.arange(POSITIONS))
    forecast, curtailed = day.forecasts["rtd"].advisory, standing([250, 100, 40])
    up, down = (
        run_test(forecast, day.fmm_mw[d], LAYOUT, fleet, 14, d, curtailed) for d in ("up", "down")
    )
    # From 40 MW, up to a forecast of 45 or down to nothing, beside the other unit's 15 MW.
    assert (up.capability_mw[0, 1], down.capability_mw[0, 1]) == (15 + 5, 15 + 40)


def test_an_hour_is_first_tested_75_minutes_ahead_and_the_last_run_stands():
    hour = LEAD_IN + 24
    # 20 MW of uncertainty and no import room, against 15 MW of ramp in the first quarter hour.
    rolled, _ = roll(timeline(), range(2, hour - 15))
    assert rolled.rolling.pools.tests(range(hour, hour + 12)).is_empty()
    rolled, cleared = roll(timeline(), range(2, hour))
    tests = rolled.rolling.pools.tests(range(hour, hour + 12)).filter(area="b", direction="up")
    assert tests["passed"].to_list() == [False, True, True, True]
    assert tests["need_mw"].to_list() == pytest.approx([19] * 4)
    assert cleared[hour - 1][0].up.failed[:5, 1].tolist() == [False, True, True, True, False]

    # Demand falls away before the last run, which finds import room that the first did not.
    day = timeline(fmm_mw=(30, 20, 30))
    rolled, _ = roll(day, range(2, hour - 8))
    assert not rolled.rolling.pools.tests(range(hour, hour + 12))["passed"].all()
    for view in vars(day.forecasts["rtd"]).values():
        view.demand_mw[hour - 8 :, 1] = 40
    rolled.run(until=hour - 7)
    assert rolled.rolling.pools.tests(range(hour, hour + 12)).filter(direction="up")["passed"].all()


def test_a_supplied_result_overrules_our_own():
    day = timeline()
    day.supplied_failure["up"][26:29, 1] = 0
    rolled, _ = roll(day, range(2, 20))
    first = (
        rolled.rolling.pools.tests(range(26, 38))
        .filter(area="b", direction="up")
        .row(0, named=True)
    )
    assert (first["passed"], first["supplied"]) == (True, True)
    assert first["capability_mw"] < first["need_mw"]


def test_plants_share_the_forecast_by_profile_and_the_rest_comes_off_demand():
    plants = [
        unit(name, 0, 50, "a", kind="solar", min_mw=low) for name, low in (("x", 0), ("y", 50))
    ]
    system = System.model_validate({"areas": [{"name": "a"}], "resources": plants})
    forecast_mw = np.array([[[500.0, solar, 9]] for solar in (40, 80, 10, -3)])
    profile_mw = np.array([[30.0, 10], [30, 10], [0, 0], [0, 0]])
    base = Window.of(system, 5, forecast_mw[..., 0])
    window = with_forecasts(base, Layout(system), profile_mw, forecast_mw)
    assert window.max_mw.tolist() == [[30, 10], [50, 20], [5, 5], [0, 0]]
    assert window.min_mw.tolist() == [[0, 10], [0, 20], [0, 5], [0, 0]]
    assert window.demand_mw[:, 0] == pytest.approx([491, 481, 491, 494])
