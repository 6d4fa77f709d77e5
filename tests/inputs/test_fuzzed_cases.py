"""Seeded damage to each kind of case file gives a case or one clear error, and nothing else."""

import json
import random
import re
from pathlib import Path

import pytest

from flexramp.errors import InputError
from flexramp.inputs.case import read_case
from tests.inputs.test_matpower import TRIANGLE

UNIT = {
    **dict.fromkeys(("must_run", "unit_on_t0", "time_up_t0", "power_output_t0"), 0),
    **dict.fromkeys(("time_up_minimum", "time_down_minimum", "time_down_t0"), 2),
    **{f"ramp_{way}_limit": 30 for way in ("up", "down", "startup", "shutdown")},
    "power_output_minimum": 10,
    "power_output_maximum": 50,
    "startup": [{"lag": 2, "cost": 5}, {"lag": 4, "cost": 9}],
    "piecewise_production": [{"mw": 10, "cost": 100}, {"mw": 50, "cost": 900}],
}
COMMITMENT = {
    "time_periods": 2,
    "demand": [20, 30],
    "reserves": [1, 1],
    "thermal_generators": {"gas": UNIT},
    "renewable_generators": {},
}
SAMPLES = {
    "case.m": TRIANGLE,
    "case.json": json.dumps(COMMITMENT, indent=1),
    "case.toml": (Path(__file__).parents[1] / "cases" / "nodal-failed-area.toml").read_text(),
}
ODD = [
    "",
    "0",
    "-1",
    "1e400",
    "1e18",
    "nan",
    "inf",
    "[",
    "]",
    "[]",
    "{}",
    "'",
    '"',
    ";",
    "%",
    "\0",
    "é",
]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_case_reads_or_is_refused_by_name(name, tmp_path):
    path, chance, refused = tmp_path / name, random.Random(name), []
    tokens = re.findall(r"[\w.]+|\s+|.", SAMPLES[name])
    for _ in range(300):
        damaged = tokens[: chance.choice([None] * 9 + [chance.randrange(1, len(tokens))])]
        for _ in range(chance.randint(1, 2)):
            damaged[chance.randrange(len(damaged))] = chance.choice([*ODD, chance.choice(tokens)])
        path.write_text("".join(damaged), encoding="utf-8")
        try:
            read_case(path).window()
        except InputError as error:
            refused.append(str(error))
    assert 100 < len(refused) < 300
    assert all(message.startswith(str(path)) for message in refused)
