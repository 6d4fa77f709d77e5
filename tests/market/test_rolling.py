"""Rolling windows and the sufficiency test, on two areas and a few hours of synthetic forecasts."""

from dataclasses import replace

import numpy as np
import pytest

from flexramp.grid.layout import Layout
from flexramp.grid.system import System
from flexramp.market.market import Market
from flexramp.cascade.rolling import Handover, Rolling
from flexramp.market.settings import MarketSettings
from flexramp.cascade.sufficiency import run_test
from flexramp.cascade.timeline import LEAD_IN, Timeline, with_forecasts
from flexramp.market.window import Window
from tests.market.support import unit

POSITIONS = LEAD_IN + 48
SYSTEM = System.model_validate(
    {
        "areas": [{"name": "a"}, {"name": "b"}],
        "transfers": [{"from_area": "a", "to_area": "b", "limit_mw": 60}],
        "resources": [
            unit("cheap", 10, 500, "a", ramp_mw_per_min=10),
            unit("dear", 50, 150, "b", ramp_mw_per_min=1),
            unit("sun", 0, 100, "b", kind="solar"),
        ],
    }
)
LAYOUT = Layout(SYSTEM)
NOBODY = np.full(2, np.nan)


def timeline(demand_b=100, solar_b=0, error_mw=0, fmm_mw=(30, 20, 40), failed_b=()):
    forecast_mw = np.zeros((POSITIONS, 2, 3))
    forecast_mw[:, 0, 0], forecast_mw[:, 1, 0], forecast_mw[:, 1, 1] = 200, demand_b, solar_b
    base = Window.of(SYSTEM, 5, forecast_mw[..., 0])
    advisory = with_forecasts(base, LAYOUT, np.full((POSITIONS, 3), np.nan), forecast_mw)
    supplied = {direction: np.full((POSITIONS, 2), np.nan) for direction in ("up", "down")}
    supplied["up"][list(failed_b), 1] = 1
    return Timeline(
        binding=replace(advisory, demand_mw=advisory.demand_mw + error_mw),
        advisory=advisory,
        base_transfer_mw=np.zeros((POSITIONS, 2)),
        fmm_mw=dict.fromkeys(("up", "down"), np.tile(np.array(fmm_mw, float), (POSITIONS, 1))),
        supplied_failure=supplied,
    )


def sizer(areas, direction, position):
    return {("a",): 3, ("b",): 2, ("a", "b"): 4}[areas], np.array([1.0, 0, 0])


def roll(day, positions, handover=None, **settings):
    settings = MarketSettings(**settings)
    market = Market(SYSTEM, settings, settings.rtd_intervals)
    rolling, cleared = Rolling(LAYOUT, settings, day, sizer, handover), {}
    for position in positions:
        window = rolling.window(position)
        cleared[position] = window, market.clear(window)
        rolling.advance(position, cleared[position][1])
    return rolling, cleared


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
    handover = Handover(np.array([200.0, 100, 0]), np.zeros(2), NOBODY, NOBODY)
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
    handover = Handover(
        np.array([210.0, 90, 0]), np.array([10, -10]), np.array([np.nan, -25]), NOBODY
    )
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
    verdict = run_test(day, LAYOUT, 14, direction, np.array([250, 100, 48]), np.array([50, -50]))
    assert verdict.need_mw[:, 1] == pytest.approx(need_mw)
    assert verdict.capability_mw[:, 1] == pytest.approx(capability_mw)
    assert verdict.failed[:, 1].tolist() == np.less(capability_mw, need_mw).tolist()


def test_an_hour_is_first_tested_75_minutes_ahead_and_the_last_run_stands():
    hour = LEAD_IN + 24
    # 20 MW of uncertainty and no import room, against 15 MW of ramp in the first quarter hour.
    rolling, _ = roll(timeline(), range(2, hour - 15))
    assert rolling.tests(range(hour, hour + 12)).is_empty()
    rolling, cleared = roll(timeline(), range(2, hour))
    tests = rolling.tests(range(hour, hour + 12)).filter(area="b", direction="up")
    assert tests["passed"].to_list() == [False, True, True, True]
    assert tests["need_mw"].to_list() == pytest.approx([19] * 4)
    assert cleared[hour - 1][0].up.failed[:5, 1].tolist() == [False, True, True, True, False]

    # Demand falls away before the last run, which finds import room that the first did not.
    day = timeline(fmm_mw=(30, 20, 30))
    rolling, _ = roll(day, range(2, hour - 8))
    assert not rolling.tests(range(hour, hour + 12))["passed"].all()
    day.advisory.demand_mw[hour - 8 :, 1] = day.binding.demand_mw[hour - 8 :, 1] = 40
    window = rolling.window(hour - 8)
    rolling.advance(hour - 8, Market(SYSTEM, MarketSettings(), 13).clear(window))
    assert rolling.tests(range(hour, hour + 12)).filter(direction="up")["passed"].all()


def test_a_supplied_result_overrules_our_own():
    day = timeline()
    day.supplied_failure["up"][26:29, 1] = 0
    rolling, _ = roll(day, range(2, 20))
    first = rolling.tests(range(26, 38)).filter(area="b", direction="up").row(0, named=True)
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
