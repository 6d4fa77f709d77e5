"""The DC power flow: one sparse factorisation, and shift factors only for the rows in use."""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from flexramp.arrays import Floats, Integers
from flexramp.errors import InputError
from flexramp.grid.layout import Layout, membership, positions
from flexramp.grid.system import System

BASE_MVA = 100
INTACT = 0
"""The outage number of the whole network. Contingency k has number k + 1."""


class Network:
    """Flows on the monitored elements: the lines, then the flowgates, then the islands.

    An island's flow is its net injection, which must be zero. The first island is left out, as
    the areas' balances imply it. Shift factors refer to the first bus of each island.
    """

    def __init__(self, system: System, layout: Layout) -> None:
        buses, lines = len(layout.buses), [line.name for line in system.lines]
        self._start = positions((line.from_bus for line in system.lines), layout.buses)
        self._end = positions((line.to_bus for line in system.lines), layout.buses)
        self.bus_island = _islands(self._start, self._end, buses)
        roots = np.unique(self.bus_island, return_index=True)[1]
        _check_islands(system, layout, self.bus_island)

        first_lines = positions((next(iter(gate.lines)) for gate in system.flowgates), lines)
        self.names = (
            *lines,
            *(gate.name for gate in system.flowgates),
            *(f"around {layout.buses[root]}" for root in roots[1:]),
        )
        self.kinds = (
            *["line"] * len(lines),
            *["flowgate"] * len(system.flowgates),
            *["island"] * (len(roots) - 1),
        )
        self.owner = layout.bus_area[np.r_[self._start, self._start[first_lines], roots[1:]]]
        self.outages = (None, *system.contingencies)

        incidence = membership(self._start, buses) - membership(self._end, buses)
        susceptance = 1 / np.array([line.reactance for line in system.lines])
        self._free = np.setdiff1d(np.arange(buses), roots)
        by_angle = (sparse.diags_array(susceptance) @ incidence)[:, self._free]
        self._factors = _factorise(incidence[:, self._free].T @ by_angle, by_angle, system)
        monitors = _monitors(system, lines, len(self.names))
        self._by_angle = sparse.csr_array(monitors @ by_angle)
        no_island = sparse.csr_array((len(self.names) - len(roots) + 1, buses))
        islands = membership(self.bus_island, len(roots)).T.tocsr()[1:]
        self._by_injection = sparse.vstack([no_island, islands], format="csr")

        shifts = np.radians([line.shift_degrees for line in system.lines])
        forced = -BASE_MVA * susceptance * shifts
        self._idle = monitors @ forced - self._response((incidence.T @ forced)[None])[0]

        lost = positions(system.contingencies, lines)
        self.lost_line = np.r_[0, lost]
        self.outage_factors = np.vstack(
            [np.zeros(len(self.names)), self._outage_factors(lost, incidence, monitors)]
        )
        """(outages, elements): the share of the lost line's flow that each element gains."""

    def flows(self, injection_mw: Floats) -> Floats:
        """(cases, buses) injections to (cases, elements) flows, with every line in service."""
        flows: Floats = self._response(injection_mw) + self._idle
        return flows

    def after_outage(
        self, flows: Floats, case: Integers, element: Integers, outage: Integers
    ) -> Floats:
        """Pick values from `flows`, as they would be after an outage. The indices broadcast."""
        lost = flows[case, self.lost_line[outage]]
        return np.asarray(flows[case, element] + self.outage_factors[outage, element] * lost)

    def shift_factors(self, element: Integers, outage: Integers) -> Floats:
        """(pairs, buses): the flow on an element, after an outage, for a megawatt at each bus."""
        gained = sparse.diags_array(self.outage_factors[outage, element])
        by_angle = self._by_angle[element] + gained @ self._by_angle[self.lost_line[outage]]
        factors: Floats = self._by_injection[element].toarray()
        factors[:, self._free] += self._factors.solve(by_angle.T.toarray()).T
        return factors

    def _response(self, injection_mw: Floats) -> Floats:
        angles = self._factors.solve(injection_mw.T[self._free])
        response: Floats = (self._by_angle @ angles + self._by_injection @ injection_mw.T).T
        return response

    def _outage_factors(
        self, lost: Integers, incidence: sparse.csr_array, monitors: sparse.csr_array
    ) -> Floats:
        moved = self._response(incidence[lost].toarray())
        around = 1 - moved[np.arange(len(lost)), lost]
        for line, share in zip(lost, around, strict=True):
            rest = np.arange(len(self._start)) != line
            islands = _islands(self._start[rest], self._end[rest], len(self.bus_island))
            splits = islands.max() > self.bus_island.max()
            if splits or abs(share) < 1e-9:
                effect = "splits the network" if splits else "leaves reactances that cancel"
                raise InputError(
                    f"contingency {self.names[line]}: losing this line {effect}, "
                    "and no flow is defined after that. Leave it out of the contingencies"
                )
        factors: Floats = (moved - monitors[:, lost].T.toarray()) / around[:, None]
        return factors


def _islands(start: Integers, end: Integers, buses: int) -> Integers:
    graph = sparse.coo_array((np.ones(len(start)), (start, end)), shape=(buses, buses))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def _monitors(system: System, lines: list[str], elements: int) -> sparse.csr_array:
    """(elements, lines): the weight of each line's flow in each element's."""
    monitors = sparse.eye_array(elements, len(lines), format="lil")
    for row, gate in enumerate(system.flowgates, len(lines)):
        monitors[[row], positions(gate.lines, lines)] = list(gate.lines.values())
    return sparse.csr_array(monitors)


def _factorise(
    matrix: sparse.csr_array, by_angle: sparse.csr_array, system: System
) -> sparse.linalg.SuperLU:
    reactance = np.array([line.reactance for line in system.lines])
    strongest = np.abs(1 / reactance).max(initial=0)
    with suppress(RuntimeError):
        factors = splu(sparse.csc_array(matrix))
        if (np.abs(factors.U.diagonal()) > 1e-13 * strongest).all():
            return factors
    if (reactance > 0).all():
        extreme = system.lines[reactance.argmin()]
        raise InputError(f"line {extreme.name}: its reactance is too small beside the others'")
    # Next to a singular matrix, almost any injection drives a huge flow round the loop at fault.
    size = matrix.shape[0]
    nearby = splu(sparse.csc_array(matrix + 1e-11 * strongest * sparse.eye_array(size)))
    loop = np.abs(by_angle @ nearby.solve(np.random.default_rng(0).random(size)))
    culprit = system.lines[np.where(reactance < 0, loop, -1).argmax()]
    raise InputError(
        f"line {culprit.name}: its negative reactance cancels that of a path beside it, "
        "so that the flows are not defined"
    )


def _check_islands(system: System, layout: Layout, bus_island: Integers) -> None:
    """Refuse load that nothing could serve, and trade that no wire could carry."""
    islands = int(bus_island.max()) + 1
    region = _islands(bus_island[layout.dc_from], bus_island[layout.dc_to], islands)[bus_island]
    stranded = (layout.load_share != 0) & ~np.isin(region, region[layout.resource_bus])
    if stranded.any():
        raise InputError(
            f"bus {layout.buses[stranded.argmax()]} has load, but no line leads to any resource"
        )
    for transfer, start, end in zip(
        system.transfers, layout.transfer_from, layout.transfer_to, strict=True
    ):
        if not np.isin(region[layout.bus_area == start], region[layout.bus_area == end]).any():
            raise InputError(f"transfer {transfer.name}: no line joins these areas")
