"""Losses: the published voltages solve the AC equations, and bear out what the market used."""

from typing import Final

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from flexramp.arrays import Flags, Floats, Phasors
from flexramp.audit.power_flow import BASE_MVA
from flexramp.audit.review import Review
from flexramp.audit.roster import Totals, positions
from flexramp.grid.system import System
from flexramp.market.outcome import SCENARIOS, LossOutcome

MISMATCH_MVA: Final = 0.01
VOLTAGE_PU: Final = 1e-6
HELD_PU: Final = 1e-8
LOSSES_MW: Final = 0.1 + MISMATCH_MVA
FLOW_MW: Final = 0.5 + MISMATCH_MVA
FACTOR: Final = 0.05
"""Or the larger error that the outcome owns to, if it has a warning."""
FACTOR_ROUNDING: Final = 1e-4


class AcFlow:
    """It follows the current through each line. Arrays are (intervals, buses or lines)."""

    def __init__(self, system: System) -> None:
        buses, lines = system.all_buses, system.lines
        names, line_names = [bus.name for bus in buses], [line.name for line in lines]
        self._rated = [*line_names, *(gate.name for gate in system.flowgates)]
        self._start = positions((line.from_bus for line in lines), names)
        self._end = positions((line.to_bus for line in lines), names)
        self._by_bus = Totals(np.r_[self._start, self._end], len(buses))
        self._gates = np.array(
            [[gate.lines.get(name, 0) for name in line_names] for gate in system.flowgates]
        ).reshape(len(system.flowgates), len(lines))

        def column(elements: tuple[object, ...], key: str, missing: float = np.nan) -> Floats:
            values = (getattr(each, key) for each in elements)
            return np.array([missing if value is None else value for value in values])

        tap = column(lines, "tap_ratio")
        self._turns = tap * np.exp(1j * np.radians(column(lines, "shift_degrees")))
        self._impedance = column(lines, "resistance") + 1j * column(lines, "reactance") / tap
        self._half_charging = 0.5j * column(lines, "charging")
        self._shunt_mvar = column(buses, "shunt_mvar")
        self._load_mvar, self._mvar_per_mw = (
            column(buses, k) for k in ("load_mvar", "mvar_per_mw")
        )
        self._set_pu = column(buses, "voltage_pu")
        if np.isnan(self._set_pu).all():
            self._set_pu[:] = 1
        self._regulated = ~np.isnan(self._set_pu)
        self._least_mvar = np.where(self._regulated, column(buses, "min_mvar", -np.inf), 0)
        self._most_mvar = np.where(self._regulated, column(buses, "max_mvar", np.inf), 0)
        self._reference = np.where(self._regulated, self._most_mvar - self._least_mvar, -1).argmax()
        self._least_mvar[self._reference], self._most_mvar[self._reference] = -np.inf, np.inf

    def check(self, review: Review, injection_mw: Floats, flow_mw: Floats) -> None:
        """The market's injections and flows have a row for each scenario and interval."""
        losses, intervals = review.outcome.losses, len(review.window.demand_mw)
        assert losses
        voltages_pu, shape = losses.voltage_pu, (intervals, len(SCENARIOS), len(self._set_pu))
        if voltages_pu is None or voltages_pu.shape != shape or not np.isfinite(voltages_pu).all():
            review.findings.malformed("AC power flow", "the voltages are missing or not finite")
            return
        enforced = [np.ones(intervals, bool), *(each.deployed for each, _ in review.ramps)]
        for number, live in enumerate(enforced):
            rows = slice(number * intervals, (number + 1) * intervals)
            self._check_buses(review, number, live, voltages_pu[:, number], injection_mw[rows])
            self._check_flows(review, number, live, voltages_pu[:, number], flow_mw[rows])
        self._check_losses(review, losses, voltages_pu[:, 0])
        if np.abs(voltages_pu).all():
            self._check_factors(review, losses, voltages_pu[:, 0])

    def _check_buses(
        self, review: Review, number: int, live: Flags, voltage_pu: Phasors, given_mw: Floats
    ) -> None:
        """The load takes up what is left over, and reactive supply keeps its bus's rule."""
        outcome, size_pu = review.outcome, np.abs(voltage_pu)
        ends_mva = np.hstack(self._into_lines_mva(voltage_pu))
        extra_mw = self._by_bus(ends_mva.real) - given_mw
        extra_mw -= extra_mw.sum(axis=1, keepdims=True) * review.distributed_load
        served_mw = review.window.demand_mw - outcome.shortage_mw + outcome.excess_mw
        load_mvar = self._load_mvar + self._mvar_per_mw * review.roster.on_load(served_mw)
        supplied_mvar = self._by_bus(ends_mva.imag) + load_mvar - self._shunt_mvar * size_pu**2
        least_mvar = np.where(
            size_pu < self._set_pu - VOLTAGE_PU, self._most_mvar, self._least_mvar
        )
        most_mvar = np.where(size_pu > self._set_pu + VOLTAGE_PU, self._least_mvar, self._most_mvar)
        beyond_mvar = np.maximum(least_mvar - supplied_mvar, supplied_mvar - most_mvar)
        for check, error in (("AC balance", np.abs(extra_mw)), ("reactive balance", beyond_mvar)):
            error = np.where(live[:, None], error, 0)
            review.findings.at_most_zero(
                check, error, review.roster.buses, SCENARIOS[number], tolerance=MISMATCH_MVA
            )

    def _check_flows(
        self, review: Review, number: int, live: Flags, voltage_pu: Phasors, flow_mw: Floats
    ) -> None:
        assert review.outcome.losses
        start, end = self._into_lines_mva(voltage_pu)
        line_mw = np.where(np.abs(end.real) > np.abs(start.real), -end.real, start.real)
        gate_mw = line_mw @ self._gates.T
        true_mva = np.hstack([np.maximum(np.abs(start), np.abs(end)), np.abs(gate_mw)])
        used_mw = flow_mw[:, : len(self._rated)]
        used_mva = np.hypot(used_mw, review.outcome.losses.linearised.reactive_mvar[:, number])
        for check, error in (
            ("AC flow", used_mw - np.hstack([line_mw, gate_mw])),
            ("apparent power", used_mva - true_mva),
        ):
            error = np.where(live[:, None], np.abs(error), 0)
            review.findings.at_most_zero(
                check, error, self._rated, SCENARIOS[number], tolerance=FLOW_MW
            )

    def _check_losses(self, review: Review, losses: LossOutcome, voltage_pu: Phasors) -> None:
        half_mw = np.add(*self._into_lines_mva(voltage_pu)).real / 2
        lost_mw = review.roster.buses_by_area(self._by_bus(np.hstack([half_mw, half_mw])))
        review.findings.at_most_zero(
            "AC losses", np.abs(losses.mw - lost_mw), review.roster.areas, "base", "MW", LOSSES_MW
        )

    def _check_factors(self, review: Review, losses: LossOutcome, voltage_pu: Phasors) -> None:
        owned = losses.factor_error if review.outcome.warnings else 0
        tolerance = max(FACTOR, owned) + FACTOR_ROUNDING
        try:
            delivered = self._delivered(voltage_pu)
        except RuntimeError:
            review.findings.malformed("loss factors", "the voltages have a singular Jacobian")
            return
        true = 1 - delivered / (delivered * review.distributed_load).sum(axis=1, keepdims=True)
        error = np.abs(losses.linearised.factor - true)
        review.findings.at_most_zero(
            "loss factors", error, review.roster.buses, "base", "MW per MW", tolerance
        )

    def _delivered(self, voltage_pu: Phasors) -> Floats:
        """How much of a megawatt from each bus reaches the reference bus.

        These weights, with others on reactive power, make a sum of the buses' injections that no
        small change of the free angles and magnitudes can move.
        """
        change = self._change_mva(voltage_pu)
        jacobian = sparse.hstack([change.real, change.imag], format="csr")
        reference = np.zeros(voltage_pu.shape, bool)
        reference[:, self._reference] = True
        held = np.abs(np.abs(voltage_pu) - self._set_pu) <= HELD_PU
        free = ~np.r_[reference.ravel(), held.ravel()]
        weights = np.r_[reference.ravel(), np.zeros(held.size)]
        weights[free] = splu(jacobian[free][:, free].tocsc()).solve(-(jacobian @ weights)[free])
        return np.asarray(weights[: held.size].reshape(held.shape))

    def _change_mva(self, voltage_pu: Phasors) -> sparse.csr_array:
        """Each interval's injections (columns), by each angle and then each relative magnitude."""
        size = voltage_pu.size
        bus = np.arange(size).reshape(voltage_pu.shape)
        start, end = bus[:, self._start], bus[:, self._end]
        inner_pu, end_pu = voltage_pu[:, self._start] / self._turns, voltage_pu[:, self._end]
        terms = [(bus + size, bus, -2j * self._shunt_mvar * np.abs(voltage_pu) ** 2)]
        for here, there, product, whole_mva in zip(
            (start, end),
            (end, start),
            (inner_pu * end_pu.conj(), end_pu * inner_pu.conj()),
            self._into_lines_mva(voltage_pu),
            strict=True,
        ):
            # This part of an end's power follows both voltages, and the rest its own, squared.
            across_mva = -BASE_MVA * product / self._impedance.conj()
            terms += [
                (here, here, 1j * across_mva),
                (there, here, -1j * across_mva),
                (here + size, here, 2 * whole_mva - across_mva),
                (there + size, here, across_mva),
            ]
        rows, columns, values = (np.hstack(each).ravel() for each in zip(*terms, strict=True))
        return sparse.csr_array((values, (rows, columns)))

    def _into_lines_mva(self, voltage_pu: Phasors) -> tuple[Phasors, Phasors]:
        """What enters each line at its start, and at its end."""
        inner_pu, end_pu = voltage_pu[:, self._start] / self._turns, voltage_pu[:, self._end]
        current = (inner_pu - end_pu) / self._impedance
        return (
            BASE_MVA * inner_pu * (inner_pu * self._half_charging + current).conj(),
            BASE_MVA * end_pu * (end_pu * self._half_charging - current).conj(),
        )
