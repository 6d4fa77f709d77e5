"""Choosing the binaries: from the relaxation to a whole solution within the gap."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flexramp.arrays import Floats, Integers
from flexramp.errors import ClearingError
from flexramp.market.program import Program
from flexramp.market.settings import Effort
from flexramp.market.solver import Solution, Solver

WHOLE = 1e-6
"""A value this close to 0 or 1 is taken for it."""


@dataclass(frozen=True)
class Found:
    """The LP's optimum at the chosen binaries, whose duals are the prices."""

    solution: Solution
    gap: float
    """How much of its cost could at most be saved, as a share."""
    timed_out: bool


def search(
    program: Program, solver: Solver, relax: Callable[[], Solution], effort: Effort
) -> Found:
    """`relax` solves the LP as it stands, adding any flow limits that it violates.

    The relaxation bounds the cost, and most of its binaries are already whole. A search among the
    others often ends within the gap of that bound, and spares the full one.
    """
    deadline = time.monotonic() + effort.time_limit_seconds
    solution = relax()
    bound, columns = solution.cost, _binaries(program, solution.values, np.empty(0, np.int64))
    nearby = True
    while len(columns):
        values, timed_out = solution.values[columns], False
        settled = np.abs(values - values.round()) < WHOLE
        if not settled.all():
            left = max(deadline - time.monotonic(), 0)
            values, bound, timed_out = _branch(
                solver, columns, solution, bound, effort.gap, left, nearby
            )
        rows = solver.row_count
        solver.bound_columns(columns, values.round(), values.round())
        solution = relax()
        gap = _gap(solution.cost, bound)
        more = _binaries(program, solution.values, columns)
        # New flow limits can spoil the choice, and a battery can need a binary after all.
        spoilt = solver.row_count > rows and gap > effort.gap + WHOLE and not timed_out
        if len(more) == len(columns) and not spoilt:
            return Found(solution, gap, timed_out and gap > effort.gap)
        solver.bound_columns(columns, *program.columns.values[:2, columns])
        solution, columns = relax(), more
        bound = max(bound, solution.cost)
    return Found(solution, 0, timed_out=False)


def _branch(
    solver: Solver,
    columns: Integers,
    relaxed: Solution,
    bound: float,
    gap: float,
    seconds: float,
    nearby: bool,
) -> tuple[Floats, float, bool]:
    """Whole values for `columns`, the best bound on cost, and whether time ran out."""
    started = time.monotonic()
    values = relaxed.values[columns]
    settled = columns[np.abs(values - values.round()) < WHOLE]
    target = bound + gap * abs(bound)
    near = solver.branch(
        columns,
        gap / 2,
        seconds / 2,
        fixed=(settled, relaxed.values[settled].round()),
        target=target,
    )
    if near.values is not None and _gap(near.cost, bound) <= gap:
        return near.values[columns], bound, False
    left = max(seconds - (time.monotonic() - started), 0)
    full = solver.branch(columns, gap, left, start=near.values)
    best = full.values if full.values is not None else near.values
    if best is None:
        if full.timed_out:
            raise ClearingError("no commitment was found within time_limit_seconds")
        raise ClearingError("no commitment meets every constraint, though a fractional one does")
    return best[columns], max(bound, full.bound), full.timed_out


def _binaries(program: Program, values: Floats, chosen: Integers) -> Integers:
    """Those that are still open. Some count only where the LP does two things that exclude."""
    wanted = [chosen]
    for columns, if_both in program.binaries:
        if if_both is None or (np.minimum(*(values[each] for each in if_both)) > WHOLE).any():
            wanted.append(columns.ravel())
    columns = np.unique(np.concatenate(wanted))
    lower, upper, _ = program.columns.values[:, columns]
    return np.asarray(columns[lower < upper])


def _gap(cost: float, bound: float) -> float:
    return max(cost - bound, 0) / max(abs(cost), 1)
