"""Choosing the binaries: from the relaxation to a whole solution within the gap."""

import time
from dataclasses import dataclass

import numpy as np

from flexramp.arrays import Integers
from flexramp.errors import ClearingError
from flexramp.market.dive import WHOLE, Relaxation, dive
from flexramp.market.settings import Effort
from flexramp.market.solver import Branched, Solution

MANY_BINARIES = 1000
"""With more than this, a search near the dive is much quicker than a full one."""
NEARBY_NODES = 50


@dataclass(frozen=True)
class Found:
    """The LP's optimum at the chosen binaries, whose duals are the prices."""

    solution: Solution
    gap: float
    """How much of its cost could at most be saved, as a share."""
    timed_out: bool
    """Whether the clock may have changed the choice, even if that is within the gap."""


def search(lp: Relaxation, relaxed: Solution, effort: Effort, started: float) -> Found:
    """Go on from the relaxation's optimum, which bounds the cost. `started` is a monotonic time.

    A dive often ends within the gap of that bound. If not, the binaries on which the two disagree
    are searched, and then all of them.
    """
    if not len(lp.unsettled(relaxed.values)):
        return Found(relaxed, 0, timed_out=False)
    return _Search(lp, relaxed, effort.gap, started + effort.time_limit_seconds).run()


class _Search:
    """`_best` always keeps every flow limit, so only a cheaper solution can replace it."""

    def __init__(self, lp: Relaxation, relaxed: Solution, gap: float, deadline: float) -> None:
        self._lp, self._relaxed, self._gap, self._deadline = lp, relaxed, gap, deadline
        self._bound, self._binaries = relaxed.cost, lp.binaries(relaxed.values)
        self._best: Solution | None = None
        self._timed_out = False

    def run(self) -> Found:
        self._complete(self._relaxed)
        if self._best and len(self._binaries) > MANY_BINARIES and self._goes_on():
            self._search_nearby(self._best)
        while self._goes_on():
            # The branching knows only the flow limits and battery binaries needed so far. It is
            # repeated only if its choice needed more, and there are only so many.
            known = self._lp.solver.row_count, len(self._binaries)
            branched = self._branch(self._gap)
            self._bound = max(self._bound, branched.bound)
            if known == (self._lp.solver.row_count, len(self._binaries)):
                break
        if self._best is None:
            if self._timed_out:
                raise ClearingError("no commitment was found within time_limit_seconds")
            raise ClearingError(
                "no commitment meets every constraint, though one with units partly on would. "
                "Look at minimum outputs and times, forbidden ranges, and any penalty of inf"
            )
        return Found(self._lp.solver.extend(self._best), self._proven_gap(), self._timed_out)

    def _proven_gap(self) -> float:
        if self._best is None:
            return np.inf
        return max(self._best.cost - self._bound, 0) / max(abs(self._best.cost), 1)

    def _target(self) -> float:
        """A cost that is within the gap, whatever its sign."""
        return self._bound + self._gap * abs(self._bound) / (1 + self._gap * (self._bound < 0))

    def _goes_on(self) -> bool:
        self._timed_out |= time.monotonic() > self._deadline
        return not self._timed_out and self._proven_gap() > self._gap + 1e-9

    def _complete(self, partial: Solution | None) -> None:
        """Dive from there, and keep the result if it is the cheapest yet."""
        if partial:
            self._binaries = np.union1d(self._binaries, self._lp.binaries(partial.values))
            whole = dive(self._lp, partial, self._target(), self._deadline)
            if whole and (self._best is None or whole.cost < self._best.cost):
                self._best = whole
        self._lp.free_all()

    def _search_nearby(self, best: Solution) -> None:
        relaxed, chosen = (each.values[self._binaries] for each in (self._relaxed, best))
        agreed = (np.abs(relaxed - chosen) < WHOLE) & (np.abs(chosen - chosen.round()) < WHOLE)
        self._branch(self._gap / 4, held=self._binaries[agreed])

    def _branch(self, gap: float, held: Integers | None = None) -> Branched:
        """With `held` binaries, which stay as in the best solution, the search is a short one."""
        solver, columns = self._lp.solver, self._binaries
        start = solver.extend(self._best).values if self._best else None
        if held is not None and start is not None:
            solver.bound_columns(held, start[held].round(), start[held].round())
        branched = solver.branch(
            columns,
            start,
            gap=gap,
            target=self._target(),
            seconds=max(self._deadline - time.monotonic(), 0),
            nodes=None if held is None else NEARBY_NODES,
        )
        self._timed_out |= branched.timed_out
        values = branched.values
        self._complete(None if values is None else self._lp.fix(columns, values[columns].round()))
        return branched
