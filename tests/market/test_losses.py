"""The market iterated with an AC power flow. `Market.clear` audits every outcome here."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from flexramp.audit.auditor import Auditor
from flexramp.audit.findings import AuditError
from flexramp.inputs.case import read_case
from flexramp.market import losses
from flexramp.market.case import Case
from flexramp.market.engine import Engine
from flexramp.market.loss_steps import OffsetSteps
from flexramp.market.market import Market
from tests.market.random_fleets import random_fleet
from tests.market.support import clear, committable, unit

EXAMPLE = tomllib.loads((Path(__file__).parents[2] / "examples" / "losses.toml").read_text())


def valley(demand_mw, *resources, line=None, **more):
    """The example's network: of P MW that the dam sends, P² / 2000 are lost."""
    return {
        "losses": True,
        "areas": [{"name": "valley", "demand_mw": demand_mw}],
        "buses": EXAMPLE["buses"],
        "lines": [EXAMPLE["lines"][0] | (line or {})],
        "resources": resources,
        **more,
    }


def meshed(seed):
    """Two areas on a ring, with every kind of element that the linearisation must know."""
    random = np.random.default_rng(seed)
    buses = [
        {"name": f"b{n}", "area": "AB"[n // 3], "load_share": [0.2, 0.3, 0.5][n % 3]}
        | {"mvar_per_mw": 0.2, "shunt_mvar": 5}
        | ({} if n % 3 == 2 else {"voltage_pu": 1.02, "min_mvar": -40, "max_mvar": 50 + n})
        for n in range(6)
    ]
    lines = [
        {"name": f"L{n}", "from_bus": f"b{start}", "to_bus": f"b{end}", "charging": 0.02}
        | {"resistance": random.uniform(0.005, 0.02), "reactance": random.uniform(0.05, 0.1)}
        | {"limit_mw": random.uniform(70, 120), "emergency_mw": 140}
        for n, (start, end) in enumerate([(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0), (1, 4)])
    ]
    lines[6] |= {"tap_ratio": 1.02, "shift_degrees": 2}
    return {
        "losses": True,
        "areas": [{"name": a, "demand_mw": random.uniform(150, 220, 2).tolist()} for a in "AB"],
        "buses": buses,
        "lines": lines,
        "dc_lines": [{"name": "link", "from_bus": "b0", "to_bus": "b3", "limit_mw": 20}],
        "flowgates": [{"name": "gate", "lines": {"L2": 1, "L5": -1}, "limit_mw": 110}],
        "contingencies": ["L0"],
        "transfers": [{"from_area": "A", "to_area": "B", "limit_mw": 150}],
        "resources": [unit(f"G{n}", 10 + 8 * n, 250, f"b{n}") for n in (0, 1, 3, 4)],
        "requirements": [
            {"area": "pass-group", "direction": direction, "mw": [0, 40]}
            for direction in ("up", "down")
        ],
    }


@pytest.mark.parametrize(
    ("lossy", "gas_mw", "award_mw", "ramp_price", "lmp"),
    [(False, 30, 28, 0, [[30, 30], [30, 30]]), (True, 35, 25, 40, [[27, 30], [63, 70]])],
)
def test_the_example_clears_as_worked_by_hand(lossy, gas_mw, award_mw, ramp_price, lmp):
    outcome = clear(EXAMPLE | {"losses": lossy})
    assert outcome.energy_mw == pytest.approx(np.array([[100, gas_mw]] * 2), abs=0.01)
    assert outcome.up.award_mw[1] == pytest.approx([0, award_mw], abs=0.01)
    assert outcome.up.price[1] == pytest.approx(ramp_price)
    assert outcome.lmp == pytest.approx(np.array(lmp), abs=0.01)
    assert not outcome.warnings


@pytest.mark.parametrize(("name", "optimum"), [("118_ieee", 97_214), ("2000_goc", 973_430)])
def test_pglib_cases_cost_about_their_ac_optimum(real_data, name, optimum):
    case = read_case(real_data / "pglib" / f"pglib_opf_case{name}.m")
    outcome = clear(case.model_copy(update={"losses": True}))
    assert not outcome.warnings
    assert outcome.cost == pytest.approx(optimum, rel=0.015)


def test_a_rating_holds_for_apparent_power_at_the_sending_end():
    # At 1 per unit, 50 MVA is a current of 0.5, which takes 0.5² × 0.6 × 100 = 15 Mvar.
    resources = unit("river", 10, 200, "dam"), unit("gas", 30, 200, "town")
    outcome = clear(valley(130, *resources, line={"limit_mw": 50, "reactance": 0.6}))
    assert outcome.energy_mw[0, 0] == pytest.approx(np.sqrt(50**2 - 15**2), abs=0.5)
    assert outcome.losses.mw[0, 0] == pytest.approx(1.25, abs=0.1)


def test_bids_that_would_take_turns_settle_near_the_least_cost():
    """The river's steps are worth sending up to 100 MW, where 27 / (1 − 0.1) = 30."""
    steps = [[mw, 27 + (mw - 105) / 1000] for mw in range(10, 201, 10)]
    river = {"name": "river", "bus": "dam", "max_mw": 200, "steps": steps}
    outcome = clear(valley(180, river, unit("gas", 30, 200, "town")))
    assert outcome.lmp[0] == pytest.approx([27, 30], abs=0.4)
    assert outcome.cost * 12 == pytest.approx(100 * 27 + 85 * 30, rel=0.002)


def test_offsets_that_overshoot_are_damped():
    """Each megawatt of correction moves the error by two, as behind a limit on RTS-GMLC."""
    steps, offset_mw = OffsetSteps(), np.array([[6.0]])
    for _ in range(4):
        error_mw = -2 * offset_mw
        offset_mw += steps.next(error_mw, np.array([False])) * error_mw
    assert offset_mw == pytest.approx(0)


def test_factors_that_no_schedule_bears_out_come_with_a_warning():
    resources = unit("river", 27, 200, "dam"), unit("gas", 30, 200, "town")
    case = Case.model_validate(valley(180, *resources))
    outcome = clear(case)
    assert outcome.losses is not None
    assert [each[:23] for each in outcome.warnings] == ["loss factors are up to "]
    audit = Auditor(case, case).check
    audit(case.window(), replace(outcome, warnings=("in other words",)))
    understated = replace(outcome.losses, factor_error=outcome.losses.factor_error - 0.001)
    for wrong in (replace(outcome, losses=understated), replace(outcome, warnings=())):
        with pytest.raises(AuditError, match="loss factors"):
            audit(case.window(), wrong)


@pytest.mark.parametrize("penalties", [{}, {"shortage": float("inf")}])
def test_a_unit_is_started_for_the_losses_alone(penalties):
    """Even when the window before, with little load, suggests that there will be hardly any."""
    resources = unit("river", 10, 102, "dam"), committable("gas", 30, 50, bus="town", min_mw=10)
    case = Case.model_validate(valley(100, *resources, penalties=penalties))
    market, window = Market(case, case, 1), case.window()
    assert not market.clear(replace(window, demand_mw=window.demand_mw / 10)).on[0, 1]
    outcome = market.clear(window)
    assert outcome.on[0, 1]
    assert outcome.losses is not None
    assert not outcome.slacks


def test_a_window_like_the_last_takes_one_solve(monkeypatch):
    case, solves, solve = Case.model_validate(EXAMPLE), [], Engine.solve
    monkeypatch.setattr(Engine, "solve", lambda *a, **k: solves.append(1) or solve(*a, **k))
    market = Market(case, case, 2)
    first = market.clear(case.window())
    solves.clear()
    assert market.clear(case.window()).lmp == pytest.approx(first.lmp)
    assert len(solves) == 1


def test_with_no_power_flow_the_window_clears_lossless_and_says_so():
    case = valley([20, 400], unit("river", 10, 500, "dam"), line={"reactance": 0.5})
    outcome = clear(case)
    assert outcome.losses is None
    assert outcome.energy_mw[:, 0] == pytest.approx([20, 400])
    assert outcome.warnings == (
        "cleared without losses: the AC power flow did not converge in the base case of interval 1",
    )


def test_so_does_one_that_never_agrees_with_its_power_flow(monkeypatch):
    monkeypatch.setattr(losses, "MOST_ROUNDS", 1)
    outcome = clear(meshed(0))
    assert outcome.losses is None
    assert "still disagreed" in outcome.warnings[0]


@pytest.mark.parametrize("seed", range(4))
def test_meshed_cases_settle_and_give_the_same_numbers_again(seed):
    outcome, again = (clear(meshed(seed) | {"scenarios": seed != 3}) for _ in range(2))
    assert (outcome.losses.mw > 0).all()
    assert outcome.constraints
    assert np.array_equal(outcome.lmp, again.lmp)
    assert np.array_equal(outcome.energy_mw, again.energy_mw)


@pytest.mark.parametrize("seed", range(4))
def test_random_fleets_settle_with_their_commitment_held(seed):
    line = {"name": "L", "from_bus": "a", "to_bus": "b", "resistance": 0.04, "reactance": 0.2}
    outcome = clear(random_fleet(seed).model_dump() | {"losses": True, "lines": [line]})
    assert outcome.losses.mw.sum() > 0


def changed(table, place, by):
    table = table.copy()
    table[place] += by
    return table


@pytest.fixture(scope="module")
def honest():
    case = Case.model_validate(meshed(0))
    return case, clear(case)


@pytest.mark.parametrize(
    ("name", "place", "by", "check"),
    [
        ("voltage_pu", (0, 0, 2), 1e-3j, "AC balance"),
        ("voltage_pu", (1, 1, 2), 1e-3j, "AC balance.* up scenario"),
        ("voltage_pu", (1, 2, 0), -1e-3, "reactive balance.* down scenario"),
        ("voltage_pu", (0, 0, 0), np.nan, "voltages are missing or not finite"),
        ("mw", (0, 1), 0.3, "AC losses"),
        ("flow_offset_mw", (1, 1, 3), 1.1, "AC flow: L3"),
        ("flow_offset_mw", (0, 0, 7), 1.1, "AC flow: gate"),
        ("reactive_mvar", (0, 0, 3), 30, "apparent power: L3"),
        ("factor", (1, 4), 0.1, "loss factors: b4"),
    ],
)
def test_the_audit_finds_a_corrupted_linearisation(honest, name, place, by, check):
    case, outcome = honest
    holder = outcome.losses if hasattr(outcome.losses, name) else outcome.losses.linearised
    wrong = replace(holder, **{name: changed(getattr(holder, name), place, by)})
    if holder is not outcome.losses:
        wrong = replace(outcome.losses, linearised=wrong)
    with pytest.raises(AuditError, match=check):
        Auditor(case, case).check(case.window(), replace(outcome, losses=wrong))


def test_the_audit_finds_a_market_that_is_consistent_but_on_another_network(honest):
    case, outcome = honest
    lines = tuple(e.model_copy(update={"resistance": e.resistance * 1.2}) for e in case.lines)
    with pytest.raises(AuditError, match="AC balance"):
        Auditor(case.model_copy(update={"lines": lines}), case).check(case.window(), outcome)
