"""One HiGHS model that lives as long as its market, and is only ever told what has changed."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from flexramp.arrays import Flags, Floats, Integers
from flexramp.errors import ClearingError
from flexramp.market.program import Program

_Status = highspy.HighsModelStatus
_SEARCH_ENDS = (
    _Status.kOptimal,
    _Status.kInfeasible,
    _Status.kObjectiveTarget,
    _Status.kSolutionLimit,
    _Status.kTimeLimit,
)
_PRICING = "simplex_dual_edge_weight_strategy"
_DEVEX, _STEEPEST_EDGE = 1, 2
"""Steepest edge halves a cold solve. But its weights are lost with each new row, and cost more than
a warm solve."""
_BRANCHING = {"mip_heuristic_run_feasibility_jump": False}


@dataclass(frozen=True)
class Solution:
    """An optimum. Duals are the change in cost for a unit more of the bound that binds."""

    cost: float
    """$/h"""
    values: Floats
    reduced_costs: Floats
    duals: Floats


@dataclass(frozen=True)
class Branched:
    """The best whole solution that a search found, if any, and a bound on all of them."""

    values: Floats | None
    bound: float
    timed_out: bool


class InfeasibleError(ClearingError):
    """No point meets all of `rows` at once."""

    def __init__(self, rows: Integers) -> None:
        super().__init__("the constraints contradict each other")
        self.rows = rows


class Solver:
    """Holds a program's columns and rows, and after them any that are appended."""

    def __init__(self) -> None:
        self._highs = _new_highs({"solver": "simplex"})
        self._warm = False
        self.iterations = 0
        """Of the simplex method, since the last program was loaded."""
        self._columns = np.empty((3, 0))
        self._rows = np.empty((2, 0))
        self._terms: tuple[Integers, Integers, Floats] | None = None
        self._matrix = sparse.csr_array((0, 0))

    def load(self, program: Program) -> None:
        """Take a program. Each after the first has the same blocks, and keeps the basis."""
        columns, rows, terms = program.columns.values, program.rows.values, program.terms()
        shape = (program.rows.size, program.columns.size)
        if self._terms is None:
            self._matrix = _matrix(terms, shape)
            self.append_columns(*columns)
            self.append_rows(self._matrix, *rows)
        elif shape != self._matrix.shape:
            raise ValueError(f"a program of shape {shape} cannot follow {self._matrix.shape}")
        else:
            self._change_columns(columns)
            self.bound_rows(np.arange(shape[0]), *rows)
            if not all(map(np.array_equal, terms, self._terms)):
                self._change_matrix(_matrix(terms, shape), np.isfinite(rows).sum(axis=0) > 0)
        self._terms, self.iterations = terms, 0
        _check(self._highs.changeObjectiveOffset(program.fixed_cost.sum()))

    @property
    def row_count(self) -> int:
        return int(self._rows.shape[1])

    def append_columns(self, lower: Floats, upper: Floats, cost: Floats) -> Integers:
        first, count = self._columns.shape[1], len(cost)
        starts, nothing = np.zeros(count, np.int32), np.empty(0, np.int32)
        _check(self._highs.addCols(count, cost, lower, upper, 0, starts, nothing, np.empty(0)))
        self._columns = np.hstack([self._columns, [lower, upper, cost]])
        return first + np.arange(count)

    def append_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Integers:
        first, count = self._rows.shape[1], len(lower)
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        _check(self._highs.addRows(count, lower, upper, matrix.nnz, starts, columns, matrix.data))
        self._rows = np.hstack([self._rows, [lower, upper]])
        return first + np.arange(count)

    def bound_rows(self, rows: Integers, lower: Floats, upper: Floats) -> None:
        changed = (self._rows[0, rows] != lower) | (self._rows[1, rows] != upper)
        if changed.any():
            rows, lower, upper = rows[changed], lower[changed], upper[changed]
            _check(self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper))
            self._rows[:, rows] = lower, upper

    def bound_columns(self, columns: Integers, lower: Floats, upper: Floats) -> None:
        """Until the next program is loaded."""
        _check(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper))
        self._columns[:2, columns] = lower, upper

    def is_fixed(self, columns: Integers) -> Flags:
        return np.asarray(self._columns[0, columns] == self._columns[1, columns])

    def set_coefficients(self, rows: Integers, columns: Integers, values: Floats) -> None:
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            _check(self._highs.changeCoeff(*entry))

    def forget_basis(self) -> None:
        self._warm = False

    def solve(self) -> Solution:
        """Solve from the last basis. Anything short of an optimum is tried again without it."""
        if not (self._warm and self._run() == _Status.kOptimal):
            return self._solve_cold()
        return self._solution()

    def probe(self, most_cost: float) -> Solution | None:
        """Solve from the last basis, or go back to it once the cost must exceed `most_cost`."""
        highs, basis = self._highs, self._highs.getBasis()
        _check(highs.setOptionValue("objective_bound", most_cost))
        status = self._run()
        _check(highs.setOptionValue("objective_bound", np.inf))
        if status not in (_Status.kInfeasible, _Status.kObjectiveBound):
            with suppress(InfeasibleError):
                solution = self._solution() if status == _Status.kOptimal else self._solve_cold()
                if solution.cost <= most_cost:
                    return solution
        _check(highs.setBasis(basis))
        return None

    def extend(self, solution: Solution) -> Solution:
        """An earlier optimum, which the rows that were appended since then do not cut off."""
        columns = 0, self._columns.shape[1] - len(solution.values)
        return replace(
            solution,
            values=np.pad(solution.values, columns),
            reduced_costs=np.r_[solution.reduced_costs, self._columns[2, len(solution.values) :]],
            duals=np.pad(solution.duals, (0, self.row_count - len(solution.duals))),
        )

    def branch(
        self,
        binaries: Integers,
        start: Floats | None,
        *,
        gap: float,
        target: float,
        seconds: float,
        nodes: int | None,
    ) -> Branched:
        """Search a copy, so that the LP keeps its basis. Stop early at a cost of `target`."""
        limits = {"mip_rel_gap": gap, "time_limit": seconds, "objective_target": target}
        highs = _new_highs({**_BRANCHING, **limits, "mip_max_nodes": nodes or highspy.kHighsIInf})
        _check(highs.passModel(self._highs.getLp()))
        whole = np.full(len(binaries), int(highspy.HighsVarType.kInteger), np.uint8)
        _check(highs.changeColsIntegrality(len(binaries), binaries.astype(np.int32), whole))
        if start is not None:
            _check(highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start))
        highs.run()
        info, status = highs.getInfo(), highs.getModelStatus()
        if status not in _SEARCH_ENDS:
            raise ClearingError(f"HiGHS found no commitment: {highs.modelStatusToString(status)}")
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return Branched(
            values=np.array(highs.getSolution().col_value) if found else None,
            bound=info.mip_dual_bound if found and info.mip_node_count >= 0 else -np.inf,
            timed_out=status == _Status.kTimeLimit,
        )

    def _run(self) -> highspy.HighsModelStatus:
        self._highs.run()
        self.iterations += max(self._highs.getInfo().simplex_iteration_count, 0)
        status: highspy.HighsModelStatus = self._highs.getModelStatus()
        return status

    def _solve_cold(self) -> Solution:
        highs = self._highs
        highs.clearSolver()
        _check(highs.setOptionValue(_PRICING, _STEEPEST_EDGE))
        try:
            self._warm = self._run() == _Status.kOptimal
            if not self._warm:
                raise self._failure()
            solution, basis = self._solution(), highs.getBasis()
        finally:
            highs.clearSolver()  # or HiGHS would keep to the pricing that it began with
            _check(highs.setOptionValue(_PRICING, _DEVEX))
        _check(highs.setBasis(basis))
        return solution

    def _solution(self) -> Solution:
        solution = self._highs.getSolution()
        return Solution(
            cost=self._highs.getInfo().objective_function_value,
            values=np.array(solution.col_value) + 0.0,  # adding zero turns −0 into 0
            reduced_costs=np.array(solution.col_dual) + 0.0,
            duals=np.array(solution.row_dual) + 0.0,
        )

    def _failure(self) -> ClearingError:
        status = self._highs.getModelStatus()
        if status == _Status.kInfeasible:
            _, found, ray = self._highs.getDualRay()
            if found:
                weights = np.abs(ray)
                return InfeasibleError(np.flatnonzero(weights > 1e-7 * weights.max()))
        return ClearingError(f"HiGHS found no optimum: {self._highs.modelStatusToString(status)}")

    def _change_columns(self, columns: Floats) -> None:
        held = self._columns[:, : columns.shape[1]]
        moved = np.flatnonzero((columns[:2] != held[:2]).any(axis=0)).astype(np.int32)
        repriced = np.flatnonzero(columns[2] != held[2]).astype(np.int32)
        lower, upper, cost = columns
        _check(self._highs.changeColsBounds(len(moved), moved, lower[moved], upper[moved]))
        _check(self._highs.changeColsCost(len(repriced), repriced, cost[repriced]))
        held[:] = columns

    def _change_matrix(self, matrix: sparse.csr_array, bounded: Flags) -> None:
        """A row without bounds keeps its old coefficients, which cannot matter."""
        wanted = sparse.csr_array(
            sparse.diags_array(bounded * 1.0) @ matrix
            + sparse.diags_array(~bounded * 1.0) @ self._matrix
        )
        rows, columns = (wanted != self._matrix).nonzero()
        if len(rows):
            self.set_coefficients(rows, columns, wanted[rows, columns])
        self._matrix = wanted


def _new_highs(options: dict[str, float | str]) -> Any:  # noqa: ANN401
    """Untyped, as highspy's stubs lack several of its methods."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in {"output_flag": False, **options}.items():
        _check(highs.setOptionValue(option, value))
    return highs


def _matrix(terms: tuple[Integers, Integers, Floats], shape: tuple[int, int]) -> sparse.csr_array:
    rows, columns, values = terms
    matrix = sparse.csr_array((values, (rows, columns)), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise ClearingError("HiGHS refused the model: some number is far too large or too small")
