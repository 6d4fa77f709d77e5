"""RTS-GMLC's generators."""

import pytest

from flexramp.inputs.rts_gmlc import read_system


def test_a_coal_units_emissions_follow_its_heat_rates_at_both_ends_of_its_range():
    unit = next(r for r in read_system().system.resources if r.name == "101_STEAM_3")
    at_minimum = 30 * 13.270  # MMBtu/h
    at_maximum = at_minimum + 46 / 3 * (6.713 + 8.028 + 8.549)
    emitted = [unit.no_load_co2_t_per_hour + unit.co2_t_per_mwh * mw for mw in (30, 76)]
    assert emitted == pytest.approx([mmbtu * 210 / 2204.6226 for mmbtu in (at_minimum, at_maximum)])
