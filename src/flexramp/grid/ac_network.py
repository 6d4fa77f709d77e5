"""The AC network's admittances, and what follows from a set of voltages."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from flexramp.arrays import Floats, Phasors
from flexramp.errors import InputError
from flexramp.grid.layout import Layout, membership, positions
from flexramp.grid.network import BASE_MVA
from flexramp.grid.system import System


class LineFlows(NamedTuple):
    """Each is (cases, lines)."""

    mw: Floats
    """At the end that carries more, and positive from `from_bus`."""
    mvar: Floats
    """What makes that up to the apparent power of the end that has more of it."""
    lost_mw: Floats


class AcNetwork:
    """Every line is a π section, behind an ideal transformer at its `from_bus`."""

    def __init__(self, system: System, layout: Layout) -> None:
        lines, buses = system.lines, len(layout.buses)
        self.start = positions((line.from_bus for line in lines), layout.buses)
        self.end = positions((line.to_bus for line in lines), layout.buses)
        at_start, at_end = membership(self.start, buses), membership(self.end, buses)
        _check(system, layout, at_start.T @ at_end)

        series = np.array([1 / complex(e.resistance, e.reactance / e.tap_ratio) for e in lines])
        own = series + 0.5j * np.array([line.charging for line in lines])
        turns = np.array([e.tap_ratio * np.exp(1j * np.radians(e.shift_degrees)) for e in lines])
        shunt = 1j * np.array([bus.shunt_mvar for bus in system.all_buses]) / BASE_MVA
        scale = sparse.diags_array
        self._into_start = (
            scale(own / np.abs(turns) ** 2) @ at_start - scale(series / turns.conj()) @ at_end
        )
        self._into_end = scale(own) @ at_end - scale(series / turns) @ at_start
        self.admittance = sparse.csc_matrix(
            at_start.T @ self._into_start + at_end.T @ self._into_end + scale(shunt)
        )

    def injections_mva(self, voltage_pu: Phasors) -> Phasors:
        """(cases, buses), like the voltages."""
        return np.asarray(BASE_MVA * voltage_pu * (self.admittance @ voltage_pu.T).T.conj())

    def line_flows(self, voltage_pu: Phasors) -> LineFlows:
        """Nothing here jumps when one end of a loaded line overtakes the other."""
        start_mva, end_mva = (
            BASE_MVA * voltage_pu[:, bus] * (current @ voltage_pu.T).T.conj()
            for bus, current in ((self.start, self._into_start), (self.end, self._into_end))
        )
        mw = np.where(np.abs(start_mva.real) >= np.abs(end_mva.real), start_mva.real, -end_mva.real)
        mva = np.maximum(np.abs(start_mva), np.abs(end_mva))
        return LineFlows(mw, np.sqrt(np.maximum(mva**2 - mw**2, 0)), (start_mva + end_mva).real)


def _check(system: System, layout: Layout, joined: sparse.csr_array) -> None:
    if not any(line.resistance for line in system.lines):
        lacking = "no line has a resistance" if system.lines else "the system has no lines"
        raise InputError(f"losses: {lacking}, so nothing can be lost. Add them, or turn losses off")
    islands, island = connected_components(joined, directed=False)
    if islands > 1:
        main = island == np.bincount(island).argmax()
        raise InputError(
            f"losses: no AC line leads from bus {layout.buses[main.argmin()]} to bus "
            f"{layout.buses[main.argmax()]}, and losses need one connected AC network"
        )
