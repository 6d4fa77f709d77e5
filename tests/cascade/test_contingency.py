"""An area in contingency, the host included, against hand calculations."""

import runpy
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from flexramp.cascade.runs import HOUR, LEAD_IN
from flexramp.cascade.sufficiency import Verdict
from flexramp.grid.layout import Layout
from flexramp.grid.system import System
from flexramp.market import price_tables
from flexramp.stages.clearing import open_day, store_day
from flexramp.stages.market_notes import failure_warnings
from flexramp.workspace import Workspace
from tests import support as stored
from tests.cascade.support import Day, demand, positions, state, timeline
from tests.cascade.test_cascade import NAN, peaker
from tests.market.support import unit

EXAMPLE = Path(__file__).parents[2] / "examples" / "contingency"
QUICK = {"rtd_only": True, "rtd_intervals": 4, "sufficiency_test": False}


def two_areas(event, *more, host=False, transfers=None, hours=1, **tables):
    """b, which is dear and imports, is in contingency in the intervals of `event`."""
    flags = np.isin(np.arange(positions(hours)) - LEAD_IN, event)
    return System.model_validate(
        {
            "areas": [{"name": "a"}, {"name": "b", "host": host, "contingency": list(flags * 1.0)}],
            "transfers": transfers or [{"from_area": "a", "to_area": "b", "limit_mw": 500}],
            "resources": [unit("cheap", 10, 300, "a"), unit("dear", 50, 300, "b"), *more],
            **tables,
        }
    )


def rising(grid, error_mw=5):
    """Advisory demand is 100 MW in a. In b it is 50 MW, and 1 MW more each interval."""
    forecast_mw = demand(1, {0: 100}, {0: 0})
    forecast_mw[:, 1, 0] = 50 - LEAD_IN + np.arange(len(forecast_mw))
    return timeline(grid, 1, forecast_mw, error_mw=error_mw)


def per_area(areas, market, direction, position):
    return 2 * len(areas), np.array([1.0, 0, 0])


def roll(grid, day=None, start=None, until=9, **settings):
    return Day(grid, day or rising(grid), start, per_area, QUICK | settings).run(LEAD_IN + until)


def imports(day):
    return day.binding(lambda outcome: -outcome.net_export_mw[:, 1])


def notes(day):
    return {n: " ".join(result.notes) for n, result in enumerate(day.results) if result.notes}


def test_net_export_follows_the_last_runs_advisories_and_then_stays_at_the_last():
    day = roll(two_areas(range(2, 7)))
    assert imports(day) == pytest.approx([55, 56, 52, 53, 54, 54, 54, 62, 63])
    assert day.binding(lambda outcome: outcome.lmp)[2] == pytest.approx([10, 50])
    assert list(notes(day)) == [2, 7]
    assert "b is in contingency" in notes(day)[2]
    assert "b is out of contingency" in notes(day)[7]


def test_neither_the_start_nor_the_end_is_foreseen_and_the_group_is_sized_without_the_area():
    windows = [result.window for result in roll(two_areas([2, 3]), until=5).results]
    assert [window.contingency[:, 1].sum() for window in windows] == [0, 0, 4, 4, 0]
    for need in ("up", "down"):
        required_mw = [window.need(need).requirement_mw[-1].tolist() for window in windows]
        assert required_mw == [[0, 0, mw] for mw in (4, 4, 2, 2, 4)]


@pytest.mark.parametrize(
    ("export_mw", "held_mw", "words"),
    [([30, -30], 30, "-30.000 MW, as just before"), ([NAN, NAN], 0, "0.000 MW, its base transfer")],
)
def test_with_no_earlier_run_the_log_says_what_is_held(export_mw, held_mw, words):
    grid = two_areas([0, 1], host=True)
    day = roll(grid, start=state(grid, net_export_mw=export_mw), until=3)
    assert imports(day) == pytest.approx([held_mw, held_mw, 57])
    assert words in notes(day)[0]
    assert day.results[0].carried is None


