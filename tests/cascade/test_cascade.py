"""What day-ahead, STUC, FMM and RTD hand to each other."""

from itertools import groupby

import numpy as np
import pytest

from flexramp.cascade.runs import HOUR, LEAD_IN, schedule
from flexramp.cascade.settings import MarketSettings
from flexramp.grid.always_on import always_on
from flexramp.grid.system import System
from tests.cascade.support import Day, demand, state, timeline
from tests.market.support import unit

NAN = np.nan


def system(*resources, **more):
    return System.model_validate({"areas": [{"name": "grid"}], "resources": resources, **more})


def peaker(name="peaker", price=50, **more):
    fields = {"min_mw": 20, "committable": True, "flexible": False, "start_cost": 10}
    return unit(name, price, **fields | more)


def runs_of(flags):
    """The lengths of the stretches, with their values."""
    return [(bool(value), len(list(same))) for value, same in groupby(flags)]


def test_a_date_has_one_day_ahead_run_and_fmm_windows_that_end_on_the_hour():
    runs = list(schedule(range(LEAD_IN, LEAD_IN + 25 * HOUR), MarketSettings()))
    assert [run.market for run in runs[:7]] == ["day-ahead", "stuc", "fmm", *["rtd"] * 3, "fmm"]
    assert (runs[0].binding, runs[0].horizon, runs[1].horizon) == (25, 37, 20)
    assert [run.horizon for run in runs if run.market == "fmm"] == [4, 7, 6, 5] * 25
    assert len(runs) == 1 + 25 + 100 + 300


@pytest.mark.parametrize(
    ("start_minutes", "first_on"),
    [
        pytest.param(10, 6, id="FMM starts it in time"),
        pytest.param(45, 9, id="STUC starts it as soon as it can"),
        pytest.param(300, None, id="only day-ahead could have"),
    ],
)
def test_demand_that_day_ahead_missed_is_met_by_the_market_that_can_start_the_unit(
    start_minutes, first_on
):
    grid = system(unit("base", 10), peaker(start_minutes=start_minutes))
    day = timeline(grid, 1, demand(1, {0: 90, 0.5: 150}), day_ahead=demand(1, {0: 90}))
    start = state(grid, energy_mw=[90, 0], on=[NAN, 0])
    cleared = Day(grid, day, start).run()
    on = cleared.binding(lambda outcome: outcome.on[:, 1])
    assert on.tolist() == [first_on is not None and at >= first_on for at in range(12)]
    short_mw = cleared.binding(lambda outcome: outcome.shortage_mw[:, 0])
    assert short_mw == pytest.approx(np.where(on | (np.arange(12) < 6), 0, 50))


def test_real_time_cancels_a_short_run_but_keeps_a_long_one():
    quick, slow = peaker("quick", min_up_hours=0.5), peaker("slow", min_up_hours=8)
    grid = system(unit("base", 10), quick, slow)
    day = timeline(grid, 1, demand(1, {0: 90}), day_ahead=demand(1, {0: 290}))
    on = Day(grid, day).run().binding(lambda outcome: outcome.on)
    # What is planned for the quarter hour that is beginning always stands.
    assert (runs_of(on[:, 1]), on[:, 2].all()) == ([(True, 3), (False, 9)], True)


@pytest.mark.parametrize("rtd_intervals", [2, 13])
def test_a_stop_waits_until_rtd_has_ramped_the_unit_down(rtd_intervals):
    grid = system(unit("base", 10, 200), peaker(min_mw=40, ramp_mw_per_min=2, no_load_cost=900))
    start = state(grid, energy_mw=[50, 100], on=[NAN, 1])
    settings = {"rtd_intervals": rtd_intervals}
    cleared = Day(grid, timeline(grid, 1, demand(1, {0: 150})), start, settings=settings).run()
    # It may stop from 45 MW, which takes six intervals at 10 MW each.
    energy_mw = cleared.binding(lambda outcome: outcome.energy_mw[:, 1])
    assert energy_mw == pytest.approx([90, 80, 70, 60, 50, 40] + [0] * 6)
    assert not cleared.slacks()


def test_a_cheap_unit_is_ramped_down_for_a_stop_beyond_rtds_window():
    cheap = peaker("cheap", 1, min_mw=40, ramp_mw_per_min=2, min_up_hours=9, start_minutes=600)
    grid = system(unit("base", 10, 200), cheap)
    day = timeline(grid, 3, demand(3, {0: 150}), day_ahead=demand(3, {0: 150, 2: 0}))
    start = state(grid, energy_mw=[50, 100], on=[NAN, 1])
    cleared = Day(grid, day, start, settings={"rtd_intervals": 2}).run(until=LEAD_IN + 26)
    energy_mw = cleared.binding(lambda outcome: outcome.energy_mw[:, 1])
    assert energy_mw[17:] == pytest.approx([100, 95, 85, 75, 65, 55, 45, 0, 0])
    assert not cleared.slacks()


