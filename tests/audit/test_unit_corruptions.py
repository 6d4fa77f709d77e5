"""The checks of commitment, reserves and storage each catch the fault that they are there for."""

from dataclasses import replace

import pytest

from flexramp.market.case import Case
from flexramp.market.outcome import Slack
from tests.audit.support import Cleared
from tests.market.support import committable, one_bus, unit

BACKUP = unit("backup", 50, 200, flexible=False)
SPIN, REGULATION = {"spin_mw": 10}, {"reg_up_mw": 10, "reg_down_mw": 10}
RAMP = {"ramp_mw_per_min": 2, "initial_mw": 40}
STEPS = {"ramp_steps": [[50, 4], [100, 1]], "initial_mw": 38}
BATTERY = {"price": 0, "min_mw": -20, "max_mw": 20, "max_mwh": 40, "initial_mwh": 5}
STARTS = committable("gas", 20, min_mw=10, no_load_cost=600, start_cost=5)
STANDBY = committable("gas", 90, min_mw=10, start_cost=1e5, start_minutes=3, non_spin_mw=10)
PUMPS = committable("gas", 90, pump_mw=10, pump_price=60)


def tables(fields, more):
    """`gas` is cheap, and the demand drops to nothing in the third of four intervals."""
    more = {"market": "fmm", "gap": 0} | more
    zones = [{"name": "all"} | more.pop("needs", {})]
    resources = unit("gas", 20) | fields, BACKUP
    return one_bus(
        more.pop("demand_mw", [120, 120, 0, 120]), *resources, reserve_zones=zones, **more
    )


STEADY = {"demand_mw": [120] * 3}
SPINNING, REGULATING = STEADY | {"needs": SPIN}, STEADY | {"needs": REGULATION}
NON_SPINNING = STEADY | {"needs": {"non_spin_mw": 10}}
HOLDING = SPIN | {"decided": SPIN}, STEADY | {"fixed_reserves": True}

# An honest outcome is audited as that of a unit with other fields.
OTHER_UNITS = [
    (STARTS, {}, {"must_run": 1}, "must run: gas, interval 2"),
    (STARTS, {}, {"decided": {"may_run": [1, 0, 1, 1]}}, "may not run: gas, interval 1"),
    (STARTS, {}, {"outage": [0, 0, 0, 1]}, "may not run: gas, interval 3"),
    (STARTS, {}, {"start_minutes": 1}, "may not run: gas, interval 0"),
    (STARTS, {}, {"min_up_hours": 0.51}, "minimum up time: gas, interval 2"),
    (STARTS, {}, {"min_down_hours": 0.26}, "minimum down time: gas, interval 3"),
    (STARTS, {}, {"min_down_hours": 0.2, "initial_hours": 0.1}, "down time: gas, interval 0"),
    (STARTS, {}, {"start_mw": 99.9}, "ramp rate up: gas, interval 0"),
    (STARTS, {}, {"stop_mw": 99.9}, "ramp rate down: gas, interval 2"),
    (STARTS, {}, {"start_cost": 5.01}, "cost: the market"),
    (STARTS, {}, {"colder_starts": [[0.26, 6]]}, "interval 0, base case: off by 4 $/h"),
    (STARTS, {}, {"no_load_cost": 600.01}, "cost: the market"),
    (STARTS, {"down_mw": 40}, {"min_mw": 10.1}, "ramp after a start: gas, interval 0"),
    (PUMPS, STEADY, {"decided": {"may_pump": 0}}, "may not pump: gas"),
    (PUMPS, STEADY, {"pump_mw": 10.1}, "resource range: gas"),
    (PUMPS, STEADY, {"pump_price": 60.01}, "cost: the market"),
    (PUMPS | {"pump_price": 0}, STEADY, {"decided": {"must_pump": 1}}, "must pump: gas"),
    (SPIN, SPINNING, {"spin_mw": 9.9}, "spin offer: gas"),
    (SPIN, SPINNING, {"spin_mw": 0}, "reserve without an offer: gas"),
    (SPIN, SPINNING, {"transition": 1}, "spin offer: gas"),
    (SPIN, SPINNING, {"max_mw": 99.9}, "room for award: gas"),
    (SPIN, SPINNING, {"ramp_mw_per_min": 0.99}, "reserve ramp: gas"),
    (SPIN, SPINNING, {"decided": {"reach_up_mw": 9.9}}, "reserve reach: gas"),
    (SPIN, SPINNING, {"decided": {"spin_mw": 5}}, "cost: the market"),
    (SPIN, SPINNING, {"max_mw": 100.1}, "would rather move: gas"),
    (SPIN, SPINNING, {"price": 50.01}, "would rather move: gas"),
    ({"spin_mw": 20}, SPINNING, {"spin_price": 0}, "would rather move: gas"),
    (REGULATION, REGULATING, {"reg_max_mw": 99.9}, "regulating limit: gas"),
    (REGULATION, REGULATING, {"reg_min_mw": 80.1}, "regulating limit: gas"),
    (REGULATION, REGULATING, {"committable": True, "initial_mw": 0}, "reg_up offer: gas"),
    (REGULATION | RAMP, REGULATING, {"initial_mw": 39.9}, "ramp rate up: gas, interval 0"),
    (REGULATION | RAMP, REGULATING, {"initial_mw": 40.1}, "would rather move: gas"),
    (*HOLDING, {"decided": {"spin_mw": 10.1}}, "unreported violation: released spin gas"),
    (*HOLDING, {"decided": {"spin_mw": 9.9}}, "spin offer: gas"),
    (STANDBY, NON_SPINNING, {"start_minutes": 11}, "non_spin offer: gas"),
    (STANDBY, NON_SPINNING, {"start_minutes": 10, "min_mw": 9.9}, "offline award: gas"),
    (STANDBY, NON_SPINNING, {"min_down_hours": 1, "initial_hours": 0.9}, "non_spin offer: gas"),
    (STANDBY, STEADY | {"up_mw": 20}, {"ramp_mw_per_min": 4.9}, "offline award: gas"),
    (STANDBY, STEADY | {"up_mw": 20}, {"start_minutes": 6}, "award limit: gas"),
    (STEPS, STEADY, {"initial_mw": 37.9}, "stepped ramp up: gas, interval 0"),
    (STEPS, STEADY, {"initial_mw": 38.1}, "would rather move: gas"),
    (STEPS | {"price": 90, "initial_mw": 90}, STEADY, {"initial_mw": 90.1}, "stepped ramp down"),
    (RAMP, STEADY, {"ramp_mw_per_min": 2.1, "forbidden_mw": [[60, 80]]}, "forbidden range: gas"),
    ({}, STEADY | {"up_mw": 20}, {"forbidden_mw": [[99, 100]]}, "award in a forbidden range"),
    (BATTERY, STEADY, {"initial_mwh": 5.1}, "charge: gas"),
    (BATTERY, STEADY, {"min_mwh": 0.1}, "unreported violation: battery empty gas"),
    (BATTERY, STEADY, {"final_mwh": 0.1}, "charge target gas, interval 2, base case: off by 0.4"),
    (BATTERY | {"min_mwh": 1}, STEADY, {"min_mwh": 0.9}, "would rather move: gas"),
    (BATTERY | {"price": 90, "max_mwh": 8}, STEADY, {"max_mwh": 7.9}, "battery full gas"),
    (BATTERY | {"price": 90}, STEADY, {"efficiency": 0.99}, "charge: gas"),
    ({"daily_max_mwh": 960}, STEADY, {"daily_max_mwh": 959}, "daily maximum gas"),
    ({"daily_max_mwh": 960}, STEADY, {"daily_max_mwh": 961}, "would rather move: gas"),
    ({"daily_min_mwh": 960, "price": 90}, STEADY, {"daily_min_mwh": 961}, "daily minimum gas"),
]


