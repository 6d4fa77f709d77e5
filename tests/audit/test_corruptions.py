"""A tenth of a megawatt or a cent, anywhere, fails the check that is there for it."""

from copy import deepcopy
from dataclasses import fields, replace
from operator import attrgetter

import numpy as np
import pytest

from flexramp.audit.auditor import Auditor
from flexramp.audit.findings import AuditError
from flexramp.errors import ClearingError
from flexramp.market.outcome import Constraint, Slack
from tests.audit.odd_cases import odd_case
from tests.audit.support import Cleared
from tests.market.random_cases import random_case
from tests.market.support import clear, one_bus, unit


def triangle(**changes):
    """Equal lines. A trade from x to z puts 2/3 on xz, or all of it with xy out.

    Interval 0: xz, at 40 MW, holds `cheap` to 60. Interval 1: `cheap` runs at 45 and can deliver 15
    of the 30 MW of ramp, `slow` gives its 5, and the other 10 are surplus at $8.
    """
    lines = [
        {"name": a + b, "from_bus": a, "to_bus": b, "reactance": 0.1, "limit_mw": mw}
        | {"emergency_mw": 70}
        for a, b, mw in (("x", "y", 99), ("y", "z", 99), ("x", "z", 40))
    ]
    resources = [
        unit("cheap", 20, bus="x"),
        unit("slow", 50, bus="z", ramp_mw_per_min=1, ramp_down_mw_per_min=10),
        unit("fixed", 40, bus="z", max_mw=[40, 0], flexible=False),
    ]
    return Cleared(
        one_bus([90, 45], *resources, up_mw=[0, 30], down_mw=[0, 10])
        | {
            "buses": [
                {"name": bus, "area": "grid", "load_share": int(bus == "z")} for bus in "xyz"
            ],
            "lines": lines,
            "contingencies": ["xy"],
            "flowgates": [{"name": "gate", "lines": {"xy": 1, "xz": 1}, "limit_mw": 80}],
            "curves": [{"area": "grid", "direction": "up", "steps": [[15, 90], [30, 8]]}],
        }
        | changes
    )


def two_areas(**changes):
    """West sends 30 MW over a full transfer and a DC line with room, at $20 against $50."""
    resources = unit("W", 20, bus="west"), unit("E", 50, bus="east")
    return Cleared(
        one_bus(0, *resources, up_mw=10)
        | {
            "areas": [{"name": "west", "demand_mw": 40}, {"name": "east", "demand_mw": 60}],
            "transfers": [{"from_area": "west", "to_area": "east", "limit_mw": 30}],
            "dc_lines": [{"name": "link", "from_bus": "west", "to_bus": "east", "limit_mw": 50}],
        }
        | changes
    )


def leaning():
    east = {"name": "east", "demand_mw": 60, "failed": ["up"], "base_transfer_mw": -10}
    return two_areas(areas=[{"name": "west", "demand_mw": 40}, east])


def blind():
    return triangle(scenarios=False)


def short():
    return Cleared(one_bus([130, 10], unit("only", 20, min_mw=25)))


def ramping():
    """`slow` climbs at its full 5 MW an interval, and `fast` makes up the rest."""
    slow = unit("slow", 20, ramp_mw_per_min=1, initial_mw=10)
    return Cleared(one_bus([50, 50], slow, unit("fast", 30)))


def overloaded():
    return triangle(penalties={"line": 12})


AT_0, AT_1 = "interval 0, base case: off by", "interval 1, base case: off by"
UP_0, UP_1 = "interval 0, up scenario: off by", "interval 1, up scenario: off by"
DOWN_1 = "interval 1, down scenario: off by"

