"""The AC power flow with its slack on the distributed load, and the loss factors at a solution."""

from typing import Any, Final

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from flexramp.arrays import Flags, Floats, Integers, Phasors
from flexramp.errors import ClearingError, InputError
from flexramp.grid.ac_network import AcNetwork
from flexramp.grid.layout import Layout
from flexramp.grid.network import BASE_MVA
from flexramp.grid.system import System

MISMATCH_MVA: Final = 1e-3
"""What a solution may leave unbalanced at a bus."""
AT_SET_POINT_PU: Final = 1e-8
NEWTON_STEPS: Final = 15
MOST_ROUNDS: Final = 40


class NoPowerFlowError(ClearingError):
    """No voltages were found that carry the injections."""

    def __init__(self, case: int) -> None:
        super().__init__("the AC power flow did not converge")
        self.case = case


class AcPowerFlow:
    """Arrays are (cases, buses).

    lightsim2grid solves by Newton's method. Its own distributed slack takes only buses that hold
    their voltage, so rounds around it move the reference bus's part onto the load. The same rounds
    release a voltage at a reactive limit, and hold it again when it can be.
    """

    def __init__(self, system: System, layout: Layout) -> None:
        self.network = AcNetwork(system, layout)
        self._newton = _newton()
        buses = system.all_buses
        self._mvar_per_mw = np.array([bus.mvar_per_mw for bus in buses])
        self._load_mvar = np.array([bus.load_mvar for bus in buses])
        self._set_pu = np.array([bus.voltage_pu or 1.0 for bus in buses])
        given = np.array([bus.voltage_pu is not None for bus in buses])
        self._regulated: Flags = given if given.any() else ~given
        self._min_mvar = np.array([-np.inf if b.min_mvar is None else b.min_mvar for b in buses])
        self._max_mvar = np.array([np.inf if b.max_mvar is None else b.max_mvar for b in buses])
        # The reference holds its voltage whatever that takes, so it is the bus best able to.
        reach_mvar = np.where(self._regulated, self._max_mvar - self._min_mvar, -1)
        self._reference = int(reach_mvar.argmax())
        self._min_mvar[self._reference], self._max_mvar[self._reference] = -np.inf, np.inf
        self._others: Flags = np.arange(len(buses)) != self._reference

    def solve(
        self, injection_mw: Floats, load_mw: Floats, slack: Floats, start_pu: Phasors | None = None
    ) -> Phasors:
        """The voltages. `load_mw` sets the reactive load, and `slack` shares out the losses."""
        if start_pu is not None:
            try:
                return self._solve(injection_mw, load_mw, slack, start_pu.copy())
            except NoPowerFlowError:
                pass  # Voltages of other injections can be a worse start than none.
        flat_pu = np.tile(self._set_pu.astype(complex), (len(injection_mw), 1))
        return self._solve(injection_mw, load_mw, slack, flat_pu)

    def loss_factors(self, voltage_pu: Phasors, slack: Floats) -> Floats:
        """What is lost of one more megawatt, sent from each bus to the slack.

        One solve with the transposed Jacobian gives it against the reference bus, for every case.
        """
        cases, voltage = len(voltage_pu), voltage_pu.ravel()
        admittance = sparse.kron(sparse.eye_array(cases), self.network.admittance, format="csr")
        at_bus = sparse.diags_array(voltage)
        own = sparse.diags_array(voltage * (admittance @ voltage).conj())
        mutual = at_bus @ (admittance @ at_bus).conj()
        angles = np.tile(self._others, cases)
        magnitudes = (~self._regulated | (self._at_limit(voltage_pu) != 0)).ravel()
        # The change of complex injections with each angle, and with each magnitude's logarithm.
        change = sparse.hstack([1j * (own - mutual)[:, angles], (own + mutual)[:, magnitudes]])
        change = sparse.csr_array(change)
        jacobian = sparse.vstack([change.real[angles], change.imag[magnitudes]], format="csr")
        try:
            solved = splu(jacobian.T).solve(change.real.sum(axis=0))
        except RuntimeError:
            raise NoPowerFlowError(0) from None
        to_reference = np.zeros(voltage_pu.shape)
        to_reference[:, self._others] = solved[: angles.sum()].reshape(cases, -1)
        of_slack = (to_reference * slack).sum(axis=1, keepdims=True)
        return np.asarray((to_reference - of_slack) / (1 - of_slack))

    def _solve(
        self, injection_mw: Floats, load_mw: Floats, slack: Floats, voltage_pu: Phasors
    ) -> Phasors:
        load_mvar = self._load_mvar + self._mvar_per_mw * load_mw
        at_limit, pending = self._at_limit(voltage_pu), np.ones(len(voltage_pu), bool)
        found_mva = self.network.injections_mva(voltage_pu)
        for _ in range(MOST_ROUNDS):
            drawn_mw = (found_mva.real - injection_mw).sum(axis=1, keepdims=True)
            supplied_mvar = np.choose(at_limit + 1, [self._min_mvar, 0, self._max_mvar])
            given_mva = injection_mw + drawn_mw * slack + 1j * (supplied_mvar - load_mvar)
            held = self._regulated & (at_limit == 0)
            voltage_pu = np.where(held, voltage_pu / np.abs(voltage_pu) * self._set_pu, voltage_pu)
            for case in np.flatnonzero(pending).tolist():
                voltage_pu[case] = self._run(case, voltage_pu[case], given_mva[case], held[case])
            found_mva = self.network.injections_mva(voltage_pu)
            before, at_limit = (
                at_limit,
                self._limits(at_limit, voltage_pu, found_mva.imag + load_mvar),
            )
            left_mw = np.abs((found_mva - given_mva).real[:, self._reference])
            pending = (left_mw > MISMATCH_MVA) | (at_limit != before).any(axis=1)
            if not pending.any():
                return voltage_pu
        raise NoPowerFlowError(int(pending.argmax()))

    def _run(self, case: int, start_pu: Phasors, given_mva: Phasors, held: Flags) -> Phasors:
        reference, pv, pq = (
            np.flatnonzero(buses).astype(np.int32)
            for buses in (~self._others, held & self._others, ~held)
        )
        converged = self._newton.compute_pf(
            self.network.admittance,
            start_pu,
            given_mva / BASE_MVA,
            reference,
            (~self._others).astype(float),
            pv,
            pq,
            NEWTON_STEPS,
            MISMATCH_MVA / BASE_MVA / 100,
        )
        if not converged:
            self._newton.reset()
            raise NoPowerFlowError(case)
        return np.array(self._newton.get_V())

    def _at_limit(self, voltage_pu: Phasors) -> Integers:
        """1 where a voltage has sagged at the most reactive supply, and −1 at the least."""
        sag_pu = np.where(self._regulated, self._set_pu - np.abs(voltage_pu), 0)
        return np.asarray(np.sign(sag_pu) * (np.abs(sag_pu) > AT_SET_POINT_PU), dtype=np.int64)

    def _limits(self, at_limit: Integers, voltage_pu: Phasors, supplied_mvar: Floats) -> Integers:
        over = supplied_mvar > self._max_mvar + MISMATCH_MVA
        under = supplied_mvar < self._min_mvar - MISMATCH_MVA
        stays = at_limit == self._at_limit(voltage_pu)
        return np.asarray(np.where(at_limit == 0, over.astype(np.int64) - under, at_limit * stays))


def _newton() -> Any:  # noqa: ANN401 (the library has no type hints)
    try:
        from lightsim2grid.algorithm import NRSing_KLU
    except ImportError as error:
        raise InputError(
            "losses need lightsim2grid, which is not installed. Install flexramp with its "
            "`losses` extra, as in: pip install '.[losses]'"
        ) from error
    return NRSing_KLU()
