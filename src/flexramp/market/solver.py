"""One HiGHS model that lives as long as its market, and is only ever told what has changed."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from flexramp.arrays import Flags, Floats, Integers
from flexramp.errors import ClearingError
from flexramp.market.program import Program

_OPTIONS: dict[str, float | str] = {
    "solver": "simplex",
    # Devex: steepest-edge weights are lost with each new row, and cost more than a warm solve.
    "simplex_dual_edge_weight_strategy": 1,
}


@dataclass(frozen=True)
class Solution:
    """An optimum. Duals are the change in cost for a unit more of the bound that binds."""

    cost: float
    """$/h"""
    values: Floats
    reduced_costs: Floats
    duals: Floats
    iterations: int


@dataclass(frozen=True)
class Branched:
    """The best whole solution that a search found, if any, and a bound on all of them."""

    values: Floats | None
    cost: float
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
        self._highs = _new_highs(_OPTIONS)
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
        self._terms = terms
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

    def set_coefficients(self, rows: Integers, columns: Integers, values: Floats) -> None:
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            _check(self._highs.changeCoeff(*entry))

    def solve(self) -> Solution:
        """Solve from the last basis. Anything short of an optimum is tried again without it."""
        if not self._run():
            self._highs.clearSolver()
            if not self._run():
                raise self._failure()
        solution, info = self._highs.getSolution(), self._highs.getInfo()
        return Solution(
            cost=info.objective_function_value,
            values=np.array(solution.col_value) + 0.0,  # adding zero turns −0 into 0
            reduced_costs=np.array(solution.col_dual) + 0.0,
            duals=np.array(solution.row_dual) + 0.0,
            iterations=info.simplex_iteration_count,
        )

    def branch(
        self,
        binaries: Integers,
        gap: float,
        seconds: float,
        *,
        fixed: tuple[Integers, Floats] | None = None,
        start: Floats | None = None,
        target: float = -np.inf,
    ) -> Branched:
        """Search a copy, so that the LP keeps its basis. Stop early at a cost of `target`."""
        highs = _new_highs({"mip_rel_gap": gap, "time_limit": seconds, "objective_target": target})
        _check(highs.passModel(self._highs.getLp()))
        whole = np.full(len(binaries), int(highspy.HighsVarType.kInteger), np.uint8)
        _check(highs.changeColsIntegrality(len(binaries), binaries.astype(np.int32), whole))
        if fixed:
            columns, values = fixed
            _check(highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values))
        if start is not None:
            _check(highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start))
        highs.run()
        info = highs.getInfo()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return Branched(
            values=np.array(highs.getSolution().col_value) if found else None,
            cost=info.objective_function_value,
            bound=info.mip_dual_bound,
            timed_out=highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit,
        )

    def _run(self) -> bool:
        self._highs.run()
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def _failure(self) -> ClearingError:
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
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