# A nudge to the window stands for an engine that ignored a limit.
NUDGES = [
    (triangle, "outcome.energy_mw", (0, 2), 0.1, f"area balance: grid, {AT_0} 0.1 MW"),
    (triangle, "outcome.shortage_mw", (0, 0), -0.1, f"negative shortage: grid, {AT_0} 0.1 MW"),
    (triangle, "outcome.excess_mw", (0, 0), -0.1, f"negative excess: grid, {AT_0} 0.1 MW"),
    (two_areas, "outcome.transfer_mw", (0, 0), -0.1, f"net export: west, {AT_0} 0.1 MW"),
    (two_areas, "outcome.up.transfer_mw", (0, 0), -0.1, f"net export: west, {UP_0} 0.1 MW"),
    (two_areas, "window.transfer_mw", (0, 0), -0.1, "transfer limit: west to east, interval 0"),
    (two_areas, "window.dc_max_mw", (0, 0), -20.1, "DC line limit: link, interval 0"),
    (two_areas, "window.dc_min_mw", (0, 0), 80.1, "DC line limit: link, interval 0"),
    (two_areas, "outcome.down.dc_mw", (0, 0), 0.1, "idle scenario: link, interval 0, down"),
    (two_areas, "outcome.up.dc_mw", (0, 0), 0.1, f"violation: island around east, {UP_0} 0.1 MW"),
    (leaning, "window.up.export_limit_mw", (0, 1), 0.1, f"leaning up east, {AT_0} 0.1 MW"),
    (triangle, "window.max_mw", (0, 2), -10.1, f"resource range: fixed, {AT_0} 0.1 MW"),
    (triangle, "window.min_mw", (0, 1), 0.1, f"resource range: slow, {AT_0} 0.1 MW"),
    (triangle, "window.max_mw", (1, 0), -40.1, f"room for award: cheap, {UP_1} 0.1 MW"),
    (triangle, "window.min_mw", (1, 0), 35.1, f"room for award: cheap, {DOWN_1} 0.1 MW"),
    (triangle, "outcome.up.award_mw", (1, 2), 0.1, f"award limit: fixed, {UP_1} 0.1 MW"),
    (triangle, "outcome.up.award_mw", (0, 0), 0.1, f"award limit: cheap, {UP_0} 0.1 MW"),
    (triangle, "outcome.up.award_mw", (1, 1), 0.1, f"ramp rate: slow, {UP_1} 0.1 MW"),
    (ramping, "window.initial_mw", 0, -0.1, f"ramp rate: slow, {UP_0} 0.1 MW"),
    (ramping, "window.min_mw", (1, 0), 20.1, f"violation: ramp rate up slow, {AT_1} 0.1 MW"),
    (triangle, "outcome.up.surplus_mw", (1, 0), 0.1, f"procurement: pass-group, {UP_1} 0.1 MW"),
    (triangle, "outcome.down.surplus_mw", (1, 0), -0.1, f"surplus bounds: grid, {DOWN_1} 0.1 MW"),
    (triangle, "outcome.up.surplus_mw", (1, 0), 20.1, f"surplus bounds: grid, {UP_1} 0.1 MW"),
    (blind, "outcome.up.stranded_mw", (0, 1), 0.1, f"stranded ramp: pass-group, {UP_0} 0.1 MW"),
    (triangle, "window.limit_mw", (0, 2), -0.1, f"unreported violation: line xz, {AT_0} 0.1 MW"),
    (triangle, "window.limit_mw", (1, 2), -0.1, f"unreported violation: line xz, {UP_1} 0.1 MW"),
    (triangle, "window.limit_mw", (0, 3), -20.1, f"violation: flowgate gate, {AT_0} 0.1 MW"),
    (triangle, "window.emergency_mw", (1, 2), -10.1, f"line xz with xy out, {UP_1} 0.1 MW"),
    (triangle, "outcome.interval_cost", 1, 0.01, f"cost: the market, {AT_1} 0.12 $/h"),
    (triangle, "window.up.curve_price", (0, 0, 1), 0.01, f"cost: the market, {AT_1} 0.1 $/h"),
    (triangle, "window.up.curve_price", (0, 0, 1), -0.01, f"surplus price: grid, {UP_1} 0.01"),
    (triangle, "window.up.curve_price", (0, 0, 1), 0.01, f"surplus price: grid, {UP_1} 0.01"),
    (triangle, "outcome.lmp", (0, 1), 0.01, f"energy price: y, {AT_0} 0.01 $/MWh"),
    (triangle, "outcome.congestion", (1, 1, 1), 0.01, f"congestion: y, {UP_1} 0.01 $/MWh"),
    (triangle, "outcome.up.price", (1, 1), 0.01, f"ramp price: y, {UP_1} 0.01 $/MWh"),
    (triangle, "outcome.down.price", (1, 1), 0.01, f"ramp price: y, {DOWN_1} 0.01 $/MWh"),
    (triangle, "outcome.up.area_price", (0, 0), 0.01, f"ramp price: grid, {UP_0} 0.01 $/MWh"),
    (triangle, "outcome.up.pool_price", (1, 1), 0.01, f"pool price: pass-group, {UP_1} 0.01"),
    (triangle, "window.limit_mw", (0, 2), 0.1, f"published limit: line xz, {AT_0} 0.1 MW"),
    (triangle, "window.limit_mw", (0, 2), 0.1, f"is not reached: line xz, {AT_0} 0.1 MW"),
    (two_areas, "window.transfer_mw", (0, 0), 0.1, "is not reached: transfer west to east"),
    (leaning, "window.up.export_limit_mw", (0, 1), -0.1, f"reached: leaning up east, {AT_0} 0.1"),
    (two_areas, "outcome.area_price", (0, 1), 0.01, f"on transfer: west to east, {AT_0} 0.01"),
    (two_areas, "outcome.up.area_price", (0, 1), 0.01, f"gap in pass group: east, {UP_0} 0.01"),
    (short, "outcome.lmp", (0, 0), -0.01, f"shortage price: grid, {AT_0} 0.01 $/MWh"),
    (short, "outcome.lmp", (1, 0), 0.01, f"excess price: grid, {AT_1} 0.01 $/MWh"),
    (ramping, "outcome.lmp", (0, 0), 970.01, f"shortage price: grid, {AT_0} 0.01 $/MWh"),
    (ramping, "outcome.up.ramp_rate_price", (1, 0), 0.01, "would rather move: slow"),
    (ramping, "window.ramp_up_mw_per_min", (1, 0), 0.02, f"ramp is unused: slow, {UP_1} 10 $/MWh"),
    (triangle, "outcome.lmp", (0, 0), np.inf, "not a number: lmp[0 0]"),
    (triangle, "window.limit_mw", (0, 0), np.nan, "not a number: the window's limit_mw"),
]


