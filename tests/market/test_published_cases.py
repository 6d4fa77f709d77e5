"""tests/cases holds published examples, and cases solved in a separate bus-angle formulation."""

import csv
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from flexramp.cli.main import app

CASES = Path(__file__).parents[1] / "cases"
with (CASES / "expected.csv").open() as file:
    EXPECTED = list(csv.DictReader(file))


@pytest.mark.parametrize("name", sorted({row["case"] for row in EXPECTED}))
def test_clear_prints_the_expected_values(name):
    printed = CliRunner().invoke(app, ["clear", str(CASES / f"{name}.toml"), "--format", "json"])
    outcome = json.loads(printed.stdout)
    rows = {(r["resource"], str(r["interval"]), "mw"): r for r in outcome["schedules"]}
    rows |= {(r["bus"], str(r["interval"]), "price"): r for r in outcome["prices"]}
    for row in (row for row in EXPECTED if row["case"] == name):
        unit = "mw" if row["quantity"].endswith("mw") else "price"
        found = outcome if row["quantity"] == "cost" else rows[row["name"], row["interval"], unit]
        assert found[row["quantity"]] == pytest.approx(float(row["value"]), abs=0.001), row


def test_the_table_shows_the_cost_and_the_shortage():
    printed = CliRunner().invoke(app, ["clear", str(CASES / "nodal-short.toml")]).stdout
    assert "Cost of the window: $1,267.50" in printed
    assert printed.splitlines()[-1].split() == ["0", "base", "shortage", "system", "0.010"]


def test_without_scenarios_the_ramp_behind_a_full_line_is_reported_as_stranded():
    case = str(CASES / "nodal-stranded-ramp.toml")
    printed = CliRunner().invoke(app, ["clear", case, "--format", "json", "--no-scenarios"])
    outcome = json.loads(printed.stdout)
    (pool,) = outcome["procurement"]
    behind_the_line = outcome["schedules"][3]
    # The city's two units have 30 and 20 MW of the 60.
    assert (behind_the_line["resource"], pool["awarded_mw"]) == ("hydro", 60)
    assert pool["stranded_mw"] == behind_the_line["up_mw"] >= 10


def test_the_example_gives_the_prices_that_its_comment_promises():
    example = Path(__file__).parents[2] / "examples" / "two-buses.toml"
    outcome = json.loads(CliRunner().invoke(app, ["clear", str(example), "--format=json"]).stdout)
    assert [row["up_price"] for row in outcome["prices"]] == [0, 0, 0, 40]
    assert [row["up_mw"] for row in outcome["schedules"]] == [0, 0, 0, 0, 5, 15]
