"""A first whole solution, by rounding a few binaries at a time and solving the LP again."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.market.program import Program
from flexramp.market.solver import Solution, Solver

WHOLE = 1e-6
"""A value this close to 0 or 1 is taken for it."""
EXACT = 1e-11
"""But only one this close is left in a solution, as it multiplies a unit's megawatts."""
ALIKE = 0.7
"""Binaries above this share of the largest fraction are rounded up with it."""


@dataclass(frozen=True)
class Relaxation:
    """The program as an LP in the solver. `add_limits` adds the flow limits that values break."""

    program: Program
    solver: Solver
    add_limits: Callable[[Floats], bool]

    def binaries(self, values: Floats) -> Integers:
        """Those that are open. Some count only if the LP does two things that exclude."""
        wanted = [np.empty(0, np.int64)] + [
            columns.ravel()
            for columns, if_both in self.program.binaries
            if if_both is None or _both(values, if_both).any()
        ]
        columns = np.concatenate(wanted)
        lower, upper, _ = self.program.columns.values[:, columns]
        return np.asarray(columns[lower < upper])

    def unsettled(self, values: Floats) -> Integers:
        """The binaries that keep these values from being a solution."""
        found = [np.empty(0, np.int64)]
        for columns, if_both in self.program.binaries:
            wrong = np.abs(values[columns] - values[columns].round()) > EXACT
            found.append(columns[wrong if if_both is None else wrong & _both(values, if_both)])
        columns = np.concatenate(found)
        return np.asarray(columns[~self.solver.is_fixed(columns)])

    def fix(self, columns: Integers, values: Floats, most_cost: float = np.inf) -> Solution | None:
        """The optimum with these held too. If there is none below `most_cost`, they are freed."""
        self.solver.bound_columns(columns, values, values)
        while solution := self.solver.probe(most_cost):
            if not self.add_limits(solution.values):
                return solution
        self.free(columns)
        return None

    def free(self, columns: Integers) -> None:
        self.solver.bound_columns(columns, *self.program.columns.values[:2, columns])

    def free_all(self) -> None:
        for columns, _ in self.program.binaries:
            self.free(columns.ravel())


def dive(lp: Relaxation, solution: Solution, step_cost: float, deadline: float) -> Solution | None:
    """None if it runs into a dead end. What it has fixed stays fixed.

    Rounding up comes first, since a unit that is on seldom leaves demand unmet. A step that costs
    more than `step_cost` is weighed against others. Past the deadline any step will do.
    """
    bold = True
    while len(columns := lp.unsettled(solution.values)):
        late = time.monotonic() > deadline
        enough = np.inf if late else solution.cost + step_cost
        shares, step = solution.values[columns], None
        noise = np.abs(shares - shares.round()) < WHOLE
        if noise.all():
            step = lp.fix(columns, shares.round())
        else:
            columns, shares = columns[~noise], shares[~noise]
            if bold or late:
                step = lp.fix(columns, np.ones(len(columns)), enough)
                bold = step is not None
        step = step or _careful_step(lp, columns, shares, enough)
        if step is None:
            return None
        solution = step
    return solution


def _careful_step(
    lp: Relaxation, columns: Integers, shares: Floats, enough: float
) -> Solution | None:
    """Take the first rounding that costs no more than `enough`, or else the cheapest."""
    largest = columns[shares > shares.max() - WHOLE]  # as a rule, one run of one unit
    moves = [(columns[shares >= ALIKE * shares.max()], 1), (largest, 1), (largest, 0)]
    last_resorts = [(largest[:1], 1), (largest[:1], 0)]
    for choices in (moves, last_resorts):
        best, least = None, np.inf
        for chosen, value in dict.fromkeys((tuple(each), value) for each, value in choices):
            move = np.array(chosen), np.full(len(chosen), float(value))
            if solution := lp.fix(*move, least):
                if solution.cost <= enough:
                    return solution
                lp.free(move[0])
                best, least = move, solution.cost
        if best:
            return lp.fix(*best)
    return None


def _both(values: Floats, pair: tuple[Integers, Integers]) -> np.ndarray:
    return np.asarray(np.minimum(values[pair[0]], values[pair[1]]) > WHOLE)
