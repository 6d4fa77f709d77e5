"""One seeded MATPOWER case, read and solved by flexramp and by PyPSA."""

import numpy as np
import pytest

from flexramp.grid.layout import Layout
from flexramp.grid.network import Network
from flexramp.inputs.case import read_case

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

BUSES, BASE_MVA = 12, 250
SHIFTER, TAPPED, PLAIN = 2, 5, 9


@pytest.fixture(scope="module")
def tables():
    """A ring with chords: a parallel pair, a series capacitor, three taps and two shifters."""
    random = np.random.default_rng(7)
    ring = [(n, n % BUSES + 1) for n in range(1, BUSES + 1)]
    ends = [*ring, (1, 2), (9, 3), (4, 11), (7, 1), (6, 10)]
    bus, branch, gen = np.zeros((BUSES, 13)), np.zeros((len(ends), 13)), np.zeros((1, 21))
    bus[:, 0], bus[:, [1, 6, 7, 9]] = np.arange(1, BUSES + 1), (1, 1, 1, 230)
    bus[0, 1], bus[:, 2] = 3, random.uniform(10, 90, BUSES)
    branch[:, :2], branch[:, 3] = ends, random.uniform(0.05, 0.3, len(ends))
    branch[:, [5, 10]] = 400, 1
    branch[7, 3] = -0.02
    branch[[TAPPED, SHIFTER, 14], 8] = 0.92, 1.05, 1.08
    branch[[SHIFTER, 13], 9] = 6, -4
    gen[0, [0, 5, 7, 8]] = 1, 1, 1, 2000
    return {"bus": bus, "gen": gen, "branch": branch, "gencost": np.array([[2, 0, 0, 2, 10, 0]])}


def pypsa_flows(tables, lost):
    """PyPSA does its own conversion of taps and base, and solves the network without the line."""
    import pypsa  # Here, so that only the worker that runs these tests waits for it.

    pypsa.options.general.allow_network_requests = False
    kept = np.arange(len(tables["branch"])) != lost
    peer = pypsa.Network()
    ppc = {"version": "2", "baseMVA": BASE_MVA, **tables, "branch": tables["branch"][kept]}
    peer.import_from_pypower_ppc(ppc)
    peer.lpf()
    flows = np.zeros(len(kept))
    for branches in (peer.c.lines, peer.c.transformers):
        rows = np.flatnonzero(kept)[branches.static["original_index"].astype(int)]
        flows[rows] = branches.dynamic["p0"].iloc[0][branches.static.index]
    return flows


@pytest.mark.parametrize("lost", [None, SHIFTER, TAPPED, PLAIN])
def test_flows_and_shift_factors_agree_with_pypsa(tables, lost, tmp_path):
    matrices = (
        f"mpc.{name} = [{';'.join(' '.join(map(repr, row)) for row in rows.tolist())}];"
        for name, rows in tables.items()
    )
    (tmp_path / "ring.m").write_text("\n".join([f"mpc.baseMVA = {BASE_MVA};", *matrices]))
    case = read_case(tmp_path / "ring.m")
    if lost is not None:
        case = case.model_copy(update={"contingencies": (case.lines[lost].name,)})
    network = Network(case, Layout(case))
    injection_mw = -tables["bus"][:, 2]
    injection_mw[0] -= injection_mw.sum()
    lines = np.arange(len(case.lines))
    outage = np.full_like(lines, lost is not None)
    intact = network.flows(np.array([injection_mw, 0 * injection_mw]))
    loaded_mw, idle_mw = (network.after_outage(intact, row, lines, outage) for row in (0, 1))

    expected = pypsa_flows(tables, lost)
    assert np.abs(idle_mw).max() > 10, "the shifters should matter"
    assert loaded_mw == pytest.approx(expected, abs=1e-7)
    by_factors = network.shift_factors(lines, outage) @ injection_mw + idle_mw
    assert by_factors == pytest.approx(expected, abs=1e-7)
