"""The audit's own DC power flow, on bus angles."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from flexramp.arrays import Floats, Integers
from flexramp.audit.roster import incidence, positions
from flexramp.grid.system import System

BASE_MVA = 100
INTACT = -1
"""In place of an outage's position."""
PAIRS_AT_ONCE = 20_000
"""Of an element and an outage. It bounds the memory."""


class PowerFlow:
    """Its elements are the lines, then the flowgates, then the islands.

    An island's flow is its net injection, and its first bus takes up any imbalance. That of the
    system's first bus is no element, since the areas' balances leave it nothing to export.
    """

    def __init__(self, system: System) -> None:
        buses, lines = [bus.name for bus in system.all_buses], system.lines
        names = [line.name for line in lines]
        ends = incidence(
            positions((line.from_bus for line in lines), buses),
            positions((line.to_bus for line in lines), buses),
            len(buses),
        )
        island = np.zeros(len(buses), dtype=np.int64)
        if lines or system.dc_lines:  # with neither, all buses are one place
            island = connected_components(ends.T @ ends, directed=False)[1]
        first_buses = np.sort(np.unique(island, return_index=True)[1])
        self._islands = (island[first_buses[1:], None] == island).astype(float)
        self.elements = [
            *(("line", name) for name in names),
            *(("flowgate", gate.name) for gate in system.flowgates),
            *(("island", f"around {buses[bus]}") for bus in first_buses[1:]),
        ]
        self.outages = list(system.contingencies)
        self.rated = len(lines) + len(system.flowgates)
        """How many elements have a rating, and a limit after outages."""

        susceptance = np.array([1 / line.reactance for line in lines])
        line_flow = sparse.diags_array(susceptance, shape=(len(lines), len(lines))) @ ends
        free = np.setdiff1d(np.arange(len(buses)), first_buses)
        self._free = free
        self._factors = splu((ends.T @ line_flow)[free][:, free].tocsc()) if lines else None
        weights = _weights(system, names)
        self._flow_by_angle = (weights @ line_flow).tocsr()

        shift_mw = -BASE_MVA * susceptance * np.radians([line.shift_degrees for line in lines])
        self._loop_mw = weights @ shift_mw - self._rated_flows((ends.T @ shift_mw)[None])[0]
        self._lost = positions(self.outages, names)
        self._pickup = self._outage_factors(ends, weights)

    def flows(self, injection_mw: Floats) -> Floats:
        """(cases, buses) gives (cases, elements), with no line out."""
        rated_mw = self._rated_flows(injection_mw) + self._loop_mw
        return np.hstack([rated_mw, injection_mw @ self._islands.T])

    def after(self, flow_mw: Floats, case: Integers, element: Integers, outage: Integers) -> Floats:
        """Chosen flows of `flows`, each after its own outage or INTACT."""
        chosen_mw, out = flow_mw[case, element], outage != INTACT
        lost_mw = flow_mw[case[out], self._lost[outage[out]]]
        chosen_mw[out] += self._pickup[element[out], outage[out]] * lost_mw
        return chosen_mw

    def outage_overloads(
        self, flow_mw: Floats, emergency_mw: Floats
    ) -> Iterator[tuple[int, int, int, float]]:
        """The case, element, outage and flow wherever an emergency rating is exceeded."""
        if not self.outages:
            return
        rated_mw, lost_mw = flow_mw[:, : self.rated], flow_mw[:, self._lost]
        # Most pairs are safe even if the worst flow of one meets the worst of the other.
        room_mw = (emergency_mw - np.abs(rated_mw)).min(axis=0)
        at_risk = np.argwhere(np.abs(self._pickup) * np.abs(lost_mw).max(axis=0) > room_mw[:, None])
        for start in range(0, len(at_risk), PAIRS_AT_ONCE):
            element, outage = at_risk[start : start + PAIRS_AT_ONCE].T
            after_mw = rated_mw[:, element] + self._pickup[element, outage] * lost_mw[:, outage]
            for case, pair in np.argwhere(np.abs(after_mw) > emergency_mw[:, element]).tolist():
                yield case, int(element[pair]), int(outage[pair]), float(after_mw[case, pair])

    def shift_factors(self, element: Integers, outage: Integers) -> Floats:
        """(pairs, buses): the flow of a megawatt sent from each bus to the system's first."""
        rated, out = element < self.rated, outage != INTACT
        needed = np.concatenate([element[rated], self._lost[outage[out]]])
        distinct, row = np.unique(needed, return_inverse=True)
        # The susceptance matrix is symmetric, so one solve gives an element's factor at every bus.
        intact = self._angles(self._flow_by_angle[distinct].toarray())
        factors = np.empty((len(element), self._islands.shape[1]))
        factors[rated] = intact[row[: rated.sum()]]
        factors[~rated] = self._islands[element[~rated] - self.rated]
        factors[out] += self._pickup[element[out], outage[out], None] * intact[row[rated.sum() :]]
        return factors

    def _angles(self, injection_mw: Floats) -> Floats:
        angles = np.zeros(injection_mw.shape)
        if self._factors is not None and len(injection_mw):
            angles[:, self._free] = self._factors.solve(injection_mw[:, self._free].T).T
        return angles

    def _rated_flows(self, injection_mw: Floats) -> Floats:
        flow_mw: Floats = (self._flow_by_angle @ self._angles(injection_mw).T).T
        return flow_mw

    def _outage_factors(self, ends: sparse.csr_array, weights: sparse.csr_array) -> Floats:
        """(rated elements, outages): the share of the lost line's flow that each picks up.

        The loss is the same as a trade between the line's ends that the line carries all of. No
        outage may split the network: a market refuses those before it is audited.
        """
        carried = self._rated_flows(ends[self._lost].toarray()).T
        elsewhere = 1 - carried[self._lost, np.arange(len(self._lost))]
        pickup: Floats = (carried - weights[:, self._lost].toarray()) / elsewhere
        return pickup


def _weights(system: System, lines: list[str]) -> sparse.csr_array:
    """(rated elements, lines): a line counts itself, and a flowgate its members."""
    gates = sparse.lil_array((len(system.flowgates), len(lines)))
    for row, gate in enumerate(system.flowgates):
        gates[row, positions(gate.lines, lines)] = list(gate.lines.values())
    return sparse.vstack([sparse.eye_array(len(lines)), gates], format="csr")