def test_a_start_that_has_begun_is_handed_over_midnight():
    grid = system(unit("base", 10), peaker(start_minutes=45))
    quiet = demand(1, {0: 90})
    first = Day(grid, timeline(grid, 1, demand(1, {0: 90, 1.25: 150}), day_ahead=quiet)).run()
    left = first.rolling.end_of_day()
    assert (left["on"][1], left["starts_in_minutes"][1]) == (0, 15)
    day = timeline(grid, 1, demand(1, {0: 90, 0.25: 150}), day_ahead=quiet)
    assert not Day(grid, day, state(grid, **left)).run(until=LEAD_IN + 6).slacks()


def test_rtd_holds_fmms_reserves_and_static_transfer_but_moves_the_dynamic_one():
    tie = {"from_area": "a", "to_area": "b"}
    grid = System.model_validate(
        {
            "areas": [{"name": "a"}, {"name": "b"}],
            "transfers": [tie | {"limit_mw": 90, "kind": "static"}, tie | {"limit_mw": 4}],
            "resources": [unit("cheap", 10, 200, "a"), unit("dear", 50, 30, "b", spin_mw=30)],
            "reserve_zones": [{"name": "b", "areas": ["b"], "spin_mw": 25}],
        }
    )
    day = timeline(grid, 1, demand(1, {0: 10}, {0: 60}), error_mw=np.array([0, 12]))
    cleared = Day(grid, day).run(until=LEAD_IN + 1)
    assert cleared.binding(lambda o: o.transfer_mw, "fmm")[0] == pytest.approx([60, 0])
    # Of b's extra 12 MW, 4 cross the dynamic tie and 5 fit beside the reserve.
    _, rtd = cleared.cleared["rtd"][LEAD_IN]
    assert rtd.transfer_mw[0] == pytest.approx([60, 4])
    assert (rtd.reserves.award_mw[0, 1, 1], rtd.shortage_mw[0, 1]) == pytest.approx((25, 3))


def test_day_ahead_reserve_is_not_bought_again():
    grid = system(
        unit("gas", 10, spin_mw=30, spin_price=6), reserve_zones=[{"name": "all", "spin_mw": 20}]
    )
    cleared = Day(grid, timeline(grid, 1, demand(1, {0: 50}))).run(until=LEAD_IN + 1)
    assert cleared.binding(lambda o: o.interval_cost, "day-ahead") == pytest.approx([500 + 120])
    assert cleared.binding(lambda o: o.interval_cost, "fmm") == pytest.approx([500 / 4])


def test_stuc_keeps_failed_areas_apart_for_two_hours_and_each_market_has_its_own_requirement():
    grid = system(unit("gas", 10))
    day = timeline(grid, 1, demand(1, {0: 50}))
    day.supplied_failure["up"][:] = 1

    def sizer(areas, market, direction, position):
        return {"fmm": 9, "rtd": 3}[market], np.array([1.0, 0, 0])

    cleared = Day(grid, day, sizer=sizer).run(until=LEAD_IN + 1).cleared
    needs = {
        market: runs[LEAD_IN][0].up.requirement_mw.tolist() for market, runs in cleared.items()
    }
    assert needs["stuc"] == [[0, 0]] + [[9, 0]] * 7 + [[0, 9]] * 12
    assert (needs["fmm"][1], needs["rtd"][1]) == ([9, 0], [3, 0])
    assert not np.any(needs["day-ahead"])


def test_the_sufficiency_test_starts_from_fmm_and_counts_a_unit_once_it_could_have_started():
    grid = system(
        unit("base", 10, spin_mw=9),
        peaker(start_minutes=20, ramp_mw_per_min=1),
        reserve_zones=[{"name": "all", "spin_mw": 4}],
    )
    day = timeline(grid, 2, demand(2, {0: 50}), (30, 30), fmm_forecast=demand(2, {0: 80}))
    tests = (
        Day(grid, day).run(until=LEAD_IN + 6).rolling.pools.tests(day.day).filter(direction="up")
    )
    # From FMM's 80 MW, the base unit has 16 beside its reserve. The peaker has 20 + (minutes − 20).
    assert tests["capability_mw"].to_list() == pytest.approx([16, 46, 61, 76])
    assert tests["passed"].to_list() == [False, True, True, True]


