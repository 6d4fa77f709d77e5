from dataclasses import asdict

import numpy as np
import pytest
import tomli_w

from flexramp.errors import InputError
from flexramp.inputs.case import read_case, write_case
from flexramp.market.replay import as_case
from tests.market.random_cases import random_case
from tests.market.support import clear, one_bus, unit

GAS = unit("gas", 20)
CURVE = {"area": "grid", "direction": "up", "steps": [[1, 1]]}


@pytest.mark.parametrize("seed", range(5))
def test_a_saved_window_replays_as_it_was(seed, tmp_path):
    case = random_case(seed, penalties={"leaning": float("inf")})
    write_case(as_case(case, case, case.window()), tmp_path / "saved.toml")
    saved = read_case(tmp_path / "saved.toml")
    first, second = asdict(case.window()), asdict(saved.window())
    for name in first.keys() - {"up", "down"}:
        np.testing.assert_equal(first[name], second[name], name)
    assert saved.penalties == case.penalties
    assert clear(saved).cost == clear(case).cost


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (one_bus(1, unit("gas", 20, maximum=3)), r"resources\[1\].maximum: unknown key"),
        (one_bus([1, 2, 3], unit("gas", [1, 2])), r"resources\[1\].price: 2 values, but .* 3"),
        (one_bus(1, unit("gas", 20, bus="gird")), "resource gas: there is no bus gird"),
        (one_bus(1, GAS, GAS), "resource gas is listed 2 times"),
        (one_bus(1, unit("gas", 20, min_mw=101)), "min_mw is above max_mw"),
        (one_bus(1, unit("gas", "20")), "'20' is not a number"),
        (one_bus(float("nan"), GAS), "demand_mw: nan is not a number"),
        (one_bus(1, GAS, up_mw=-1), r"requirements\[1\].mw: -1 is negative"),
        (one_bus(1, GAS, design="zonal"), "design: .*'nodal'"),
        (one_bus(1, GAS, curves=[CURVE, CURVE]), r"curves\[2\]: a second row for grid, up"),
        (one_bus(1, GAS, curves=[CURVE | {"from_interval": 1}]), "only intervals 0 to 0"),
        (one_bus(1, GAS, curves=[CURVE | {"steps": [[2, 9], [1, 5]]}]), "cumulative"),
        (
            one_bus(1, GAS, requirements=[{"area": "grid", "direction": "up", "mw": 5}]),
            "requirement of grid, up: it is part of pass-group in interval 0",
        ),
        (
            one_bus(1, GAS, up_mw=5, failures=[{"area": "grid", "direction": "up"}]),
            "requirement of pass-group, up: every area failed in interval 0",
        ),
    ],
)
def test_a_wrong_case_is_refused_with_its_file_place_and_cause(tables, message, tmp_path):
    path = tmp_path / "case.toml"
    path.write_text(tomli_w.dumps(tables))
    with pytest.raises(InputError, match=f"case.toml: .*{message}"):
        read_case(path)


@pytest.mark.parametrize(("market", "energy_mw"), [("rtd", [0, 50]), ("fmm", [50, 0])])
def test_only_rtd_heeds_a_contingency(market, energy_mw):
    outcome = clear(
        {
            "market": market,
            "areas": [
                {"name": "a", "demand_mw": 0},
                {"name": "b", "demand_mw": 50, "contingency": 1},
            ],
            "transfers": [{"from_area": "a", "to_area": "b", "limit_mw": 500}],
            "resources": [unit("cheap", 10, bus="a"), unit("dear", 50, bus="b")],
        }
    )
    assert outcome.energy_mw[0] == pytest.approx(energy_mw)


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ({"fixed_intervals": [0]}, "fixed_intervals needs a fixed_mw"),
        ({"fixed_intervals": [1], "fixed_mw": 5}, "only intervals 0 to 0"),
    ],
)
def test_a_transfer_is_not_fixed_without_a_schedule_or_beyond_the_window(schedule, message):
    tables = one_bus(1, GAS, transfers=[{"from_area": "grid", "to_area": "b", "limit_mw": 9}])
    tables["areas"].append({"name": "b", "demand_mw": 0})
    tables["transfers"][0] |= schedule
    with pytest.raises(ValueError, match=f"transfer grid to b: .*{message}"):
        clear(tables)
