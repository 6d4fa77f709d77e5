"""The Power Grid Library's commitment files: their model, and what is said of a bad one."""

import json

import pytest

from flexramp.errors import ClearingError, InputError
from flexramp.inputs.case import read_case
from tests.market.support import clear


def thermal(points, **changes):
    return {
        "must_run": 0,
        "power_output_minimum": points[0][0],
        "power_output_maximum": points[-1][0],
        "ramp_up_limit": 100,
        "ramp_down_limit": 100,
        "ramp_startup_limit": 100,
        "ramp_shutdown_limit": 100,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 1,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
    } | changes


def small_file(reserves=(0, 0, 0), **peaker):
    """Coal costs $10 up to 70 MW and $20 above. The peaker costs $1,000 at 20 MW, then $40."""
    running = {"unit_on_t0": 1, "power_output_t0": 50, "time_up_t0": 9, "time_down_t0": 0}
    starts = [{"lag": 1, "cost": 100}, {"lag": 3, "cost": 300}]
    return {
        "time_periods": 3,
        "demand": [70, 130, 80],
        "reserves": reserves,
        "thermal_generators": {
            "coal": thermal([(40, 600), (70, 900), (100, 1500)], ramp_up_limit=30, **running),
            "peaker": thermal([(20, 1000), (60, 2600)], startup=starts) | peaker,
        },
        "renewable_generators": {
            "wind": {"power_output_minimum": [10, 0, 0], "power_output_maximum": [10, 0, 5]}
        },
    }


@pytest.fixture
def read(tmp_path):
    def write_and_read(content):
        path = tmp_path / "case.json"
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return read_case(path)

    return write_and_read


# Wind must be taken and leaves coal 60 MW in the first hour, so it reaches only 90 in the second.
@pytest.mark.parametrize(
    ("changes", "coal_mw", "peaker_mw", "cost"),
    [
        ({}, [60, 90, 75], [0, 40, 0], 3100 + 1800 + 100),
        ({"time_down_t0": 2}, [60, 90, 75], [0, 40, 0], 3100 + 1800 + 300),
        ({"time_up_minimum": 2}, [60, 90, 55], [0, 40, 20], 2850 + 2800 + 100),
        ({"ramp_shutdown_limit": 39}, [60, 90, 55], [0, 40, 20], 2850 + 2800 + 100),
        ({"ramp_startup_limit": 39}, [40, 70, 75], [20, 60, 0], 2500 + 3600 + 100),
        ({"ramp_up_limit": 19, "ramp_down_limit": 10}, None, None, None),
        ({"must_run": 1}, [40, 70, 55], [20, 60, 20], 2250 + 4600 + 100),
        # Coal alone has 25 MW of reserve in the last hour, and the peaker 20 in the second.
        ({"reserves": (0, 20, 25)}, [60, 90, 75], [0, 40, 0], 3100 + 1800 + 100),
        ({"reserves": (0, 0, 26)}, [60, 90, 55], [0, 40, 20], 2850 + 2800 + 100),
        # Coal has 10 MW of range left in the second hour, but no ramp.
        ({"reserves": (0, 21, 0)}, None, None, None),
    ],
)
def test_a_small_case_clears_as_worked_by_hand(read, changes, coal_mw, peaker_mw, cost):
    case = read(small_file(**changes)).model_copy(update={"gap": 0})
    if cost is None:
        with pytest.raises(ClearingError, match="meets"):
            clear(case)
        return
    outcome = clear(case)
    assert outcome.energy_mw[:, 0] == pytest.approx(coal_mw)
    assert outcome.energy_mw[:, 1] == pytest.approx(peaker_mw)
    assert outcome.cost == pytest.approx(cost)


def curve(*points):
    return {"piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points]}


def wind(low_mw, high_mw):
    plant = {"power_output_minimum": low_mw, "power_output_maximum": high_mw}
    return small_file() | {"renewable_generators": {"wind": plant}}


PEAKER = "thermal_generators.peaker"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"time_periods": 3,', "not valid JSON: .* line 1 column 20"),
        ('{"demand": [1], "demand": [2]}', "not valid JSON: the key 'demand' comes twice"),
        ("[]", "input should be"),
        (small_file() | {"demand": [70, 130]}, "demand has 2 values, not 3"),
        (small_file() | {"demand": [70, float("nan"), 80]}, r"demand\[2\]: "),
        (small_file(reserves=[0]), "reserves has 1 values, not 3"),
        (wind([0], [5, 5, 5]), "renewable_generators.wind.power_output_minimum has 1 values"),
        (wind([0, 6, 0], [5, 5, 5]), "renewable_generators.wind: power_output_minimum is above"),
        (small_file(ramp_limit=5), f"{PEAKER}.ramp_limit: unknown key"),
        (small_file(ramp_up_limit=-5), f"{PEAKER}.ramp_up_limit: -5 is negative"),
        (small_file(startup=[]), f"{PEAKER}.startup: "),
        (small_file(**curve((20, 0), (50, 9))), f"{PEAKER}: piecewise_production must rise"),
        (small_file(**curve((20, 0), (40, 900), (60, 1000))), f"{PEAKER}: .* not convex"),
        (small_file(startup=[{"lag": 1, "cost": 9}, {"lag": 3, "cost": 1}]), f"{PEAKER}: startup"),
        (small_file(ramp_startup_limit=10), f"{PEAKER}: ramp_startup_limit is below"),
    ],
)
def test_a_bad_file_is_named_with_the_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=f"case.json: {message}"):
        read(content)


def test_a_published_case_costs_what_is_proven_for_it(real_data):
    """Egret on HiGHS proved the lower figure and reached the upper one."""
    outcome = clear(read_case(real_data / "pglib" / "uc_rts_gmlc_2020-07-06.json"))
    assert outcome.gap <= 0.01
    assert outcome.cost >= 3_728_519
    assert outcome.cost * (1 - outcome.gap) <= 3_732_298
