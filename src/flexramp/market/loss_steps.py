"""How far to move a linearisation towards the last power flow, so that the rounds settle."""

from typing import Final

import numpy as np

from flexramp.arrays import Flags, Floats

CLOSE: Final = 0.002
COLD_ROUNDS: Final = 12
WARM_ROUNDS: Final = 4


class FactorSearch:
    """Each interval's factors move towards the power flow's, in ever smaller steps.

    A linear program jumps between the ends of a bid step when the least cost lies along it, so
    the factors of its last schedules would send it back. So the step is halved at each turn, as in
    bisection. After some rounds, the factors that their own schedules bore out best are kept.
    """

    def __init__(self, warm: bool) -> None:
        self._rounds_left = WARM_ROUNDS if warm else COLD_ROUNDS
        self._step: Floats | float = 0.5
        self._pull: Floats | float = 0.0
        self._best: Floats | float = 0.0
        self._best_error: Floats | float = np.inf

    def next(self, used: Floats, true: Floats) -> Floats:
        """All are (intervals, buses). `true` is at the schedules that `used` gave."""
        if not self._rounds_left:
            return used
        self._rounds_left -= 1
        turned = ((true - used) * self._pull).sum(axis=1, keepdims=True) < 0
        self._step, self._pull = np.where(turned, self._step / 2, self._step), true - used
        error = np.abs(true - used).max(axis=1, keepdims=True)
        self._best = np.where(error < self._best_error, used, self._best)
        self._best_error = np.minimum(error, self._best_error)
        moved = used + self._step * self._pull if self._rounds_left else self._best
        return np.where(error > CLOSE, moved, used)


class OffsetSteps:
    """The share of its error by which each interval's offsets move.

    Behind a binding limit, a correction can move the schedules so far that the error comes back
    as large on the other side. Each time that it does, the step is halved.
    """

    def __init__(self) -> None:
        self._step: Floats | float = 1.0
        self._error_mw: Floats | float = 0.0

    def next(self, error_mw: Floats, refactored: Flags) -> Floats:
        """`error_mw` has a row per interval. One with new factors needs its new offsets whole."""
        overshot = (self._error_mw * (2 * error_mw + self._error_mw)).sum(axis=1) < 0
        self._step = np.where(refactored, 1.0, np.where(overshot, self._step / 2, self._step))
        self._error_mw = np.where(refactored[:, None], 0.0, error_mw)
        return self._step