def test_a_failed_test_keeps_its_limit_during_and_after_the_event():
    """b fails the second quarter hour, which the last run before the event did not yet know."""
    grid = two_areas([2, 3, 4])
    rolled = roll(grid, rising(grid, error_mw=0), until=2)
    none_mw, need_mw = np.zeros((2, 4, 2))
    need_mw[1, 1] = 1
    rolled.rolling.pools.note_verdict(LEAD_IN, "up", Verdict(none_mw, need_mw, none_mw))
    rolled.run(LEAD_IN + 8)
    assert imports(rolled) == pytest.approx([50, 51, 52, 52, 52, 52, 56, 57])
    windows = [result.window for result in rolled.results]
    limits_mw = [window.up.export_limit_mw[0, 1] for window in windows]
    assert limits_mw == pytest.approx([NAN] * 3 + [-52] * 3 + [NAN] * 2, nan_ok=True)
    pairs = zip([None, *windows], windows, strict=False)
    logged = [len(list(failure_warnings(Layout(grid), *pair))) for pair in pairs]
    assert logged == [0, 0, 0, 1, 0, 0, 0, 0]


def test_the_others_keep_the_hosts_last_run_until_it_is_used_up():
    grid = two_areas(range(2, 7), host=True)
    day = roll(grid)
    cheap_mw, dear_mw = day.binding(lambda outcome: outcome.energy_mw).T
    assert cheap_mw == pytest.approx([160, 161, 152, 153, 159, 159, 159, 167, 168])
    assert dear_mw == pytest.approx([0, 0, 5, 5, 5, 6, 7, 0, 0])
    assert [n for n, result in enumerate(day.results) if result.carried is not None] == [2, 3]
    assert day.results[4].window.initial_mw == pytest.approx([153, 5])
    assert list(notes(day)) == [2, 4, 7]
    assert "cleared afresh" in notes(day)[4]


def test_what_the_host_held_of_the_groups_requirement_becomes_surplus():
    grid = two_areas([1], host=True)
    cheap = grid.resources[0].model_copy(update={"max_mw": 152.0})
    day = roll(grid.model_copy(update={"resources": (cheap, grid.resources[1])}), until=2)
    before, carried = (result.outcome.up for result in day.results)
    assert before.award_mw[2] == pytest.approx([0, 4])
    assert day.results[1].window.up.requirement_mw[1] == pytest.approx([0, 0, 4])
    assert (carried.award_mw[1].sum(), carried.surplus_mw[1, 0]) == pytest.approx((0, 4))


def test_the_host_is_dispatched_against_the_flows_of_the_carried_schedules():
    """A ring of equal lines, with the load of b at b1."""
    ends = [("a1", "b1"), ("a1", "b2"), ("b2", "b1")]
    lines = [{"name": s + e, "from_bus": s, "to_bus": e, "reactance": 1} for s, e in ends]
    lines[2]["limit_mw"] = 60
    grid = two_areas([1], host=True).model_dump() | {
        "buses": [
            {"name": "a1", "area": "a", "load_share": 1},
            {"name": "b1", "area": "b", "load_share": 1},
            {"name": "b2", "area": "b"},
        ],
        "lines": lines,
        "aggregate_nodes": [{"name": "hub", "buses": {"a1": 1, "b1": 1}}],
        "resources": [
            unit("cheap", 10, 400, "a1"),
            unit("far", 30, 300, "b2"),
            unit("near", 50, 300, "b1"),
        ],
    }
    grid = System.model_validate(grid)
    day = timeline(grid, 1, demand(1, {0: 100}, {0: 150}))
    day.forecasts["rtd"].binding.demand_mw[LEAD_IN + 1] += 40
    _, result = roll(grid, day, until=2).results
    window, outcome = result.window, result.outcome
    # b2–b1 carries a third of the 150 MW imported, and two thirds of `far`.
    assert outcome.energy_mw[0] == pytest.approx([250, 15, 25])
    assert window.demand_mw[0] == pytest.approx([100, 190])
    assert outcome.lmp[0] == pytest.approx([10, 50, 30])
    assert outcome.node_price[0, 0, 0] == pytest.approx(30)
    prices = price_tables.at_buses(Layout(grid), window, outcome)
    assert prices["lmp_energy"][0] + prices["lmp_congestion"][0] == pytest.approx([10, 50, 30])
    assert [(each.name, each.shadow_price) for each in outcome.constraints] == [
        ("b2b1", pytest.approx(30))
    ]


