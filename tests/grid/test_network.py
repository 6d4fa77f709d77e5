"""The DC power flow, against flows worked by hand."""

from math import radians

import numpy as np
import pytest

from flexramp.errors import InputError
from flexramp.grid.layout import Layout
from flexramp.grid.network import Network
from flexramp.market.case import Case
from flexramp.market.market import Market

TRIANGLE = {"ab": 0.1, "bc": 0.1, "ac": 0.1}


def case(lines, load, supply, **tables):
    """A line's name starts with its buses. `load` is in MW, and `supply` in $/MWh, by bus."""
    fields = {n: x if isinstance(x, dict) else {"reactance": x} for n, x in lines.items()}
    buses = sorted({*"".join(name[:2] for name in lines), *load, *supply})
    total = sum(load.values())
    return Case.model_validate(
        {
            "market": "day-ahead",
            "areas": [{"name": "A", "demand_mw": total}],
            "buses": [
                {"name": b, "area": "A", "load_share": load.get(b, 0) / total} for b in buses
            ],
            "lines": [
                {"name": n, "from_bus": n[0], "to_bus": n[1], **f} for n, f in fields.items()
            ],
            "resources": [
                {"name": bus, "bus": bus, "max_mw": 500, "price": price}
                for bus, price in supply.items()
            ],
            **tables,
        }
    )


def flows(lines, injection_mw, outage=0, **tables):
    system = case(lines, {"a": 1}, {"a": 0}, **tables)
    network = Network(system, Layout(system))
    intact = network.flows(np.array([injection_mw], dtype=float))
    after = network.after_outage(intact, 0, np.arange(len(network.names)), outage)
    return dict(zip(network.names, after, strict=True))


def clear(system):
    outcome = Market(system, system, 1).clear(system.window())
    assert outcome.slacks == ()
    return outcome


def test_parallel_lines_share_by_susceptance():
    found = flows({"ab": 0.1, "ab2": 0.2, "ba": 0.2}, [100, -100])
    assert found == pytest.approx({"ab": 50, "ab2": 25, "ba": -25})


def test_a_series_capacitor_draws_flow_to_its_path():
    found = flows({"ab": 0.3, "bc": -0.2, "ac": 0.3}, [100, 0, -100])
    assert found == pytest.approx({"ab": 75, "bc": 75, "ac": 25})


def test_a_phase_shifter_drives_flow_round_the_loop_until_it_is_lost():
    lines = TRIANGLE | {"ac": {"reactance": 0.1, "shift_degrees": 3}}
    loop = 100 * radians(3) / 0.3
    assert flows(lines, [90, 0, -90]) == pytest.approx(
        {"ab": 30 + loop, "bc": 30 + loop, "ac": 60 - loop}
    )
    after = flows(lines, [90, 0, -90], outage=1, contingencies=["ac"])
    assert after == pytest.approx({"ab": 90, "bc": 90, "ac": 0})


@pytest.mark.parametrize(("outage", "expected"), [(0, 60 - 15), (1, -45), (2, 90)])
def test_a_flowgate_sums_its_lines_that_are_in_service(outage, expected):
    gate = {"name": "gate", "lines": {"ac": 1, "bc": -0.5}, "limit_mw": 50}
    found = flows(TRIANGLE, [90, 0, -90], outage, flowgates=[gate], contingencies=["ac", "ab"])
    assert found["gate"] == pytest.approx(expected)


def test_a_binding_flowgate_parts_the_prices():
    # A megawatt sent to c puts 2/3 on the gate from a, and 1/3 from b.
    gate = {"name": "gate", "lines": {"ac": 1}, "limit_mw": 40}
    outcome = clear(case(TRIANGLE, {"c": 90}, {"a": 10, "b": 30}, flowgates=[gate]))
    assert outcome.energy_mw[0] == pytest.approx([30, 60])
    assert outcome.lmp[0] == pytest.approx([10, 30, 50])


def test_each_island_serves_its_own_load_at_its_own_price():
    system = case({"ab": 0.1, "cd": 0.1}, {"b": 60, "d": 30, "e": 10}, {"a": 40, "c": 10, "e": 70})
    outcome = clear(system)
    assert outcome.energy_mw[0] == pytest.approx([60, 30, 10])
    assert outcome.lmp[0] == pytest.approx([40, 40, 10, 10, 70])


@pytest.mark.parametrize("lines", [{}, {"ac": 0.1}])
@pytest.mark.parametrize(("limit_mw", "sent_mw", "price"), [(30, 30, 50), (200, 80, 10)])
def test_a_dc_line_alone_joins_two_islands(lines, limit_mw, sent_mw, price):
    link = {"name": "link", "from_bus": "a", "to_bus": "b", "limit_mw": limit_mw}
    outcome = clear(case(lines, {"a": 20, "b": 80}, {"a": 10, "b": 50}, dc_lines=[link]))
    assert outcome.dc_mw[0] == pytest.approx([sent_mw])
    assert outcome.lmp[0, :2] == pytest.approx([10, price])


@pytest.mark.parametrize(
    ("lines", "load", "contingencies", "message"),
    [
        ({"ab": 0.1}, {"c": 1}, [], "bus c has load, but no line leads to any resource"),
        ({"ab": 0.1}, {"b": 2, "c": -1}, [], "bus c has load"),
        (TRIANGLE | {"cd": 0.1}, {"d": 1}, ["ab", "cd"], "contingency cd: .* splits the network"),
        ({"ab": 0.1, "ab2": -0.1}, {"b": 1}, [], "line ab2: its negative reactance cancels"),
        (
            {"ab": -0.05, "bc": 0.1, "cd": 0.1, "de": 0.2, "ce": -0.3, "ef": -0.01},
            {"f": 1},
            [],
            "line ce: its negative reactance cancels",
        ),
        ({"ab": 0.1, "ab2": -0.1, "ab3": 0.2}, {"b": 1}, ["ab3"], "ab3: .* reactances that cancel"),
    ],
)
def test_a_network_without_defined_flows_names_the_element(lines, load, contingencies, message):
    system = case(lines, load, {"a": 10}, contingencies=contingencies)
    with pytest.raises(InputError, match=message):
        Network(system, Layout(system))
