"""Which loss factors to clear with next."""

from typing import Final

import numpy as np

from flexramp.arrays import Floats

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
