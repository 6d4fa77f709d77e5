"""A first whole solution, by rounding a few binaries at a time and solving the LP again."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from flexramp.arrays import Floats, Integers
from flexramp.market.program import Program
from flexramp.market.solver import Solution, Solver

WHOLE = 1e-6
"""A value this close to 0 or 1 is taken for it."""
EXACT = 1e-11
"""But only one this close is left in a solution, as it multiplies a unit's megawatts."""
STEP_SHARE = 0.5
"""Of the cost that is left below the target, the most that a step may take unquestioned."""


@dataclass(frozen=True)
class Relaxation:
    """The program as an LP in the solver. `add_limits` adds the flow limits that values break."""

    program: Program
    solver: Solver
    add_limits: Callable[[Floats], bool]

    def binaries(self, values: Floats | None = None) -> Integers:
        """Those that are open. Some count only if `values` do two things that exclude."""
        wanted = [np.empty(0, np.int64)] + [
            columns.ravel()
            for columns, if_both in self.program.binaries
            if if_both is None or (values is not None and _both(values, if_both).any())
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

    def fix(
        self, columns: Integers, values: ArrayLike, most_cost: float = np.inf
    ) -> Solution | None:
        """The optimum with these held too. If there is none below `most_cost`, they are freed."""
        held = np.full(len(columns), values, dtype=float)
        self.solver.bound_columns(columns, held, held)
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


def dive(lp: Relaxation, solution: Solution, target: float, deadline: float) -> Solution | None:
    """Aims to end below the `target` cost, and gives None at a dead end. Its binaries stay fixed.

    It rounds the largest fractions up, since a unit that is on seldom leaves demand unmet. It takes
    many at once while that is cheap, and past the deadline whatever it costs.
    """
    batch, bold = len(solution.values), True
    while len(columns := lp.unsettled(solution.values)):
        late = time.monotonic() > deadline
        spare = np.inf if late else STEP_SHARE * abs(target - solution.cost)
        shares = solution.values[columns]
        noise = np.abs(shares - shares.round()) < WHOLE
        step = _finish(lp, solution, spare) if bold or noise.all() else None
        if not noise.all():
            columns, shares = columns[~noise], shares[~noise]
        falling = np.sort(shares)[::-1]
        largest = columns[shares > falling[0] - WHOLE]  # as a rule, one run of one unit
        while not step and (batch := min(batch, len(columns))) > len(largest):
            chosen = columns[shares > falling[batch - 1] - WHOLE]
            step = lp.fix(chosen, 1, solution.cost + spare * len(chosen) / len(columns))
            batch = batch if step else batch // 4
        for chosen in (largest, largest[:1]):
            step = step or _round_either_way(lp, chosen, solution.cost + spare)
        if step is None:
            return None
        solution, bold, batch = step, batch >= len(columns), 2 * max(batch, 1)
    return solution


def _finish(lp: Relaxation, solution: Solution, spare: float) -> Solution | None:
    """Round every fraction up and hold the rest, or else new fractions would take their place."""
    columns = np.union1d(lp.binaries(), lp.unsettled(solution.values))
    columns = columns[~lp.solver.is_fixed(columns)]
    return lp.fix(columns, solution.values[columns] > WHOLE, solution.cost + spare)


def _round_either_way(lp: Relaxation, columns: Integers, enough: float) -> Solution | None:
    """Up if that costs no more than `enough`, or else the cheaper way."""
    up = lp.fix(columns, 1)
    if up and up.cost <= enough:
        return up
    return lp.fix(columns, 0, up.cost if up else np.inf) or (up and lp.fix(columns, 1))


def _both(values: Floats, pair: tuple[Integers, Integers]) -> np.ndarray:
    return np.asarray(np.minimum(values[pair[0]], values[pair[1]]) > WHOLE)