@pytest.mark.parametrize(("fields", "more", "changes", "message"), OTHER_UNITS)
def test_the_outcome_of_another_unit_fails(fields, more, changes, message):
    cleared = Cleared(tables(fields, more))
    cleared.case = Case.model_validate(tables(fields | changes, more))
    cleared.window = cleared.case.window()
    cleared.fails(message)


@pytest.mark.parametrize(
    ("required_mw", "path", "by", "message"),
    [
        (10, "window.reserves.requirement_mw", 0.1, "unreported violation: spin shortfall all"),
        (10, "window.reserves.requirement_mw", -0.1, "spin shadow price: all"),
        (10, "outcome.reserves.price", 0.01, "spin price: grid"),
        (10, "outcome.reserves.shadow_price", 0.01, "reg_up price: grid"),
        (30, "outcome.reserves.shadow_price", -0.01, "spin shadow price: all"),
        (30, "outcome.reserves.shadow_price", 0.01, "spin shadow price: all"),
        (30, "window.reserves.requirement_mw", -0.1, "invented slack: spin shortfall all"),
        (10, "outcome.reserves.award_mw", float("nan"), "not a number: reserves.award_mw"),
    ],
)
def test_a_changed_reserve_row_fails(required_mw, path, by, message):
    cleared = Cleared(tables({"spin_mw": 20}, STEADY | {"needs": {"spin_mw": required_mw}}))
    cleared.nudge(path, (1, 0, 1), by)
    cleared.fails(message)


def test_reporting_a_move_that_nothing_forces_does_not_excuse_it():
    cleared = Cleared(tables(STARTS | RAMP, STEADY))
    cleared.window = replace(cleared.window, initial_mw=cleared.window.initial_mw - 1)
    cleared.change(slacks=(Slack(0, "base", "ramp rate up", "gas", None, 1),))
    cleared.nudge("outcome.interval_cost", 0, 2000 / 4)
    cleared.fails("ramp rate up: gas, interval 0, base case: off by 1 MW")


def test_a_transfer_off_its_fixed_schedule_fails():
    areas = [{"name": name, "demand_mw": 50} for name in ("grid", "other")]
    transfer = {"from_area": "grid", "to_area": "other", "limit_mw": 60, "fixed_mw": 50}
    cleared = Cleared(one_bus(0, BACKUP, areas=areas, transfers=[transfer]))
    cleared.nudge("window.fixed_transfer_mw", 0, 0.1)
    cleared.fails("fixed transfer: grid to other")
