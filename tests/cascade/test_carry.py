"""The host's contingency beside lines, mitigation and the `combined` design, worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from flexramp.cascade.runs import LEAD_IN
from flexramp.cascade.timeline import Forecast
from flexramp.grid.layout import Layout
from flexramp.grid.system import System
from flexramp.inputs.case import read_case, write_case
from flexramp.market.fleet import Fleet
from flexramp.market.procurement_table import procurement_table
from flexramp.market.replay import as_case
from flexramp.market.resource_costs import by_resource
from flexramp.market.settings import Rules
from tests.cascade.support import demand, timeline
from tests.cascade.test_contingency import rising, roll, two_areas
from tests.market.support import clear, slacks, unit


def ring(*resources, far_side=1.0, resistance=0.0, **tables):
    """a1, a2, b2, b1, with the loads at a2 and b2, no trade, and a limit of 60 MW on a1–a2.

    The host is b. Its own line has the reactance `far_side`, and the others have 1.
    """
    ends = {"a1a2": 1, "a1b1": 1, "a2b2": 1, "b1b2": far_side}
    lines = [
        {"name": name, "from_bus": name[:2], "to_bus": name[2:], "reactance": reactance / 10}
        | {"resistance": resistance * reactance}
        for name, reactance in ends.items()
    ]
    lines[0]["limit_mw"] = 60
    buses = [
        {"name": name, "area": name[0], "load_share": int(name[1]) - 1}
        for name in ("a1", "a2", "b1", "b2")
    ]
    host = unit("hydro", 25, 50, "b2"), unit("far", 30, 300, "b1")
    return System.model_validate(
        two_areas([1], host=True).model_dump()
        | {"buses": buses, "lines": lines, "transfers": [], "resources": [*host, *resources]}
        | tables
    )


def surprised(grid, error_mw, **settings):
    """a has 100 MW of demand. b has 50 MW, and `error_mw` more once it is in contingency."""
    day = timeline(grid, 1, demand(1, {0: 100}, {0: 50}))
    day.forecasts["rtd"].binding.demand_mw[LEAD_IN + 1, 1] += error_mw
    return roll(grid, day, until=2, scenarios=False, **settings)


CHEAP, LOCAL = unit("cheap", 10, 300, "a1"), unit("local", 20, 300, "a2")


def test_the_hosts_slight_loop_flow_on_a_full_line_of_another_area_is_reported_but_not_priced():
    """The host's 30 MW send 0.03 / 3.03 of themselves the long way round."""
    outcome = surprised(ring(CHEAP, LOCAL, far_side=0.03), 30).results[1].outcome
    assert outcome.lmp[0] == pytest.approx([10, 20, 30, 30])
    assert slacks(outcome) == {(0, "line", "a1a2"): pytest.approx(0.9 / 3.03, abs=1e-6)}


def test_the_host_may_not_push_another_areas_line_far_past_its_limit():
    """A quarter of what `far` sends crosses the line, which may take 2% more: 1.2 MW."""
    outcome = surprised(ring(CHEAP, LOCAL, unit("near", 50, 300, "b2")), 40).results[1].outcome
    assert outcome.energy_mw[0] == pytest.approx([50, 4.8, 80, 20, 35.2])
    assert outcome.lmp[0, 2:] == pytest.approx([30, 50])
    assert slacks(outcome) == {(0, "line", "a1a2"): pytest.approx(1.2)}


@pytest.mark.parametrize("contingencies", [[], ["b1b2"]])
def test_an_overload_that_the_carried_schedules_bring_is_not_in_the_hosts_prices(contingencies):
    """Of `cheap`'s 100 MW and `far`'s 1, the line has 3/4 and 1/4, or all once the ring is open."""
    grid = ring(CHEAP | {"min_mw": 100}, contingencies=contingencies)
    outcome = surprised(grid, 1).results[1].outcome
    assert outcome.lmp[0, 2:] == pytest.approx([30, 30])
    over_mw = {slack.outage: slack.mw for slack in outcome.slacks}
    assert over_mw == pytest.approx({None: 15.25} | dict.fromkeys(contingencies, 41))


def test_the_tolerance_of_the_power_flow_is_not_in_the_hosts_prices():
    grid = ring(CHEAP, LOCAL, far_side=0.03, resistance=0.01)
    outcome = surprised(grid, 30, losses=True).results[1].outcome
    assert outcome.losses
    assert outcome.lmp[0, 2:] == pytest.approx([30, 30], abs=0.1)


