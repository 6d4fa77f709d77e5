"""The AC power flow, against PyPSA's, hand calculation and its own finite differences."""

import sys

import numpy as np
import pytest

from flexramp.errors import InputError
from flexramp.grid.ac_flow import AcPowerFlow, NoPowerFlowError
from flexramp.grid.layout import Layout
from flexramp.grid.system import System
from flexramp.inputs import rts_gmlc
from flexramp.inputs.case import read_case


def two_buses(town=None, **changes):
    return System.model_validate(
        {
            "areas": [{"name": "A"}],
            "buses": [
                {"name": "dam", "area": "A", "voltage_pu": 1},
                {"name": "town", "area": "A", "load_share": 1} | (town or {}),
            ],
            "lines": [line(resistance=0.06)],
            "resources": [{"name": "river", "bus": "dam", "max_mw": 100, "price": 0}],
        }
        | changes
    )


def line(**more):
    return {"name": "L", "from_bus": "dam", "to_bus": "town", "reactance": 0.08, **more}


def send(system, mw, start_pu=None):
    flow = AcPowerFlow(system, Layout(system))
    town = np.array([[0.0, 1.0]])
    voltage_pu = flow.solve(np.array([[mw, -mw]]), mw * town, town, start_pu)
    return voltage_pu, flow.network.injections_mva(voltage_pu)[0]


def test_between_held_voltages_the_losses_follow_from_the_angle():
    # The line's admittance is 6 − 8j. At an angle θ, 6(1 − cos θ) + 8 sin θ is sent.
    lost_mw = 200 * 6 * (1 - np.cos(0.1))
    voltage_pu, mva = send(two_buses({"voltage_pu": 1}), lost_mw / 2 + 800 * np.sin(0.1))
    assert voltage_pu[0, 0] / voltage_pu[0, 1] == pytest.approx(np.exp(0.1j), abs=1e-5)
    assert mva.real.sum() == pytest.approx(lost_mw, abs=1e-3)


def test_a_voltage_sags_at_its_reactive_limit_and_is_held_again_when_it_can_be():
    system = two_buses({"voltage_pu": 1, "min_mvar": -20, "max_mvar": 20})
    sagging_pu, mva = send(system, 100)
    assert abs(sagging_pu[0, 1]) < 0.97
    assert mva[1].imag == pytest.approx(20, abs=1e-3)
    held_pu, mva = send(system, 10, sagging_pu)
    assert abs(held_pu[0, 1]) == pytest.approx(1)
    assert 0 < mva[1].imag < 20


def test_more_than_a_line_can_carry_has_no_solution():
    with pytest.raises(NoPowerFlowError):
        send(two_buses(), 5000)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lines": []}, "the system has no lines"),
        ({"lines": [line()]}, "no line has a resistance"),
        (
            {"buses": [*two_buses().buses, {"name": "isle", "area": "A"}]},
            "no AC line leads from bus isle to bus dam",
        ),
    ],
)
def test_a_system_that_cannot_have_losses_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        send(two_buses(**changes), 1)


def test_without_the_library_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "lightsim2grid.algorithm", None)
    with pytest.raises(InputError, match="`losses` extra"):
        send(two_buses(), 1)


@pytest.fixture(scope="module")
def published():
    """RTS-GMLC's power flow, its published dispatch as inputs to `solve`, and its bus table."""
    system = rts_gmlc.read_system().system
    layout, buses = Layout(system), rts_gmlc._table("bus")
    load_mw = np.array([[bus["MW Load"] for bus in buses]])
    injection_mw = -load_mw
    for unit in rts_gmlc._table("gen"):
        injection_mw[0, layout.buses.index(str(unit["Bus ID"]))] += unit["MW Inj"]
    return AcPowerFlow(system, layout), (injection_mw, load_mw, load_mw / load_mw.sum()), buses


def test_the_voltages_that_rts_gmlc_publishes_serve_its_loads(published):
    """Its table of units is of another dispatch, so only the buses with load alone can agree."""
    flow, _, buses = published
    voltage_pu = np.array([[b["V Mag"] * np.exp(1j * np.radians(b["V Angle"])) for b in buses]])
    load_mva = np.array([complex(bus["MW Load"], bus["MVAR Load"]) for bus in buses])
    alone = np.array([bus["Bus Type"] == "PQ" for bus in buses])
    found_mva = flow.network.injections_mva(voltage_pu)[0]
    assert found_mva[alone] == pytest.approx(-load_mva[alone], abs=0.2)


def test_penalty_factors_match_finite_differences(published):
    flow, (injection_mw, load_mw, slack), buses = published
    injection_mw = injection_mw * 0.9
    voltage_pu = flow.solve(injection_mw, load_mw, slack)
    factor = flow.loss_factors(voltage_pu, slack)[0]

    def lost_mw(step_mw):
        each = (np.repeat(table, len(buses), axis=0) for table in (load_mw, slack, voltage_pu))
        moved_pu = flow.solve(injection_mw + step_mw * np.eye(len(buses)), *each)
        return flow.network.line_flows(moved_pu).lost_mw.sum(axis=1)

    assert np.ptp(factor) > 0.1
    assert 1 / (1 - factor) == pytest.approx(1 / (1 - (lost_mw(0.5) - lost_mw(-0.5))), abs=3e-4)
    assert factor @ slack[0] == pytest.approx(0, abs=1e-12)


@pytest.mark.filterwarnings("ignore:::pypsa")
def test_a_matpower_case_flows_as_in_pypsa(tmp_path):
    """With a tap, a phase shift, charging, a shunt and a base of 200 MVA."""
    import pypsa

    bus = [[1, 3, 0, 0, 0, 0], [2, 2, 40, 10, 0, 0], [3, 1, 90, 30, 0, 15], [4, 1, 0, 8, 0, 0]]
    gen = [[1, 90, 0, 900, -900, 1.03], [2, 40, 0, 500, -500, 1.01]]
    branch = [
        [1, 2, 0.04, 0.2, 0.05, 500, 0, 0, 0, 0],
        [2, 3, 0.06, 0.3, 0.02, 500, 0, 0, 0, 0],
        [1, 4, 0.02, 0.2, 0, 500, 0, 0, 0.96, 3],
        [4, 3, 0.05, 0.1, 0.03, 500, 0, 0, 0, 0],
    ]
    tables = {
        "bus": [[*row, 1, 1, 0, 230, 1, 1.1, 0.9] for row in bus],
        "gen": [[*row, 100, 1, 200, *[0] * 12] for row in gen],
        "branch": [[*row, 1, -360, 360] for row in branch],
    }
    text = "mpc.baseMVA = 200;\nmpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];\n"
    for name, rows in tables.items():
        text += f"mpc.{name} = [{'; '.join(' '.join(map(str, row)) for row in rows)}];\n"
    (tmp_path / "case.m").write_text(text)
    case = read_case(tmp_path / "case.m")
    load_mw = np.array([[0.0, 40, 90, 0]])
    flow = AcPowerFlow(case, Layout(case))
    voltage_pu = flow.solve(np.array([[90, 40, 0, 0]]) - load_mw, load_mw, np.eye(4)[:1])[0]

    peer = pypsa.Network()
    arrays = {name: np.array(rows, dtype=float) for name, rows in tables.items()}
    peer.import_from_pypower_ppc({"version": "2", "baseMVA": 200, **arrays})
    peer.pf()
    expected_pu = peer.buses_t.v_mag_pu.to_numpy() * np.exp(1j * peer.buses_t.v_ang.to_numpy())
    assert voltage_pu == pytest.approx(expected_pu[0], abs=1e-5)
