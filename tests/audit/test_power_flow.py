import numpy as np
import pytest

from flexramp.audit.power_flow import INTACT, PowerFlow
from flexramp.grid.system import System
from tests.market.random_cases import random_case
from tests.market.support import unit


def test_a_phase_shifter_moves_flow_to_the_parallel_line():
    """0.02 rad round a loop of 0.4 per unit drives 5 MW, against the 3 to 1 split of 100."""
    line = {"from_bus": "x", "to_bus": "y"}
    system = System(
        areas=[{"name": "grid"}],
        buses=[{"name": "x", "area": "grid"}, {"name": "y", "area": "grid", "load_share": 1}],
        lines=[
            line | {"name": "shifter", "reactance": 0.1, "shift_degrees": float(np.degrees(0.02))},
            line | {"name": "plain", "reactance": 0.3},
        ],
        resources=[unit("only", 20, bus="x")],
    )
    assert PowerFlow(system).flows(np.array([[100.0, -100]]))[0] == pytest.approx([70, 30])


@pytest.mark.parametrize("lost", ["a2-b0", "c2-a0", "b0-b1"])
def test_an_outage_is_the_network_without_the_line(lost):
    case = random_case(3, contingencies=[lost])
    gates = [
        gate.model_copy(update={"lines": {k: v for k, v in gate.lines.items() if k != lost}})
        for gate in case.flowgates
    ]
    lines = [line for line in case.lines if line.name != lost]
    whole = PowerFlow(case)
    cut = PowerFlow(
        case.model_copy(update={"lines": lines, "flowgates": gates, "contingencies": ()})
    )
    injection_mw = np.random.default_rng(0).normal(0, 50, (1, len(case.buses)))
    kept = np.array([whole.elements.index(element) for element in cut.elements])
    first = np.zeros_like(kept)

    after_mw = whole.after(whole.flows(injection_mw), first, kept, first)
    assert after_mw == pytest.approx(cut.flows(injection_mw)[0])
    intact = cut.shift_factors(np.arange(len(kept)), np.full_like(kept, INTACT))
    assert whole.shift_factors(kept, first) == pytest.approx(intact)