def test_carried_bids_keep_their_caps_when_the_hosts_own_run_has_no_line_to_test():
    """`local` alone relieves the line, so its bid falls from $90 to its default of $85."""
    grid = ring(CHEAP, LOCAL | {"price": 90, "default_price": 85})
    result = surprised(grid, -10, mitigation=True).results[1]
    mitigation = result.outcome.mitigation
    assert mitigation.price_cap[0] == pytest.approx([np.inf, np.inf, np.inf, 85])
    assert [(test.limit.name, test.competitive) for test in mitigation.tests] == [("a1a2", False)]
    costs = by_resource(Fleet(grid, Rules()), result.window, result.outcome)["energy_cost"][0]
    assert costs * 12 == pytest.approx([40 * 25, 0, 80 * 10, 20 * 85])
    assert result.outcome.interval_cost[0] == pytest.approx(costs.sum())


def test_a_carried_plant_is_shown_with_the_forecast_that_it_was_scheduled_on():
    grid = two_areas([1], unit("farm", 0, 100, "a", kind="wind"), host=True)
    forecast_mw = demand(1, {0: 100}, {0: 50})
    forecast_mw[:, 0, 2] = 40
    day = timeline(grid, 1, forecast_mw)
    rtd = day.forecasts["rtd"]
    calm = replace(rtd.binding, max_mw=rtd.binding.max_mw * [1, 1, 0.5])
    day.forecasts["rtd"] = Forecast(calm, rtd.advisory)
    result = roll(grid, day, until=2).results[1]
    assert (result.outcome.energy_mw[0, 2], result.window.max_mw[0, 2]) == pytest.approx((40, 40))


@pytest.mark.parametrize("design", ["nodal", "combined", "bid-based"])
def test_a_carried_window_is_saved_as_a_case_that_clears_alike(design, tmp_path):
    slow = unit("slow", 5, 60, "a", committable=True, min_mw=10, start_mw=10)
    grid = two_areas([1], slow, host=True)
    rolled = roll(grid, until=2, design=design, rtd_only=False)
    window, outcome = rolled.cleared["rtd"][LEAD_IN + 1]
    write_case(as_case(grid, Rules(design=design), window), tmp_path / "case.toml")
    case = read_case(tmp_path / "case.toml")
    assert case.window().fixed_transfer_mw[:, 0] == pytest.approx([51] + [np.nan] * 3, nan_ok=True)
    assert clear(case).energy_mw[0] == pytest.approx(outcome.energy_mw[0])


def booked_upward(grid, result, interval=1):
    rows = procurement_table(Layout(grid), result.window, result.outcome, 2)
    rows = rows.filter(interval=interval, direction="up")
    figures = rows.select("requirement_mw", "awarded_mw", "surplus_mw", "price").rows()
    return dict(zip(rows["area"], figures, strict=True)), rows["members"][-1]


def test_under_combined_the_others_cover_the_move_of_the_held_import_and_then_their_error():
    """b's import is held to rise by 1 MW an interval. a needs 2 MW of room beyond that."""
    grid = two_areas([1])
    result = roll(grid, rising(grid, error_mw=0), until=2, design="combined").results[1]
    rows, members = booked_upward(grid, result)
    assert (list(rows), members) == (["a", "footprint"], "a")
    assert rows["footprint"][0] == pytest.approx(1 + 2)
    assert result.outcome.up.award_mw[1, 0] >= 2 - 1e-6
    assert not result.outcome.up.award_mw[1, 1]


def test_under_combined_the_room_that_the_host_held_becomes_the_footprints_surplus():
    """`cheap` is full at 152 MW. So of the 1 MW move and 4 MW of room, it has only the move."""
    grid = two_areas([1], host=True)
    cheap, dear = grid.resources
    resources = cheap.model_copy(update={"max_mw": 152.0}), dear.model_copy(update={"max_mw": 4.0})
    grid = grid.model_copy(update={"resources": resources})
    result = roll(grid, rising(grid, error_mw=0), until=2, design="combined").results[1]
    rows, members = booked_upward(grid, result)
    assert (list(rows), members) == (["a", "footprint"], "a")
    assert rows["footprint"][:3] == pytest.approx((5, 1, 4))
    assert not result.outcome.up.award_mw[1].any()


@pytest.mark.parametrize(("host", "booked"), [(False, (2, 2, 0, 3)), (True, (4, 0, 4, 1))])
def test_under_bid_based_the_others_buy_afresh_or_keep_the_hosts_run(host, booked):
    """Before the event `dear` holds all 4 MW, as it bids $1 and `cheap` $3."""
    grid = two_areas([1], host=host)
    bids = zip(grid.resources, (3.0, 1.0), strict=True)
    resources = tuple(each.model_copy(update={"ramp_bid_up": bid}) for each, bid in bids)
    grid = grid.model_copy(update={"resources": resources})
    result = roll(grid, until=2, design="bid-based").results[1]
    assert booked_upward(grid, result, 0) == ({"footprint": pytest.approx(booked)}, "a")
    assert result.outcome.up.price[0] == pytest.approx([booked[-1], 0])
    assert result.outcome.energy_mw[0] == pytest.approx([151 if host else 156, 5])
    assert not result.outcome.slacks
