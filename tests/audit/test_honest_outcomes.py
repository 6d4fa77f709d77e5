"""The engine and the audit, written apart, agree on every outcome."""

from pathlib import Path

import pytest

from flexramp.audit.auditor import Auditor
from flexramp.audit.findings import AuditError
from flexramp.inputs.case import read_case
from flexramp.market.case import Case
from flexramp.market.market import Market
from tests.audit.odd_cases import odd_case
from tests.market.random_cases import random_case
from tests.market.support import clear, one_bus, unit

CASES = Path(__file__).parents[1] / "cases"


def audited(case):
    outcome = clear(case)
    Auditor(case, case).check(case.window(), outcome)
    return outcome


@pytest.mark.parametrize("path", sorted(CASES.glob("nodal-*.toml")), ids=lambda path: path.stem)
def test_published_cases_pass(path):
    audited(read_case(path))


def test_windows_on_one_warm_market_pass():
    case = random_case(0)
    market, auditor = Market(case, case, 3), Auditor(case, case)
    for seed in range(12):
        window = random_case(seed).window().part(slice(1 + seed % 3))
        auditor.check(window, market.clear(window))


def test_odd_cases_pass_with_every_kind_of_limit_priced_and_broken():
    outcomes = [audited(odd_case(seed)) for seed in range(50)]
    limits = [limit for outcome in outcomes for limit in outcome.constraints]
    slacks = [slack for outcome in outcomes for slack in outcome.slacks]
    on_network = {"line", "flowgate", "island"}
    leaning = {"leaning up", "leaning down"}
    assert {limit.kind for limit in limits} == on_network | leaning | {"transfer", "DC line"}
    forced = {"shortage", "excess", "ramp rate up", "ramp rate down"}
    assert {slack.kind for slack in slacks} == on_network | leaning | forced
    for rows in (limits, slacks):
        assert {row.scenario for row in rows if row.outage} == {"base", "up", "down"}


def test_buses_joined_by_a_dc_line_alone_are_islands():
    tables = one_bus(50, unit("far", 10, bus="x"), unit("near", 30, bus="y")) | {
        "buses": [{"name": "x", "area": "grid"}, {"name": "y", "area": "grid", "load_share": 1}],
        "dc_lines": [{"name": "link", "from_bus": "x", "to_bus": "y", "limit_mw": 10}],
    }
    assert audited(Case.model_validate(tables)).energy_mw[0] == pytest.approx([10, 40])


def test_parallel_transfers_of_one_name_are_both_priced():
    tables = one_bus(50, unit("far", 10, bus="x"), unit("near", 30, bus="y")) | {
        "areas": [{"name": "x", "demand_mw": 0}, {"name": "y", "demand_mw": 50}],
        "transfers": [{"from_area": "x", "to_area": "y", "limit_mw": mw} for mw in (5, 7)],
    }
    assert audited(Case.model_validate(tables)).energy_mw[0] == pytest.approx([12, 38])


@pytest.mark.parametrize("scenarios", [True, False])
def test_a_market_never_hands_out_what_fails_the_audit(scenarios):
    case = Case.model_validate(one_bus(50, unit("only", 20), scenarios=scenarios))
    dearer = Case.model_validate(one_bus(50, unit("only", 20, no_load_cost=1)))
    market = Market(case, case, 1)
    market._auditor = Auditor(dearer, case)
    with pytest.raises(AuditError, match=r"cost: the market, interval 0, base case: off by 1 \$/h"):
        market.clear(case.window())