@pytest.mark.parametrize(("build", "path", "cell", "by", "message"), NUDGES)
def test_a_nudge_fails_its_check(build, path, cell, by, message):
    cleared = build()
    cleared.nudge(path, cell, by)
    cleared.fails(message)


@pytest.mark.parametrize(
    ("build", "changes", "message"),
    [
        (triangle, {"shadow_price": -0.01}, f"shadow price range: line xz, {AT_0} 0.01 $/MWh"),
        (triangle, {"shadow_price": 1500.01}, f"shadow price range: line xz, {AT_0} 0.01 $/MWh"),
        (triangle, {"shadow_price": 30.03}, f"congestion: x, {AT_0} 0.02 $/MWh"),
        (triangle, {"shadow_price": np.nan}, "not a number: the line limit of xz"),
        (triangle, {"side": -1}, f"is not reached: line xz, {AT_0} 80 MW"),
        (triangle, {"shift_factors": np.array([0.67, 1 / 3, 0])}, "shift factors: line xz"),
        (triangle, {"shift_factors": np.full(3, np.nan)}, "shift factors: line xz"),
        (triangle, {"shift_factors": None}, "shift factors: line xz"),
        (triangle, {"name": "zz"}, "no such limit: line zz"),
        (triangle, {"outage": "yz"}, "no such limit: line xz with yz out"),
        (triangle, {"scenario": "up"}, "no such limit: line xz, interval 0, up scenario"),
        (triangle, {"interval": 2}, "no such limit: line xz, interval 2"),
        (leaning, {"name": "west"}, "no such limit: leaning up west"),
        (overloaded, {"shadow_price": 11.99}, f"violation below penalty: line xz, {AT_0} 0.01"),
    ],
)
def test_a_wrong_constraint_fails(build, changes, message):
    cleared = build()
    first, *rest = sorted(cleared.outcome.constraints, key=lambda c: (c.interval, c.outage or ""))
    cleared.change(constraints=(replace(first, **changes), *rest))
    cleared.fails(message)


def test_a_limit_is_priced_only_once():
    cleared = triangle()
    halves = [replace(c, shadow_price=c.shadow_price / 2) for c in cleared.outcome.constraints]
    cleared.change(constraints=tuple(halves * 2))
    cleared.fails("no such limit: line xz")


def test_a_dc_line_with_no_price_gap_has_no_shadow_price():
    cleared = two_areas()
    link = Constraint(0, "base", "DC line", "link", None, "west", 1, 50, 0.01)
    cleared.change(constraints=(*cleared.outcome.constraints, link))
    cleared.fails(f"price gap on DC line: link, {AT_0} 0.01 $/MWh")


def test_a_scenarios_transfer_prices_add_to_zero_round_a_loop():
    ends = ("west", "east"), ("east", "west")
    cleared = two_areas(transfers=[{"from_area": a, "to_area": b, "limit_mw": 0} for a, b in ends])
    # The energy prices differ by 30, as each transfer's shadow prices add up to.
    limits = [
        Constraint(0, "base", "transfer", "west to east", None, "west", 1, 0, 29.98),
        Constraint(0, "up", "transfer", "west to east", None, "west", 1, 0, 0.02),
        Constraint(0, "base", "transfer", "east to west", None, "east", -1, 0, 30),
    ]
    cleared.change(constraints=tuple(limits))
    with pytest.raises(AuditError, match=f"price gap on transfer: [a-z ]+, {UP_0} 0.01 "):
        cleared.check()


