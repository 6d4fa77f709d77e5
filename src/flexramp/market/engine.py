"""Solving one window after another on the same HiGHS model."""

import time
from collections.abc import Callable
from functools import partial

from flexramp.arrays import Floats
from flexramp.errors import ClearingError
from flexramp.grid.layout import Layout
from flexramp.grid.network import Network
from flexramp.grid.system import System
from flexramp.market.designs import Design
from flexramp.market.dive import Relaxation
from flexramp.market.fleet import Fleet
from flexramp.market.flow_limits import FlowLimits
from flexramp.market.model import Model
from flexramp.market.outcome import Outcome
from flexramp.market.pricing import read_outcome
from flexramp.market.search import search
from flexramp.market.settings import Rules
from flexramp.market.solver import InfeasibleError, Solution, Solver
from flexramp.market.window import Window

MOST_NAMED = 8

Solve = Callable[[Window], Outcome]


class Engine:
    """Takes windows of up to `horizon` intervals, all under designs of the same shape."""

    def __init__(self, system: System, rules: Rules, horizon: int) -> None:
        self.layout = Layout(system)
        self.fleet, self._rules, self._horizon = Fleet(system, rules), rules, horizon
        self._solver = Solver()
        self._limits = None
        if system.lines or system.dc_lines:
            self._limits = FlowLimits(Network(system, self.layout), self._solver, horizon)

    def solve(self, window: Window, design: Design) -> Outcome:
        started = time.monotonic()
        model = Model(self.layout, self.fleet, self._rules, window, self._horizon)
        for family in design:
            family(model)
        self._solver.load(model.program)
        if (model.moves.may_run & ~model.moves.must_run).any():
            # With a commitment to choose, presolve saves more than the last window's basis.
            self._solver.forget_basis()
        limits = self._limits
        if limits:
            limits.renew(model)
        lp = Relaxation(model.program, self._solver, partial(self._add_limits, model))
        found = search(lp, self._relax(model), self._rules, started)
        return read_outcome(model, found, limits, self._solver.iterations)

    def _relax(self, model: Model) -> Solution:
        """Solve, add the flow limits that are violated, and solve again until none is."""
        while True:
            solution = self._optimise(model)
            if not self._add_limits(model, solution.values):
                return solution

    def _add_limits(self, model: Model, values: Floats) -> bool:
        return self._limits is not None and self._limits.add_violated(model, values)

    def _optimise(self, model: Model) -> Solution:
        try:
            return self._solver.solve()
        except InfeasibleError as error:
            rows, limits = model.program.rows, self._limits
            # The flow limits come last among the rows, and are the likeliest cause.
            names = [
                limits.describe(row) if limits and row >= rows.size else rows.describe(row)
                for row in sorted(error.rows.tolist(), key=lambda row: row < rows.size)[:MOST_NAMED]
            ]
            if more := len(error.rows) - len(names):
                names.append(f"and {more} more")
            raise ClearingError(
                f"no dispatch meets all of: {'; '.join(names)}. "
                "A penalty of inf keeps them from giving way"
            ) from None