def test_stored_energy_follows_the_day_ahead_plan_and_keeps_the_daily_limits():
    battery = unit("battery", 0, 10, min_mw=-10, max_mwh=20, flexible=False)
    hydro = unit("hydro", 0, 30, daily_max_mwh=30, flexible=False)
    grid = system(unit("base", 10), unit("dear", 80, 300), battery, hydro)
    day = timeline(grid, 2, demand(2, {0: 50, 1: 200, 2: 50}))
    cleared = Day(grid, day, state(grid, charge_mwh=[NAN, NAN, 0, NAN])).run()
    energy_mw = cleared.binding(lambda outcome: outcome.energy_mw)
    by_hour_mwh = energy_mw.reshape(2, HOUR, -1).mean(axis=1)
    assert by_hour_mwh[:, 2:] == pytest.approx(np.array([[-10, 0], [10, 30]]))
    charge_mwh = cleared.binding(lambda outcome: outcome.charge_mwh[:, 2])
    assert charge_mwh == pytest.approx(-energy_mw[:, 2].cumsum() / HOUR)


def test_pumped_hydro_pumps_in_rtd_when_fmm_says_so_and_returns_what_it_stored():
    limits = {"daily_min_mwh": 0, "daily_max_mwh": 0, "efficiency": 0.75}
    lake = peaker("lake", 0, min_mw=0, max_mw=40, pump_mw=40, **limits)
    grid = system(unit("base", 10), unit("dear", 80, 300), lake)
    cleared = Day(grid, timeline(grid, 2, demand(2, {0: 50, 1: 200, 2: 50}))).run()
    energy_mw = cleared.binding(lambda outcome: outcome.energy_mw[:, 2])
    assert energy_mw[:HOUR] == pytest.approx([-40] * HOUR)
    assert energy_mw[HOUR:].mean() == pytest.approx(30)


@pytest.mark.parametrize("seed", [0, 2])
def test_through_wrong_forecasts_and_a_trip_no_unit_breaks_its_ramp_or_its_minimum_times(seed):
    random, hours = np.random.default_rng(seed), 4
    wave = lambda: {h / 2: random.uniform(120, 420) for h in range(2 * hours + 8)}  # noqa: E731
    forecasts = [demand(hours, wave()) for _ in range(3)]
    outage = np.zeros(len(forecasts[0]))
    outage[LEAD_IN + 21 : LEAD_IN + 27] = 1
    units = [
        peaker(
            f"unit {n}",
            random.uniform(15, 60),
            min_mw=random.uniform(20, 50),
            no_load_cost=random.uniform(100, 500),
            ramp_mw_per_min=random.uniform(1, 6),
            start_minutes=[5, 15, 60, 120, 400][n],
            min_up_hours=random.uniform(0, 0.5 + n / 2),
            min_down_hours=random.uniform(0, 0.5 + n / 2),
            outage=outage.tolist() if n == 3 else 0,
            flexible=True,
            reg_up_mw=4,
            reg_down_mw=4,
            spin_mw=10,
        )
        for n in range(5)
    ]
    zone = {"name": "all", "reg_up_mw": 5, "reg_down_mw": 5, "spin_mw": 10}
    grid = system(*units, reserve_zones=[zone])
    day = timeline(grid, hours, forecasts[0], fmm_forecast=forecasts[1], day_ahead=forecasts[2])
    cleared = Day(grid, day, settings={"rtd_intervals": 4}).run()
    for _, outcome in cleared.cleared["rtd"].values():
        kinds = {slack.kind.split()[0] for slack in outcome.slacks if slack.interval == 0}
        # Regulation shares ramp, so releasing some can relieve several intervals of shortage.
        in_need = outcome.shortage_mw.any() or outcome.excess_mw.any()
        assert kinds <= {"shortage", "excess", *["released"] * bool(in_need)}
    on = cleared.binding(lambda outcome: outcome.on)
    assert not on[21:27, 3].any()
    assert (on[::3].repeat(3, axis=0) == on).all()
    assert (on[::3] == cleared.binding(lambda outcome: outcome.on, "fmm")).all()
    assert np.diff(on, axis=0).sum() > 2
    for n, each in enumerate(grid.resources):
        for running, length in runs_of(on[:, n])[1:-1]:
            least_hours = each.min_up_hours * (n != 3) if running else each.min_down_hours
            assert length / HOUR >= least_hours


def test_without_commitment_a_unit_runs_from_zero_on_the_envelope_of_its_cost():
    steps = [[50, 10], [80, 20], [100, 40]]
    (relaxed,) = always_on(system(peaker(price=None, steps=steps, no_load_cost=900))).resources
    # The mean cost is least at 80 MW: (900 + 500 + 600) / 80.
    assert (relaxed.min_mw, relaxed.no_load_cost, relaxed.steps) == (0, 0, ((80, 25), (100, 40)))


def test_without_commitment_a_unit_keeps_its_minimum_while_it_must_run():
    (relaxed,) = always_on(system(peaker(must_run=[0, 1, 0]))).resources
    assert relaxed.min_mw == (0, 20, 0)