@pytest.mark.parametrize(
    ("shortage_mw", "message"),
    [
        ([], f"unreported violation: shortage grid, {AT_0} 30 MW"),
        ([29.9], f"unreported violation: shortage grid, {AT_0} 0.1 MW"),
        ([30.1], f"invented slack: shortage grid, {AT_0} 0.1 MW"),
        ([31, -1], f"invented slack: shortage grid, {AT_0} 1 MW"),
        ([np.nan], "not a number: the shortage slack of grid"),
    ],
)
def test_a_slack_of_the_wrong_size_fails(shortage_mw, message):
    cleared = short()
    slacks = [Slack(0, "base", "shortage", "grid", None, mw) for mw in shortage_mw]
    cleared.change(slacks=(*slacks, Slack(1, "base", "excess", "grid", None, 15)))
    cleared.fails(message)


def test_a_slack_on_a_line_with_room_fails():
    cleared = triangle()
    cleared.change(slacks=(Slack(1, "up", "line", "yz", "xy", 0.1),))
    cleared.fails(f"invented slack: line yz with xy out, {UP_1} 0.1 MW")


def test_a_table_of_the_wrong_shape_fails():
    cleared = triangle()
    cleared.change(lmp=cleared.outcome.lmp[:1])
    cleared.fails("shape: lmp is (1, 3), not (2, 3)")


ONLY = "the outcome failed 1 check of the audit. "


def test_a_feasible_dispatch_that_is_a_tenth_of_a_cent_dearer_fails():
    cleared = Cleared(one_bus(150, unit("cheap", 20), unit("dear", 20.01)))
    cleared.nudge("outcome.energy_mw", 0, [-0.1, 0.1])
    cleared.nudge("outcome.interval_cost", 0, 0.001 / 12)
    cleared.fails(f"{ONLY}would rather move: cheap, {AT_0} 0.00099 $/h")


def test_prices_that_agree_with_each_other_but_not_with_the_bids_fail():
    cleared = triangle()
    cleared.nudge("outcome.lmp", 0, 0.01)
    cleared.nudge("outcome.area_price", 0, 0.01)
    cleared.fails(f"{ONLY}would rather move: cheap")


@pytest.mark.parametrize(("demand_mw", "by"), [(50, 0.02), (50, -0.02), (50.25, 0.01)])
def test_a_price_off_its_step_of_a_long_bid_fails(demand_mw, by):
    """Steps of half a megawatt rise by a cent, so at a corner either price is right."""
    steps = [[n / 2, 20 + n / 100] for n in range(1, 201)]
    cleared = Cleared(one_bus(demand_mw, unit("curved", None, steps=steps)))
    cleared.nudge("outcome.lmp", 0, by)
    cleared.nudge("outcome.area_price", 0, by)
    cleared.fails(f"{ONLY}would rather move: curved")


def test_an_award_withheld_at_a_price_fails():
    cleared = triangle()
    cleared.nudge("outcome.up.award_mw", (1, 1), -0.1)
    cleared.nudge("outcome.up.surplus_mw", (1, 0), 0.1)
    cleared.nudge("outcome.interval_cost", 1, 0.8 / 12)
    cleared.fails(f"{ONLY}priced ramp is unused: slow")


@pytest.mark.parametrize("hints", [(0, 0), (20, 10), (10, 0), (-20, -10), (1e6, 1e6)])
def test_no_price_on_the_ramp_rows_excuses_a_slow_climb(hints):
    cleared = ramping()
    cleared.nudge("outcome.energy_mw", 1, [-0.1, 0.1])
    cleared.nudge("outcome.interval_cost", 1, 1 / 12)
    cleared.outcome.up.ramp_rate_price[:, 0] = hints
    with pytest.raises(AuditError, match=r"(would rather move|priced ramp is unused): slow"):
        cleared.check()


def tables(outcome):
    for prefix, results in (("", outcome), ("up.", outcome.up), ("down.", outcome.down)):
        for field in fields(results):
            table = getattr(results, field.name)
            if isinstance(table, np.ndarray) and table.size and table.dtype == float:
                yield prefix + field.name, table


def test_nan_in_any_table_fails():
    cleared = Cleared(random_case(1, scenarios=False))
    honest = cleared.outcome
    for name, _ in tables(honest):
        cleared.outcome = deepcopy(honest)
        attrgetter(name)(cleared.outcome).flat[-1] = np.nan
        cleared.fails(f"not a number: {name}[")


@pytest.mark.parametrize("seed", range(8))
def test_no_published_number_of_an_odd_case_can_be_changed(seed):
    case, random = odd_case(seed), np.random.default_rng(seed)
    auditor, window, outcome = Auditor(case, case), case.window(), clear(case)
    # The first is only a hint, the second is only bounded, and the third need not be unique.
    free = ("ramp_rate_price", "stranded_mw", "dc_mw")
    for name, table in tables(outcome):
        if not name.endswith(free):
            cell = tuple(random.integers(table.shape))
            honest = table[cell]
            table[cell] += random.choice([-1, 1]) * (0.1 if name.endswith("_mw") else 0.01)
            with pytest.raises(ClearingError):
                auditor.check(window, outcome)
            table[cell] = honest