def test_fmm_knows_of_no_event_and_cannot_start_a_unit_that_is_carried_as_off():
    grid = two_areas(range(2, 8), peaker(price=20, bus="a", start_minutes=0), host=True)
    rtd, fmm = demand(1, {0: 100}, {0: 50}), demand(1, {0: 100}, {0: 50})
    day = timeline(grid, 1, rtd, fmm_forecast=fmm)
    day.forecasts["fmm"].binding.demand_mw[LEAD_IN + 3 :, 0] = 350
    start = state(grid, energy_mw=[150, 0, 0], on=[NAN, NAN, 0])
    rolled = Day(grid, day, start, per_area, {"sufficiency_test": False}).run(LEAD_IN + HOUR)
    assert not any(window.contingency.any() for window, _ in rolled.cleared["fmm"].values())
    assert rolled.binding(lambda outcome: outcome.on[:, 2], "fmm").tolist() == [0, 1, 1, 1]
    peaker_mw = rolled.binding(lambda outcome: outcome.energy_mw[:, 2])
    assert peaker_mw == pytest.approx([0] * 9 + [20] * 3)
    assert not rolled.slacks()


def test_a_static_transfer_does_not_follow_fmm_during_an_event():
    static = [{"from_area": "a", "to_area": "b", "limit_mw": 500, "kind": "static"}]
    grid = two_areas([2, 3, 4], transfers=static)
    day = timeline(grid, 1, demand(1, {0: 100}, {0: 90}))
    day.forecasts["fmm"].binding.demand_mw[LEAD_IN + 3 :, 1] = 70
    rolled = roll(grid, day, until=6, rtd_only=False)
    assert imports(rolled) == pytest.approx([90] * 5 + [70])
    assert not rolled.slacks()


def cleared(workspace, day):
    clearing = open_day(workspace, day)
    log = [warning for run in clearing.runs for warning in clearing.clear(run)]
    store_day(workspace, clearing, "test")
    return log


def test_the_example_clears_as_its_readme_says_and_the_same_again(tmp_path):
    workspace = Workspace.open(shutil.copytree(EXAMPLE, tmp_path / "workspace"))
    rows = runpy.run_path(str(EXAMPLE / "make_forecasts.py"))["forecasts"]()
    stored.store(workspace, rows)
    cleared(workspace, date(2021, 6, 8))

    def column(report, name, **where):
        return stored.table(workspace, report).filter(**where)[name].to_list()[:4]

    assert column("schedules", "energy_mw", resource="east gas") == [100, 140, 160, 100]
    assert column("schedules", "up_mw", resource="east gas") == [15, 10, 15, 15]
    assert column("schedules", "energy_mw", resource="west peaker") == [0, 20, 0, 0]
    assert column("schedules", "energy_mw", resource="home gas") == [0, 0, 0, 20]
    assert column("prices", "lmp", bus="WEST") == [30, 80, 30, 30]
    assert column("prices", "lmp", bus="HOME") == [30, 30, 30, 50]
    assert column("balances", "demand_mw", area="EAST") == [100, 120, 120, 100]
    assert column("balances", "carried", area="EAST") == [False, False, False, True]
    assert column("balances", "contingency", area="WEST") == [False, True, False, False]
    assert stored.table(workspace, "balances")["max_export_mw"].is_null().all()
    first = [stored.exported(workspace, name) for name in ("schedules", "prices", "procurement")]
    cleared(workspace, date(2021, 6, 8))
    assert first == [stored.exported(workspace, n) for n in ("schedules", "prices", "procurement")]


def test_an_event_across_midnight_goes_on_and_is_not_handed_over_as_a_failure(tmp_path):
    root = shutil.copytree(EXAMPLE, tmp_path / "workspace")
    (root / "system" / "areas_series.csv").write_text(
        "name,interval_start,contingency\nWEST,2021-06-08 23:55,1\nWEST,2021-06-09 00:10,0\n"
    )
    (root / "system" / "sufficiency.csv").write_text(
        "area,interval_start,direction,passed\nWEST,2021-06-09 00:00,down,false\n"
    )
    workspace = Workspace.open(root)
    rows = runpy.run_path(str(EXAMPLE / "make_forecasts.py"))["forecasts"]()
    start = pl.col("interval_start")
    later = pl.when(start.dt.day() == 8).then(start.dt.offset_by("11h45m")).otherwise(start)
    stored.store(workspace, rows.with_columns(later))
    assert not any("sufficiency" in line for line in cleared(workspace, date(2021, 6, 8)))
    log = cleared(workspace, date(2021, 6, 9))
    assert "WEST is still in contingency" in log[0]
    assert sum("failed the downward" in line for line in log) == 1
    west = stored.table(workspace, "balances").filter(area="WEST")
    assert west["net_export_mw"].to_list()[:6] == [50, 30, 50, 50, 50, 30]
    assert west["max_export_mw"].to_list()[:7] == [None, None, None, 50, 50, 50, None]
    assert west["min_export_mw"].is_null().all()
